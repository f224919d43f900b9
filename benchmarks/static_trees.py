"""The Aralia trees beside SCRAM, as whole processes.

CCC_CORPUS names the folder that holds `psa`. Every tree in `psa/aralia` is run, and is checked
against `psa/expected.tsv` if that has it.
"""

import csv
import os
import shutil
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from harness import CCC, at_most, ccc, duration, heading, row, timed, under

WITHOUT_A_VALUE = "nus9601"


def by_scram(path: Path) -> tuple[float, float]:
    """Its seconds, and the probability."""
    run = timed("scram", "--bdd", "--probability", "true", "-l", 1, path, repeats=1)
    found = ElementTree.fromstring(run.output).find("results/sum-of-products")
    return run.seconds, float(found.get("probability"))


def check(name: str, found: float, expected: float, tolerance: float) -> None:
    if abs(found / expected - 1) > tolerance:
        raise RuntimeError(f"{name}: {found} is not {expected}")


def main() -> None:
    if "CCC_CORPUS" not in os.environ or shutil.which("scram") is None:
        print("static_trees needs CCC_CORPUS and SCRAM")
        return
    folder = Path(os.environ["CCC_CORPUS"]) / "psa"
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        published = {folder / line["files"]: line for line in csv.DictReader(file, delimiter="\t")}

    heading("Tree", "CCC", "SCRAM", "Cut sets", "Counted in")
    solved, counted, peer = [], [], []
    for path in sorted((folder / "aralia").glob("*.xml")):
        if path.stem == WITHOUT_A_VALUE:
            continue
        seconds, probability = by_scram(path)
        ours = ccc(f'unavailability(load("{path}"), 0)', repeats=1 if seconds > 5 else 2)
        counts = ccc(f'sum(cutset_counts(load("{path}")))', repeats=1)
        check(path.stem, ours.values[0], probability, 1e-5)
        if known := published.get(path):
            check(path.stem, ours.values[0], float(known["probability"]), float(known["rel_tol"]))
            check(path.stem, counts.values[0], int(known["cut_sets"]), 0)
        sets = f"{int(counts.values[0]):,}"
        row(path.stem, duration(ours.seconds), duration(seconds), sets, duration(counts.seconds))
        solved.append(ours)
        counted.append(counts)
        peer.append(seconds)

    heading()
    at_most(f"All {len(peer)} trees", sum(run.seconds for run in solved), "SCRAM", sum(peer), 1)
    easy = [run.seconds for run, seconds in zip(solved, peer, strict=True) if seconds < 1]
    under("The slowest of those that take SCRAM under 1 s", max(easy), "s", 2)
    under("The slowest count", max(counted).seconds, "s", 60)
    under("Peak memory", max(run.megabytes for run in solved + counted) / 1000, "GB", 4)
    start = time.perf_counter()
    query = f'unavailability(load("{folder / "aralia" / WITHOUT_A_VALUE}.xml"), 0)'
    status = subprocess.run([CCC, "eval", query], capture_output=True, check=False).returncode
    outcome = {0: "solved", 3: "refused"}[status]
    under(f"{WITHOUT_A_VALUE} is {outcome}", time.perf_counter() - start, "s", 120)
