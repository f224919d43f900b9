"""A phase-type representation (α, A): an absorbing chain and a distribution to start in."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.markov.rates import Doubles, Indices, Mask, RateMatrix, RateTable
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO, brief, rounding_hint
from ccc.phasetype.bidiagonal import Bidiagonal


class Representation:
    """States 0 … n − 1 are transient, and state n is `stop`. `initial` holds no zeros."""

    def __init__(self, initial: Mapping[int, Exact], matrix: RateMatrix) -> None:
        self.initial = {state: p for state, p in sorted(initial.items()) if p != 0}
        self.matrix = matrix

    @classmethod
    def from_generator(
        cls, initial: Sequence[fmpq], generator: Sequence[Sequence[fmpq]]
    ) -> "Representation":
        """From a dense sub-generator, whose row sums are minus the rates into `stop`."""
        size = len(initial)
        if len(generator) != size or any(len(row) != size for row in generator):
            raise InputError(f"the generator must be {size} by {size}, to fit the initial vector")
        transitions = []
        for i, row in enumerate(generator):
            for j, rate in enumerate(row):
                if i != j and rate < 0:
                    raise InputError(f"the rate in row {i + 1}, column {j + 1} is negative")
                if i != j and rate:
                    transitions.append((i, j, rate))
            surplus = sum(row, ZERO)
            if surplus > 0:
                raise InputError(
                    f"row {i + 1} of the generator sums to {brief(surplus)}; it may be at most 0"
                    + rounding_hint(surplus / max(row))
                )
            if surplus:
                transitions.append((i, size, -surplus))
        start = dict(enumerate([*initial, ONE - sum(initial, ZERO)]))
        return cls(start, RateMatrix.of(size + 1, transitions)).trimmed()

    @classmethod
    def from_bidiagonal(cls, form: Bidiagonal) -> "Representation":
        size = len(form) + (form.never != 0)  # the state that never finishes comes before stop
        start = dict(enumerate([*form.initial, form.never]))
        start[size] = ONE - expsums.total(form.initial) - form.never
        targets = [*range(1, len(form)), size]
        return cls(
            start, RateMatrix.of(size + 1, zip(range(size), targets, form.rates, strict=False))
        )

    def __len__(self) -> int:
        return self.matrix.size - 1

    @property
    def stop(self) -> int:
        return len(self)

    @property
    def fingerprint(self) -> object:
        initial = tuple((state, expsums.key(p)) for state, p in self.initial.items())
        return initial, self.matrix.fingerprint

    @property
    def is_rational(self) -> bool:
        return self.matrix.is_rational and all(isinstance(p, fmpq) for p in self.initial.values())

    @property
    def is_acyclic(self) -> bool:
        return self.matrix.topological_order is not None

    @cached_property
    def total_rates(self) -> list[fmpq]:
        """The total outgoing rate of each transient state. Only its branches can be irrational."""
        totals = [self.matrix.exit_rate(state) for state in range(len(self))]
        rationals = [rate for rate in totals if isinstance(rate, fmpq)]
        if len(rationals) < len(totals):  # a state had an irrational rate into itself
            raise InputError("a loop with an excess in it has measures, but no exact chain")
        return rationals

    @cached_property
    def hopeful(self) -> Mask:
        """The states from which stop can be reached."""
        if self.is_acyclic and np.all(np.diff(self.matrix.starts)[:-1]):
            return np.ones(self.matrix.size, dtype=np.bool_)
        return self.matrix.reachable([self.stop], backward=True)

    @cached_property
    def can_stop(self) -> bool:
        return self.stop in self.initial or bool((self.matrix.targets == self.stop).any())

    def forward_order(self) -> list[int]:
        """The transient states, each before its successors."""
        order = self.matrix.topological_order
        if order is None:
            raise InputError("this needs an acyclic process, and this one has a cycle")
        return [state for state in order.tolist() if state != self.stop]

    def initial_doubles(self) -> Doubles:
        vector = np.zeros(self.matrix.size)
        for state, probability in self.initial.items():
            vector[state] = expsums.approximate(probability)
        return vector

    def generator(self, advice: str = "") -> list[list[Exact]]:
        """The dense sub-generator A."""
        limits.check_length(len(self) ** 2, "the generator", advice)
        rows: list[list[Exact]] = []
        for state in range(len(self)):
            row: list[Exact] = [ZERO] * self.matrix.size
            for target, rate in self.matrix.row(state):
                row[target] = rate
            row[state] = -self.total_rates[state]
            rows.append(row[:-1])
        return rows

    def renumbered(self, numbers: Indices, rows: Mask) -> "Representation":
        """With each state s called numbers[s], and the transitions of the chosen rows."""
        initial = expsums.totals((int(numbers[state]), p) for state, p in self.initial.items())
        size = int(numbers[self.stop]) + 1
        return Representation(initial, self.matrix.renumbered(numbers, size, rows))

    def slowed(self, factor: fmpq) -> "Representation":
        old, table = self.matrix, RateTable()
        codes = old.table.mapped(lambda rate: table.code(rate * (1 / factor)), old.codes)
        return Representation(
            self.initial, RateMatrix(old.size, old.sources, old.targets, codes, table)
        )

    def trimmed(self) -> "Representation":
        """Without the states that cannot be reached."""
        kept = self.matrix.reachable([*self.initial, self.stop])
        return self if kept.all() else self.renumbered(np.cumsum(kept) - 1, kept)

    def started_in(self, state: int) -> "Representation":
        return Representation({state: ONE}, self.matrix).trimmed()

    @cached_property
    def core_series(self) -> dict[fmpq, int]:
        """Each total rate, with the most times that a path meets it (Definition 4.2)."""
        most: dict[int, dict[fmpq, int]] = {self.stop: {}}
        for state in reporting.tracked(self.forward_order()[::-1], "finding the core series"):
            most[state] = _largest([most[target] for target, _ in self.matrix.row(state)])
            rate = self.total_rates[state]
            most[state][rate] = most[state].get(rate, 0) + 1
        return _largest([most[state] for state in self.initial])


def _largest(counts: list[dict[fmpq, int]]) -> dict[fmpq, int]:
    largest = dict(counts[0]) if counts else {}
    for other in counts[1:]:
        for rate, count in other.items():
            if largest.get(rate, 0) < count:
                largest[rate] = count
    return largest
