"""Values at the edge of the library: no FLINT type crosses it, in either direction."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Real as PythonReal
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError, LimitError, check_choice, nearest
from ccc.markov.transient.solver_options import Options
from ccc.numbers import accuracy, rationals, reals
from ccc.numbers.formulas import Formula, Quantity, from_sympy, is_sympy
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.questions import planner

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
    from sympy import Expr

    Many: TypeAlias = Sequence[float | Fraction] | NDArray[np.floating | np.integer]
    """Several plain numbers, which are answered by an array."""
    Points: TypeAlias = ArrayLike | Fraction | Decimal | Sequence[float | Fraction | Decimal | str]
    """Where a function is evaluated: at one number, or at many in any shape."""
    Answer: TypeAlias = float | Fraction | Decimal | Expr
    """A float; a Fraction or Decimal if that is asked for; a formula if there are symbols."""
    Answers: TypeAlias = Answer | NDArray[np.float64] | NDArray[np.object_]
    """Shaped as the `Points` that were asked about."""


def number_in(value: object, what: str) -> Quantity:
    if is_sympy(value):
        return from_sympy(value)
    if isinstance(value, PythonReal) and abs(value) == math.inf:
        return float(value)
    return rationals.rational(value, what)


def number_out(value: Number) -> int | Fraction | float:
    """Exact where the number is rational."""
    if isinstance(value, fmpq):
        return int(value.p) if value.q == 1 else rationals.to_fraction(value)
    return reals.to_float(value)


def scalar_out(value: Quantity, *, exact: bool = False, digits: int | None = None) -> Answer:
    """A float; or a Fraction if `exact`; or a Decimal of so many `digits`; or a SymPy formula."""
    if isinstance(value, Formula):
        return value.expression
    if exact and not reals.is_infinite(value):
        if not isinstance(value, fmpq):
            raise InputError("this result is not known to be rational; ask for digits= instead")
        return rationals.to_fraction(value)
    if digits is None:
        return reals.to_float(value)
    count = checked_digits(digits)
    if isinstance(
        value, Inexact
    ):  # without a digit it is the computed value, and there is a warning
        text = accuracy.supported(value, count) or reals.spell_computed(value, min(count, 17))
    else:
        text = reals.spell(value, count)
    try:
        return Decimal(text)
    except InvalidOperation:
        raise LimitError(f"{text} is beyond the range of a Decimal") from None


def computed(function: Callable[[], Quantity], *, exact: bool, digits: int | None) -> Answer:
    with _planned_for(exact, digits):
        return _told([function()], exact, digits)[0]


def _told(values: Sequence[Quantity], exact: bool, digits: int | None) -> list[Answer]:
    """They lose their errors here, so this is where Python warns of those."""
    results = [
        scalar_out(x, exact=exact, digits=digits) for x in reporting.tracked(values, "evaluating")
    ]
    accuracy.tell(values, None if digits is None else checked_digits(digits))
    return results


def _planned_for(exact: bool, digits: int | None) -> AbstractContextManager[bool]:
    return planner.wanting_digits(exact or (digits is not None and checked_digits(digits) > 12))


def checked_digits(digits: object) -> int:
    count = rationals.whole(digits, "the number of digits", least=1)
    limits.check_bits(count * 3322 // 1000, "the result")
    return count


def elementwise(
    function: Callable[[Sequence[Quantity]], Sequence[Quantity]],
    arguments: object,
    what: str,
    *,
    exact: bool = False,
    digits: int | None = None,
) -> Answers:
    """Broadcasts as `scipy.stats` does: a scalar for a scalar, else an array of the same shape."""
    if isinstance(arguments, int | float | Fraction | Decimal | str):
        return computed(
            lambda: function([number_in(arguments, what)])[0], exact=exact, digits=digits
        )
    import numpy as np

    given = arguments if isinstance(arguments, np.ndarray) else np.array(arguments, dtype=object)
    with _planned_for(exact, digits):
        values = function([number_in(argument, what) for argument in given.flat])
    results = _told(values, exact, digits)
    plain = all(isinstance(result, float) for result in results)
    return np.array(results, dtype=float if plain else object).reshape(given.shape)[()]


class SolverOptions(TypedDict, total=False):
    """The keywords that choose and tune a solver."""

    method: str
    tolerance: float
    jumps: str
    stages: int
    solver: str


class RouteOptions(TypedDict, total=False):
    """The keywords that every measure of a process takes."""

    method: str
    runs: int
    seed: int


class ProcessOptions(SolverOptions, RouteOptions, total=False):
    """Those of its functions of time."""


class Precision(TypedDict, total=False):
    """Results are floats; or Fractions if `exact`; or Decimals of so many `digits`."""

    exact: bool
    digits: int | None


class MeasureOptions(RouteOptions, Precision, total=False):
    """The keywords of the other measures."""


class TimeOptions(ProcessOptions, Precision, total=False):
    """The keywords of the functions of time."""


def options_in(**given: Any) -> Options:
    """For a chain."""
    return _options(SolverOptions, given)


def time_options_in(**given: Any) -> Options:
    """For a function of time of a process."""
    return _options(ProcessOptions, given)


def route_options_in(**given: Any) -> Options:
    """For its other measures."""
    check_choice("method", given.get("method", "auto"), ("auto", "quadrature", "simulation"))
    return _options(RouteOptions, given)


def _options(allowed: type, given: dict[str, Any]) -> Options:
    known = list(allowed.__annotations__)
    for name in given.keys() - known:
        raise InputError(f"there is no option {name}{nearest(name, known)}")
    if given.get("tolerance") is not None:
        exact = rationals.rational(given["tolerance"], "the tolerance")
        given["tolerance"] = reals.to_nonzero_float(exact)
    if given.get("stages") is not None:
        given["stages"] = rationals.whole(given["stages"], "the number of stages")
    for name, least in (("runs", 2), ("seed", 0)):
        if given.get(name) is not None:
            given[name] = rationals.whole(given[name], f"{name}=", least=least)
    return Options(**given, is_given=any(value is not None for value in given.values()))
