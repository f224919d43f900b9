"""A part whose life and repair are any durations: an alternating renewal process."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from flint import fmpq

from ccc.availability import lives
from ccc.availability.bands import Band, Instants
from ccc.availability.components import Component, State
from ccc.base.errors import InputError, NoRouteError
from ccc.calculus import outcomes, shape
from ccc.calculus.terms import Term
from ccc.durations.alternation import Alternation
from ccc.markov.transient.solver_options import AUTO
from ccc.numbers import formulas, rationals, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.questions import measures
from ccc.routes.integration.integrated_distribution import QUADRATURE


class Renewal(Component):
    """`as_chain` gives it as a Markov chain, or raises `NoRouteError`."""

    method = "the means of its life and repair, and at a time by all its cycles"

    def __init__(self, life: Term, repair: Term, as_chain: Callable[[], Component]) -> None:
        self._life, self._repair, self._as_chain = life, repair, as_chain
        self._alternation: Alternation | None = None
        self.is_periodic = all(map(_may_lack_a_density, (life, repair)))

    def long_run(self) -> State[Quantity]:
        """By the renewal-reward theorem, whatever the distributions are."""
        life, repair = (measures.mean(term) for term in (self._life, self._repair))
        if isinstance(life, Formula) or isinstance(repair, Formula):
            cycle = formulas.combine(operator.add, life, repair)
            return State(
                *(formulas.combine(operator.truediv, x, cycle) for x in (repair, life, ONE))
            )
        if reals.is_infinite(life) or reals.is_infinite(repair):
            down = self._ending_down(life, repair)
            return State(down, reals.subtract(ONE, down), ZERO)
        total = reals.add(life, repair)
        return State(*(reals.divide(each, total) for each in (repair, life, ONE)))

    def _ending_down(self, life: Number, repair: Number) -> Number:
        """The chance that a repair is the first to go on for ever."""
        if not (reals.is_infinite(life) and reals.is_infinite(repair)):
            return ONE if reals.is_infinite(repair) else ZERO
        lasting, stuck = (
            measures.at_numbers("sf", term, [math.inf], AUTO)[0]
            for term in (self._life, self._repair)
        )
        ending_down = reals.multiply(reals.subtract(ONE, lasting), stuck)
        ending = reals.add(lasting, ending_down)
        if not reals.sign(ending):
            raise InputError(
                "a life and its repair both have infinite means, so there is no long run"
            )
        return reals.divide(ending_down, ending)

    @cached_property
    def _chain(self) -> Component | None:
        try:
            return self._as_chain()
        except NoRouteError:
            return None

    def _up_to(self, horizon: fmpq) -> Alternation:
        if self._alternation is None or self._alternation.horizon < rationals.to_fraction(horizon):
            life, repair = map(lives.part_of, (self._life, self._repair))
            self._alternation = Alternation(life, repair, rationals.to_fraction(horizon))
        return self._alternation

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        if self._chain is not None:
            return self._chain.at(times)
        logs, errors, floors = self._up_to(max(times)).at(list(map(rationals.to_fraction, times)))

        def number(log: float, error: float, floor: float) -> Number:
            if log == floor == -math.inf:
                return ZERO
            return (
                math.inf if log == math.inf else Inexact.of_logarithm(log, error, floor, QUADRATURE)
            )

        columns = (map(number, *rows) for rows in zip(logs, errors, floors, strict=True))
        states = [State(*state) for state in zip(*columns, strict=True)]
        if outcomes.Finish.AT_ONCE in outcomes.of(self._life):
            return states
        return [
            x if t else State(ZERO, ONE, x.returning) for t, x in zip(times, states, strict=True)
        ]

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        if self._chain is not None:
            return self._chain.bands(times, sources)
        return super().bands(times, sources)

    def totals(self, end: fmpq) -> State[Number] | None:
        return None if self._chain is None else self._chain.totals(end)

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        kinks: list[Fraction] = [] if self._chain else self._up_to(end).breaks
        return (time for time in map(rationals.rational, kinks) if start <= time < end)

    def grain(self) -> float:
        """The failures of one cycle are spread at least as widely as the life is."""
        widths = []
        for term in (self._life, self._repair):
            levels = [fmpq(1, 10), fmpq(9, 10)]
            early, late = map(reals.to_float, measures.at_probabilities("quantile", term, levels))
            widths.append(late - early if early < math.inf else math.inf)
        cycle = reals.to_float(measures.at_probabilities("quantile", self._life, [ONE / 2])[0])
        is_regular = 0 < max(widths) < cycle
        return 4 * max(widths) if is_regular else math.inf

    def require_smooth_returns(self) -> None:
        if self._chain is None and all(lives.part_of(x).jumps for x in (self._life, self._repair)):
            raise NoRouteError(
                "a part of it can fail and be repaired at fixed times, and at others"
            )

    def may_fail_on_time(self) -> bool:
        return lives.Life(self._life).has_jumps


def _may_lack_a_density(term: Term) -> bool:
    """Then it finishes at fixed times only, and with another such it makes a periodic part."""
    if not term.has_durations:
        return outcomes.has_finished(term) is True
    if not any(getattr(node, "family", "") == "fixed" for node in shape.general_nodes(term)):
        return False
    try:
        return not lives.part_of(term).has_density
    except NoRouteError:
        return True
