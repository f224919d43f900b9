"""The states of one phase-type part, and of several equal ones, which are only counted."""

from collections import Counter
from collections.abc import Callable, Hashable
from enum import Enum
from typing import Any, NamedTuple, Protocol, TypeAlias

from flint import fmpq

from ccc.base.errors import NoRouteError
from ccc.calculus import terms
from ccc.calculus.terms import STOP, Term
from ccc.numbers import expsums
from ccc.numbers.rationals import ONE
from ccc.repair.schedules import clock_of

Rate: TypeAlias = Any
"""A rational, or a rational function of the symbols. Both add, and multiply by a rational."""
Chances: TypeAlias = dict[int, fmpq]
END = -1


class Phases(NamedTuple):
    """A phase-type time. `END` stands where a phase would."""

    start: Chances
    moves: list[list[tuple[Rate, int]]]


PhasesOf: TypeAlias = Callable[[Term], Phases]


class Change(Enum):
    AGES = "a part moves on in its life"
    FAILS = "a part that needs a crew fails"
    MENDS = "a repair moves on"
    RETURNS = "a crew finishes a repair"

    @property
    def is_wear(self) -> bool:
        """Whether it is slower in a spare that waits."""
        return self in (Change.AGES, Change.FAILS)


class Move(NamedTuple):
    rate: Rate
    target: int
    change: Change


class Unit(Protocol):
    """A part or a system, whose states go by numbers."""

    @property
    def start(self) -> Chances: ...

    def moves(self, state: int) -> list[Move]: ...

    def is_down(self, state: int) -> bool: ...

    def after_tests(self, state: int, clocks: frozenset[Hashable]) -> Chances: ...


class Part:
    """Its states are the phases of its life, then `failed`, and then the phases of its repair."""

    def __init__(self, term: Term, phases_of: PhasesOf) -> None:
        self.term = term
        self._life = phases_of(term.life if isinstance(term, terms.Renewed) else term)
        self.failed = len(self._life.moves)
        self.start = {self._in_life(phase): p for phase, p in self._life.start.items()}
        self._repair = Phases({END: ONE}, [])
        if isinstance(term, terms.Repairable | terms.Inspected) and term.repair is not STOP:
            self._repair = phases_of(term.repair)
        self._needs_crew = isinstance(term, terms.Repairable)
        if self._needs_crew and (END in self._life.start or END in self._repair.start):
            raise NoRouteError("a life or a repair in it can take no time")
        if isinstance(term, terms.Tested) and END in self._life.start:
            raise NoRouteError("a tested part in it can fail in no time")

    def _in_life(self, phase: int) -> int:
        return self.failed if phase == END else phase

    def is_down(self, state: int) -> bool:
        return state >= self.failed

    def moves(self, state: int) -> list[Move]:
        if state < self.failed:
            failing = Change.FAILS if self._needs_crew else Change.AGES
            return [
                Move(rate, self._in_life(phase), failing if phase == END else Change.AGES)
                for rate, phase in self._life.moves[state]
            ]
        returning = Change.RETURNS if self._needs_crew else Change.MENDS
        return [
            Move(rate * chance, target, returning if phase == END else Change.MENDS)
            for rate, phase in (
                [] if state == self.failed else self._repair.moves[state - self.failed - 1]
            )
            for target, chance in self._in_repair(phase).items()
        ]

    def _in_repair(self, phase: int) -> Chances:
        return self.start if phase == END else {self.failed + 1 + phase: ONE}

    @property
    def repair_start(self) -> Chances:
        return expsums.totals(
            (state, p * chance)
            for phase, p in self._repair.start.items()
            for state, chance in self._in_repair(phase).items()
        )

    def after_tests(self, state: int, clocks: frozenset[Hashable]) -> Chances:
        if clock_of(self.term) not in clocks or state > self.failed:
            return {state: ONE}
        return self.repair_start if state == self.failed else self.start

    def calls_for_action(self, state: int) -> bool:
        """Whether an inspection acts when it sees this."""
        assert isinstance(self.term, terms.Inspected)
        return min(self.term.threshold, self.failed) <= state <= self.failed


_Census: TypeAlias = tuple[tuple[int, int], ...]
"""Each state that some are in, with how many."""


class Group:
    """Copies of one unit. A state is how many of them are in each state of the unit."""

    def __init__(self, unit: Unit, copies: int) -> None:
        self.unit, self.copies = unit, copies
        self.censuses: list[_Census] = []
        self.downs: list[int] = []
        """By state, how many are down."""
        self._numbers: dict[_Census, int] = {}
        self._moves: dict[int, list[Move]] = {}
        self.start = self._each(((END, copies),), lambda _: unit.start)

    def _number(self, counts: Counter[int]) -> int:
        census = tuple(sorted(pair for pair in counts.items() if pair[1]))
        if census not in self._numbers:
            self._numbers[census] = len(self.censuses)
            self.censuses.append(census)
            self.downs.append(sum(count for state, count in census if self.unit.is_down(state)))
        return self._numbers[census]

    def moved(self, state: int, source: int, target: int) -> int:
        counts = Counter(dict(self.censuses[state]))
        counts[source] -= 1
        counts[target] += 1
        return self._number(counts)

    def moves(self, state: int) -> list[Move]:
        if state not in self._moves:
            self._moves[state] = [
                Move(rate * count, self.moved(state, source, target), change)
                for source, count in self.censuses[state]
                for rate, target, change in self.unit.moves(source)
            ]
        return self._moves[state]

    def after_tests(self, state: int, clocks: frozenset[Hashable]) -> Chances:
        return self._each(self.censuses[state], lambda each: self.unit.after_tests(each, clocks))

    def _each(self, census: _Census, outcomes: Callable[[int], Chances]) -> Chances:
        """Where each copy goes on by its own chances."""
        spread: dict[tuple[int, ...], fmpq] = {(): ONE}
        sure = Counter[int]()
        for state, count in census:
            chances = outcomes(state)
            if len(chances) == 1:
                sure[next(iter(chances))] += count
                continue
            for _ in range(count):
                spread = expsums.totals(
                    (tuple(sorted([*states, target])), p * chance)
                    for states, p in spread.items()
                    for target, chance in chances.items()
                )
        return {self._number(sure + Counter(states)): p for states, p in spread.items()}
