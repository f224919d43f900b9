"""The operators of a condition, as in the PRISM language. Arithmetic is exact."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.base import limits
from ccc.base.errors import InputError

Values: TypeAlias = NDArray[Any]
"""One for each state, or a single one for all: truth values, or Python's ints and fractions."""


def constant(value: bool | int | Fraction) -> Values:
    return np.array([value], dtype=np.bool_ if isinstance(value, bool) else object)


def is_truth(values: Values) -> bool:
    return bool(values.dtype == np.bool_)


def _each(function: Callable[..., object]) -> Callable[..., Values]:
    return lambda *operands: np.asarray(np.frompyfunc(function, len(operands), 1)(*operands))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        raise InputError("the exponent must be whole, for the result to be exact")
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    limits.check_bits(bits * abs(int(exponent)), "this power")
    return Fraction(base) ** int(exponent)


ON_TRUTHS: dict[str, Callable[..., Values]] = {
    "&": operator.and_,
    "|": operator.or_,
    "=>": lambda left, right: ~left | right,
    "<=>": operator.eq,
}
ON_EITHER: dict[str, Callable[..., Values]] = {"=": operator.eq, "!=": operator.ne}
ON_NUMBERS: dict[str, Callable[..., Values]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _each(Fraction),
}
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Values]]] = {
    "min": (None, lambda *operands: reduce(np.minimum, operands)),
    "max": (None, lambda *operands: reduce(np.maximum, operands)),
    "floor": (1, _each(math.floor)),
    "ceil": (1, _each(math.ceil)),
    "mod": (2, operator.mod),
    "pow": (2, _each(_power)),
}
"""How many numbers each takes, if that is fixed, and what it does."""
