"""The closed form and the route of the thesis, on 3P2M."""

import json

from harness import (
    HERE,
    agree,
    at_most,
    ccc,
    duration,
    faster,
    heading,
    python,
    row,
    three_p_two_m,
    under,
)

ANSWER = "mean({0}); cdf({0}, [1, 3, 5])"
DISTINCT = "R = reduce(max([(2^i) for i in 1..{}])); states(R); transitions(R)"


def main() -> None:
    heading()
    storm = python(HERE / "storm_3p2m.py", 10, "solve", repeats=2)
    ours = ccc(three_p_two_m(10) + ANSWER.format("S"), repeats=7)
    agree([ours.values[0], *ours.values[1]], json.loads(storm.output.splitlines()[-1]), 1e-5)
    faster("3P2M, k = 10", ours.seconds, "Storm", storm.seconds, 20)

    reduction(storm.seconds)

    spa = ccc(three_p_two_m(20) + 'R = reduce(S, method="spa"); ' + ANSWER.format("R"), repeats=1)
    one = ccc(three_p_two_m(20) + "mean(S); cdf(S, 3)", repeats=7)
    agree([spa.values[0], spa.values[1][1]], one.values, 0)
    under('3P2M, k = 20, `method="spa"`', spa.seconds, "s", 60)

    many = ccc(three_p_two_m(20) + "mean(S); cdf(S, linspace(0.01, 10, 1000))", repeats=7)
    at_most("3P2M, k = 20, at 1,000 times", many.seconds, "at one time", one.seconds, 3)

    half, whole = (ccc(DISTINCT.format(n), repeats=1) for n in (11, 12))
    agree([half.values[0], whole.values[0]], [2**11 - 1, 2**12 - 1], 0)
    peer, ratio = f"2,047 rates, {duration(half.seconds)}", whole.seconds / half.seconds
    work = "`reduce` to 4,095 distinct rates, with the initial vector"
    row(work, duration(whole.seconds), peer, f"{ratio:.2f}×", "")

    start = ccc("mean((1).(2))", repeats=15)
    numpy = python("-c", "import numpy", repeats=15)
    at_most("`ccc eval 'mean((1).(2))'`", start.seconds, "`import numpy`", numpy.seconds, 2.5)


def reduction(storm_at_10: float) -> None:
    """The size and the cdf of a reduced process need no initial vector; its transitions do."""
    for k, target in ((100, 0.5), (1000, 10)):
        lazy = ccc(three_p_two_m(k) + "R = reduce(S); states(R); cdf(R, 3)")
        agree(lazy.values[:1], [27 * k - 21], 0)
        under(f"3P2M, k = {k}: states and cdf of `reduce(S)`", lazy.seconds, "s", target)
    under("The same, peak memory", lazy.megabytes, "MB", 1000)

    whole = ccc(three_p_two_m(100) + "transitions(reduce(S)); " + ANSWER.format("S"))
    work = "3P2M, k = 100, with the initial vector of `reduce(S)`"
    faster(work, whole.seconds, "Storm at k = 10", storm_at_10, 3)
    under("The same, peak memory", whole.megabytes, "MB", 500)
