"""An acyclic phase-type distribution as its survival function, an exponential polynomial.

The operators of the calculus are a few polynomial products here, never a product of state spaces.
The form is unique, so PH-equivalence (Pulungan 2009, Definition 6.19) is `==`.
"""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from flint import fmpq, fmpq_poly

from ccc.base.decision_diagram import Diagram
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype.coreseries import CoreSeries
from ccc.phasetype.exppoly import ExpPoly, inverse_laplace


@dataclass(frozen=True)
class ClosedForm:
    """S(t) = P(X > t). S(0) < 1 is mass at zero; a constant part is a chance of never finishing."""

    survival: ExpPoly

    @cached_property
    def distribution(self) -> ExpPoly:
        return ExpPoly.constant(ONE) - self.survival

    @cached_property
    def density(self) -> ExpPoly:
        return -self.survival.derivative()

    @property
    def mass_at_zero(self) -> Exact:
        return ONE - self.survival.at(ZERO)

    @property
    def mass_at_infinity(self) -> Exact:
        return self.survival.limit

    @property
    def typical_time(self) -> fmpq:
        return 1 / min(self.density.poles, default=ONE)

    @property
    def degree(self) -> int:
        """The algebraic degree: how many poles the transform has, counted with multiplicity."""
        return sum(self.survival.poles.values())

    def moment(self, order: int) -> Exact:
        """E[Xⁿ; X < ∞]: what never finishes is left out."""
        return self.density.moment(order) if order else ONE - self.mass_at_infinity


IMMEDIATE = ClosedForm(ExpPoly())


def erlang(phases: int, rate: fmpq) -> ClosedForm:
    if phases == 1:
        return ClosedForm(ExpPoly.exponential(rate))
    return stages(rate, [ZERO] * (phases - 1) + [ONE])


def stages(rate: fmpq, weights: Sequence[Exact]) -> ClosedForm:
    """With probability weights[j], j + 1 delays of one rate; with the rest, no time at all."""
    parts = []
    for shift in {c for weight in weights for c in expsums.coefficients(weight)}:
        longer, coefficients = ZERO, []
        for weight in reversed(weights):
            longer += expsums.coefficients(weight).get(shift, ZERO)
            coefficients.append(longer)
        polynomial = inverse_laplace(fmpq_poly(coefficients[::-1]))
        parts.append((rate, shift, polynomial(fmpq_poly([0, rate]))))
    return ClosedForm(ExpPoly(parts))


def minimum(first: ClosedForm, second: ClosedForm) -> ClosedForm:
    return ClosedForm(first.survival * second.survival)


def maximum(first: ClosedForm, second: ClosedForm) -> ClosedForm:
    both = first.survival * second.survival
    return ClosedForm(ExpPoly.total([first.survival, second.survival, -both]))


def convolution(first: ClosedForm, second: ClosedForm) -> ClosedForm:
    """X + Y exceeds t if X does, or if X ends at some u ≤ t and Y exceeds t − u."""
    at_once = second.survival * first.mass_at_zero
    later = first.density.convolve(second.survival)
    return ClosedForm(ExpPoly.total([first.survival, at_once, later]))


def mixture(branches: Iterable[tuple[Exact, ClosedForm]]) -> ClosedForm:
    return ClosedForm(ExpPoly.total(form.survival * weight for weight, form in branches))


def combination(diagram: Diagram, inputs: Sequence[ClosedForm]) -> ClosedForm:
    def branch(variable: int, low: ExpPoly, high: ExpPoly) -> ExpPoly:
        return high + inputs[variable].survival * (low - high)

    return ClosedForm(diagram.values(ExpPoly.constant(ONE), ExpPoly(), branch)[diagram.root])


def in_order(first: ClosedForm, second: ClosedForm) -> ClosedForm:
    """The priority AND: the second finishes at some time by which the first has."""
    return _accumulated(
        first.mass_at_zero * second.mass_at_zero, first.distribution * second.density
    )


def ahead(first: ClosedForm, second: ClosedForm) -> ClosedForm:
    """The priority OR: the first finishes at some time before which the second has not."""
    return _accumulated(first.mass_at_zero, first.density * second.survival)


def first(racers: Sequence[ClosedForm], sequels: Sequence[ClosedForm]) -> ClosedForm:
    """It is still running while all racers are, or while the sequel of the winner is."""
    survivals, one = [racer.survival for racer in racers], ExpPoly.constant(ONE)
    before = list(accumulate(survivals, operator.mul, initial=one))
    after = list(accumulate(survivals[:0:-1], operator.mul, initial=one))[::-1]
    summands = [before[-1]]
    undecided: Exact = ONE
    for place, (racer, sequel) in enumerate(zip(racers, sequels, strict=True)):
        if sequel.survival:
            others = before[place] * after[place]
            summands.append(sequel.survival * (undecided * racer.mass_at_zero))
            summands.append((racer.density * others).convolve(sequel.survival))
        undecided = undecided * (ONE - racer.mass_at_zero)  # the leftmost wins a tie
    return ClosedForm(ExpPoly.total(summands))


def _accumulated(at_zero: Exact, density: ExpPoly) -> ClosedForm:
    return ClosedForm(ExpPoly.constant(ONE - at_zero) - density.convolve(ExpPoly.constant(ONE)))


def excess(form: ClosedForm, allowance: fmpq) -> ClosedForm:
    """max(X − r, 0) has the survival function S(t + r) (Pulungan 2009, Section 7.3)."""
    return ClosedForm(form.survival.shifted(allowance))


def predicted_bytes(poles: CoreSeries) -> int:
    """A pole of multiplicity m has m coefficients, each with a factorial and a power of a rate."""
    unit_bits = poles.unit.height_bits()
    return sum(
        400 + m * m * (m.bit_length() + multiple.bit_length() + unit_bits) // 4
        for multiple, m in poles.counts.items()
    )
