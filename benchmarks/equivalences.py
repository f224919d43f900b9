"""Lumping, equivalence checking, and the railway study."""

import json

from harness import (
    CCC,
    EXAMPLES,
    HERE,
    agree,
    at_most,
    ccc,
    faster,
    heading,
    python,
    three_p_two_m,
    timed,
    under,
)


def main() -> None:
    heading()
    storm = python(HERE / "storm_3p2m.py", 10, "lump", repeats=2)
    ours = ccc(three_p_two_m(10) + "states(lump(S))")
    agree(ours.values, json.loads(storm.output.splitlines()[-1]), 0)
    faster("`lump` of 3P2M, k = 10", ours.seconds, "Storm", storm.seconds, 5)
    under("The same, peak memory", ours.megabytes, "MB", 1000)

    reducing = ccc(three_p_two_m(100) + "transitions(reduce(S))")
    checking = ccc(three_p_two_m(100) + "assert reduce(S) == S")
    peer = "`reduce(S)` with its vector"
    at_most("`reduce(S) == S`, k = 100", checking.seconds, peer, reducing.seconds, 2)

    railway = timed(CCC, "run", EXAMPLES / "railway.ccc", "--set", "phases=50")
    under("Six railway arrivals at 50 phases: sizes, cdf", railway.seconds, "s", 5)
