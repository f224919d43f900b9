"""From a closed form to the bidiagonal form on given rates, through the Laplace transform.

Equation 3.8 of Pulungan (2009) writes the transform of the density as N(s)/∏ L(λᵢ), with
N(s) = β₁ + β₂·L(λ₁) + β₃·L(λ₁)·L(λ₂) + … and L(λ) = (s + λ)/λ. So the initial vector is N in a
Newton basis. N is summed up a balanced tree over the distinct rates, and then divided down it.
Time is first scaled so that all rates are whole numbers, which leaves the βs as they are and keeps
every gcd out of the large products.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from ccc.base import limits, reporting
from ccc.numbers import expsums
from ccc.numbers.rationals import ZERO, common_unit
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import ExpPoly, reverse

_FEW_RUNS = 16
"""Up to so many distinct rates, working through all their pairs is the quicker way."""


@dataclass(frozen=True)
class _Factors:
    """A product of powers (s + λ)^m over consecutive rates, and the halves that it came from."""

    product: fmpz_poly
    rate: fmpz
    halves: "tuple[_Factors, _Factors] | None"


class _Basis:
    """The Newton basis of ascending rates, each a whole multiple of `unit`."""

    def __init__(self, multiplicities: Mapping[fmpq, int], progress: reporting.Task) -> None:
        self.unit = common_unit(multiplicities)
        self.runs = sorted(((rate / self.unit).p, count) for rate, count in multiplicities.items())
        self.rates = [rate for rate, count in self.runs for _ in range(count)]
        self.progress = progress

    @cached_property
    def tree(self) -> _Factors:
        return _tree(self.runs)

    def _principal_parts(self, form: ClosedForm, shift: fmpq) -> tuple[dict[fmpz, fmpz_poly], fmpz]:
        """Of the part of the density's transform that carries e^(−shift), over one denominator.

        The part at the rate λ, of multiplicity m, is B(s + λ)/(s + λ)^m. These are the Bs.
        """
        scale = fmpq_poly([0, 1 / self.unit])
        density = ExpPoly(part for part in form.density if part[1] == shift)
        fractions = {(r / self.unit).p: a(scale) / self.unit for r, _, a in density.laplace()}
        denominator = reduce(fmpz.lcm, (a.denom() for a in fractions.values()), fmpz(1))
        parts = {
            rate: reverse(fractions.get(rate, fmpq_poly()) * denominator, count).numer()
            for rate, count in self.runs
        }
        return parts, denominator

    def numerator(self, form: ClosedForm, shift: fmpq) -> fmpq_poly:
        """Of the same part of the transform, over ∏ (s + λᵢ)."""
        parts, denominator = self._principal_parts(form, shift)

        def summed(factors: _Factors) -> fmpz_poly:
            if factors.halves:
                low, high = factors.halves
                return summed(low) * high.product + summed(high) * low.product
            self.progress.done += 1
            return parts[factors.rate](fmpz_poly([factors.rate, 1]))

        return fmpq_poly(summed(self.tree), denominator)

    def initial_vector(self, form: ClosedForm, shift: fmpq) -> list[fmpq]:
        if len(self.runs) <= _FEW_RUNS:
            parts, divisor = self._principal_parts(form, shift)
            coefficients = self._peeled(parts)
        else:
            numerator = self.numerator(form, shift)
            coefficients, divisor = self._divided(numerator.numer(), self.tree), numerator.denom()
        initial = []
        for rate in reporting.tracked(self.rates[::-1], "cancelling fractions"):
            divisor *= rate
            initial.append(fmpq(coefficients.pop(), divisor))
        return initial[::-1]

    def _divided(self, polynomial: fmpz_poly, factors: _Factors) -> list[fmpz]:
        if factors.halves:
            low, high = factors.halves
            quotient, remainder = divmod(polynomial, low.product)
            return self._divided(remainder, low) + self._divided(quotient, high)
        self.progress.done += 1
        taylor = polynomial(fmpz_poly([-factors.rate, 1]))
        return [taylor[j] for j in range(factors.product.degree())]

    def _peeled(self, parts: dict[fmpz, fmpz_poly]) -> list[fmpz]:
        """The same coefficients without N, whose length and digits both grow with the degree.

        The transform times the last factor (s + λ)^m is a polynomial, which holds the last run,
        plus a transform on the other rates.
        """
        coefficients: list[fmpz] = []
        for place, (last, length) in reversed(list(enumerate(self.runs))):
            run = parts.pop(last)
            for rate, count in self.runs[:place]:
                product = parts[rate] * fmpz_poly([last - rate, 1]) ** length
                parts[rate] = product.truncate(count)
                run += product.right_shift(count)(fmpz_poly([rate - last, 1]))
                self.progress.done += 4 / (len(self.runs) - 1)
            coefficients[:0] = [run[j] for j in range(length)]
        return coefficients

    def numerator_of(self, initial: Sequence[fmpq]) -> fmpq_poly:
        """N, from an initial vector."""
        coefficients, factor = [], fmpz(1)
        for rate, weight in zip(reversed(self.rates), reversed(initial), strict=True):
            factor *= rate
            coefficients.append(weight * factor)

        def summed(factors: _Factors) -> fmpq_poly:
            if factors.halves:
                low, high = factors.halves
                return summed(low) + summed(high) * fmpq_poly(low.product)
            self.progress.done += 1
            run = [coefficients.pop() for _ in range(factors.product.degree())]
            return fmpq_poly(run)(fmpq_poly([factors.rate, 1]))

        return summed(self.tree)


def bidiagonal_on(form: ClosedForm, multiplicities: Mapping[fmpq, int]) -> Bidiagonal:
    """The ordered bidiagonal form on rates that include all poles. It may have negative entries."""
    multiplicities = {rate: count for rate, count in multiplicities.items() if rate}
    shifts, size = form.density.shifts, sum(multiplicities.values())
    if not shifts:
        return Bidiagonal((), (), form.mass_at_infinity)
    _check_size(multiplicities, form)
    work = 2 * len(shifts) * len(multiplicities)
    with reporting.task(f"reducing to {size:,} states", work) as progress:
        basis = _Basis(multiplicities, progress)
        columns = {c: basis.initial_vector(form, c) for c in shifts}
    initial = (expsums.exp_sum((c, x[i]) for c, x in columns.items()) for i in range(size))
    return Bidiagonal(
        tuple(initial), tuple(basis.unit * rate for rate in basis.rates), form.mass_at_infinity
    )


def numerators(form: ClosedForm) -> dict[fmpq, fmpq_poly]:
    """The transform of the density is Σ e^(−c)·N(s)/∏ (s + λᵢ), over these pairs (c, N)."""
    poles = form.density.poles
    if not poles:
        return {}
    _check_size(poles, form)
    with reporting.task("computing the transform") as progress:
        basis = _Basis(poles, progress)
        unscale, factor = fmpq_poly([0, 1 / basis.unit]), basis.unit ** len(basis.rates)
        return {c: basis.numerator(form, c)(unscale) * factor for c in form.density.shifts}


def represents(row: Bidiagonal, form: ClosedForm) -> bool:
    """Whether a rational ordered bidiagonal form has this distribution: both have the same N."""
    have, poles = row.multiplicities, form.survival.poles
    if not form.survival.is_rational or any(have[rate] < count for rate, count in poles.items()):
        return False
    with reporting.task("comparing transforms", 2 * len(have)) as progress:
        basis = _Basis(have, progress)
        initial = [weight for weight in row.initial if isinstance(weight, fmpq)]
        return basis.numerator_of(initial) == basis.numerator(form, ZERO)


def _check_size(multiplicities: Mapping[fmpq, int], form: ClosedForm) -> None:
    size, unit = sum(multiplicities.values()), common_unit(multiplicities)
    bits = sum((rate / unit).height_bits() * count for rate, count in multiplicities.items())
    copies = 1 + len(form.density.shifts) / 4
    limits.check_memory(size * bits * copies, f"the exact form of degree {size:,}")


def _tree(runs: Sequence[tuple[fmpz, int]]) -> _Factors:
    rate, count = runs[0]
    if len(runs) == 1:
        return _Factors(fmpz_poly([rate, 1]) ** count, rate, None)
    low, high = _tree(runs[: len(runs) // 2]), _tree(runs[len(runs) // 2 :])
    return _Factors(low.product * high.product, rate, (low, high))
