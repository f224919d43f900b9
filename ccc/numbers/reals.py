"""Real numbers that can be asked for any number of digits.

A measure of a process is kept as the recipe that computes it. Arithmetic combines recipes, so
`1 - cdf(P, t)` has as many right digits as `sf(P, t)`, and nothing underflows.
"""

import math
import operator
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias, cast

from flint import arb, fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError, LimitError
from ccc.numbers import accuracy, balls, expsums, inexact, rationals
from ccc.numbers.expsums import Exact, ExpSum
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ONE, ZERO

Ratio: TypeAlias = tuple[Exact, Exact]

_BESIDE_INEXACT = 92
"""Bits to which a certified number is settled when it meets an inexact one."""
_PATIENCE = 2048
"""Bits of precision after which a ball that still holds 0 is suspected of being 0."""


class Real:
    """A number given by `enclose`, which returns a ball around it at the precision in force.

    `ratio` gives it exactly, as numerator and denominator, where that is possible. It costs more,
    and is asked only to prove that something is zero. `nonzero` spares that question.
    `complement` gives 1 minus the number, where that is known without cancellation.
    """

    def __init__(
        self,
        enclose: Callable[[], arb],
        ratio: Callable[[], Ratio | None] = lambda: None,
        *,
        nonzero: bool = False,
        complement: "Callable[[], Number] | None" = None,
    ) -> None:
        self._enclose = enclose
        self._best = (0, arb(0))
        self._find_ratio, self.complement = ratio, complement
        self.nonzero = nonzero

    @cached_property
    def ratio(self) -> Ratio | None:
        return self._find_ratio()

    def ball(self) -> arb:
        bits = balls.current_precision()
        if self._best[0] < bits:
            self._best = (bits, self._enclose())
        return self._best[1]

    def accurate(self, wanted_bits: int) -> arb | None:
        """A ball with that relative accuracy, or None if the number cannot be told from zero."""
        for bits in balls.rising_precisions(wanted_bits):
            with balls.precision(bits):
                ball = self.ball()
            if ball.is_finite() and ball.rel_accuracy_bits() >= wanted_bits:
                break
            if bits >= _PATIENCE and not self.nonzero and ball.is_finite() and ball.contains(0):
                ratio = self.ratio
                if ratio is not None and ratio[0] == 0:
                    return arb(0)
                self.nonzero = ratio is not None
                if not self.nonzero and bits >= 2 * max(_PATIENCE, wanted_bits):
                    return None
        return ball


Number: TypeAlias = fmpq | Real | Inexact | float
"""Exact, certified to any digits, or with an error. A float is infinite, or a datum such as a draw."""


def from_exact(value: Exact) -> fmpq | Real:
    if isinstance(value, ExpSum):
        return Real(value.ball, lambda: (value, ONE), nonzero=True)
    return value


def ball(value: Number) -> arb:
    """A ball around the number, at the precision in force."""
    if isinstance(value, Inexact):
        return value.ball
    return value.ball() if isinstance(value, Real) else arb(value)


def as_inexact(value: Number) -> Inexact:
    """Any number as an interval. One that is exact or certified has no source."""
    if isinstance(value, Inexact):
        return value
    if not isinstance(value, Real):
        return Inexact.of_ball(settled(value, inexact.BITS))
    interval, rest = Inexact.of_ball(settled(value, _BESIDE_INEXACT)), value.complement
    return replace(interval, complement=lambda: as_inexact(rest())) if rest else interval


def unless_exact(number: Inexact) -> Number:
    """A product with an exact 0 is one too, and inf stays inf."""
    if number.low == number.high and not number.low.is_finite():
        return float(number.low)
    return ZERO if number.low == number.high == 0 else number


def is_infinite(value: Number) -> bool:
    return isinstance(value, float) and math.isinf(value)


