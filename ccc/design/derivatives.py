"""A derivative by differences over steps that halve, extrapolated to a step of 0.

After Ridders, "Accurate computation of F'(x) and F'(x)F''(x)". Steps are relative to the param, and
the arithmetic is in balls, so the size of neither matters and the error of each value is carried on.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb, fmpq

from ccc.base.errors import InputError
from ccc.design import queries
from ccc.numbers import balls
from ccc.numbers.reals import Number

_LONG_STEP = fmpq(1237, 10_000)
"""For values in doubles, whose errors a short step would magnify. It keeps few params whole."""
_SHORT_STEP = fmpq(1237, 10**11)
"""For values that have as many digits as are asked for."""
_SHORTEST_STEP = fmpq(1, 10**9)
_ENOUGH = 3e-9
_MOST_HALVINGS = 50
_MOST_HALVINGS_OF_A_SHORT_STEP = 20
_MOST_COLUMNS = 6


class Slope(NamedTuple):
    value: arb
    error: arb
    kink: arb
    """The part of the error by which the slopes to the left and to the right disagree."""
    is_flat: bool = False
    """Whether no value differed from the first at all."""

    @property
    def relative_error(self) -> float:
        return float(self.error / abs(self.value)) if self.value != 0 else float("inf")


class _RefusedError(Exception):
    """The query has no value on this side, so far from the param."""

    def __init__(self, side: int, cause: InputError) -> None:
        self.side, self.cause = side, cause


class _TooRoughError(Exception):
    """A value in doubles came where a short step needs more digits."""


def slope(function: Callable[[fmpq], Number], at: fmpq, here: Number) -> Slope:
    """It is one-sided at the end of the param's range. If both sides fail, so does this."""
    size, sides = abs(at) or fmpq(1), [1, -1]
    first = share = _SHORT_STEP if queries.is_certified(here) else _LONG_STEP
    while True:
        try:
            with balls.precision(queries.BITS):
                is_short = first == _SHORT_STEP
                return _extrapolated(function, at, here, share * size, sides, is_short=is_short)
        except _TooRoughError:
            first = share = _LONG_STEP
        except _RefusedError as refusal:
            share /= 32
            if share < _SHORTEST_STEP:
                sides.remove(refusal.side)
                share = first
            if not sides:
                raise refusal.cause from None


def _extrapolated(
    function: Callable[[fmpq], Number],
    at: fmpq,
    here: Number,
    step: fmpq,
    sides: list[int],
    *,
    is_short: bool,
) -> Slope:
    middle = queries.reading(here)
    changes: list[arb] = []

    def quotient(side: int) -> arb:
        try:
            value = function(at + side * step)
            there = queries.reading(value)
        except InputError as error:
            raise _RefusedError(side, error) from None
        if is_short and not queries.is_certified(value):
            raise _TooRoughError
        changes.append(there.mid() - middle.mid())
        return (there - middle) / arb(side * step)

    # The error of a central difference has the even powers of the step, and the gap between its two
    # halves the odd ones. That of a one-sided difference has them all.
    growth = 2 ** len(sides)
    slopes: list[arb] = []
    gaps: list[arb] = []
    best = Slope(arb(0), arb.pos_inf(), arb(0))
    for _ in range(_MOST_HALVINGS_OF_A_SHORT_STEP if is_short else _MOST_HALVINGS):
        quotients = [quotient(side) for side in sides]
        earlier = slopes
        slopes = _next_row(sum(quotients, arb(0)) / len(sides), slopes, growth, growth)
        gaps = _next_row((quotients[0] - quotients[-1]).mid() / 2, gaps, 2, growth)
        if earlier and all(change == 0 for change in changes):
            return Slope(arb(0), slopes[0].rad(), arb(0), is_flat=True)
        for k in range(1, len(slopes)):
            change = abs(slopes[k].mid() - earlier[k - 1].mid())
            error = (change + slopes[k].rad() + abs(gaps[k])).upper()
            if error < best.error:
                best = Slope(slopes[k].mid(), error, abs(gaps[k]).mid())
        if best.relative_error < _ENOUGH or 2 * slopes[0].rad() > best.error:
            break
        step /= 2
    return best


def _next_row(first: arb, above: list[arb], ratio: int, growth: int) -> list[arb]:
    """Of Richardson's table. Halving divides the leading error by `ratio`, the next by more."""
    row = [first]
    for earlier in above[: _MOST_COLUMNS - 1]:
        row.append((ratio * row[-1] - earlier) / (ratio - 1))
        ratio *= growth
    return row
