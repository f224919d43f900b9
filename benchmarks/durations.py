"""Durations that are not phase-type, in this process, once it has loaded all that they need."""

import resource

import numpy as np
from harness import agree, at_most, best_of, heading, under

import ccc

RUNS = 10**6
EXAMPLES = {
    "Two of three bearings: cdf": (
        "B = weibull(2, 1000); cdf(atleast(2, B, B, B), 500)",
        0.1251411263441,
    ),
    "A hedged request: quantile": (
        "R = lognormal(2, 1); quantile(R + fixed(10).R, 0.99)",
        31.86376602351,
    ),
    "A call that times out: sf": (
        "rec C = first(lognormal(2, 1): stop, fixed(20): C); sf(C, 50)",
        0.009718483871244,
    ),
}
TREE = """
Life(i) = weibull(1 + i/1000, 1000 + i)
T = min([atleast(2, [Life(5*group + i) for i in 1..5]) for group in 0..199])
cdf(T, [i for i in 1..100])
"""
SEQUENCE = "cdf(con([lognormal(i/100, 0.5 + i/200) for i in 1..100]), 250)"
ARRAY = """
rec Array(down) = if(down == 3, stop, first(exp((8 - down)*1e-5): Array(down + 1),
                                            if(down > 0, fixed(24), never): Array(down - 1)))
"""


def last(source: str):
    return ccc.Interpreter().run(source)[-1].value


def tree_by_hand() -> np.ndarray:
    i, times = np.arange(1, 1001).reshape(200, 5, 1), np.arange(1, 101)
    hazards = (times / (1000 + i)) ** (1 + i / 1000)
    none_or_one = np.log1p(np.expm1(hazards).sum(axis=1)) - hazards.sum(axis=1)
    return -np.expm1(none_or_one.sum(axis=0))


def spare_by_hand(random: np.random.Generator) -> float:
    first, second = 1000 * random.weibull(2, (2, RUNS))
    return np.mean(first + np.maximum(second - first / 2, 0) <= 1000)


def tasks_by_hand(random: np.random.Generator) -> float:
    a, b, c, d = random.lognormal(0, 0.5, (4, RUNS))
    return np.mean(np.maximum(a + b, np.maximum(a, c) + d) <= 3)


def call_by_hand(random: np.random.Generator) -> float:
    times, running = np.zeros(RUNS), np.arange(RUNS)
    while len(running):
        replies = random.lognormal(2, 1, len(running))
        times[running] += np.minimum(replies, 20)
        running = running[replies > 20]
    return np.mean(times <= 50)


SIMULATIONS = {
    "a warm spare": ("W = weibull(2, 1000); P = spare(W, W, dormancy=1/2)", 1000, spare_by_hand),
    "a task graph": ("L = lognormal(0, 0.5); event A = L; P = A.L || (A || L).L", 3, tasks_by_hand),
    "a timeout": ("rec P = first(lognormal(2, 1): stop, fixed(20): P)", 50, call_by_hand),
}


def main() -> None:
    heading()
    last("cdf(con([weibull(i, 1) for i in 2..6]), 1)")  # loads the kernel
    for work, (source, expected) in EXAMPLES.items():
        seconds, found = best_of(3, lambda source=source: last(source))
        agree([found / expected], [1], 1e-9)
        under(work, seconds, "s", 0.3)
    seconds, found = best_of(3, lambda: last(TREE))
    agree(np.array(found) / tree_by_hand(), [1] * 100, 1e-9)
    under("A static tree of 1,000 different Weibulls, at 100 times", seconds, "s", 1)
    seconds, found = best_of(3, lambda: last(SEQUENCE))
    agree([found], [last(SEQUENCE[:-1] + ', method="simulation")')], 2e-3)
    under("A sequence of 100 different lognormals: cdf", seconds, "s", 3)
    seconds, found = best_of(3, lambda: last(ARRAY + "cdf(Array(0), 43800)"))
    agree([found / 8.456909947004e-6], [1], 1e-6)
    under("The disk array with a fixed rebuild: cdf at five years", seconds, "s", 3)

    for model, (source, time, by_hand) in SIMULATIONS.items():
        query = f'{source}; cdf(P, {time}, method="simulation")'
        ours, found = best_of(5, lambda query=query: last(query))
        theirs, expected = best_of(5, lambda by_hand=by_hand: by_hand(np.random.default_rng(1)))
        agree([found], [expected], 3e-3)
        at_most(f"A million runs of {model}", ours, "NumPy by hand", theirs, 2)
    under("Peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000, "MB", 1000)


if __name__ == "__main__":
    main()
