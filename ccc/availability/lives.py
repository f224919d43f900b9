"""The chance that a life is over by an age, in each of the forms that a component needs."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from flint import acb, acb_poly, arb, fmpq

from ccc.availability.bands import Band, Instants
from ccc.availability.components import Analytic, State
from ccc.base.errors import NoRouteError
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.durations.parts import Part
from ccc.markov.transient.solver_options import AUTO
from ccc.numbers import rationals, reals
from ccc.numbers.inexact import Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.phasetype.exppoly import ExpPoly
from ccc.questions import measures, term_forms, term_views

_Tails = Callable[[acb], tuple[acb, acb]]
_SECONDS_FOR_A_CLOSED_FORM = 0.01


class Life:
    """Of a term without repair."""

    def __init__(self, term: Term) -> None:
        self.term = term

    @cached_property
    def _plain(self) -> Term:
        return shape.bare(term_views.for_distribution(self.term))

    def at(self, ages: Sequence[fmpq]) -> list[State[Number]]:
        distinct = list(dict.fromkeys(ages))
        chances = measures.at_numbers("cdf", self.term, distinct, AUTO)
        states = {
            age: State(chance, reals.subtract(ONE, chance), ZERO)
            for age, chance in zip(distinct, chances, strict=True)
        }
        return [states[age] for age in ages]

    def bands(self, ages: Instants, sources: set[Source]) -> State[Band]:
        if isinstance(self._plain, terms.Delay):
            spent = rationals.to_float(self._plain.rate) * ages.doubles()
            over, running = -np.expm1(-spent), np.exp(-spent)
            roundings = 5 * np.minimum(spent, 1000) + 2
            return State(Band.around(over, 7), Band.around(running, roundings), Band.exactly(0))
        exact = ages.exact()
        places = {age: place for place, age in enumerate(dict.fromkeys(exact))}
        chosen = np.array([places[age] for age in exact])
        columns = zip(*self.at(list(places)), strict=True)
        return State(*(Band.of(column, sources)[chosen] for column in columns))

    def analytic(self, age: fmpq) -> Analytic | None:
        plain = self._plain
        if isinstance(plain, terms.Duration) and plain.family in _FAMILIES:
            return partial(_on_the_right, partial(_FAMILIES[plain.family], plain), age)
        if plain.has_loops or not shape.is_acyclic(plain):
            return None
        if not term_forms.expands_within(plain, _SECONDS_FOR_A_CLOSED_FORM):
            return None
        form = term_forms.closed_form(plain)

        def state(time: acb, _flag: bool) -> State[acb]:
            over, running = (_value(x, time + age) for x in (form.distribution, form.survival))
            return State(over, running, acb(0))

        return state

    @cached_property
    def kinks(self) -> list[fmpq]:
        if not self.term.has_durations:
            return []
        return list(map(rationals.rational, part_of(self.term).support.breaks.times))

    @cached_property
    def has_jumps(self) -> bool:
        """After time 0."""
        return self.term.has_durations and any(part_of(self.term).jumps)


def part_of(term: Term) -> Part:
    """Its distribution for quadrature."""
    plain = term_views.for_distribution(term)
    if any(isinstance(node, terms.Entangled) for node in shape.subterms(plain)):
        raise NoRouteError("a life or a repair in it can only be simulated")
    from ccc.routes.integration import duration_parts  # it imports SciPy, which is slow

    return duration_parts.part_of(plain, math.inf, duration_parts.Manner(is_forced=False))


def _value(function: ExpPoly, time: acb) -> acb:
    parts = (
        acb_poly(p.coeffs())(time) * (-time * rate - shift).exp() for rate, shift, p in function
    )
    return sum(parts, acb(0))


def _on_the_right(tails: _Tails, age: fmpq, time: acb, must_be_analytic: bool) -> State[acb]:
    """The formulas have a branch point at 0. A ball that holds it is bounded by its upper end."""
    time = time + age
    if time.real > 0:
        return State(*tails(time), acb(0))
    if must_be_analytic:
        return State(acb("nan"), acb("nan"), acb(0))
    over = acb(tails(acb(time.real.upper()))[0].real.union(arb(0)))
    return State(over, 1 - over, acb(0))


def _weibull(life: terms.Duration, time: acb) -> tuple[acb, acb]:
    power, scale = life.parameters
    spent = (time / (scale * life.unit)) ** acb(power)
    return -(-spent).expm1(), (-spent).exp()


def _lognormal(life: terms.Duration, time: acb) -> tuple[acb, acb]:
    mu, sigma = life.parameters
    z = ((time / life.unit).log() - mu) / (arb(2).sqrt() * sigma)
    return (-z).erfc() / 2, z.erfc() / 2


_FAMILIES = {"weibull": _weibull, "lognormal": _lognormal}
