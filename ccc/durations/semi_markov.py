"""The time until a semi-Markov process ends, by removing its states one after another.

This is Kleene's construction of a regular expression, with probabilities. As in Grassmann, Taksar and
Heyman (1985), the chance of leaving a state is the sum of its ways out, and never 1 minus that of
coming back. So a rare end keeps its digits.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ccc.base import reporting

T = TypeVar("T")
END = -1
_BEGINNING = -2


class Algebra(Protocol[T]):
    """How durations are joined. All chances are logarithms."""

    @property
    def instant(self) -> T: ...

    @property
    def never(self) -> T: ...

    def after(self, first: T, second: T) -> T: ...

    def one_of(self, branches: Sequence[tuple[float, T]]) -> T:
        """The weights are relative to their sum."""

    def repeated(self, round_: T, again: float, leave: float) -> T:
        """None or more rounds: before each, it goes `again` or it leaves."""


class Way(NamedTuple, Generic[T]):
    chance: float
    duration: T
    """Given that this way is taken."""


def time_to_end(ways: Mapping[int, Iterable[tuple[int, Way[T]]]], algebra: Algebra[T]) -> T:
    """From state 0. `ways` has for each state where it can go, which may be `END`."""
    graph = _Graph(algebra)
    graph.link(_BEGINNING, 0, Way(0.0, algebra.instant))
    for state, leaving in ways.items():
        for target, way in leaving:
            graph.link(state, target, way)

    # Those that make the fewest new ways go first, and of those the latest.
    waiting = [(graph.cost(state), -state) for state in ways]
    heapq.heapify(waiting)
    left = set(ways)
    with reporting.task("removing the stages of a loop", len(left)) as progress:
        while waiting:
            cost, negated = heapq.heappop(waiting)
            if -negated in left and cost == graph.cost(-negated):
                left.remove(-negated)
                for neighbour in graph.remove(-negated) & left:
                    heapq.heappush(waiting, (graph.cost(neighbour), -neighbour))
                progress.done += 1
    return graph.merged(graph.onward[_BEGINNING][END]).duration


def _total(chances: Iterable[float]) -> float:
    return float(np.logaddexp.reduce([-math.inf, *chances]))


class _Graph(Generic[T]):
    def __init__(self, algebra: Algebra[T]) -> None:
        self._algebra = algebra
        self.onward: dict[int, dict[int, list[Way[T]]]] = defaultdict(dict)
        self._sources: dict[int, set[int]] = defaultdict(set)

    def link(self, source: int, target: int, way: Way[T]) -> None:
        self.onward[source].setdefault(target, []).append(way)
        self._sources[target].add(source)

    def cost(self, state: int) -> int:
        return len(self._sources[state] - {state}) * len(self.onward[state].keys() - {state})

    def merged(self, ways: list[Way[T]]) -> Way[T]:
        if len(ways) == 1:
            return ways[0]
        return Way(_total(way.chance for way in ways), self._algebra.one_of(ways))

    def remove(self, state: int) -> set[int]:
        """Joins each way in with each way out. It gives the neighbours."""
        algebra = self._algebra
        exits = {target: self.merged(ways) for target, ways in self.onward.pop(state, {}).items()}
        back = exits.pop(state, None)
        leave = _total(way.chance for way in exits.values())
        waiting = algebra.instant
        if not exits:
            exits, leave = {END: Way(0.0, algebra.never)}, 0.0
        elif back is not None:
            whole = _total([back.chance, leave])
            waiting = algebra.repeated(back.duration, back.chance - whole, leave - whole)

        sources = self._sources.pop(state, set()) - {state}
        for target in exits:
            self._sources[target].discard(state)
        for source in sources:
            entry = self.merged(self.onward[source].pop(state))
            so_far = algebra.after(entry.duration, waiting)
            for target, way in exits.items():
                chance = entry.chance + way.chance - leave
                self.link(source, target, Way(chance, algebra.after(so_far, way.duration)))
        return sources | exits.keys()
