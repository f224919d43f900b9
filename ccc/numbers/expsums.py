"""Exact numbers of the form Σ q·e^(−c), with rational q and c.

Probabilities at rational times have this form. Exponentials of distinct rationals are linearly
independent over the rationals (Lindemann and Weierstrass), so equality is equality of coefficients.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar, overload

from flint import arb, fmpq

from ccc.base import limits
from ccc.numbers import balls
from ccc.numbers.rationals import ZERO, to_float

Key = TypeVar("Key")


class ExpSum:
    """An irrational sum of exponentials. Build it with `exp_sum`; it mixes freely with `fmpq`."""

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: dict[fmpq, fmpq]) -> None:
        self.coefficients = coefficients

    def __add__(self, other: "Exact") -> "Exact":
        return exp_sum([*self.coefficients.items(), *coefficients(other).items()])

    def __mul__(self, other: "Exact") -> "Exact":
        pairs = coefficients(other).items()
        limits.check_steps(20 * len(pairs) * len(self.coefficients), "this product")
        return exp_sum((c + d, q * r) for c, q in self.coefficients.items() for d, r in pairs)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "ExpSum":
        return ExpSum({c: -q for c, q in self.coefficients.items()})

    def __sub__(self, other: "Exact") -> "Exact":
        return self + -other

    def __rsub__(self, other: "Exact") -> "Exact":
        return -self + other

    def __truediv__(self, divisor: fmpq) -> "Exact":
        return self * (1 / divisor)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpSum) and self.coefficients == other.coefficients

    def __hash__(self) -> int:
        return hash(frozenset(self.coefficients.items()))

    def __str__(self) -> str:
        return balls.spell(self.accurate(balls.DOUBLE_BITS), 12)

    def ball(self) -> arb:
        return sum((q * arb(-c).exp() for c, q in self.coefficients.items()), arb(0))

    def accurate(self, wanted_bits: int) -> arb:
        for bits in balls.rising_precisions(wanted_bits):
            with balls.precision(bits):
                ball = self.ball()
            if ball.rel_accuracy_bits() >= wanted_bits:
                break
        return ball


Exact: TypeAlias = fmpq | ExpSum


def exp_sum(terms: Iterable[tuple[fmpq, fmpq]]) -> Exact:
    """Σ q·e^(−c) over the pairs (c, q): a plain rational if it is one."""
    groups: dict[fmpq, list[fmpq]] = {}
    for c, q in terms:
        groups.setdefault(c, []).append(q)
    merged = {c: q for c, group in groups.items() if (q := _sum_in_pairs(group))}
    return ExpSum(merged) if any(merged) else merged.get(ZERO, ZERO)


def _sum_in_pairs(values: list[fmpq]) -> fmpq:
    """Unlike denominators pile up, and this way few sums have to carry them all."""
    while len(values) > 1:
        values = [sum(values[i : i + 2], ZERO) for i in range(0, len(values), 2)]
    return values[0]


def coefficients(value: Exact) -> Mapping[fmpq, fmpq]:
    return value.coefficients if isinstance(value, ExpSum) else {ZERO: value}


def total(values: Iterable[Exact]) -> Exact:
    result: Exact = ZERO
    for value in values:
        result = result + value
    return result


@overload
def totals(pairs: Iterable[tuple[Key, fmpq]]) -> dict[Key, fmpq]: ...
@overload
def totals(pairs: Iterable[tuple[Key, Exact]]) -> dict[Key, Exact]: ...
def totals(pairs: Iterable[tuple[Key, Exact]]) -> dict[Key, Any]:
    """The sum for each key, in the order in which the keys first come."""
    sums: dict[Key, Exact] = {}
    for name, value in pairs:
        sums[name] = sums.get(name, ZERO) + value
    return sums


def sign(value: Exact) -> int:
    if isinstance(value, ExpSum):
        return 1 if value.accurate(2) > 0 else -1
    return (value > 0) - (value < 0)


def approximate(value: Exact) -> float:
    return (
        float(value.accurate(balls.DOUBLE_BITS)) if isinstance(value, ExpSum) else to_float(value)
    )


def key(value: Exact) -> object:
    """The number in Python's own types, which hash ten times faster than `fmpq`."""
    if isinstance(value, ExpSum):
        return frozenset((key(c), key(q)) for c, q in value.coefficients.items())
    return int(value.p), int(value.q)
