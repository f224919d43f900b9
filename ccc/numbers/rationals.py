"""Exact rationals: FLINT's `fmpq` inside CCC, and Python's own numbers at its edge."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from flint import fmpq, fmpz

from ccc.base import limits
from ccc.base.errors import InputError, LimitError

ZERO = fmpq(0)
ONE = fmpq(1)

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([+-]?)(\d+))?", re.ASCII)


def parse(text: str) -> fmpq:
    """The exact value of a decimal such as `1.5e-3`, or of a fraction such as `1/3`."""
    top, slash, bottom = text.partition("/")
    if not slash:
        return _parse_decimal(text)
    divisor = _parse_decimal(bottom)
    if divisor == 0:
        raise InputError(f"{text} divides by zero")
    return _parse_decimal(top) / divisor


def _parse_decimal(text: str) -> fmpq:
    match = _DECIMAL.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{text[:40]!r} is not a number")
    sign, whole, fraction, exponent_sign, exponent_digits = match.groups(default="")
    exponent = int(fmpz(exponent_digits or "0")) * (-1 if exponent_sign == "-" else 1)
    limits.check_bits((len(whole + fraction) + abs(exponent)) * 3322 // 1000, "this number")
    value = fmpq(fmpz(whole + fraction)) * fmpq(10) ** (exponent - len(fraction))
    return -value if sign == "-" else value


def rational(value: object, what: str = "a number") -> fmpq:
    """A Python or NumPy number as a rational. A float means its shortest decimal spelling."""
    if isinstance(value, fmpq):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return fmpq(int(value))
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    if isinstance(value, str):
        return parse(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
            raise InputError(f"{what} must be finite, not {value}")
        return parse(str(value))
    raise InputError(f"{what} must be a number, not {type(value).__name__}")


def whole(value: object, what: str, least: int | None = None) -> int:
    number = rational(value, what)
    if number.q != 1:
        raise InputError(f"{what} must be a whole number, not {brief(number)}")
    if least is not None and number < least:
        raise InputError(f"{what} must be at least {least}, not {brief(number)}")
    return int(number.p)


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def to_float(value: fmpq) -> float:
    """The nearest double."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        raise LimitError(f"{brief(value)} is too large for a double") from None


def from_float(value: float) -> fmpq:
    """The value that a double has in binary, as opposed to its decimal spelling."""
    return fmpq(*value.as_integer_ratio())


def brief(value: fmpq) -> str:
    """A rational of any length, short enough for a message."""
    if value.height_bits() < 200:
        return str(value)
    exponent, fraction = divmod(math.log10(abs(int(value.p))) - math.log10(int(value.q)), 1)
    return f"about {'-' if value < 0 else ''}{10**fraction:.3f}e{int(exponent)}"


def rounding_hint(discrepancy: fmpq) -> str:
    """For sums that must be exact: a miss this small comes from decimals that stand for fractions."""
    return (
        ". Write fractions such as 1/3, not their decimals"
        if abs(discrepancy) < fmpq(1, 10**5)
        else ""
    )


def common_unit(values: Iterable[fmpq]) -> fmpq:
    """The largest rational of which all the values are whole multiples."""
    unit = ZERO
    for value in values:
        unit = unit.gcd(value)
    return unit or ONE


def power(base: fmpq, exponent: int) -> fmpq:
    if base == 0 and exponent < 0:
        raise InputError("division by zero")
    if base.height_bits() <= 1:  # 0, 1 and -1 take any exponent
        return base ** (exponent and 2 + exponent % 2)
    limits.check_bits((base.height_bits() - 1) * abs(exponent), "this power")
    return base**exponent
