"""From a closed form to the bidiagonal form on given rates, through the Laplace transform.

Equation 3.8 of Pulungan (2009) writes the transform of the density as N(s)/∏ L(λᵢ), with
N(s) = β₁ + β₂·L(λ₁) + β₃·L(λ₁)·L(λ₂) + … and L(λ) = (s + λ)/λ. So the initial vector is N in a
Newton basis. N is summed up a balanced tree over the distinct rates, and then divided down it.
Time is first scaled so that all rates are whole numbers, which leaves the βs as they are and keeps
every gcd out of the large products.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from ccc import limits, reporting
from ccc.numbers import expsums
from ccc.numbers.rationals import ZERO, common_unit
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import reverse


@dataclass(frozen=True)
class _Factors:
    """A product of powers (s + λ)^m over consecutive rates, and the halves that it came from."""

    product: fmpz_poly
    rates: Sequence[fmpz]
    halves: "tuple[_Factors, _Factors] | None"


def bidiagonal_on(form: ClosedForm, multiplicities: Mapping[fmpq, int]) -> Bidiagonal:
    """The ordered bidiagonal form on rates that include all poles. It may have negative entries."""
    rates = sorted(multiplicities)
    if not rates:
        return Bidiagonal((), ())
    unit = common_unit(rates)
    runs = [((rate / unit).p, multiplicities[rate]) for rate in rates]
    size = sum(multiplicities.values())
    bits = sum(rate.bit_length() * count for rate, count in runs)
    shifts = {shift for _, shift, _ in form.density}
    limits.check_memory(size * bits * (1 + len(shifts) / 4), "the exact reduced process")

    fractions: dict[fmpq, dict[fmpz, fmpq_poly]] = {shift: {} for shift in shifts}
    for rate, shift, coefficients in form.density.laplace():
        scaled = coefficients(fmpq_poly([0, 1 / unit])) / unit
        fractions[shift][(rate / unit).p] = scaled
    with reporting.task(f"reducing to {size:,} states", 2 * len(shifts) * len(runs)) as progress:
        tree = _tree(runs)
        columns = {
            c: _initial_vector(parts, tree, runs, progress) for c, parts in fractions.items()
        }
    if form.density.is_rational:
        initial: list[expsums.Exact] = list(columns.get(ZERO, [ZERO] * size))
    else:
        initial = [expsums.exp_sum((c, x[i]) for c, x in columns.items()) for i in range(size)]
    phases = tuple(rate for rate in rates for _ in range(multiplicities[rate]))
    return Bidiagonal(tuple(initial), phases)


def _tree(runs: Sequence[tuple[fmpz, int]]) -> _Factors:
    rates = [rate for rate, _ in runs]
    if len(runs) == 1:
        return _Factors(fmpz_poly([rates[0], 1]) ** runs[0][1], rates, None)
    low, high = _tree(runs[: len(runs) // 2]), _tree(runs[len(runs) // 2 :])
    return _Factors(low.product * high.product, rates, (low, high))


def _initial_vector(
    fractions: Mapping[fmpz, fmpq_poly],
    tree: _Factors,
    runs: Sequence[tuple[fmpz, int]],
    progress: reporting.Task,
) -> list[fmpq]:
    denominator = fmpz(1)
    for coefficients in fractions.values():
        denominator = denominator.lcm(coefficients.denom())

    def numerator(factors: _Factors) -> fmpz_poly:
        if factors.halves:
            low, high = factors.halves
            return numerator(low) * high.product + numerator(high) * low.product
        progress.done += 1
        rate = factors.rates[0]
        whole = fractions.get(rate, fmpq_poly()) * denominator
        return reverse(whole, factors.product.degree()).numer()(fmpz_poly([rate, 1]))

    def newton(polynomial: fmpz_poly, factors: _Factors) -> list[fmpz]:
        if factors.halves:
            low, high = factors.halves
            quotient, remainder = divmod(polynomial, low.product)
            return newton(remainder, low) + newton(quotient, high)
        progress.done += 1
        taylor = polynomial(fmpz_poly([-factors.rates[0], 1]))
        return [taylor[j] for j in range(factors.product.degree())]

    coefficients_by_phase = newton(numerator(tree), tree)
    initial, divisor = [], denominator
    for rate, count in reversed(runs):
        for _ in range(count):
            divisor *= rate
            initial.append(fmpq(coefficients_by_phase.pop(), divisor))
    return initial[::-1]
