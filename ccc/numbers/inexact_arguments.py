"""What a function inherits from an argument that is only known to lie in an interval."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TypeAlias

from flint import arb, fmpq

from ccc.base.errors import InputError
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real

Function: TypeAlias = Callable[[Sequence[Number]], Sequence[Number]]

_LONGEST_EXPONENT = 2048
"""Of an end that is still written as a rational."""
_NARROW = 1e-4
"""The width, relative to the time, within which no peak of a density can hide from three points."""
_PROBES = sorted({fmpq(k, 16) for k in range(17)} | {fmpq(1, 4**k) for k in range(16)})
"""Places in a wider interval, as shares of it."""
_LEAST_TIME = 1e-300
"""An earlier time would lose digits as a double."""
_SOME_POINTS = Source("some points of an interval of time", Kind.ESTIMATE)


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
    """As `across`. A function that may rise and fall is refused where it is seen to do so."""
    if not may_turn:
        return across(function, times)
    for time in times:
        if isinstance(time, Inexact) and time.sources and time.relative_error > _NARROW:
            _require_monotone(function, time)
    return across(function, list(map(_as_estimate, times)))


def _require_monotone(function: Function, time: Inexact) -> None:
    is_finite = time.low.is_finite() and time.high.is_finite()
    if is_finite:
        low, high = (reals.larger(_point(end), ZERO) for end in (time.low, time.high))
        width = reals.subtract(high, low)
        points = [reals.add(low, reals.multiply(width, share)) for share in _PROBES]
        found = [reals.as_inexact(value) for value in function(points)]
        rises = any(a.high < b.low for a, b in combinations(found, 2))
        falls = any(a.low > b.high for a, b in combinations(found, 2))
        if not (rises and falls):
            return
    span = " and ".join(balls.spell(end, 3) for end in (time.low, time.high)) if is_finite else ""
    raise InputError(
        f"this time is only known to lie {f'between about {span}' if span else 'in a wide range'}, "
        "and the function may rise and fall in between"
    )


def _as_estimate(time: Number) -> Number:
    """Some points of an interval give no bound on what lies between them."""
    if isinstance(time, Inexact) and time.kind is Kind.BOUND and time.sources:
        return Inexact(time.value, time.low, time.high, time.sources | {_SOME_POINTS})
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
