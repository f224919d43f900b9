"""The parts whose state is a formula: those without repair, exponential ones, and tested ones."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from flint import acb, arb, fmpq

from ccc.availability.bands import Band, Instants
from ccc.availability.components import Analytic, Component, State
from ccc.availability.lives import Life
from ccc.base.errors import NoRouteError
from ccc.calculus import outcomes, shape, terms
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import AUTO
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, Quantity, combine, from_sympy, symbol, to_sympy
from ccc.numbers.inexact import Source
from ccc.numbers.rationals import ONE, ZERO, to_float
from ccc.numbers.reals import Number, Real
from ccc.questions import measures
from ccc.repair.schedules import Rhythm

Ball = TypeVar("Ball", arb, acb)
_NEW: State[Number] = State(ZERO, ONE, ZERO)


def _staying_down(chance: Quantity) -> State[Quantity]:
    if isinstance(chance, Formula):
        return State(chance, combine(lambda x: 1 - x, chance), ZERO)
    return State(chance, reals.subtract(ONE, chance), ZERO)


class Unrepaired(Component):
    method = "its cdf, since it is not repaired"
    returns_gradually = False

    def __init__(self, term: Term) -> None:
        self._life = Life(term)

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        return self._life.at(times)

    def long_run(self) -> State[Quantity]:
        return _staying_down(measures.at_times("cdf", self._life.term, [math.inf], AUTO)[0])

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        return self._life.bands(times, sources)

    def analytic(self, start: fmpq) -> Analytic | None:
        return self._life.analytic(start)

    def formulas(self, time: Formula | fmpq) -> State[Quantity]:
        term = self._life.term
        if isinstance(time, Formula) or shape.is_symbolic(term):
            return _staying_down(measures.at_times("cdf", term, [time], AUTO)[0])
        name = symbol("t")
        chance = measures.at_times("cdf", term, [name], AUTO)[0]
        return _staying_down(combine(lambda f, t, value: f.subs(t, value), chance, name, time))

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        return (time for time in self._life.kinks if start <= time < end)

    def may_fail_on_time(self) -> bool:
        return self._life.has_jumps


class Exponential(Component):
    """With s = λ + μ, it is down with the chance λ/s·(1 − e^(−st))."""

    method = "the formula for an exponential life and repair"

    def __init__(self, failing: Formula | fmpq, mending: Formula | fmpq) -> None:
        self._rates = failing, mending

    @property
    def _numbers(self) -> tuple[fmpq, fmpq]:
        failing, mending = self._rates
        assert isinstance(failing, fmpq)
        assert isinstance(mending, fmpq)
        return failing, mending

    def _in_balls(self, time: Ball) -> State[Ball]:
        failing, mending = self._numbers
        total = failing + mending
        down = -(-time * total).expm1() * (failing / total)
        return State(down, ((-time * total).exp() * failing + mending) / total, down * mending)

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        def enclose(time: fmpq, place: int) -> arb:
            return self._in_balls(arb(time))[place]

        def state(time: fmpq) -> State[Number]:
            return State(*(Real(partial(enclose, time, place), nonzero=True) for place in range(3)))

        return [state(time) if time else _NEW for time in times]

    def long_run(self) -> State[Quantity]:
        if any(isinstance(rate, Formula) for rate in self._rates):
            return self.formulas(None)
        failing, mending = self._numbers
        down = failing / (failing + mending)
        return State(down, 1 - down, down * mending)

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        failing, mending = map(to_float, self._numbers)
        total = failing + mending
        spent = total * times.doubles()
        down = -np.expm1(-spent) * (failing / total)
        fresh = failing * np.exp(-spent)
        roundings = 8 + 6 * np.minimum(spent, 1000) * fresh / (fresh + mending)
        up = Band.around((fresh + mending) / total, roundings)
        return State(Band.around(down, 12), up, Band.around(down * mending, 14))

    def analytic(self, start: fmpq) -> Analytic:
        return lambda time, _flag: self._in_balls(time + start)

    def formulas(self, time: Formula | fmpq | None) -> State[Quantity]:
        """None stands for the long run."""
        import sympy

        failing, mending = map(to_sympy, self._rates)
        total = failing + mending
        fresh = 0 if time is None else sympy.exp(-total * to_sympy(time))
        down, up = failing * (1 - fresh) / total, (mending + failing * fresh) / total
        return State(from_sympy(down), from_sympy(up), from_sympy(down * mending))


class Tested(Component):
    """It is down with the chance that its life is shorter than the time since its last test."""

    method = "its cdf since the last test"
    is_periodic = True
    returns_gradually = False

    def __init__(self, life: Term, rhythm: Rhythm) -> None:
        self._life, self._rhythm = Life(life), rhythm
        self.period = rhythm.interval
        self.settled_from = rhythm.first + rhythm.interval  # the first test may find it younger

    def _age(self, time: fmpq, *, is_after_test: bool = False) -> fmpq:
        tests = self._rhythm.count_before(time) + (is_after_test and self._rhythm.strikes_at(time))
        return time - (self._rhythm.first + (tests - 1) * self.period) if tests else time

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        return self._life.at(list(map(self._age, times)))

    def long_run(self) -> State[Quantity] | None:
        life = self._life.term
        if not shape.is_symbolic(life):
            return None
        import sympy

        age = Formula(sympy.Dummy(positive=True))
        interval = to_sympy(self.period)
        chance = to_sympy(measures.at_times("cdf", life, [age], AUTO)[0])
        down = sympy.integrate(sympy.expand(chance), (age.expression, 0, interval), conds="none")
        frequency = chance.subs(age.expression, interval) / interval
        return State(*map(from_sympy, (down / interval, 1 - down / interval, frequency)))

    def settled(self) -> "Tested":
        return self

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        is_after_test = bool(times.offsets.any())
        ages = [self._age(anchor, is_after_test=is_after_test) for anchor in times.anchors]
        return self._life.bands(times._replace(anchors=ages), sources)

    def analytic(self, start: fmpq) -> Analytic | None:
        return self._life.analytic(self._age(start, is_after_test=True))

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        first, interval = self._rhythm
        yield from self._rhythm.between(start, end)
        for kink in self._life.kinks:
            if start <= kink < min(first, end):
                yield kink
            if 0 < kink < interval:
                yield from Rhythm(first + kink, interval).between(start, end)

    def after_test(self, time: fmpq) -> State[Number] | None:
        return _NEW if self._rhythm.strikes_at(time) else None

    def require_smooth_returns(self) -> None:
        life = self._life.term
        may_be_instant = outcomes.Finish.AT_ONCE in outcomes.of(life)
        if may_be_instant and reals.sign(self._life.at([ZERO])[0].down):
            raise NoRouteError("a tested part in it can fail in no time")

    def may_fail_on_time(self) -> bool:
        return self._life.has_jumps


def rate_of(term: Term) -> Formula | fmpq | None:
    """None unless it is a single delay."""
    if isinstance(term, terms.Delay) or (
        isinstance(term, terms.SymbolicErlang) and term.phases == 1
    ):
        return term.rate
    return None
