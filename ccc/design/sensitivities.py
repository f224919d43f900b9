"""`sensitivity`: the derivative of a query by each of its params."""

from contextlib import suppress
from typing import TypeAlias

from flint import arb, fmpq

from ccc.base import reporting
from ccc.base.errors import CCCError, InputError
from ccc.design import derivatives, queries
from ccc.design.derivatives import Slope
from ccc.design.queries import Query
from ccc.numbers import balls, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number
from ccc.questions import planner

Row: TypeAlias = dict[str, str | Number]

_SIX_DIGITS = 1e-7
_DIFFERENCES = Source("extrapolated differences", Kind.ESTIMATE, warns_from=1e-6)
_LEAST_ERROR = 2e-13
"""Relative. An estimate of the error supports no more digits than are printed."""


def table(query: Query) -> list[Row]:
    """The largest absolute elasticity comes first."""
    here = queries.only(query.evaluate({}), "sensitivity")
    queries.refuse_simulation(here, "sensitivity")
    level = queries.reading(here)
    if not query.params:
        raise InputError("this query depends on no param; declare one, as in param rate = 1e-4")
    rows: list[Row] = []
    weights: dict[str, tuple[arb, arb]] = {}
    for name, value in reporting.tracked(query.params.items(), "differentiating"):
        slope = _slope_by(query, name, here)
        if slope is None:
            continue
        derivative = _inexact(slope)
        if value == 0 or not level.contains(0):
            change = reals.multiply(derivative, value)
            elasticity = ZERO if value == 0 else reals.divide(change, here)
        else:
            reporting.caveat("the query is 0, so an elasticity is infinite")
            elasticity = reals.sign(derivative) * reals.sign(value) * float("inf")
        rows.append(
            {"param": name, "value": value, "derivative": derivative, "elasticity": elasticity}
        )
        weights[name] = abs(slope.value * arb(value)).mid(), abs(slope.value).mid()
    return sorted(rows, key=lambda row: weights[str(row["param"])], reverse=True)


def _slope_by(query: Query, name: str, here: Number) -> Slope | None:
    """None if it has no row. A note then says why, unless the param plainly does not matter."""
    at = query.params[name]

    def value(x: fmpq) -> Number:
        number = query.at({name: x})[0]
        if queries.is_simulated(number):
            raise CCCError("it is simulated there; compare two values of it instead")
        return number

    def slope(base: Number) -> Slope:
        return derivatives.slope(value, at, base)

    try:
        found = slope(here)
    except CCCError as error:
        reason = "it must be whole"
        if at.q != 1 or "whole" not in error.message:
            reason = f"the query has no exact value near it ({error.message})"
        reporting.caveat(f"{name} is left out, since {reason}")
        return None
    if found.relative_error > _SIX_DIGITS and isinstance(here, Inexact):
        with suppress(CCCError), planner.wanting_digits(True):
            (exact,) = query.at({})
            if queries.is_certified(exact) and queries.reading(exact).overlaps(
                queries.reading(here)
            ):
                here, found = exact, slope(exact)
    if found.is_flat:
        if not queries.is_certified(here):
            reporting.caveat(f"{name} is left out, since it changes no digit of the query")
        return None
    if (
        found.kink > found.error / 2
        and found.relative_error > 1e-3
        and _stands_out(found, here, query, name)
    ):
        reporting.caveat(f"{name} is left out, since the query has a kink or a jump at its value")
        return None
    return found


def _stands_out(slope: Slope, here: Number, query: Query, name: str) -> bool:
    """Whether its kink is more than what is left of a smooth peak, where the slope is 0."""
    change = slope.kink * arb(abs(query.params[name]) or 1)
    return bool(change > 1e-6 * abs(queries.reading(here).mid()))


def _inexact(slope: Slope) -> Inexact:
    with balls.precision(queries.BITS):
        error = slope.error + _LEAST_ERROR * abs(slope.value)
        low, high = (slope.value - error).lower(), (slope.value + error).upper()
    return Inexact(slope.value, low, high, frozenset([_DIFFERENCES]))