def sign(value: Number) -> int:
    """Of an inexact number, that of its computed value."""
    if isinstance(value, Inexact):
        return (value.value > 0) - (value.value < 0)
    if not isinstance(value, Real):
        return (value > 0) - (value < 0)
    enclosure = value.accurate(2)
    if enclosure is None:
        raise InputError(
            "these numbers agree to a thousand digits, but there is no proof that they are equal; "
            "compare with a tolerance, as in abs(a - b) < 1e-12"
        )
    return (enclosure > 0) - (enclosure < 0)


def compare(left: Number, right: Number) -> int:
    """-1, 0 or 1. Inexact numbers that could be in either order go by their computed values."""
    if left is right:
        return 0
    if isinstance(left, fmpq) and isinstance(right, fmpq):
        return (left > right) - (left < right)
    if isinstance(left, Inexact) or isinstance(right, Inexact):
        return _compare_inexact(left, right)
    if is_infinite(left) or is_infinite(right):
        ranks = [sign(x) if is_infinite(x) else 0 for x in (left, right)]
        return (ranks[0] > ranks[1]) - (ranks[0] < ranks[1])
    return sign(subtract(left, right))


def _compare_inexact(left: Number, right: Number) -> int:
    first, second = as_inexact(left), as_inexact(right)
    if first.high < second.low or first.low > second.high:
        return 1 if first.low > second.high else -1
    # Near 1, a subtraction can go by the complement and tell more than the intervals do.
    gap = as_inexact(subtract(left, right)) if first.value.is_finite() else None
    if gap is None or gap.low <= 0 <= gap.high:
        reporting.caveat(
            "the numbers in a comparison differ by less than their errors, so it may be wrong"
        )
    return sign(gap) if gap else (first.value > second.value) - (first.value < second.value)


def larger(left: Number, right: Number) -> Number:
    if _overlap(left, right):
        return inexact.combined(max, as_inexact(left), as_inexact(right))
    return left if compare(left, right) > 0 else right


def smaller(left: Number, right: Number) -> Number:
    if _overlap(left, right):
        return inexact.combined(min, as_inexact(left), as_inexact(right))
    return left if compare(left, right) < 0 else right


def _overlap(left: Number, right: Number) -> bool:
    """Whether an error leaves their order open."""
    if not (isinstance(left, Inexact) or isinstance(right, Inexact)):
        return False
    first, second = as_inexact(left), as_inexact(right)
    return bool(first.low <= second.high and second.low <= first.high)


def settled(value: Number, wanted_bits: int) -> arb:
    """A ball with that relative accuracy; of an inexact number, its computed value."""
    if isinstance(value, Inexact):
        return value.value
    if not isinstance(value, Real):
        with balls.precision(wanted_bits + 8):
            return arb(value)
    enclosure = value.accurate(wanted_bits)
    if enclosure is None:
        reporting.caveat("a value that cannot be told from 0 at a thousand digits is given as 0")
        return arb(0)
    return enclosure


def spell(value: Number, digits: int) -> str:
    """To so many significant digits, or to fewer if its error supports no more."""
    if isinstance(value, Inexact):
        return accuracy.text(value, digits)
    return spell_computed(value, digits)


def spell_computed(value: Number, digits: int) -> str:
    """To so many significant digits whatever its error, for a reader who is given that too."""
    if isinstance(value, Inexact) and not value.value.is_finite():
        value = float(value.value)
    if isinstance(value, float):
        if math.isinf(value):
            return str(value)
        value = rationals.rational(value)
    return balls.spell(settled(value, balls.bits_for(digits)), digits)


def spell_apart(left: Number, right: Number) -> list[str]:
    """Two numbers, as short fractions or with enough digits to show a difference."""

    def spelt(value: Number, digits: int) -> str:
        short = isinstance(value, fmpq) and value.height_bits() <= 40
        return str(value) if short else spell(value, digits)

    if isinstance(left, Inexact) or isinstance(right, Inexact):
        return [spelt(left, 17), spelt(right, 17)]
    digits = 12
    while digits < 500 and spell(left, digits) == spell(right, digits):
        digits += digits // 4
    if digits >= 500 and not is_infinite(left) and sign(gap := subtract(right, left)):
        return [spelt(left, 12), f"that {'+' if sign(gap) > 0 else '-'} {spell(absolute(gap), 3)}"]
    digits = 12 if digits >= 500 else digits
    return [spelt(left, digits), spelt(right, digits)]


