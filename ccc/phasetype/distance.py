"""The largest gap between two distribution functions (the Kolmogorov distance).

The gap is largest at 0, in the limit, or where the densities cross. For closed forms, crossings
are bracketed on a grid that is finer than the features of either distribution, and every one of them
is bisected. Distributions that are known only in doubles go to `gap_search`.

Either is a search: the gap found has its stated accuracy, but is not proven to be the largest.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import count, pairwise
from typing import TYPE_CHECKING, NamedTuple

from flint import arb, fmpq

from ccc.base import limits, reporting
from ccc.numbers import balls, expsums, inexact, reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ONE, ZERO, from_float
from ccc.numbers.reals import Number, Real
from ccc.phasetype.certified_functions import value_at
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.estimated_functions import Estimated, Function
from ccc.phasetype.exppoly import ExpPoly

if TYPE_CHECKING:
    from ccc.markov.rates import Doubles

_POINTS_PER_DEVIATION = 6
_BISECTIONS = 24
"""At a peak the error of the value is the square of that of the time, so this fills a double."""
_NEGLIGIBLE = 1e-17
"""A grid in doubles leaves out so much probability at each end."""
_LARGEST_RISE = 0.02
"""Of either distribution function, between neighbours on a grid in doubles."""
_CELLS = 6
"""Of a zoom in doubles. Few, since each value may cost a matrix exponential."""

_Signs = Callable[[Sequence[fmpq]], list[int]]
"""Of the difference of the densities, at some times."""


class Gap(NamedTuple):
    size: Number
    time: fmpq
    """A time at which the gap is nearly this large, if it is largest at a finite time."""


class _Bracket(NamedTuple):
    """Two times between which the densities cross, and the sign at the first."""

    start: fmpq
    end: fmpq
    sign: int


def _crossings(grid: Sequence[fmpq], signs: _Signs) -> list[_Bracket]:
    cells = zip(pairwise(grid), pairwise(signs(grid)), strict=True)
    brackets = [_Bracket(*ends, before) for ends, (before, after) in cells if before != after]
    return _bisected(brackets, signs, _BISECTIONS)


def _bisected(brackets: list[_Bracket], signs: _Signs, halvings: int) -> list[_Bracket]:
    for _ in range(halvings if brackets else 0):
        middles = [(bracket.start + bracket.end) / 2 for bracket in brackets]
        brackets = [
            bracket._replace(start=middle) if sign == bracket.sign else bracket._replace(end=middle)
            for bracket, middle, sign in zip(brackets, middles, signs(middles), strict=True)
        ]
    return brackets


def largest_gap(first: ClosedForm, second: ClosedForm) -> Gap:
    """To any number of digits."""
    difference = first.survival - second.survival
    slope = difference.derivative()

    def signs(times: Sequence[fmpq]) -> list[int]:
        return [_sign(slope, time) for time in reporting.tracked(times, "comparing distributions")]

    gaps = [Gap(reals.absolute(value_at(difference, ZERO)), ZERO)]
    if slope:
        grid = _grid(slope)
        gaps += [_peak(difference, slope, each, signs) for each in _crossings(grid, signs)]
        gaps.append(Gap(reals.absolute(value_at(difference, math.inf)), grid[-1]))
    return _largest(gaps)


def _largest(gaps: list[Gap]) -> Gap:
    """Where some agree in a double, the digits that are asked for later must decide."""
    sizes = [reals.settled(gap.size, balls.DOUBLE_BITS) for gap in gaps]
    top = max(sizes, key=arb.mid)
    rivals = [gap for gap, size in zip(gaps, sizes, strict=True) if not size < top]
    if all(isinstance(gap.size, fmpq) for gap in rivals):
        return max(rivals, key=lambda gap: reals.rounded(gap.size, 1000))
    if len(rivals) == 1:
        return rivals[0]

    def enclose() -> arb:
        return reduce(arb.max, (reals.ball(gap.size) for gap in rivals))

    return Gap(Real(enclose, nonzero=True), rivals[0].time)


def telling_time(first: ClosedForm, second: ClosedForm) -> fmpq:
    """A short time at which different distribution functions are far apart."""
    time = reals.rounded(largest_gap(first, second).time, 3)
    while first.survival.at(time) == second.survival.at(time):
        time += max(time, ONE) / 100
    return time


def _grid(slope: ExpPoly) -> list[fmpq]:
    """Geometric. A distribution with n phases has no feature narrower than the 1/√n of an Erlang
    distribution, relative to its time, and the grid has several points to that width.

    A tiny weight or nearly equal rates can put a crossing before or after all that. So the grid
    goes on at each end until the slope has the sign that it has in the limit.
    """
    poles = slope.poles
    phases = sum(poles.values())
    first, last = 1 / (1000 * max(poles)), (2 * phases + 50) / min(poles)
    span = math.log(int((last / first).ceil()))
    steps = math.ceil(span * _POINTS_PER_DEVIATION * math.sqrt(phases))
    limits.check_steps(steps * (300 + 100 * len(poles)), "searching for the largest gap")
    doublings = (divmod(span / math.log(2) * i / steps, 1) for i in range(steps + 1))
    grid = [first * 2 ** int(whole) * from_float(2**part) for whole, part in doublings]
    early = _until_sign(slope, grid[0], fmpq(1, 2), _first_sign(slope))
    return [*early[::-1], *grid, *_until_sign(slope, grid[-1], fmpq(2), _last_sign(slope))]


def _until_sign(slope: ExpPoly, time: fmpq, factor: fmpq, sign: int) -> list[fmpq]:
    times: list[fmpq] = []
    while _sign(slope, time) != sign:
        time *= factor
        times.append(time)
        limits.check_steps(1000 * len(times) ** 2, "searching for the largest gap")
    return times


def _first_sign(function: ExpPoly) -> int:
    """Just after 0: that of the first term of its power series."""
    for length in (4**power for power in count(1)):
        series = list(function.taylor(length))
        for j in range(length):
            if sign := expsums.sign(expsums.exp_sum((c, p[j]) for _, c, p in series)):
                return sign
    raise AssertionError


def _last_sign(function: ExpPoly) -> int:
    """In the limit: that of the highest power of t at the slowest pole."""
    slowest, multiplicity = min(function.poles.items())
    leading = ((c, p[multiplicity - 1]) for rate, c, p in function if rate == slowest)
    return expsums.sign(expsums.exp_sum(leading))


def _sign(function: ExpPoly, time: fmpq) -> int:
    return reals.sign(Real(lambda: function.ball(arb(time)), lambda: (function.at(time), ONE)))


def _peak(difference: ExpPoly, slope: ExpPoly, bracket: _Bracket, signs: _Signs) -> Gap:
    @cache
    def narrowed(halvings: int) -> _Bracket:
        return _bisected([bracket], signs, halvings)[0]

    def enclose() -> arb:
        found = narrowed(balls.current_precision() // 3)
        start, end = arb(found.start), arb(found.end)
        drift = (slope.ball(start) - slope.ball(end)) * (end - start)
        return abs(difference.ball(start) + drift.union(-drift))

    return Gap(Real(enclose, nonzero=True), bracket.start)


def estimated_gap(
    first: Estimated, second: Estimated, slack: float, *, warns_from: float
) -> Number:
    """In doubles. `slack` is an absolute error that the distribution functions have besides."""
    import numpy as np

    from ccc.phasetype import gap_search

    gaps: list[Number] = []

    def both(times: "Doubles") -> "Doubles":
        """The search sees doubles. Every gap that it looks at is kept here with its error."""
        cdfs = [each.at([Function.CDF], times.tolist())[0] for each in (first, second)]
        gaps.extend(map(reals.absolute, map(reals.subtract, *cdfs)))
        return np.array([list(map(reals.to_float, row)) for row in cdfs])

    both(np.array([0, math.inf]))
    span = np.unique([*_covering(first), *_covering(second)])
    gap_search.largest_gap(both, span, rise=_LARGEST_RISE, cells=_CELLS)
    largest = reals.as_inexact(reduce(reals.larger, gaps))
    # Where the errors of the values hide a peak, the gap can drift by about its own error.
    sources = frozenset(
        Source(each.source.method, inexact.Kind.ESTIMATE, False, warns_from)
        for each in (first, second)
    )
    with balls.precision(inexact.BITS):
        low = max(arb(0), (largest.low - slack).lower())
        high = (largest.high + slack + largest.error + 4 * _NEGLIGIBLE).upper()
    return Inexact(largest.value, low, high, sources)


def _covering(distribution: Estimated) -> list[float]:
    """Times that span all of its probability."""

    def is_past_all(time: float) -> bool:
        """Whether the density there holds next to nothing, and the tail has come to its limit."""
        (now, limit), (density, _) = distribution.at([Function.SF, Function.PDF], [time, math.inf])
        rest = reals.as_inexact(reals.subtract(now, limit))
        flow = reals.as_inexact(density)
        return bool(rest.low < _NEGLIGIBLE and flow.low * time < _NEGLIGIBLE)

    last = distribution.typical_time
    while not is_past_all(last):
        last *= 2
    landmarks = distribution.landmarks(last)
    early = [min(landmarks) * 0.8**i for i in range(1, 200)]  # down to 1e-19 of it
    return [*landmarks, *(time for time in early if time > 1e-80)]
