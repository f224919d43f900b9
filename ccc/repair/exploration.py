"""The states that a machine can reach, as rows of rates."""

from collections.abc import Iterable

from ccc.base import limits, reporting
from ccc.base.errors import NoRouteError
from ccc.repair.machine import Machine
from ccc.repair.units import END, Rate

_MOST_MOVES = 4_000_000
"""Finding more would take minutes."""


class Exploration:
    """It numbers the states from 0, in the order in which it finds them."""

    def __init__(self, machine: Machine, *, until_down: bool, most_states: int | None) -> None:
        """With `until_down`, every state in which the system is down is `END`."""
        self._machine, self._until_down = machine, until_down
        self.states: list[int] = []
        """By number, the state of the machine."""
        self.rows: list[dict[int, Rate]] = []
        self._numbers = {END: END}
        self._moves = 0
        self._most_states = most_states or limits.current().max_states

    def number(self, state: int) -> int:
        if state not in self._numbers:
            if self._until_down and self._machine.is_down(state):
                return END
            self._numbers[state] = len(self.states)
            self.states.append(state)
        return self._numbers[state]

    def extend(self, origins: Iterable[int]) -> list[int]:
        """Finds all that these states of the machine lead to, and gives their numbers."""
        numbers = list(map(self.number, origins))
        with reporting.task("exploring a system with repair") as progress:
            while len(self.rows) < len(self.states):
                source, row = len(self.rows), dict[int, Rate]()
                moves = self._machine.steps(self.states[source], until_down=self._until_down)
                for rate, state, _ in moves:
                    target = self.number(state)
                    if target != source:
                        row[target] = row[target] + rate if target in row else rate
                self.rows.append(row)
                self._moves += len(moves)
                progress.done += 1
                # Each state that is still to come has about as many moves.
                moves_in_all = self._moves * len(self.states) / len(self.rows)
                if len(self.states) > self._most_states or moves_in_all > _MOST_MOVES:
                    raise NoRouteError(f"its chain has over {len(self.states) - 1:,} states")
        return numbers
