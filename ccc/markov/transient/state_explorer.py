"""A chain given by a successor function, explored only as far as someone looks."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.markov.rates import Indices, Mask, RateMatrix, RateTable
from ccc.markov.transient.solver_space import Space, shaded_totals
from ccc.markov.transient.transient_problem import widened
from ccc.numbers.rationals import rational, to_float

Successors = Callable[[Any], Iterable[tuple[Hashable, object]] | Mapping[Any, object] | None]
"""From a state, of whatever type the user chose, to the next states with their rates."""


class Explorer(Space):
    """States are numbered as they are found. `_rows` holds their starts, ends, and if known."""

    def __init__(self, origins: Iterable[Hashable], successors: Successors) -> None:
        self._successors = successors
        self._numbers: dict[Hashable, int] = {}
        self.names: list[Hashable] = []
        self._table = RateTable()
        self._known_rates: dict[object, tuple[int, float]] = {}
        self._edges = self.size = 0
        self._rows = np.zeros((3, 16), dtype=np.int64)
        self._transitions = np.zeros((3, 16), dtype=np.int64)
        self.totals, self.rates = np.zeros(16), np.zeros(16)
        for origin in origins:
            self._number(origin)
        self.expand(np.zeros(0, dtype=np.int64))

    def expand(self, states: Indices) -> None:
        fresh = states[self._rows[2, states] == 0]
        if not len(fresh) and self.size == len(self.names):
            return
        rows = [self._row(state) for state in reporting.tracked(fresh.tolist(), "exploring states")]
        lengths = np.array([len(row) for row in rows], dtype=np.int64)
        found = np.array([entry for row in rows for entry in row]).reshape(-1, 3)
        span = slice(self._edges, self._edges + len(found))

        self.size = len(self.names)
        self._rows, self.totals = widened(self._rows, self.size), widened(self.totals, self.size)
        self._transitions = widened(self._transitions, span.stop)
        self.rates = widened(self.rates, span.stop)
        ends = self._edges + np.cumsum(lengths)
        self._rows[:, fresh] = ends - lengths, ends, np.ones_like(ends)
        self._transitions[:, span] = np.repeat(fresh, lengths), found[:, 0], found[:, 1]
        self.rates[span] = found[:, 2]
        sums = np.array([math.fsum(entry[2] for entry in row) for row in rows])
        self.totals[fresh] = shaded_totals(sums, lengths)
        self.starts, self.ends, self.targets = self._rows[0], self._rows[1], self._transitions[1]
        self._edges = span.stop

    @property
    def is_complete(self) -> bool:
        """Whether every state that has been found has been expanded."""
        return self.size == len(self.names) and bool(self._rows[2, : self.size].all())

    def whole(self) -> RateMatrix:
        """The matrix of all reachable states, if the limit on states allows."""
        return self.part(math.inf)[0]

    def part(self, count: float) -> tuple[RateMatrix, Mask]:
        """With at least so many states expanded, and which others those lead to: the fringe."""
        done = 0
        while done < min(self.size, count):
            batch = np.arange(done, int(min(self.size, count)))
            done += len(batch)
            self.expand(batch)
        sources, targets, codes = self._transitions[:, : self._edges]
        fringe = self._rows[2, : self.size] == 0
        return RateMatrix(self.size, sources, targets, codes, self._table), fringe

    def _row(self, state: int) -> list[tuple[int, int, float]]:
        name = self.names[state]
        moves = self._successors(name) or ()
        row = []
        for move in moves.items() if isinstance(moves, Mapping) else moves:
            try:
                target, rate = move
                code, double = self._known_rates.get(rate) or self._learn(rate, name)
                if double and target != name:
                    row.append((self._number(target), code, double))
            except (TypeError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(
                    f"a successor of {name!r} is {move!r}, not (hashable state, rate)"
                ) from None
        return row

    def _learn(self, rate: object, source: Hashable) -> tuple[int, float]:
        exact: fmpq = rational(rate, f"a rate out of {source!r}")
        if exact < 0:
            raise InputError(f"a rate out of {source!r} is negative")
        self._known_rates[rate] = self._table.code(exact), to_float(exact)
        return self._known_rates[rate]

    def _number(self, name: Hashable) -> int:
        number = self._numbers.get(name)
        if number is None:
            if len(self.names) >= limits.current().max_states:
                limits.check_states(len(self.names) + 1, "the chain has at least")
            number = self._numbers[name] = len(self.names)
            self.names.append(name)
        return number
