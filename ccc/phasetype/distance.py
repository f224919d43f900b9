"""The largest gap between two distribution functions (the Kolmogorov distance)."""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from ccc import limits, reporting
from ccc.numbers import balls, reals
from ccc.numbers.rationals import ONE, ZERO, from_float
from ccc.numbers.reals import Number, Real
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import ExpPoly
from ccc.phasetype.functions import value_at

_POINTS_PER_DEVIATION = 6
_BISECTIONS = 20


class Gap(NamedTuple):
    size: Number
    time: fmpq
    """A time at which the gap is nearly this large, if it is largest at a finite time."""


def largest_gap(first: ClosedForm, second: ClosedForm) -> Gap:
    """The gap is largest at 0, in the limit, or where the densities cross.

    Crossings are bracketed on a geometric grid. A distribution with n phases has no feature
    narrower than the 1/√n of an Erlang distribution, relative to its time, and the grid has several
    points to that width. This is a search: the gap found is exact, but is not proven the largest.
    """
    difference = first.survival - second.survival
    slope = difference.derivative()
    gaps = [Gap(reals.absolute(value_at(difference, ZERO)), ZERO)]
    if slope:
        grid = _grid(slope.poles)
        signs = [_sign(slope, time) for time in reporting.tracked(grid, "comparing distributions")]
        for (low, high), (before, after) in zip(pairwise(grid), pairwise(signs), strict=True):
            if before != after:
                gaps.append(_peak(difference, slope, low, high))
        gaps.append(Gap(reals.absolute(value_at(difference, math.inf)), grid[-1]))
    return max(gaps, key=lambda gap: reals.settled(gap.size, balls.DOUBLE_BITS).mid())


def telling_time(first: ClosedForm, second: ClosedForm) -> fmpq:
    """A short time at which different distribution functions are far apart."""
    time = reals.rounded(largest_gap(first, second).time, 3)
    while first.survival.at(time) == second.survival.at(time):
        time += max(time, ONE) / 100
    return time


def _grid(poles: dict[fmpq, int]) -> list[fmpq]:
    phases = sum(poles.values())
    first, last = 1 / (1000 * max(poles)), (2 * phases + 50) / min(poles)
    span = math.log(int((last / first).ceil()))
    steps = math.ceil(span * _POINTS_PER_DEVIATION * math.sqrt(phases))
    limits.check_steps(steps * (300 + 100 * len(poles)), "searching for the largest gap")
    doublings = (divmod(span / math.log(2) * i / steps, 1) for i in range(steps + 1))
    return [first * 2 ** int(whole) * from_float(2**part) for whole, part in doublings]


def _sign(function: ExpPoly, time: fmpq) -> int:
    return reals.sign(Real(lambda: function.ball(arb(time)), lambda: (function.at(time), ONE)))


def _peak(difference: ExpPoly, slope: ExpPoly, low: fmpq, high: fmpq) -> Gap:
    before = _sign(slope, low)

    @cache
    def bracket(halvings: int) -> tuple[fmpq, fmpq]:
        start, end = (low, high) if halvings <= _BISECTIONS else bracket(_BISECTIONS)
        for _ in range(halvings):
            middle = (start + end) / 2
            start, end = (middle, end) if _sign(slope, middle) == before else (start, middle)
        return start, end

    def enclose() -> arb:
        # At a peak the error of the value is the square of that of the time.
        start, end = map(arb, bracket(balls.current_precision() // 3))
        drift = (slope.ball(start) - slope.ball(end)) * (end - start)
        return abs(difference.ball(start) + drift.union(-drift))

    return Gap(Real(enclose, nonzero=True), bracket(_BISECTIONS)[0])
