"""Exponential polynomials Σ p(t)·e^(−λt−c) with rational coefficients.

They are closed under sums, products, derivatives, convolution and shifts of time, and each
function has exactly one such form. The constant c is nonzero only after a shift.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz

from ccc.base import limits, reporting
from ccc.numbers import balls, expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ZERO

Part: TypeAlias = tuple[fmpq, fmpq, fmpq_poly]
"""(λ, c, p) stands for p(t)·e^(−λt−c)."""

_STEPS_PER_PRODUCT = 20
"""What one product of polynomials costs at least, counted against the limit on steps."""


class ExpPoly:
    def __init__(self, parts: Iterable[Part] = ()) -> None:
        merged: dict[object, Part] = {}
        for rate, shift, polynomial in parts:
            key = (rate.p, rate.q, shift.p, shift.q)
            earlier = merged.get(key)
            merged[key] = (rate, shift, earlier[2] + polynomial if earlier else polynomial)
        self._parts = {key: part for key, part in merged.items() if part[2]}
        self._rounded: dict[int, list[tuple[arb, arb_poly]]] = {}

    @classmethod
    def constant(cls, value: Exact) -> "ExpPoly":
        return cls.exponential(ZERO) * value

    @classmethod
    def exponential(cls, rate: fmpq) -> "ExpPoly":
        return cls([(rate, ZERO, fmpq_poly([1]))])

    @classmethod
    def total(cls, summands: Iterable["ExpPoly"]) -> "ExpPoly":
        return cls(part for summand in summands for part in summand)

    def __iter__(self) -> Iterator[Part]:
        return iter(self._parts.values())

    def __len__(self) -> int:
        return len(self._parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpPoly) and self._parts == other._parts

    def __hash__(self) -> int:
        return hash(frozenset(self._parts))

    def __add__(self, other: "ExpPoly") -> "ExpPoly":
        return ExpPoly.total([self, other])

    def __neg__(self) -> "ExpPoly":
        return ExpPoly((rate, shift, -p) for rate, shift, p in self)

    def __sub__(self, other: "ExpPoly") -> "ExpPoly":
        return self + -other

    def __mul__(self, other: "ExpPoly | Exact") -> "ExpPoly":
        if not isinstance(other, ExpPoly):
            factors = expsums.coefficients(other).items()
            return ExpPoly((rate, c + d, p * q) for rate, c, p in self for d, q in factors)
        self._check_pairs(other, self.height + other.height)
        return ExpPoly(
            (rate + other_rate, c + d, p * q)
            for rate, c, p in reporting.tracked(self._parts.values(), "multiplying closed forms")
            for other_rate, d, q in other
        )

    def derivative(self) -> "ExpPoly":
        return ExpPoly((rate, c, p.derivative() - rate * p) for rate, c, p in self)

    def shifted(self, time: fmpq) -> "ExpPoly":
        """The function t ↦ f(t + time)."""
        growth = self.longest * time.height_bits()
        limits.check_memory(self.longest * (self.height + growth) * len(self) // 4, "this shift")
        later = fmpq_poly([time, 1])
        return ExpPoly((rate, c + rate * time, p(later)) for rate, c, p in self)

    def taylor(self, length: int) -> "ExpPoly":
        """The first terms of the power series at 0."""
        series = inverse_laplace(fmpq_poly([1] * length))
        return ExpPoly(
            (ZERO, c, p.mul_low(series(fmpq_poly([0, -rate])), length)) for rate, c, p in self
        )

    def convolve(self, other: "ExpPoly") -> "ExpPoly":
        """∫ f(u)·g(t − u) du over [0, t]: the principal parts of the product of the transforms."""
        if not self or not other:
            return ExpPoly()
        gap_bits = sum(max(rate.height_bits() for rate, _, _ in f) for f in (self, other))
        growth = (self.longest + other.longest) * gap_bits
        self._check_pairs(other, self.height + other.height + growth)
        mine, theirs = self.laplace(), other.laplace()
        fractions = ExpPoly(
            (pole, c + d, numerator)
            for rate, c, a in reporting.tracked(mine, "convolving closed forms")
            for other_rate, d, b in theirs
            for pole, numerator in _partial_fractions(rate, a, other_rate, b)
        )
        return ExpPoly((rate, c, inverse_laplace(a)) for rate, c, a in fractions)

    def laplace(self) -> list[Part]:
        """The transform: (λ, c, a) stands for e^(−c)·Σ aⱼ/(s + λ)^(j+1), so aⱼ = j!·pⱼ."""
        transformed = []
        for rate, shift, polynomial in self:
            scaled, factorial = [], fmpz(1)
            for j, coefficient in enumerate(polynomial.numer().coeffs(), start=1):
                scaled.append(coefficient * factorial)
                factorial *= j
            transformed.append((rate, shift, fmpq_poly(scaled, polynomial.denom())))
        return transformed

    def moment(self, order: int) -> Exact:
        """∫ t^order·f(t) dt over all t ≥ 0. No rate may be zero."""
        growth = max((rate.height_bits() for rate, _, _ in self), default=0) + order.bit_length()
        limits.check_bits(order * growth, "this moment")
        raised = ExpPoly((rate, c, p.left_shift(order)) for rate, c, p in self)
        return expsums.exp_sum((c, a(1 / rate) / rate) for rate, c, a in raised.laplace())

    def at(self, time: fmpq) -> Exact:
        return expsums.exp_sum((c + rate * time, p(time)) for rate, c, p in self)

    @property
    def limit(self) -> Exact:
        """At infinity, for a bounded function."""
        return ExpPoly(part for part in self if part[0] == 0).at(ZERO)

    @property
    def is_constant(self) -> bool:
        return not any(self.poles)

    def ball(self, time: arb) -> arb:
        """The value at the precision in force. The parts cancel heavily, so doubles will not do."""
        bits = balls.current_precision()
        if bits not in self._rounded:
            by_rate: dict[fmpq, arb_poly] = {}
            for rate, c, p in self:
                by_rate[rate] = by_rate.get(rate, arb_poly([])) + arb_poly(p) * arb(-c).exp()
            self._rounded[bits] = [(arb(-rate), p) for rate, p in by_rate.items()]
        return sum((p(time) * (slope * time).exp() for slope, p in self._rounded[bits]), arb(0))

    @cached_property
    def poles(self) -> dict[fmpq, int]:
        """Each rate, ascending, with its multiplicity as a pole of the transform."""
        multiplicities: dict[fmpq, int] = {}
        for rate, _, polynomial in sorted(self, key=lambda part: part[0]):
            multiplicities[rate] = max(multiplicities.get(rate, 0), len(polynomial))
        return multiplicities

    @cached_property
    def shifts(self) -> set[fmpq]:
        return {shift for _, shift, _ in self}

    @property
    def is_rational(self) -> bool:
        return not any(self.shifts)

    @cached_property
    def longest(self) -> int:
        return max((len(p) for _, _, p in self), default=0)

    @cached_property
    def height(self) -> int:
        """Bits in the largest coefficient."""
        return max((height(p) for _, _, p in self), default=0)

    @property
    def weight(self) -> int:
        """Roughly the bytes that this takes."""
        return sum(400 + len(p) * height(p) // 8 for _, _, p in self)

    def _check_pairs(self, other: "ExpPoly", bits: int) -> None:
        what = "the closed form"
        limits.check_steps(len(self) * len(other) * _STEPS_PER_PRODUCT, what)
        limits.check_bits(bits, f"the coefficients of {what}")
        # FLINT's largest product needs several times its own size as working space.
        limits.check_memory((self.longest + other.longest) * bits // 2, what)


def height(polynomial: fmpq_poly) -> int:
    return max(polynomial.numer().height_bits(), polynomial.denom().bit_length())


def inverse_laplace(coefficients: fmpq_poly) -> fmpq_poly:
    """The p with pⱼ = aⱼ/j!, brought to one denominator without a gcd for each coefficient."""
    scaled, factor = coefficients.numer().coeffs(), fmpz(1)
    for j in range(len(scaled) - 1, 0, -1):
        factor *= j
        scaled[j - 1] *= factor
    return fmpq_poly(scaled, coefficients.denom() * factor)


def reverse(polynomial: fmpq_poly, length: int) -> fmpq_poly:
    """The first `length` coefficients in the opposite order."""
    backwards = fmpq_poly(polynomial.numer().coeffs()[::-1], polynomial.denom())
    return backwards.left_shift(length - len(polynomial))


def _partial_fractions(
    rate: fmpq, a: fmpq_poly, other_rate: fmpq, b: fmpq_poly
) -> list[tuple[fmpq, fmpq_poly]]:
    """The product of two principal parts, as principal parts at their poles."""
    if rate == other_rate:
        return [(rate, (a * b).left_shift(1))]
    gap = other_rate - rate
    if len(a) == len(b) == 1:
        residue = a * b / gap
        return [(rate, residue), (other_rate, -residue)]
    return [(rate, _principal_part(a, b, gap)), (other_rate, _principal_part(b, a, -gap))]


def _principal_part(a: fmpq_poly, b: fmpq_poly, gap: fmpq) -> fmpq_poly:
    """Of Σ aⱼ/x^(j+1) times Σ bⱼ/(x + gap)^(j+1), at x = 0."""
    m, n = len(a), len(b)
    numerator = reverse(b, n)(fmpq_poly([gap, 1]))
    taylor = numerator.mul_low(_reciprocal_power(gap, n, m), m)
    return reverse(reverse(a, m).mul_low(taylor, m), m)


def _reciprocal_power(gap: fmpq, n: int, terms: int) -> fmpq_poly:
    """The binomial series of (x + gap)^(−n), over the denominator of its last term."""
    top, bottom = gap.p, gap.q
    coefficient = bottom**n * top ** (terms - 1)
    series = [coefficient]
    for j in range(1, terms):
        coefficient = -coefficient * (n + j - 1) * bottom // (j * top)
        series.append(coefficient)
    return fmpq_poly(series) / top ** (n + terms - 1)
