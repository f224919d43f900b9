"""Systems with repair, in this process, once it has loaded all that they need."""

import resource

import numpy as np
from harness import agree, best_of, heading, under

import ccc

TREE = """
Part(i) = repairable(exp(mean=1000 + i), exp(mean=4 + i/100))
T = min([atleast(2, [Part(5*group + i) for i in 1..5]) for group in 0..199])
unavailability(T, [if(i > 100, inf, i) for i in 1..101])
"""
VOTE = """
S = atleast(4, [repairable(exp(mean=1000 + 10*i), exp(mean=4 + i/10)) for i in 1..40])
[mean(S), cdf(S, 8760)]
"""
CREWS = "unavailability(crews(atleast(10, [repairable((1e-4), (1/10)) for i in 1..1000]), 5), inf)"


def last(source: str):
    return ccc.Interpreter().run(source)[-1].value


def tree_by_hand() -> np.ndarray:
    i, times = np.arange(1, 1001).reshape(200, 5, 1), np.append(np.arange(1, 101), np.inf)
    life, repair = 1000 + i, 4 + i / 100
    down = repair / (life + repair) * -np.expm1(-(1 / life + 1 / repair) * times)
    none_or_one = np.log1p((down / (1 - down)).sum(axis=1)) + np.log1p(-down).sum(axis=1)
    return -np.expm1(none_or_one.sum(axis=0))


def main() -> None:
    heading()
    seconds, found = best_of(3, lambda: last(TREE))
    agree(np.array(found, dtype=float) / tree_by_hand(), [1] * 101, 1e-9)
    under(
        "A static tree of 1,000 different parts, at 100 times and in the long run", seconds, "s", 1
    )
    seconds, found = best_of(3, lambda: last(VOTE))
    agree(np.array(found) / [34592.79353, 0.2235316222], [1, 1], 1e-9)
    under("Four of 40 different parts: mean, and cdf at a year", seconds, "s", 5)
    seconds, found = best_of(3, lambda: last(CREWS))
    agree([found / 1.169529766324e-6], [1], 1e-11)
    under("Ten of 1,000 equal parts with five crews, in the long run", seconds, "s", 1)
    under("Peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000, "MB", 2000)


if __name__ == "__main__":
    main()
