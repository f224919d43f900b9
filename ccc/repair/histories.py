"""When a system with repair is down, in many runs at once. Each step takes every run to its next event.

It shares nothing with the Markov chains of this package, so each tests the other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ccc.base import limits
from ccc.calculus import durations, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.faulttrees.fault_tree import Kind, Node, below, bottom_up
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.numbers.rationals import to_float
from ccc.repair import systems

if TYPE_CHECKING:
    from ccc.repair.periodic_form import PeriodicForm

Draw = Callable[[int, int], Doubles]
"""Gives so many random values of the duration with that number."""
_UP, _FAILED, _WAITING, _IN_REPAIR = range(4)
_TIE = 1e-12
"""Times that differ by a smaller share are one. Then repairs come first, failures next, tests last."""
_CELLS_PER_STEP = 10
_FEWEST_RUNS = 500
"""Fewer cost as much as these."""
_PATIENCE = 5_000_000
"""Cells after which the rest of the way is priced."""
_CELLS_AT_ONCE = 200_000


class Outages(NamedTuple):
    """The periods in which the system is down. One that has not ended has inf as its end."""

    run: Indices
    start: Doubles
    end: Doubles


class _Timers(NamedTuple):
    """The numbers of the durations of one part."""

    early: int
    late: int
    """Its life is these two. An inspection sees that the first is over."""
    repair: int


class _Clock(NamedTuple):
    first: int
    interval: int
    parts: list[int]
    always_acts: bool


@dataclass(frozen=True, eq=False)
class Simulated:
    """A system, ready to be simulated. All its times come from `durations`, by their numbers."""

    top: Node
    reason: str
    """Why it is no chain."""
    form: "PeriodicForm | None"
    """Of the time until it is first down. That serves instead, if nothing else stands beside it."""
    parts: list[Node]
    durations: tuple[Term, ...]
    timers: list[_Timers]
    clocks: list[_Clock]

    @classmethod
    def of(cls, top: Node, reason: str, form: "PeriodicForm | None" = None) -> "Simulated":
        numbers: dict[Term, int] = {STOP: 0}

        def number(term: Term) -> int:
            return numbers.setdefault(term, len(numbers))

        parts, timers = systems.parts_of(top), []
        clocks: dict[object, _Clock] = {}
        for place, part in enumerate(parts):
            stages: tuple[Term, Term, Term] = systems.life_of(part), STOP, NEVER
            match part.lifetime:
                case terms.Repairable(life, repair):
                    stages = life, STOP, repair
                case terms.Tested(life, interval, first):
                    stages = life, STOP, STOP
                    waits = number(durations.fixed(first)), number(durations.fixed(interval))
                    clock = _Clock(*waits, [], always_acts=True)
                    clocks.setdefault((interval, first), clock).parts.append(place)
                case terms.Inspected(_, early, late, repair, between, _, name):
                    stages = early, late, repair
                    clock = _Clock(number(between), number(between), [], always_acts=False)
                    clocks.setdefault(name, clock).parts.append(place)
            timers.append(_Timers(*map(number, stages)))
        return cls(top, reason, form, parts, tuple(numbers), timers, list(clocks.values()))

    @property
    def term(self) -> Term:
        """The time until it is first down."""
        return terms.Entangled(self, self.durations)

    def first_outages(self, count: int, until: float, draw: Draw) -> Doubles:
        """When each run is first down; inf if that is after `until`."""
        times = np.full(count, np.inf)
        found = self.outages(count, until, draw, only_first=True)
        times[found.run] = found.start
        return times

    def outages(self, count: int, until: float, draw: Draw, *, only_first: bool) -> Outages:
        """Those that start by `until`."""
        size = max(_FEWEST_RUNS, _CELLS_AT_ONCE // len(self.parts))
        found = []
        for start in range(0, count, size):
            runs = _Runs(self, min(size, count - start), draw)
            outages = runs.outages(until, only_first=only_first, blocks=count / len(runs.ids))
            found.append(outages._replace(run=outages.run + start))
        return Outages(*map(np.concatenate, zip(*found, strict=True)))


class _Runs:
    """Its arrays are by part, or by clock or spare gate, and then by run."""

    def __init__(self, system: Simulated, count: int, draw: Draw) -> None:
        self._system, self._draw = system, draw
        self._nodes = bottom_up([system.top])
        self._rows = {part: row for row, part in enumerate(system.parts)}
        self._spares = [node for node in self._nodes if node.kind is Kind.SPARE]
        self._teams = [
            (node.threshold, [self._rows[x] for x in systems.parts_of(node) if _needs_crew(x)])
            for node in self._nodes
            if node.kind is Kind.CREWS
        ]
        size = len(system.parts)
        self.ids, self._now = np.arange(count), np.zeros(count)
        self._modes = np.full((size, count), _UP, dtype=np.int8)
        self._left = np.empty((size + len(system.clocks), count))
        """Of each life or repair, and then until each clock strikes."""
        self._marks = np.zeros((size, count))
        """The late stretch of the life of a part that is up, and the turn of one that waits."""
        self._in_use = np.zeros((len(self._spares), count), dtype=np.int64)
        self._turn = 0
        for row in range(size):
            self._renew(row, self.ids)
        for row, clock in enumerate(system.clocks, start=size):
            self._left[row] = draw(clock.first, count)

    def outages(self, until: float, *, only_first: bool, blocks: float) -> Outages:
        count = len(self.ids)
        down_since, up_since = np.full(count, np.nan), np.full(count, -np.inf)
        found = [Outages(self.ids[:0], self._now[:0], self._now[:0])]
        cells, priced = 0, _PATIENCE
        speeds = self._settle_spares(self._downs())
        while len(self.ids):
            is_test = self._step(speeds)
            downs = self._downs()
            speeds = self._settle_spares(downs)
            now = self._now * np.where(is_test, 1 + _TIE, 1 - _TIE)
            is_over = now > until if until < np.inf else now == np.inf
            is_down, was_down = downs[self._system.top], ~np.isnan(down_since)

            # An outage is noted once it is over, and one that resumes at once is not.
            fails = is_down & ~was_down & ~is_over
            resumes = is_down & (now <= up_since * (1 + 4 * _TIE))
            up_since[resumes] = -np.inf
            returns = was_down & ~is_down & (up_since == -np.inf) & ~is_over
            up_since[returns] = now[returns]
            has_ended = (
                was_down & ~returns & (up_since > -np.inf) & (now > up_since * (1 + 4 * _TIE))
            )
            down_since[fails] = now[fails]
            is_over |= fails & only_first
            noted = has_ended | (is_over & ~np.isnan(down_since))
            ends = np.where(up_since > -np.inf, up_since, np.inf)
            found.append(Outages(self.ids[noted], down_since[noted], ends[noted]))
            down_since[has_ended] = np.where(is_down, now, np.nan)[has_ended]
            up_since[has_ended] = -np.inf

            cells += max(len(self.ids), _FEWEST_RUNS) * (len(self._left) + 3)
            if cells > priced:
                priced *= 2
                ended = 1 - (len(self.ids) - 1) / count
                progress = max(ended, float(np.minimum(self._now / until, 1).mean()))
                steps = blocks * cells / progress / _CELLS_PER_STEP
                limits.check_steps(steps, "simulating this system", "ask for fewer runs=")
            if is_over.any():
                going = ~is_over
                down_since, up_since = down_since[going], up_since[going]
                speeds = None if speeds is None else speeds[:, going]
                self._keep(going)
        return Outages(*map(np.concatenate, zip(*found, strict=True)))

    def _keep(self, going: Mask) -> None:
        self.ids, self._now, self._modes = self.ids[going], self._now[going], self._modes[:, going]
        self._left, self._marks = self._left[:, going], self._marks[:, going]
        self._in_use = self._in_use[:, going]

    def _step(self, speeds: Doubles | None) -> Mask:
        """Takes each run through its next event, and tells where that is a test."""
        size, everyone = len(self._modes), np.arange(len(self.ids))
        waits = self._left
        if speeds is not None:
            waits = np.where(self._left > 0, self._left / speeds, 0)
        passed = waits.min(axis=0)
        is_due = waits <= passed + _TIE * (self._now + passed)
        ranks = np.where(is_due, 1, 3).astype(np.int8)
        ranks[:size] -= is_due[:size] & (self._modes == _IN_REPAIR)
        ranks[size:] += is_due[size:]
        rows = ranks.argmin(axis=0)
        self._now = self._now + passed
        spent = np.where(passed < np.inf, passed, 0)
        self._left = np.maximum(self._left - (spent if speeds is None else speeds * spent), 0)

        order = np.argsort(rows, kind="stable")
        edges = np.searchsorted(rows[order], np.arange(len(self._left) + 1))
        for row in np.flatnonzero(np.diff(edges)).tolist():
            runs = everyone[order[edges[row] : edges[row + 1]]]
            if row >= size:
                self._test(self._system.clocks[row - size], row, runs)
                continue
            has_failed = self._modes[row, runs] == _UP
            self._fail(row, runs[has_failed])
            self._renew(row, runs[~has_failed])
        for crews, members in self._teams:
            self._send_crew(crews, members)
        is_test: Mask = rows >= size
        return is_test

    def _renew(self, row: int, runs: Indices) -> None:
        timers = self._system.timers[row]
        self._modes[row, runs] = _UP
        self._marks[row, runs] = late = self._draw(timers.late, len(runs)) if timers.late else 0
        self._left[row, runs] = self._draw(timers.early, len(runs)) + late

    def _fail(self, row: int, runs: Indices) -> None:
        self._left[row, runs] = np.inf
        if any(row in members for _, members in self._teams):
            self._turn += 1
            self._modes[row, runs], self._marks[row, runs] = _WAITING, self._turn
        elif _needs_crew(self._system.parts[row]):
            self._repair(row, runs)
        else:
            self._modes[row, runs] = _FAILED

    def _repair(self, row: int, runs: Indices) -> None:
        self._modes[row, runs] = _IN_REPAIR
        self._left[row, runs] = self._draw(self._system.timers[row].repair, len(runs))

    def _send_crew(self, crews: int, members: list[int]) -> None:
        """One event frees at most one crew, or makes at most one part wait."""
        modes = self._modes[members]
        is_free = (modes == _IN_REPAIR).sum(axis=0) < crews
        runs = np.flatnonzero(is_free & (modes == _WAITING).any(axis=0))
        turns = np.where(modes[:, runs] == _WAITING, self._marks[members][:, runs], np.inf)
        chosen = turns.argmin(axis=0)
        for place in np.unique(chosen).tolist():
            self._repair(members[place], runs[chosen == place])

    def _test(self, clock: _Clock, row: int, runs: Indices) -> None:
        self._left[row, runs] = self._draw(clock.interval, len(runs))
        if not clock.always_acts:
            cells = np.ix_(np.array(clock.parts), runs)
            modes = self._modes[cells]
            is_worn = (modes == _UP) & (self._left[cells] <= self._marks[cells])
            runs = runs[(is_worn | (modes == _FAILED)).any(axis=0)]
        for part in clock.parts:
            modes = self._modes[part, runs]
            if self._system.timers[part].repair:
                self._repair(part, runs[modes == _FAILED])
                self._renew(part, runs[modes == _UP])
            else:
                self._renew(part, runs)

    def _downs(self) -> dict[Node, Mask]:
        downs = dict(zip(self._system.parts, self._modes != _UP, strict=True))
        for node in self._nodes:
            if node.children:
                count = np.sum([downs[child] for child in node.children], axis=0)
                downs[node] = count >= systems.needed(node)
        return downs

    def _settle_spares(self, downs: dict[Node, Mask]) -> Doubles | None:
        """Lets spares take over, and gives the speed of each timer. None if all are 1."""
        if not self._spares:
            return None
        speeds = np.ones_like(self._left)
        for gate, in_use in zip(self._spares, self._in_use, strict=True):
            works = ~np.array([downs[child] for child in gate.children])
            has_failed = (in_use < 0) | ~works[in_use, np.arange(len(in_use))]
            in_use[has_failed] = np.where(works.any(axis=0), works.argmax(axis=0), -1)[has_failed]
            for position, child in enumerate(gate.children):
                rows = [self._rows[node] for node in below(child) if node in self._rows]
                waits = (in_use != position) & (self._modes[rows] == _UP)
                speeds[rows] *= np.where(waits, to_float(gate.dormancy), 1)
        return speeds


def _needs_crew(part: Node) -> bool:
    return isinstance(part.lifetime, terms.Repairable)
