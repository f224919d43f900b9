"""Galileo files against Storm, from reading the file to the mean and the unreliability at 1."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import CCC, HERE, agree, duration, faster, figures, heading, row, timed, under, verdict

PATIENCE = int(os.environ.get("CCC_PATIENCE", "60"))
OURS = """
import json, sys, time, ccc
ccc.load
start = time.perf_counter()
tree = ccc.load(sys.argv[1])
print(json.dumps([tree.mean(), tree.cdf(1), time.perf_counter() - start]))
"""


def solved(*command: object) -> list[float] | str:
    """[mean, unreliability, seconds], or why there are none."""
    try:
        run = subprocess.run(
            [sys.executable, *command], capture_output=True, text=True, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return "unfinished"
    return "refused" if run.returncode else json.loads(run.stdout.splitlines()[-1])


def three_p_two_m(k: int, folder: str) -> Path:
    means = {"c1": 5, "c2": 5, "c3": 5, "m1": 3, "m2": 3, "b": 7}
    events = "".join(
        f'"{name}" lambda={k / mean!r} phases={k} dorm=1;\n' for name, mean in means.items()
    )
    path = Path(folder) / f"3p2m-{k}.dft"
    path.write_text(
        f'toplevel "T";\n"T" or "C" "M" "b";\n"C" and "c1" "c2" "c3";\n"M" and "m1" "m2";\n{events}'
    )
    return path


def main() -> None:
    heading()
    with tempfile.TemporaryDirectory() as folder:
        path = three_p_two_m(10, folder)
        ours = solved("-c", OURS, path)
        storm = json.loads(
            timed(sys.executable, HERE / "storm_tree.py", path, repeats=1).output.splitlines()[-1]
        )
        agree(ours[:2], storm[:2], 1e-5)
        faster("3P2M as a Galileo file, k = 10", ours[2], "Storm", storm[2], 100)
        under(
            "The same at k = 100, all of `ccc run`",
            timed(CCC, "run", three_p_two_m(100, folder)).seconds,
            "s",
            10,
        )
    if "CCC_CORPUS" in os.environ:
        corpus(Path(os.environ["CCC_CORPUS"]) / "dft")


def corpus(folder: Path) -> None:
    """Every tree that Storm accepts and needs over a second for."""
    heading("Tree", "CCC", "Storm", "Ratio")
    ratios = []
    for path in sorted(folder.rglob("*.dft")):
        if path.read_text(errors="replace").count(";") < 15:
            continue
        storm = solved(HERE / "storm_tree.py", path)
        if storm == "refused" or (storm != "unfinished" and storm[2] < 1):
            continue
        ours, limit = solved("-c", OURS, path), storm == "unfinished"
        if isinstance(ours, str):
            row(
                path.stem, ours, storm if limit else duration(storm[2]), "" if limit else "**lost**"
            )
            continue
        differs = not limit and max(abs(ours[0] / storm[0] - 1), abs(ours[1] - storm[1])) > 1e-4
        theirs = PATIENCE if limit else storm[2]
        ratios.append(theirs / ours[2])
        row(
            path.stem,
            duration(ours[2]),
            "over " * limit + duration(theirs),
            f"{'over ' * limit}{figures(ratios[-1])}×"
            + (f"; the answers differ, {ours[1]:.6g} and {storm[1]:.6g}" if differs else ""),
        )
    mean = statistics.geometric_mean(ratios)
    row(
        "Geometric mean",
        "",
        "",
        f"{mean:.3g}×; " + verdict("none slower, and 10×", mean >= 10 and min(ratios) >= 1),
    )
