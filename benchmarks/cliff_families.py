"""The models of `cliffs.py`. Each is a program in n, whose last statement is the query."""

from typing import NamedTuple


class Family(NamedTuple):
    name: str
    power: float
    """The work grows as about this power of n."""
    first: int
    last: int
    source: str


def walk(name, length, up=1, down=2):
    """Until a random walk has gone so far up."""
    step = f"first(({up}): {name}(i + 1), if(i > 0, ({down}), never): {name}(i - 1))"
    return f"rec {name}(i) = if(i == {length}, stop, {step})"


CYCLE = "C = ph([1, 0], [[-2, 2], [1, -3]])"
WALKS = f"{walk('A', 'n', 2, 1)}; {walk('B', 'n', 3, 2)}"
THREE_P_TWO_M = "C = erl(n, n/5); M = erl(n, n/3); P = (C || C || C) + (M || M) + erl(n, n/7)"
UNITS = "[repairable((1e-4 * (1 + i/n)), (0.1)) for i in 1..n]"
ARRAY = (
    "rec X(d) = if(d == 3, stop, first(((8 - d) * 1e-5): X(d + 1), "
    "if(d > 0, erlang(n, mean=24), never): X(d - 1))); P = X(0)"
)
RING = "[event_[i] || event_[if(i < n, i + 1, 1)] for i in 1..n]"
WARM_UP = f"""
{walk("W", 400)}; cdf(W(0), 1e4); cdf(W(0), 1e3, method="krylov"); cdf(W(0), 1e5, method="su")
cdf(con([lognormal(1/i, 1) for i in 1..4]), 9); mean((W(0) || W(1)).(1))
 states(lump(erl(200, 1) || erl(200, 1))); fit([1, 2], 2)
symbol l; mean((l))
"""
FAMILIES = [
    Family("Erlang: quantile", 1, 256, 2**20, "P = erl(n, n); quantile(P, 0.9)"),
    Family("sequence: cdf", 2, 16, 1024, "P = con([(i) for i in 1..n]); cdf(P, 5)"),
    Family("sequence: mean", 2, 256, 2**15, "P = con([(i) for i in 1..n]); mean(P)"),
    Family("maximum: mean", 2, 4, 4096, "P = max([(1 + 1/i) for i in 1..n]); mean(P)"),
    Family("minimum: quantile", 1, 4, 4096, "P = min([erl(2, i) for i in 1..n]); quantile(P, 0.5)"),
    Family("mixture: cdf", 1, 16, 2**14, "P = mix([1/n: erl(3, i) for i in 1..n]); cdf(P, 1)"),
    Family("excess: cdf", 2, 4, 1024, "L = excess(erl(n, n).(2), 1); P = L.L || L; cdf(P, 1)"),
    Family("first: cdf", 4, 2, 256, "P = first([erl(2, i): (i) for i in 1..n]); cdf(P, 1)"),
    Family("3P2M: cdf", 2, 16, 2**14, f"{THREE_P_TWO_M}; cdf(P, 3)"),
    Family("3P2M: mean", 3, 16, 2**12, f"{THREE_P_TWO_M}; mean(P)"),
    Family("3P2M: reduce", 3, 16, 1024, f"{THREE_P_TWO_M}; states(reduce(P))"),
    Family("3P2M: print reduced", 3, 8, 256, f"{THREE_P_TWO_M}; reduce(P)"),
    Family("3P2M: ==", 3, 16, 1024, f"{THREE_P_TWO_M}; P == M + P"),
    Family("product: lump", 2, 32, 1024, "P = erl(n, 1) || erl(n, 1); states(lump(P))"),
    Family("product: ~", 2, 32, 512, "erl(n, 1) || erl(n, 2) ~ erl(n, 2) || erl(n, 1)"),
    Family("distance", 2, 4, 4096, "distance(erl(n, n), erl(n, n) || (9))"),
    Family("vote: cdf", 2, 4, 1024, "P = atleast(n/2, [(1 + i/n) for i in 1..n]); cdf(P, 0.5)"),
    Family("vote: mean", 2, 4, 512, "P = atleast(n/2, [(1 + i/n) for i in 1..n]); mean(P)"),
    Family(
        "shared events: cdf",
        2,
        4,
        1024,
        f"event event_ = [(i/n) for i in 1..n]; P = min({RING}); cdf(P, 0.1)",
    ),
    Family(
        "shared events: importance",
        2,
        4,
        1024,
        f"event event_ = [(i/n) for i in 1..n]; importance(min({RING}), 0.1)",
    ),
    Family(
        "warm spares: cdf", 3, 2, 256, "P = spare([(1) for i in 1..n], dormancy=0.5); cdf(P, 3)"
    ),
    Family(
        "warm spare of phases: cdf",
        3,
        4,
        512,
        "P = spare(erl(n, n), erl(n, n), dormancy=0.5); cdf(P, 1.5)",
    ),
    Family("pand: cdf", 2, 2, 256, "P = pand([(i) for i in 1..n]); cdf(P, 1)"),
    Family("walk: cdf", 2, 16, 2**14, f"{WALKS}; P = A(0); cdf(P, 100)"),
    Family("walk: mean", 1, 16, 2**15, f"{WALKS}; P = A(0); mean(P)"),
    Family("walk: quantile", 2, 16, 2**13, f"{WALKS}; P = A(0); quantile(P, 0.5)"),
    Family("two walks in parallel: cdf", 3, 8, 2048, f"{WALKS}; P = A(0) || B(0); cdf(P, 100)"),
    Family("two walks in parallel: mean", 3, 8, 2048, f"{WALKS}; P = A(0) || B(0); mean(P)"),
    Family(
        "walks in parallel, then a delay: cdf",
        3,
        8,
        2048,
        f"{WALKS}; P = (A(0) || B(0)).(1); cdf(P, 100)",
    ),
    Family(
        "two rare walks in parallel: mean",
        3,
        8,
        256,
        f"{walk('A', 'n')}; {walk('B', 'n', 2, 3)}; P = A(0) || B(0); mean(P)",
    ),
    Family("cycle beside phases: cdf", 2, 64, 2**16, f"{CYCLE}; P = C || erl(n, n); cdf(P, 1)"),
    Family("cycle before phases: cdf", 2, 64, 2**16, f"{CYCLE}; P = C.erl(n, n); cdf(P, 2)"),
    Family(
        "cycle beside phases: quantile",
        2,
        64,
        2**16,
        f"{CYCLE}; P = C || erl(n, n); quantile(P, 0.9)",
    ),
    Family(
        "cycles in sequence: cdf",
        2,
        4,
        4096,
        f"{CYCLE}; P = con([scale(C, 1/i) for i in 1..n]); cdf(P, 5)",
    ),
    Family("disk array: cdf", 3, 16, 4096, f"{ARRAY}; cdf(P, 43800)"),
    Family("disk array in a series: mean", 3, 16, 4096, f"{ARRAY}; P = P + P + (1e-9); mean(P)"),
    Family("disk array: sample", 3, 4, 4096, f"{ARRAY}; len(sample(P, 1000))"),
    Family(
        "stiff cycle: sample",
        1,
        64,
        2**30,
        "len(sample(ph([1, 0], [[-n, n], [n, -n - 1]]), 10000))",
    ),
    Family("repair: mean", 4, 4, 128, f"P = atleast(3, {UNITS}); mean(P)"),
    Family("repair: unavailability", 2, 4, 2048, f"unavailability(atleast(3, {UNITS}), 100)"),
    Family(
        "crews: long run",
        2,
        8,
        4096,
        "unavailability(crews(atleast(4, [repairable((1e-4), (1)) for i in 1..n]), 2), inf)",
    ),
    Family(
        "tests: average",
        2,
        2,
        256,
        "unavailability(atleast(2, [tested((1e-5), 100, i) for i in 1..n]), over=1000)",
    ),
    Family(
        "Weibull vote: quantile",
        2,
        4,
        1024,
        "P = atleast(3, [weibull(2, n + i) for i in 1..n]); quantile(P, 0.1)",
    ),
    Family(
        "lognormal sequence: cdf",
        1,
        2,
        128,
        "P = con([lognormal(1/i, 1) for i in 1..n]); cdf(P, 100)",
    ),
    Family(
        "timeouts: quantile",
        1,
        2,
        4096,
        "rec P = first(lognormal(log(n), 1): stop, fixed(2): P); quantile(P, 0.9)",
    ),
    Family("symbols: mean", 4, 1, 32, "symbol a, b; mean(erl(n, a) || erl(n, b))"),
    Family("approx", 2, 2, 64, "states(approx(weibull(2, 1) || (3), n))"),
]
