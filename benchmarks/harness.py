"""Times processes and calls, and prints each comparison as a row of a table."""

import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"
CCC = str(Path(sys.executable).with_name("ccc"))
compileall.compile_dir(HERE.parent / "ccc", quiet=1)  # as pip does when it installs


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def values(self) -> list:
        return [json.loads(line)["value"] for line in self.output.splitlines()]


def timed(*command: object, repeats: int = 3) -> Run:
    """The fastest of some runs, from the start of the process to its end."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=output)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if process.returncode:
                raise RuntimeError(f"{command} failed")
            output.seek(0)
            runs.append(Run(seconds, usage.ru_maxrss / 1000, output.read()))
    return min(runs)


def best_of(repeats, work):
    """The least time of a call in this process, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def python(*arguments: object, repeats: int = 3) -> Run:
    return timed(sys.executable, *arguments, repeats=repeats)


def ccc(source: str, repeats: int = 3) -> Run:
    return timed(CCC, "eval", "--json", source, repeats=repeats)


def three_p_two_m(k: int) -> str:
    return f"k = {k}; C = erl(k, k/5); M = erl(k, k/3); S = (C||C||C) + (M||M) + erl(k, k/7); "


def agree(ours: list[float], theirs: list[float], tolerance: float) -> None:
    """A time counts only if the answer is right."""
    if any(abs(a - b) > tolerance for a, b in zip(ours, theirs, strict=True)):
        raise RuntimeError(f"the answers differ: {ours} and {theirs}")


def heading(*columns: str) -> None:
    columns = columns or ("Work", "CCC", "Compared with", "Ratio", "Target")
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.0995 else f"{seconds * 1000:.2g} ms"


def figures(number: float) -> str:
    """Three of them, with no exponent."""
    return f"{float(f'{number:.3g}'):,g}"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def faster(work: str, ours: float, peer: str, theirs: float, target: float) -> None:
    outcome = verdict(f"{target:g}× faster", theirs / ours >= target)
    row(
        work,
        duration(ours),
        f"{peer}, {duration(theirs)}",
        f"{figures(theirs / ours)}× faster",
        outcome,
    )


def at_most(work: str, ours: float, peer: str, theirs: float, target: float) -> None:
    outcome = verdict(f"at most {target:g}×", ours / theirs <= target)
    row(work, duration(ours), f"{peer}, {duration(theirs)}", f"{ours / theirs:.2f}×", outcome)


def under(work: str, amount: float, unit: str, target: float) -> None:
    row(work, f"{amount:.3g} {unit}", "", "", verdict(f"under {target:g} {unit}", amount < target))
