"""Prints the tables of docs/benchmarks.md: python benchmarks/run.py [SUITE ...]"""

import importlib
import subprocess
import sys

SUITES = (
    "exact",
    "equivalences",
    "solvers",
    "prompt",
    "trees",
    "static_trees",
    "fitting",
    "field_data",
    "large",
    "loops",
    "durations",
    "repair",
    "reachability",
    "long_run",
    "prices",
    "growth",
    "cliffs",
)

if __name__ == "__main__":
    suites = sys.argv[1:] or SUITES
    if not set(suites) <= set(SUITES):
        sys.exit(f"the suites are {', '.join(SUITES)}")
    if len(suites) == 1:
        importlib.import_module(suites[0]).main()
    else:
        # A child's peak memory starts from its parent's, so no suite may inherit another's.
        for suite in suites:
            subprocess.run([sys.executable, __file__, suite], check=True)
