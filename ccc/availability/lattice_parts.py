"""A part whose life and repair take only a few fixed times. All its chances are fractions."""

import copy
import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import TypeAlias

from flint import fmpq

from ccc.availability.components import Analytic, Component, State, Step, constant
from ccc.base.errors import NoRouteError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers import expsums, rationals
from ccc.numbers.formulas import Quantity
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.repair.schedules import Rhythm

Atoms: TypeAlias = dict[fmpq, fmpq]
"""The chance of each time."""
_COMBINE: dict[type, Callable[[fmpq, fmpq], fmpq]] = {
    terms.Sequence: operator.add,
    terms.Race: min,
    terms.Parallel: max,
}
_MOST_ATOMS, _MOST_SPANS = 30, 5000


def atoms_of(term: Term) -> Atoms | None:
    """Of a term without gates. None if it is not made of a few fixed times."""

    def rule(node: Term) -> Folding[Term, Atoms | None]:
        if isinstance(node, terms.Stop):
            return {ZERO: ONE}
        if isinstance(node, terms.Duration) and node.family == "fixed":
            return {node.parameters[0] * node.unit: ONE}
        if not isinstance(node, terms.Binary | terms.Mixture):
            return None
        operands = yield from values_of(node.operands)
        if None in operands:
            return None
        if isinstance(node, terms.Mixture):
            branches = zip(node.weights, operands, strict=True)
            atoms = expsums.totals((t, w * p) for w, each in branches for t, p in each.items())
        else:
            pairs = product(*(each.items() for each in operands))
            atoms = expsums.totals((_COMBINE[type(node)](s, t), p * q) for (s, p), (t, q) in pairs)
        return atoms if len(atoms) <= _MOST_ATOMS else None

    return fold(term, rule)


def make_a_lattice(lives: Atoms, repairs: Atoms) -> bool:
    """Whether both always take time, and their cycles have a common unit that is not too small."""
    cycles = [life + repair for life, repair in product(lives, repairs)]
    take_time = min(lives) > 0 and min(repairs) > 0
    return bool(take_time and max(cycles) <= _MOST_SPANS * rationals.common_unit(cycles))


class Lattice(Component):
    """Each of its cycles starts at a whole number of spans, and no life or repair takes no time.

    The chance of that follows from the renewal equation, and tends to the span over the mean cycle
    (Blackwell's theorem).
    """

    method = "its fixed times"
    is_periodic = is_stepwise = True
    returns_gradually = False

    def __init__(self, lives: Atoms, repairs: Atoms) -> None:
        pairs = product(lives.items(), repairs.items())
        self._cycles = [(life, life + repair, p * q) for (life, p), (repair, q) in pairs]
        """When it fails, when it is repaired, and the chance of that."""
        self.period = rationals.common_unit(end for _, end, _ in self._cycles)
        self._mean = sum((end * chance for _, end, chance in self._cycles), ZERO)
        self._longest = max(end for _, end, _ in self._cycles)
        self._starts = [ONE]
        self._is_settled = False

    def _starting(self, spans: int) -> fmpq:
        """The chance that a cycle starts after so many spans."""
        if self._is_settled or (spans >= 0 and self._longest == self.period):
            return self.period / self._mean
        if spans > _MOST_SPANS:
            raise NoRouteError("this time is too many cycles of a part with fixed times away")
        while len(self._starts) <= spans:
            steps = ((len(self._starts) - int(end / self.period), p) for _, end, p in self._cycles)
            self._starts.append(sum((self._starts[n] * p for n, p in steps if n >= 0), ZERO))
        return self._starts[spans] if spans >= 0 else ZERO

    def _down(self, time: fmpq) -> fmpq:
        total = ZERO
        for failure, end, chance in self._cycles:
            earliest, latest = (int(((time - x) / self.period).floor()) for x in (end, failure))
            total += chance * sum(map(self._starting, range(earliest + 1, latest + 1)), ZERO)
        return total

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        return [State(down, 1 - down, ZERO) for down in map(self._down, times)]

    def long_run(self) -> State[Quantity]:
        up = sum((failure * chance for failure, _, chance in self._cycles), ZERO) / self._mean
        return State(1 - up, up, 1 / self._mean)

    def settled(self) -> "Lattice":
        limit = copy.copy(self)
        limit._is_settled = True
        return limit

    def analytic(self, start: fmpq) -> Analytic | None:
        return constant(self.at([start])[0])

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        failures = (failure / self.period for failure, _, _ in self._cycles)
        for share in {ZERO, *(spans - spans.floor() for spans in failures)}:
            yield from Rhythm(share * self.period, self.period).between(start, end)

    def step(self, time: fmpq) -> Step[Number] | None:
        def chance_of(since_start: fmpq) -> fmpq:
            spans = (time - since_start) / self.period
            return self._starting(int(spans.p)) if spans.q == 1 else ZERO

        fails = sum((p * chance_of(failure) for failure, _, p in self._cycles), ZERO)
        returns = sum((p * chance_of(end) for _, end, p in self._cycles), ZERO)
        if not (fails or returns):
            return None
        down = self._down(time)
        return Step(down - fails, returns, fails, 1 - down - returns)
