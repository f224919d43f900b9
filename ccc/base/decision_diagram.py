"""A binary decision diagram over independent processes: whether a system of them has failed."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ccc.base import reporting

T = TypeVar("T")


class Diagram(NamedTuple):
    """0 is false and 1 is true; i + 2 is nodes[i] = (variable, if it works, if it has failed)."""

    nodes: tuple[tuple[int, int, int], ...]
    root: int

    def values(self, false: T, true: T, branch: Callable[[int, T, T], T]) -> list[T]:
        """Shannon's expansion, from the bottom up."""
        values = [false, true]
        for variable, low, high in reporting.tracked(self.nodes, "solving the decision diagram"):
            values.append(branch(variable, values[low], values[high]))
        return values