def to_float(value: Number) -> float:
    if isinstance(value, fmpq):
        return rationals.to_float(value)
    if isinstance(value, float):
        return float(value)
    enclosure = settled(value, balls.DOUBLE_BITS)
    result = float(enclosure)
    if math.isinf(result) and enclosure.is_finite():
        raise LimitError(f"{spell(value, 6)} is too large for a double")
    return result


def to_nonzero_float(value: Number) -> float:
    """As `to_float`, but what is too small for a double keeps its sign, as the least double."""
    return to_float(value) or math.ulp(0) * sign(value)


def rounded(value: Number, digits: int) -> fmpq:
    """The rational with so many significant digits that is nearest."""
    return rationals.parse(spell_computed(value, digits))


def _ratio(value: Number) -> Ratio | None:
    return value.ratio if isinstance(value, Real) else (rationals.rational(value), ONE)


def _arithmetic(
    operation: Callable[[Any, Any], Any], on_ratios: Callable[[Exact, Exact, Exact, Exact], Ratio]
) -> Callable[[Number, Number], Number]:
    def apply(left: Number, right: Number) -> Number:
        if isinstance(left, fmpq) and isinstance(right, fmpq):
            exact: fmpq = operation(left, right)
            limits.check_bits(exact.height_bits(), "this number")
            return exact
        if isinstance(left, Inexact) or isinstance(right, Inexact):
            return unless_exact(inexact.combined(operation, as_inexact(left), as_inexact(right)))
        if isinstance(left, float) or isinstance(right, float):
            return _in_doubles(operation, left, right)

        def ratio() -> Ratio | None:
            first, second = _ratio(left), _ratio(right)
            return on_ratios(*first, *second) if first and second else None

        return Real(lambda: operation(ball(left), ball(right)), ratio)

    return apply


def _in_doubles(operation: Callable[[Any, Any], Any], left: Number, right: Number) -> Number:
    """What would overflow or underflow goes on as a ball."""
    if is_infinite(left) or is_infinite(right):
        result = float(operation(*(x if is_infinite(x) else float(sign(x)) for x in (left, right))))
        if math.isnan(result):
            raise InputError("this operation on inf has no value")
        return result
    a, b = _fitting_double(left), _fitting_double(right)
    if a is not None and b is not None:
        result = float(operation(a, b))
        is_zero = result == 0 and (operation in (operator.add, operator.sub) or not (a and b))
        if is_zero or sys.float_info.min <= abs(result) < math.inf:
            return result
    return Real(lambda: operation(ball(left), ball(right)))


def _fitting_double(value: Number) -> float | None:
    """None beyond the range in which a double has all its digits."""
    try:
        double = to_float(value)
    except LimitError:
        return None
    return double if abs(double) >= sys.float_info.min or settled(value, 2).is_zero() else None


add = _arithmetic(operator.add, lambda a, b, c, d: (a * d + c * b, b * d))
_subtract = _arithmetic(operator.sub, lambda a, b, c, d: (a * d - c * b, b * d))
multiply = _arithmetic(operator.mul, lambda a, b, c, d: (a * c, b * d))
_divide = _arithmetic(operator.truediv, lambda a, b, c, d: (a * d, b * c))


def subtract(left: Number, right: Number) -> Number:
    if isinstance(left, fmpq) and isinstance(right, fmpq):
        return _subtract(left, right)
    if isinstance(left, fmpq) and left == 1 and (rest := getattr(right, "complement", None)):
        return cast(Number, rest())
    if isinstance(right, fmpq) and right == 1 and (rest := getattr(left, "complement", None)):
        return negate(rest())
    return _subtract(left, right)


