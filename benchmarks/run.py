"""Prints the tables of docs/benchmarks.md: python benchmarks/run.py [SUITE ...]"""

import importlib
import sys

SUITES = ("exact", "equivalences", "solvers", "prompt", "trees", "fitting", "large", "growth")

if __name__ == "__main__":
    for suite in sys.argv[1:] or SUITES:
        if suite not in SUITES:
            sys.exit(f"the suites are {', '.join(SUITES)}")
        importlib.import_module(suite).main()
