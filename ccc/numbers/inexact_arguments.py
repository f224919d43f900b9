"""What a function inherits from an argument that is only known to lie in an interval."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import arb

from ccc.base.errors import InputError
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number, Real

Function: TypeAlias = Callable[[Sequence[Number]], Sequence[Number]]

_LONGEST_EXPONENT = 2048
"""Of an end that is still written as a rational."""
_NARROW = 1e-4
"""The width, relative to the time, within which no peak of a density can hide from three points."""
_EARLY = 1e-100
"""Before this time nothing has turned yet."""
_LEAST_TIME = 1e-300
"""An earlier time would lose digits as a double."""
_THREE_POINTS = Source("three points of an interval of time", Kind.ESTIMATE)


def across(
    function: Function,
    arguments: Sequence[Number],
    least: Number = -math.inf,
    most: Number = math.inf,
) -> list[Number]:
    """A monotone function of each argument, with the error that an inexact one passes on to it.

    The function is asked at the value and at both ends, none of them beyond `least` and `most`.
    """
    asked: list[Number] = []
    for argument in arguments:
        if isinstance(argument, Inexact):
            asked += [reals.smaller(reals.larger(x, least), most) for x in _three_points(argument)]
        else:
            asked.append(argument)
    answers = iter(function(asked))
    results: list[Number] = []
    for argument in arguments:
        if isinstance(argument, Inexact):
            centre, *ends = (reals.as_inexact(next(answers)) for _ in range(3))
            results.append(reals.unless_exact(inexact.hull(centre, ends, argument.sources)))
        else:
            results.append(next(answers))
    return results


def across_times(function: Function, times: Sequence[Number], *, may_turn: bool) -> list[Number]:
    """As `across`. A function that may rise and fall is only taken across a narrow interval."""
    return across(function, [_narrow(time) for time in times] if may_turn else times)


def _narrow(time: Number) -> Number:
    if not isinstance(time, Inexact):
        return time
    if time.relative_error > _NARROW and not abs(time.low) + abs(time.high) < _EARLY:
        low, high = (
            balls.spell(end, 3) if end.is_finite() else "inf" for end in (time.low, time.high)
        )
        raise InputError(
            f"this time is only known to lie between about {low} and {high}, and the function may "
            "rise and fall in between"
        )
    if time.kind is Kind.BOUND:  # but three points give no bound on what lies between them
        return Inexact(time.value, time.low, time.high, time.sources | {_THREE_POINTS})
    return time


def for_doubles(time: Number) -> Number:
    """A time that is too early for a double is only known to lie between two others."""
    if 0 < reals.to_nonzero_float(time) < _LEAST_TIME:
        return Inexact(arb(0), arb(0), arb(_LEAST_TIME), frozenset())
    return time


def _three_points(number: Inexact) -> list[Number]:
    """Its value and its ends, as numbers without an error."""
    if number.complement is not None:
        return [_one_minus(x) for x in _three_points(number.complement())]
    return [_point(x) for x in (number.value, number.low, number.high)]


def _point(exact: arb) -> Number:
    if not exact.is_finite():
        return float(exact)
    is_short = exact == 0 or abs(exact.man_exp()[1]) < _LONGEST_EXPONENT
    return balls.midpoint(exact) if is_short else Real(lambda: exact, nonzero=True)


def _one_minus(point: Number) -> Number:
    if not isinstance(point, Real):
        return reals.subtract(ONE, point)
    return Real(lambda: 1 - point.ball(), nonzero=True, complement=lambda: point)