def complement(chance: Number) -> Number:
    """1 minus a probability, from which a later subtraction gets back all its digits."""
    return inexact.from_complement(chance) if isinstance(chance, Inexact) else subtract(ONE, chance)


def tails(first: Number, second: Number) -> tuple[Number, Number]:
    """Two chances that sum to 1. The larger is taken from the smaller, which has more digits."""
    if as_inexact(first).value <= as_inexact(second).value:
        return first, complement(first)
    return complement(second), second


def divide(left: Number, right: Number) -> Number:
    if isinstance(right, Inexact):
        if sign(right) == 0:
            raise InputError("division by a number that cannot be told from zero")
        return multiply(left, inexact.reciprocal(right))
    if sign(right) == 0:
        raise InputError("division by zero")
    return _divide(left, right)


def negate(value: Number) -> Number:
    return subtract(ZERO, value)


def total(values: Sequence[Number]) -> Number:
    """Sums in pairs, which keeps the recipe shallow."""
    if len(values) <= 1:
        return values[0] if values else ZERO
    half = len(values) // 2
    return add(total(values[:half]), total(values[half:]))


def power(base: Number, exponent: int) -> Number:
    if isinstance(base, fmpq):
        return rationals.power(base, exponent)
    if exponent < 0:
        return divide(ONE, power(base, -exponent))
    if exponent <= 1:
        return base if exponent else ONE
    if exponent > 64 and isinstance(base, Real):  # too large to expand exactly
        return Real(lambda: ball(base) ** exponent, nonzero=sign(base) != 0)
    half = power(base, exponent // 2)
    return multiply(multiply(half, half), base if exponent % 2 else ONE)


def fractional_power(base: Number, exponent: fmpq) -> Number:
    if isinstance(base, Inexact | float) or sign(base) <= 0:
        raise InputError(
            "an exponent must be a whole number, unless the base is positive and has any digits"
        )
    size = float(abs(settled(base, 10).log().mid())) * 1.5 + 1
    limits.check_bits(int(abs(exponent).ceil()) * math.ceil(size), "this power")
    if isinstance(base, fmpq) and exponent.q <= base.height_bits():
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return power(root, int(exponent.p))
    return Real(lambda: ball(base) ** arb(exponent), nonzero=True)


def absolute(value: Number) -> Number:
    if isinstance(value, Inexact):
        return inexact.absolute(value)
    if not isinstance(value, Real):
        return negate(value) if sign(value) < 0 else value

    def ratio() -> Ratio | None:
        parts = value.ratio
        if parts is None or expsums.sign(parts[0]) == expsums.sign(parts[1]):
            return parts
        return -parts[0], parts[1]

    return Real(lambda: abs(value.ball()), ratio, nonzero=value.nonzero)


def square_root(value: Number) -> Number:
    if isinstance(value, Inexact) and value.high >= 0:
        return inexact.square_root(value)
    if sign(value) < 0:
        raise InputError("a negative number has no square root")
    if sign(value) == 0:
        return ZERO
    if isinstance(value, float):
        return math.sqrt(value)
    if isinstance(value, fmpq):
        root = fmpq(value.p.isqrt(), value.q.isqrt())
        if root * root == value:
            return root
    return Real(lambda: ball(value).sqrt(), nonzero=True)


def logarithm(value: Number) -> Number:
    if isinstance(value, Inexact) and value.high >= 0:
        return inexact.logarithm(value)
    if sign(value) < 0:
        raise InputError("a negative number has no logarithm")
    if sign(value) == 0:
        return -math.inf
    if isinstance(value, float):
        return math.log(value)
    offset = subtract(value, ONE)
    away = offset.accurate(2) if isinstance(offset, Real) else settled(offset, 2)
    if away is not None and away.is_zero():
        return ZERO
    return Real(lambda: ball(value).log(), nonzero=away is not None)
