"""The whole chain of a system with repair: its rates, and what its tests do to each state."""

from functools import cached_property

from flint import fmpq

from ccc.base.errors import NoRouteError
from ccc.faulttrees.fault_tree import Node
from ccc.markov.rates import RateMatrix
from ccc.numbers import expsums
from ccc.repair import schedules, systems
from ccc.repair.exploration import Exploration
from ccc.repair.machine import Machine
from ccc.repair.schedules import Clocks, Schedule
from ccc.repair.units import END, Chances, PhasesOf, Rate

MOST_STATES_IN_BALLS = 80
"""A chain with tests is solved by dense matrices in ball arithmetic."""


class SystemChain:
    """With `until_down` it has one state more, the last, which stands for all that are down."""

    def __init__(self, top: Node, phases_of: PhasesOf, *, until_down: bool) -> None:
        lifetimes = [part.lifetime for part in systems.parts_of(top)]
        rhythms = {
            schedules.clock_of(part): rhythm
            for part in lifetimes
            if (rhythm := schedules.rhythm_of(part))
        }
        self.schedule = Schedule(rhythms) if rhythms else None
        self._machine = machine = Machine(top, phases_of)
        most = MOST_STATES_IN_BALLS if rhythms else None
        self._found = found = Exploration(machine, until_down=until_down, most_states=most)

        self.start = self._numbered(machine.start)
        self.tests: dict[Clocks, list[Chances]] = {}
        """For the clocks that strike together, where each state goes then."""
        if self.schedule is not None:
            self._explore_tests(self.schedule.kinds)
        self.rows: list[dict[int, Rate]] = found.rows
        self.is_down = [machine.is_down(state) for state in found.states]
        if until_down:
            self._add_the_end()

    def _numbered(self, chances: Chances) -> Chances:
        return expsums.totals(zip(self._found.extend(chances), chances.values(), strict=True))

    def _explore_tests(self, kinds: list[Clocks]) -> None:
        self.tests = {clocks: [] for clocks in kinds}
        for state in self._found.states:  # which grows meanwhile
            for clocks, outcomes in self.tests.items():
                outcomes.append(self._numbered(self._machine.after_tests(state, clocks)))

    def _add_the_end(self) -> None:
        end = len(self.rows)
        for outcomes in self.tests.values():
            outcomes.append({END: fmpq(1)})
        self.rows.append({})
        self.is_down.append(True)
        for row in [self.start, *self.rows, *(x for each in self.tests.values() for x in each)]:
            if END in row:
                row[end] = row.pop(END)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def matrix(self) -> RateMatrix:
        """Of a chain without symbols."""
        rows = enumerate(self.rows)
        return RateMatrix.of(
            len(self), ((i, j, rate) for i, row in rows for j, rate in row.items())
        )

    def require_an_end(self) -> None:
        if not self.matrix.reachable([len(self) - 1], backward=True).all():
            raise NoRouteError("this system is tested at fixed times, and may never be down")
