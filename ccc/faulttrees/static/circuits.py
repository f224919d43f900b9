"""The diagrams of all the modules of a tree, joined into one circuit.

Each value has a slot: 0 and 1 are the constants, the basic events follow, and then the nodes. A node
is its high slot if its input is down, and else its low one. That input is an event, or the root of
an earlier module, and is independent of both.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ccc.calculus import term_cache
from ccc.calculus.terms import STOP
from ccc.faulttrees.fault_tree import Node, is_and, is_or
from ccc.faulttrees.static import diagram_race, diagram_tables
from ccc.faulttrees.static.diagram_race import Built
from ccc.faulttrees.static.diagram_tables import Numbers, Table
from ccc.faulttrees.static.modules import Module

FIRST_EVENT = 2


class Level(NamedTuple):
    """The nodes of one module that have the same input."""

    input: int
    nodes: slice
    lows: Numbers
    highs: Numbers


class Circuit(NamedTuple):
    events: int
    levels: list[Level]
    """Each reads only earlier ones."""
    root: int

    @property
    def size(self) -> int:
        return self.levels[-1].nodes.stop if self.levels else FIRST_EVENT + self.events


def diagram_of(module: Module) -> Built[Table]:
    count = len(module.inputs)
    is_flat = module.top.children == module.inputs
    if not (is_flat and (is_or(module.top) or is_and(module.top))):
        return _shared_diagram(module)
    # Most modules are one such gate, whose diagram is a chain.
    variables, before = (
        np.arange(count, dtype=np.int32)[::-1],
        np.arange(1, count + 1, dtype=np.int32),
    )
    if is_or(module.top):
        before[0] = 0
        return Built(Table(variables, before, np.ones_like(before), count + 1), module.inputs)
    return Built(Table(variables, np.zeros_like(before), before, count + 1), module.inputs)


def _shared_diagram(module: Module) -> Built[Table]:
    """Modules of one shape share it, such as those of one tree with other probabilities."""
    places = {node: place for place, node in enumerate(module.inputs + module.gates)}
    shape = [(x.kind.name, x.threshold, [places[y] for y in x.children]) for x in module.gates]

    def build() -> tuple[Table, list[int]]:
        table, order = diagram_race.build(module, diagram_tables.table_of)
        return table, [places[node] for node in order]

    def size(built: tuple[Table, list[int]]) -> int:
        return 3 * built[0].lows.nbytes + 100 * len(places)

    table, order = term_cache.cached(f"diagram {shape}", STOP, build, size)
    return Built(table, [module.inputs[place] for place in order])


def joined(
    events: Sequence[Node], parts: list[Module] | bool, table_of: Callable[[Module], Built[Table]]
) -> Circuit:
    """The top event is the last of the modules, or else a constant."""
    if isinstance(parts, bool):
        return Circuit(len(events), [], int(parts))
    slots = {event: slot for slot, event in enumerate(events, start=FIRST_EVENT)}
    levels: list[Level] = []
    size = FIRST_EVENT + len(events)
    for module in parts:
        table, order = table_of(module)
        levels += _levels(table, [slots[node] for node in order], size)
        slots[module.top] = table.root if table.root < 2 else table.root - 2 + size
        size += len(table.variables)
    return Circuit(len(events), levels, slots[parts[-1].top])


def _levels(table: Table, inputs: list[int], first: int) -> Iterator[Level]:
    lows, highs = (np.where(x < 2, x, x + (first - 2)) for x in (table.lows, table.highs))
    for rows in table.levels():
        nodes = slice(first + rows.start, first + rows.stop)
        yield Level(inputs[table.variables[rows.start]], nodes, lows[rows], highs[rows])
