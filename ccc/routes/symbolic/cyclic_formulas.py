"""Moments and the transform of a chain with cycles and symbolic rates, by solving its equations."""

from flint import fmpq

from ccc.base import limits, walks
from ccc.base.errors import InputError
from ccc.calculus import mlts, sizes
from ccc.calculus.terms import STOP, Term
from ccc.numbers import sparse_systems
from ccc.numbers.formulas import Formula, to_sympy
from ccc.numbers.ratfuns import Field, RatFun
from ccc.phasetype.symbolic_forms import STEPS_PER_PAIR


class Equations:
    """The chain of a term without gates. The states count from 0, and stop is the last."""

    def __init__(self, field: Field, term: Term) -> None:
        limits.check_steps(sizes.states(term) * STEPS_PER_PAIR, "this formula", "put in numbers")
        system = mlts.explore(term)
        self._field = field
        self._stop = system.numbers[STOP]
        self._start = {system.numbers[s]: self._value(p) for s, p in system.start.items()}
        self._rates: list[dict[int, RatFun]] = [{} for _ in range(self._stop)]
        for source, steps in enumerate(system.steps.values()):
            for step in steps:
                row, target = self._rates[source], system.numbers[step.target]
                if target != source:
                    row[target] = row.get(target, field.zero) + self._value(step.rate)

    def _value(self, number: object) -> RatFun:
        if not isinstance(number, Formula | fmpq):
            raise InputError("excess and symbolic rates cannot be combined; put in numbers")
        return self._field.of(to_sympy(number))

    @property
    def surely_finishes(self) -> bool:
        before: dict[int, list[int]] = {}
        for source, row in enumerate(self._rates):
            for target in row:
                before.setdefault(target, []).append(source)
        return len(walks.reach([self._stop], lambda state: before.get(state, ()))) > self._stop

    def moment(self, order: int) -> RatFun:
        """mₙ = n·(−A)⁻¹·mₙ₋₁, for a chain that surely finishes."""
        limits.check_steps(order**2 * self._stop * STEPS_PER_PAIR, "this formula", "put in numbers")
        zero = self._field.zero
        moments = [self._field.one] * self._stop
        for n in range(1, order + 1):
            moments = self._gathered([moment * n for moment in moments], zero)
        return self._from_the_start([*moments, zero])

    def transform(self, s: RatFun) -> RatFun:
        """α·(sI − A)⁻¹·a, and the mass at zero."""
        exits = [row.get(self._stop, self._field.zero) for row in self._rates]
        return self._from_the_start([*self._gathered(exits, s), self._field.one])

    def _gathered(self, right: list[RatFun], s: RatFun) -> list[RatFun]:
        """(sI − A)⁻¹·right"""
        rows = {}
        for state, rates in enumerate(self._rates):
            total = sum(rates.values(), s)
            inner = {j: rate for j, rate in rates.items() if j != self._stop}
            rows[state] = {
                j: x / total for j, x in (inner | {sparse_systems.UNIT: right[state]}).items()
            }
        found = sparse_systems.resolved(rows, self._field.one)
        return [found[state][sparse_systems.UNIT] for state in range(self._stop)]

    def _from_the_start(self, values: list[RatFun]) -> RatFun:
        return sum((p * values[state] for state, p in self._start.items()), self._field.zero)
