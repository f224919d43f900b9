"""Closed forms whose rates are rational functions of symbols.

Rates that differ as functions are treated as distinct. Where values of the symbols make two of them
coincide, a coefficient has a pole, and the formula holds only as a limit.
"""

from collections.abc import Iterable
from functools import cmp_to_key, reduce
from itertools import product
from math import comb, factorial

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.numbers.formulas import Formula
from ccc.numbers.ratfuns import Field, RatFun

Function = dict[tuple[RatFun, int], RatFun]
"""(λ, j): c stands for c·tʲ/j!·e^(−λt), whose transform is c/(s + λ)^(j+1)."""

STEPS_PER_PAIR = 5_000


def collected(parts: Iterable[tuple[RatFun, int, RatFun]]) -> Function:
    sums: Function = {}
    for rate, power, coefficient in parts:
        earlier = sums.get((rate, power))
        sums[rate, power] = coefficient if earlier is None else earlier + coefficient
    return {key: coefficient for key, coefficient in sums.items() if coefficient}


def weighted_sum(summands: Iterable[tuple[RatFun, Function]]) -> Function:
    return collected((*key, weight * c) for weight, f in summands for key, c in f.items())


def erlang(phases: int, rate: RatFun) -> Function:
    _check(phases)
    return {(rate, j): rate**j for j in range(phases)}


def minimum(f: Function, g: Function) -> Function:
    _check(len(f) * len(g))
    pairs = product(f.items(), g.items())
    return collected((a + b, i + j, c * d * comb(i + j, i)) for ((a, i), c), ((b, j), d) in pairs)


def maximum(field: Field, f: Function, g: Function) -> Function:
    return weighted_sum([(field.one, f), (field.one, g), (-field.one, minimum(f, g))])


def convolution(field: Field, f: Function, g: Function) -> Function:
    """Of survival functions, as in `closedform.convolution`."""
    instant = field.one - at_zero(field, f)
    return weighted_sum([(field.one, f), (instant, g), (field.one, _convolved(density(f), g))])


def first(field: Field, racers: list[Function], sequels: list[Function]) -> Function:
    """Of survival functions, as in `closedform.first`."""
    summands = [(field.one, reduce(minimum, racers))]
    undecided = field.one
    for place, (racer, sequel) in enumerate(zip(racers, sequels, strict=True)):
        winning = reduce(minimum, [*racers[:place], *racers[place + 1 :]], density(racer))
        summands.append((field.one, _convolved(winning, sequel)))
        summands.append((undecided * (field.one - at_zero(field, racer)), sequel))
        undecided *= at_zero(field, racer)
    return weighted_sum(summands)


def _convolved(f: Function, g: Function) -> Function:
    _check(sum(i + j + 2 for (_, i), (_, j) in product(f, g)))
    parts = []
    for ((a, i), c), ((b, j), d) in product(f.items(), g.items()):
        if a == b:
            parts.append((a, i + j + 1, c * d))
            continue
        for pole, m, gap, n in ((a, i, b - a, j), (b, j, a - b, i)):
            parts += [
                (pole, m - k, c * d * gap ** -(n + 1 + k) * ((-1) ** k * comb(n + k, k)))
                for k in range(m + 1)
            ]
    return collected(parts)


def density(survival: Function) -> Function:
    decay = [(rate, j, c * rate) for (rate, j), c in survival.items()]
    return collected([*decay, *((rate, j - 1, -c) for (rate, j), c in survival.items() if j)])


def at_zero(field: Field, f: Function) -> RatFun:
    return sum((c for (_, j), c in f.items() if j == 0), field.zero)


def moment_terms(survival: Function, order: int) -> list[RatFun]:
    """Their sum is n·∫ t^(n−1)·S(t) dt."""
    return [
        c * rate ** -(j + order) * (order * factorial(j + order - 1) // factorial(j))
        for (rate, j), c in survival.items()
    ]


def transform(field: Field, survival: Function, s: RatFun) -> RatFun:
    """The Laplace-Stieltjes transform, 1 − s·∫ e^(−st)·S(t) dt."""
    fractions = (c * (s + rate) ** -(j + 1) for (rate, j), c in survival.items())
    return field.one - s * sum(fractions, field.zero)


def poles(f: Function) -> dict[RatFun, int]:
    multiplicities: dict[RatFun, int] = {}
    for rate, j in f:
        multiplicities[rate] = max(multiplicities.get(rate, 0), j + 1)
    return multiplicities


def ordered_bidiagonal(field: Field, survival: Function) -> tuple[list[RatFun], list[RatFun]]:
    """Initial vector and rates, by the spectral polynomial algorithm applied to the density."""
    counts = poles(survival)
    rates = [rate for rate in sorted(counts, key=cmp_to_key(_order)) for _ in range(counts[rate])]
    _check(len(rates) ** 2)
    initial, g = [], density(survival)
    for rate in reversed(rates):
        g = weighted_sum([(rate**-1, g)])
        initial.append(at_zero(field, g))
        g = weighted_sum([(rate, g), (-field.one, density(g))])
    for weight in initial:
        if weight.sign() not in (0, 1):
            raise InputError(
                f"the reduced process depends on the sign of {Formula(weight.expression())}, "
                "which is not known; put in numbers"
            )
    return initial[::-1], rates


def _order(first: RatFun, second: RatFun) -> int:
    sign = (first - second).sign()
    if sign is None:
        a, b = (Formula(rate.expression()) for rate in (first, second))
        raise InputError(
            f"the reduced process depends on the order of the rates {a} and {b}, which is unknown; "
            "write the larger as the smaller plus a symbol, or put in numbers"
        )
    return sign


def _check(operations: int) -> None:
    limits.check_steps(operations * STEPS_PER_PAIR, "this formula", "put in numbers")
