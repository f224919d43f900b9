"""Dynamic fault trees against Storm, from reading the file to the mean and the unreliability at 1."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import CCC, HERE, agree, duration, faster, figures, heading, row, timed, under, verdict

PATIENCE = int(os.environ.get("CCC_PATIENCE", "60"))
OURS = """
import json, sys, time, ccc
ccc.load
start = time.perf_counter()
tree = ccc.load(sys.argv[1])
print(json.dumps([None if sys.argv[2:] else tree.mean(), tree.cdf(1), time.perf_counter() - start]))
"""


def solved(*command: object) -> list[float] | str:
    """[mean, unreliability, seconds of solving, seconds of the process], or why there are none."""
    start = time.perf_counter()
    try:
        run = subprocess.run(
            [sys.executable, *command], capture_output=True, text=True, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return "unfinished"
    if run.returncode:
        return "refused"
    return [*json.loads(run.stdout.splitlines()[-1]), time.perf_counter() - start]


def shared_spares(folder: str) -> Path:
    """Ten different units share three different spares, so nothing falls apart or is symmetric."""
    units = "".join(f"G{i} wsp P{i} S0 S1 S2; P{i} lambda={70 + 10 * i}e-4;\n" for i in range(10))
    spares = "".join(f"S{i} lambda={20 + 3 * i}e-3 dorm=0.3;\n" for i in range(3))
    path = Path(folder) / "spares.dft"
    top = f"toplevel T;\nT 3of10 {' '.join(f'G{i}' for i in range(10))};\n"
    path.write_text(top + units.replace("; ", ";\n") + spares)
    return path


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
        path = shared_spares(folder)
        ours, storm = solved("-c", OURS, path), solved(HERE / "storm_tree.py", path)
        agree(ours[:2], storm[:2], 1e-5)
        ratio = f"{ours[3] / storm[3]:.2f}×"
        row(
            "Ten different units that share three spares",
            duration(ours[3]),
            f"Storm, {duration(storm[3])}",
            ratio,
            "",
        )
    if "CCC_CORPUS" in os.environ:
        corpus(Path(os.environ["CCC_CORPUS"]) / "dft")


def corpus(folder: Path) -> None:
    """The unreliability of every tree that Storm accepts, as whole processes."""
    heading("Tree", "CCC", "Storm", "Ratio")
    ratios, lags = [], []
    for path in sorted([*folder.rglob("*.dft"), *folder.rglob("*.json")]):
        if path.suffix == ".dft" and path.read_text(errors="replace").count(";") < 15:
            continue
        storm = solved(HERE / "storm_tree.py", path, "unreliability")
        if storm == "refused":
            continue
        ours, limit = solved("-c", OURS, path, "unreliability"), storm == "unfinished"
        theirs = PATIENCE if limit else storm[3]
        if isinstance(ours, str):
            row(path.name, ours, storm if limit else duration(theirs), "**lost**" * (not limit))
            continue
        lags.append((ours[3] - theirs, path.name))
        differs = not limit and abs(ours[1] - storm[1]) > 1e-4 * ours[1]
        if theirs > 1:
            ratios.append(theirs / ours[3])
        if theirs > 1 or differs:
            remark = f"; the answers differ, {ours[1]:.6g} and {storm[1]:.6g}" if differs else ""
            over = "over " * limit
            ratio = f"{over}{figures(theirs / ours[3])}×{remark}"
            row(path.name, duration(ours[3]), over + duration(theirs), ratio)
    mean = statistics.geometric_mean(ratios)
    row("Geometric mean", "", "", f"{mean:.3g}×; " + verdict("3×", mean >= 3))
    lag, name = max(lags)
    outcome = f"{lag:.2g} s; " + verdict("at most 1 s", lag <= 1)
    row(f"Furthest behind, of {len(lags)} trees: {name}", "", "", outcome)
