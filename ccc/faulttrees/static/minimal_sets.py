"""The minimal cut sets of a module as a zero-suppressed diagram (Rauzy, "New algorithms for fault
trees analysis").
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from ccc.base import limits, reporting, walks
from ccc.base.errors import LimitError
from ccc.base.walks import Folding
from ccc.faulttrees.static import diagram_race, diagram_stacks, diagram_tables
from ccc.faulttrees.static.diagram_tables import Table

_ROWS_AT_ONCE = 50_000
_FIRST_NODES_PER_ROW, _GROWTH = 16, 8
_BYTES_PER_PAIR = 150
_NO_SET, _EMPTY_SET = 0, 1


def of(diagram: Table, *, has_negation: bool) -> Table:
    """Its node holds the sets of its low node, and those of its high one with its variable added."""
    if diagram.root < 2:
        return diagram
    if has_negation:
        return _Families().minimal(_pruned(diagram))
    variables = int(diagram.variables[0]) + 1
    most = diagram_race.most_nodes()
    nodes = min(_FIRST_NODES_PER_ROW * (len(diagram.lows) + variables) + 1000, most)
    while True:
        try:
            return diagram_stacks.run(partial(_minimal, diagram, variables, nodes), depth=variables)
        except DDMemoryError:
            if nodes == most:
                raise LimitError(
                    "the diagram of these cut sets is too large; raise --max-states and --max-memory"
                ) from None
            nodes = min(_GROWTH * nodes, most)


def _minimal(diagram: Table, variables: int, nodes: int) -> Table:
    """A set with x is minimal if its rest is, and does not suffice without x.

    No failure mends a tree. So a minimal rest that suffices without x is minimal there as well.
    """
    with diagram_stacks.for_workers(depth=variables):
        manager = ZBDDManager(nodes + 2 * variables, diagram_race.cache_for(nodes), 1)
    alone = [manager.singleton(variable) for variable in manager.add_vars(variables)]
    families = [manager.empty(), manager.base()]
    for variable, low, high in _rows(diagram):
        rests = families[low].imp_strict(families[high])  # the second without the first
        families.append(alone[variable].make_node(rests, families[low]))
    return diagram_tables.table_of(families[diagram.root])


def _pruned(diagram: Table) -> Table:
    """A node that holds while all events work has the empty set alone, whatever lies below it."""
    levels = [np.arange(rows.start, rows.stop) for rows in diagram.levels()]
    holds = np.zeros(len(diagram.lows) + 2, dtype=np.bool_)
    holds[1] = True
    for rows in levels:
        holds[rows + 2] = holds[diagram.lows[rows]]
    is_needed = np.zeros_like(holds)
    is_needed[diagram.root] = True
    for rows in reversed(levels):
        is_needed[rows + 2] &= ~holds[rows + 2]
        needed = rows[is_needed[rows + 2]]
        is_needed[diagram.lows[needed]] = is_needed[diagram.highs[needed]] = True
    is_needed[:2] = True
    numbers = np.where(holds, 1, np.cumsum(is_needed) - 1).astype(np.int32)
    variables, lows, highs = (column[is_needed[2:]] for column in diagram[:3])
    return Table(variables, numbers[lows], numbers[highs], int(numbers[diagram.root]))


class _Families:
    """With negation, a rest must hold no set that suffices without x. oxidd has no such operation."""

    def __init__(self) -> None:
        self._nodes = [(-1, _NO_SET, _NO_SET)] * 2
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[tuple[int, int], int] = {}

    def minimal(self, diagram: Table) -> Table:
        families = [_NO_SET, _EMPTY_SET]
        for variable, low, high in _rows(diagram):
            pair = families[high], families[low]
            if pair not in self._known:
                walks.fold(pair, self._without_supersets, self._known)
                limits.check_memory(len(self._known) * _BYTES_PER_PAIR, "finding these cut sets")
            families.append(self._node(variable, families[low], self._known[pair]))
        return self._table(families[diagram.root])

    def _node(self, variable: int, low: int, high: int) -> int:
        if high == _NO_SET:
            return low
        number = self._numbers.setdefault((variable, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((variable, low, high))
        return number

    def _without_supersets(self, pair: tuple[int, int]) -> Folding[tuple[int, int], int]:
        """The sets of the first family that hold none of the second, whose sets are minimal."""
        kept, barred = pair
        if kept in (_NO_SET, barred) or barred == _EMPTY_SET:
            return _NO_SET
        if kept == _EMPTY_SET or barred == _NO_SET:
            return kept
        variable, low, high = self._nodes[kept]
        other, barred_low, barred_high = self._nodes[barred]
        if other < variable:
            return (yield kept, barred_low)
        if other > variable:
            return self._node(variable, (yield low, barred), (yield high, barred))
        high = yield high, barred_high
        return self._node(variable, (yield low, barred_low), (yield high, barred_low))

    def _table(self, root: int) -> Table:
        reached = walks.reach([root], lambda node: self._nodes[node][1:])
        used = sorted(reached.keys() - {0, 1}, key=lambda node: (-self._nodes[node][0], node))
        numbers = np.zeros(len(self._nodes), dtype=np.int32)
        numbers[[_EMPTY_SET, *used]] = np.arange(1, len(used) + 2)
        rows = np.array([self._nodes[node] for node in used], dtype=np.int32).reshape(-1, 3)
        return Table(rows[:, 0], numbers[rows[:, 1]], numbers[rows[:, 2]], int(numbers[root]))


def _rows(table: Table) -> Iterator[tuple[int, int, int]]:
    starts = range(0, len(table.lows), _ROWS_AT_ONCE)
    for start in reporting.tracked(starts, "finding the cut sets"):
        rows = slice(start, start + _ROWS_AT_ONCE)
        columns = table.variables[rows], table.lows[rows], table.highs[rows]
        yield from zip(*(column.tolist() for column in columns), strict=True)
