"""The functions of time and quantiles of a distribution that is evaluated in doubles."""

import math
from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from flint import arb, fmpq

from ccc.base.errors import InputError
from ccc.numbers import balls, inexact, inexact_arguments, reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.phasetype import quantile_search

Time = TypeVar("Time", float, float | Fraction, contravariant=True)
_NEAR_AN_END = fmpq(1, 1000)
"""Within this share of a level, the mass at zero or at infinity would cost its digits."""


class Function(IntEnum):
    CDF = 0
    SF = 1
    PDF = 2
    ARRIVED = 3
    """P(0 < X ≤ t): the distribution function without the mass at zero."""
    PENDING = 4
    """P(t < X < ∞): the survival function without the chance of never finishing."""


class Evaluated(Protocol[Time]):
    def at(self, functions: Sequence[Function], times: Sequence[Time]) -> list[list[Number]]: ...


class Estimated(Protocol):
    """A distribution whose values come with their errors."""

    @property
    def source(self) -> Source: ...

    @property
    def typical_time(self) -> float:
        """Where a search may start."""

    def at(self, functions: Sequence[Function], times: Sequence[float]) -> list[list[Number]]:
        """A list for each function. The times may be 0 and inf too, for the first three."""

    def precise_cdf(self, end: float) -> Number:
        """F(0) or F(∞), exactly if that can be had. It may cost more than `at`."""

    def landmarks(self, end: float) -> list[float]:
        """Times up to the end around which it changes faster than a coarse grid would notice."""


def function_of_time(
    name: str, distribution: Evaluated[Time], times: Sequence[Time]
) -> list[Number]:
    """`name` is "cdf", "sf", "pdf", "hazard", "logcdf" or "logsf"."""
    functions = {
        "cdf": [Function.CDF],
        "sf": [Function.SF],
        "pdf": [Function.PDF],
        "hazard": [Function.PDF, Function.SF],
        "logcdf": [Function.CDF, Function.SF],  # near 1, it is as small as the other tail
        "logsf": [Function.SF, Function.CDF],
    }[name]
    found = distribution.at(functions, [time if time > 0 else 0.0 for time in times])
    for function, values in zip(functions, found, strict=True):
        before_zero = ONE if function is Function.SF else ZERO
        values[:] = [before_zero if t < 0 else x for t, x in zip(times, values, strict=True)]
    if name == "hazard":
        return list(map(_hazard, *found))
    return list(map(reals.logarithm, found[0])) if name.startswith("log") else found[0]


def _hazard(density: Number, survival: Number) -> Number:
    if isinstance(survival, Inexact) and reals.sign(survival) == 0:
        raise InputError(
            f"the hazard rate divides by the chance of still running, which is only known to be "
            f"{reals.spell(survival, 2)} at this time"
        )
    if reals.sign(survival) == 0:
        raise InputError("the hazard rate needs a time at which the process can still be running")
    return reals.divide(density, survival)


class _Goal(NamedTuple):
    """A quantile, as the time at which a function reaches a level."""

    function: Function
    level: Number

    @property
    def is_rising(self) -> bool:
        return self.function in (Function.CDF, Function.ARRIVED)


def quantiles(distribution: Estimated, levels: Sequence[tuple[Number, Number]]) -> list[Number]:
    """For each pair (p, 1 − p), the least t with F(t) ≥ p."""
    cdfs, sfs = distribution.at([Function.CDF, Function.SF], [0.0, math.inf])
    ends = list(zip(cdfs, sfs, strict=True))
    goals = [_goal(distribution, ends, *pair) for pair in levels]
    times: dict[int, Number] = {}
    for function in {goal.function for goal in goals}:
        places = [i for i, goal in enumerate(goals) if goal.function is function]
        search = partial(_crossings, distribution, function)
        found = inexact_arguments.across(search, [goals[i].level for i in places])
        times.update(zip(places, found, strict=True))
    return [times[i] for i in range(len(goals))]


def _goal(
    distribution: Estimated, ends: list[tuple[Number, Number]], below: Number, above: Number
) -> _Goal:
    """The function that is smallest at the quantile, since its error then moves the time least."""
    if reals.sign(below) == 0:
        return _Goal(Function.CDF, ZERO)
    is_early = reals.compare(below, above) <= 0
    smaller = below if is_early else above
    slack = reals.multiply(smaller, _NEAR_AN_END)

    def beyond(cdf: Number, sf: Number) -> Number:
        """p − F, from the tail that holds its digits."""
        return reals.subtract(below, cdf) if is_early else reals.subtract(sf, above)

    if reals.as_inexact(reals.subtract(beyond(*ends[0]), slack)).low <= 0:
        cdf = distribution.precise_cdf(0.0)
        return _Goal(Function.ARRIVED, beyond(cdf, reals.subtract(ONE, cdf)))
    if reals.sign(above) == 0:
        return _Goal(Function.SF, ZERO)
    if reals.as_inexact(reals.add(beyond(*ends[1]), slack)).high >= 0:
        cdf = distribution.precise_cdf(math.inf)
        return _Goal(Function.PENDING, reals.negate(beyond(cdf, reals.subtract(ONE, cdf))))
    return _Goal(Function.CDF if is_early else Function.SF, smaller)


def _crossings(
    distribution: Estimated, function: Function, levels: Sequence[Number]
) -> list[Number]:
    """A rising function is at a level of 0 at once, and a falling one never gets there."""
    rising = _Goal(function, ZERO).is_rising
    positive = [reals.as_inexact(level) for level in levels if reals.sign(level) > 0]
    guess = arb(distribution.typical_time)
    searches = [
        quantile_search.Search(guess, rising=rising, longest_stride=arb(4)) for _ in positive
    ]

    def read(trials: dict[int, arb]) -> list[quantile_search.Reading]:
        times = [float(time) for time in trials.values()]
        if not 0 < min(times) <= max(times) < math.inf:
            raise InputError("this time is beyond the range of doubles")
        tails, densities = distribution.at([function, Function.PDF], times)
        return [
            quantile_search.Reading.of(
                time, reals.ball(tail), reals.ball(density), positive[place].ball, rising=rising
            )
            for (place, time), tail, density in zip(trials.items(), tails, densities, strict=True)
        ]

    with balls.precision(inexact.BITS):
        quantile_search.run(searches, 52, read)
    found = (_bracketed(search, distribution.source) for search in searches)
    at_level_zero = ZERO if rising else math.inf
    return [next(found) if reals.sign(level) > 0 else at_level_zero for level in levels]


def _bracketed(search: quantile_search.Search, source: Source) -> Inexact:
    """Each time was read at the nearest double, so only those are known to hold the true one."""
    low, high = arb(float(search.low)), arb(float(search.high))
    return Inexact(min(max(search.best, low), high), low, high, frozenset([source]))
