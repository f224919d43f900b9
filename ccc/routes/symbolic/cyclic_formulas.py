"""Moments and the transform of a chain with cycles and symbolic rates, by solving its equations."""

from itertools import groupby

from flint import fmpq

from ccc.base import limits, walks
from ccc.base.errors import InputError
from ccc.calculus import mlts
from ccc.calculus.terms import STOP, Term
from ccc.numbers import sparse_systems
from ccc.numbers.formulas import Formula, to_sympy
from ccc.numbers.ratfuns import Field, RatFun
from ccc.numbers.sparse_systems import UNIT
from ccc.phasetype.symbolic_forms import STEPS_PER_PAIR

_STOP = UNIT


class Equations:
    """The chain of a term without gates. The states count from 0."""

    def __init__(self, field: Field, term: Term) -> None:
        rules = mlts.semantics()
        start = rules.start(term)
        states = [state for state in start if state is not STOP]
        numbers = {state: number for number, state in enumerate(states)} | {STOP: _STOP}
        self._field = field
        self._start = {numbers[state]: self._value(chance) for state, chance in start.items()}
        self._rates: list[dict[int, RatFun]] = []
        for state in states:  # which grows meanwhile
            _check(len(states))
            row: dict[int, RatFun] = {}
            for step in rules.steps(state):
                if step.target not in numbers:
                    numbers[step.target] = len(states)
                    states.append(step.target)
                if step.target is not state:
                    target = numbers[step.target]
                    row[target] = row.get(target, field.zero) + self._value(step.rate)
            self._rates.append(row)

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
        return len(walks.reach([_STOP], lambda state: before.get(state, ()))) > len(self._rates)

    def moment(self, order: int) -> RatFun:
        """mₙ = n·(−A)⁻¹·mₙ₋₁, for a chain that surely finishes. Each order has its own unknowns."""
        size = len(self._rates)
        _check(order**2 * size)
        rows: dict[int, dict[int, RatFun]] = {}
        for state, rates in enumerate(self._rates):
            sojourn = self._field.one / sum(rates.values(), self._field.zero)
            for n in range(order):
                row = {n * size + j: rate * sojourn for j, rate in rates.items() if j != _STOP}
                row[(n - 1) * size + state if n else UNIT] = sojourn * (n + 1)
                rows[n * size + state] = row
        last = (order - 1) * size
        return self._solved(rows, {last + i: p for i, p in self._start.items() if i != _STOP})

    def transform(self, s: RatFun) -> RatFun:
        """α·(sI − A)⁻¹·a, and the mass at zero. That of stop is the constant 1."""
        rows = {}
        for state, rates in enumerate(self._rates):
            total = sum(rates.values(), s)
            rows[state] = {target: rate / total for target, rate in rates.items()}
        return self._solved(rows, self._start)

    def _solved(self, rows: dict[int, dict[int, RatFun]], weights: dict[int, RatFun]) -> RatFun:
        """Σ weight·unknown. The stretches go first, so that only a few unknowns get long values."""
        total = len(rows)
        core = walks.feedback(rows, lambda i: [j for j in rows[i] if j != UNIT]) | {total}
        small = sparse_systems.of_core(rows | {total: weights}, core, self._field.one)
        values = {UNIT: self._field.one}
        # Each order is solved before the next, or a row would fill with those of the last.
        for _, unknowns in groupby(
            sorted(core), lambda unknown: unknown // (len(self._rates) or 1)
        ):
            block = {unknown: self._with_values(small[unknown], values) for unknown in unknowns}
            found = sparse_systems.resolved(block, self._field.one)
            values |= {unknown: row[UNIT] for unknown, row in found.items()}
        return values[total]

    def _with_values(self, row: dict[int, RatFun], values: dict[int, RatFun]) -> dict[int, RatFun]:
        known = (weight * values[key] for key, weight in row.items() if key in values)
        unknown = {key: weight for key, weight in row.items() if key not in values}
        return unknown | {UNIT: sum(known, self._field.zero)}


def _check(operations: int) -> None:
    limits.check_steps(operations * STEPS_PER_PAIR, "this formula", "put in numbers")
