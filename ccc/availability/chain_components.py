"""A component that is a Markov chain, perhaps with tests at fixed times."""

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from flint import arb, arb_mat, fmpq

from ccc.availability import long_shares
from ccc.availability.bands import Band, Instants
from ccc.availability.components import Component, State
from ccc.base.errors import InputError
from ccc.markov import long_run
from ccc.markov.labelled_chain import Reward
from ccc.markov.rates import RateTable
from ccc.markov.relative.relative_solver import RelativeSolver
from ccc.markov.transient.solver_space import WholeSpace
from ccc.numbers import rationals
from ccc.numbers.formulas import Quantity, from_sympy
from ccc.numbers.inexact import Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.questions import planner
from ccc.repair import flows
from ccc.repair.flows import ByPrecision, Flow
from ccc.repair.system_chains import MOST_STATES_IN_BALLS, SystemChain

if TYPE_CHECKING:
    from ccc.numbers.ratfuns import Field

_SMALL = 25
"""States up to which a chain without tests is solved in balls, unless digits are asked for."""
_MOST_TIMES_IN_BALLS = 50


class Chain(Component):
    """One without tests or symbols."""

    def __init__(self, chain: SystemChain) -> None:
        self._chain = chain
        self.method = f"a chain of {len(chain):,} states"
        self._flow = ByPrecision(self._new_flow)

    @cached_property
    def _weights(self) -> State[list[fmpq]]:
        """What each state adds to the three."""
        is_down = self._chain.is_down
        returning = [
            sum((rate for target, rate in row.items() if down and not is_down[target]), ZERO)
            for row, down in zip(self._chain.rows, is_down, strict=True)
        ]
        return State([ONE * x for x in is_down], [ONE * (not x) for x in is_down], returning)

    def _new_flow(self) -> Flow:
        """Three more columns gather the time down, the time up and the returns."""
        chain, size = self._chain, len(self._chain)
        start, generator, tests = flows.matrices(chain, size + 3)
        for column, weights in enumerate(self._weights, start=size):
            for state, weight in enumerate(weights):
                generator[state, column] = weight
        for clocks, outcomes in chain.tests.items():
            for state, chances in enumerate(outcomes):
                up = sum((p for target, p in chances.items() if not chain.is_down[target]), ZERO)
                tests[clocks][state, size + 2] = up * chain.is_down[state]
        return Flow(start, generator, tests, chain.schedule)

    def _is_in_balls(self, times: int) -> bool:
        if planner.wants_digits():
            return len(self._chain) <= MOST_STATES_IN_BALLS
        return len(self._chain) <= _SMALL and times <= _MOST_TIMES_IN_BALLS

    def _row(self, time: fmpq) -> arb_mat:
        return self._flow().at(arb(time), time)

    def _weighted(self, row: Callable[[], arb_mat]) -> State[Number]:
        kept = ByPrecision(row)

        def enclose(weights: list[fmpq]) -> arb:
            return sum((kept()[0, state] * x for state, x in enumerate(weights) if x), arb(0))

        return State(*(Real(partial(enclose, x)) if any(x) else ZERO for x in self._weights))

    def _gathered(self, row: Callable[[], arb_mat], length: fmpq = ONE) -> State[Number]:
        kept = ByPrecision(row)

        def enclose(column: int) -> arb:
            return kept()[0, len(self._chain) + column] / length

        is_down = self._chain.is_down
        can_return = any(self._weights.returning) or (bool(self._chain.tests) and any(is_down))
        possible = any(is_down), not all(is_down), can_return
        return State(*(Real(partial(enclose, i)) if x else ZERO for i, x in enumerate(possible)))

    def _at_the_start(self) -> State[Number]:
        start = self._chain.start.items()
        return State(*(sum((x[state] * p for state, p in start), ZERO) for x in self._weights))

    def _by_uniformization(
        self, times: Sequence[float], *, cumulative: bool
    ) -> list[State[Number]]:
        weights = np.array([list(map(rationals.to_float, row)) for row in self._weights])
        space = WholeSpace(self._chain.matrix)
        solver = RelativeSolver(space, self._chain.start, weights, cumulative=cumulative)
        return [State(*each) for each in zip(*solver.numbers(times, [0, 1]), strict=True)]

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        if self._is_in_balls(len(times)):
            found = [self._weighted(partial(self._row, time)) for time in times]
        else:
            found = self._by_uniformization(list(map(rationals.to_float, times)), cumulative=False)
        return [x if time else self._at_the_start() for time, x in zip(times, found, strict=True)]

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        states = self._by_uniformization(times.doubles().tolist(), cumulative=False)
        return State(*(Band.of(column, sources) for column in zip(*states, strict=True)))

    def totals(self, end: fmpq) -> State[Number]:
        if self._is_in_balls(1):
            return self._gathered(partial(self._row, end))
        return self._by_uniformization([rationals.to_float(end)], cumulative=True)[0]

    def long_run(self) -> State[Quantity]:
        table = RateTable()
        rewards = [Reward(table, table.codes(weights)) for weights in self._weights]
        return State(*long_run.averages(self._chain.matrix, self._chain.start, rewards))


class TestedChain(Chain):
    is_periodic = True

    def __init__(self, chain: SystemChain) -> None:
        super().__init__(chain)
        assert chain.schedule is not None
        self._schedule = chain.schedule
        self.period, self.settled_from = chain.schedule.period, chain.schedule.settled_from
        self.method += ", and powers of one period"
        self._limit = ByPrecision(
            lambda: long_shares.at_the_start_of_a_period(self._flow(), len(chain))
        )
        self._is_settled = False

    def _is_in_balls(self, times: int) -> bool:
        return True

    def _row(self, time: fmpq) -> arb_mat:
        if not self._is_settled:
            return super()._row(time)
        time += self.period  # since the first period ends the lead
        return self._flow().at(arb(time), time, self._limit())

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        return Component.bands(self, times, sources)

    def long_run(self) -> State[Quantity]:
        return State(*self._gathered(lambda: self._limit() * self._flow().one_period, self.period))

    def settled(self) -> "TestedChain":
        limit = copy.copy(self)
        limit._is_settled = True
        return limit

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        rhythms = set(self._schedule.rhythms.values())
        return (time for rhythm in rhythms for time in rhythm.between(start, end))

    def after_test(self, time: fmpq) -> State[Number] | None:
        clocks = self._schedule.striking(time)
        if not clocks:
            return None
        return self._weighted(lambda: self._row(time) * self._flow().tests[clocks])


class SymbolicChain(Component):
    method = "a chain whose rates are formulas"

    def __init__(self, chain: SystemChain, field: "Field") -> None:
        if chain.schedule is not None:
            raise InputError("tests among spares or crews have no formula; give numbers")
        self._chain, self._field = chain, field

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        raise AssertionError("a system with symbols is asked for formulas")

    def long_run(self) -> State[Quantity]:
        chain, field = self._chain, self._field
        down = returning = field.zero
        for state, share in long_shares.as_formulas(chain, field).items():
            if chain.is_down[state]:
                rates = (rate for j, rate in chain.rows[state].items() if not chain.is_down[j])
                down, returning = down + share, returning + share * sum(rates, field.zero)
        return State(*(from_sympy(x.expression()) for x in (down, field.one - down, returning)))
