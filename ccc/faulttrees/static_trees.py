"""A static tree as a binary decision diagram over its basic events, and its minimal cut sets."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from ccc.base import limits
from ccc.base.decision_diagram import Diagram
from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold
from ccc.faulttrees import diagram_stacks
from ccc.faulttrees.fault_tree import Kind, Node, bottom_up

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

_CACHE = 1 << 18
_FIRST_CAPACITY = 1 << 20
"""oxidd reserves the room for all its nodes at once, so more is asked for only when needed."""


def diagram_of(
    top: Node, constants: Mapping[Node, bool] | None = None
) -> tuple[Diagram, list[Node]]:
    """Variables are in depth-first order, which keeps the events of a subsystem together.

    `constants` says of some events whether they have failed. Those get no variable.
    """
    from oxidd.util import DDMemoryError

    constants = constants or {}
    nodes = bottom_up([top])
    events = [node for node in nodes if node.kind is Kind.EVENT and node not in constants]
    most = min(4 * limits.current().max_states + 1000, 1 << 28)
    capacity = min(_FIRST_CAPACITY, most)
    while True:
        try:
            build = partial(_diagram, nodes, events, constants, capacity)
            return diagram_stacks.run(build, depth=len(events)), events
        except DDMemoryError:
            if capacity == most:
                raise LimitError(
                    "the decision diagram of this tree is too large; raise --max-states"
                ) from None
            capacity = min(8 * capacity, most)


def _diagram(
    nodes: list[Node], events: list[Node], constants: Mapping[Node, bool], capacity: int
) -> Diagram:
    """That of the last node."""
    from oxidd.bdd import BDDManager

    with diagram_stacks.for_workers(depth=len(events)):
        manager = BDDManager(capacity, _CACHE, 1)
    variables = map(manager.var, manager.add_vars(len(events)))
    functions = dict(zip(events, variables, strict=True))
    for node in nodes:
        inputs = [functions[child] for child in node.children]
        if node in constants:
            functions[node] = manager.true() if constants[node] else manager.false()
        elif node.kind is Kind.CHOICE:
            functions[node] = inputs[0].ite(*inputs[1:])
        elif node.kind is Kind.VOTE:
            functions[node] = _at_least(manager, node.threshold, inputs)
    top = functions[nodes[-1]]
    limits.check_states(top.node_count(), "the decision diagram would have")

    table: list[tuple[int, int, int]] = []

    def number(function: "BDDFunction") -> "Folding[BDDFunction, int]":
        variable, cofactors = function.node_var(), function.cofactors()
        assert variable is not None  # the two constants have their numbers already
        assert cofactors is not None
        high, low = cofactors
        low_number = yield low
        high_number = yield high
        table.append((variable, low_number, high_number))
        return len(table) + 1

    root = fold(top, number, {manager.false(): 0, manager.true(): 1})
    return Diagram(tuple(table), root)


def _at_least(manager: "BDDManager", count: int, inputs: "list[BDDFunction]") -> "BDDFunction":
    """By the number still needed, which takes count·(n − count + 1) steps and no subsets."""
    needing = {0: manager.true()}
    for seen, function in enumerate(reversed(inputs), start=1):
        useful = range(max(1, count - len(inputs) + seen), min(count, seen) + 1)
        row = {j: function.ite(needing[j - 1], needing.get(j, manager.false())) for j in useful}
        needing = row | {0: manager.true()}
    return needing.get(count, manager.false())


def minimal_cut_sets(diagram: Diagram) -> list[tuple[int, ...]]:
    """Rauzy's recursion: a set with x is minimal if its rest is, and does not suffice without x.

    No failure mends a tree. So a minimal rest that suffices without x is minimal there as well.
    """
    last_reader = {}
    for node, (_, low, high) in enumerate(diagram.nodes, start=2):
        last_reader[low] = last_reader[high] = node
    sets: dict[int, set[tuple[int, ...]]] = {0: set(), 1: {()}}
    for node, (variable, low, high) in enumerate(diagram.nodes, start=2):
        needed = [(variable, *cut) for cut in sets[high] - sets[low]]
        # The last reader of a set takes it over, which saves a wide `or` a copy at each level.
        sets[node] = sets.pop(low) if last_reader[low] == node else set(sets[low])
        sets[node].update(needed)
        limits.check_length(10 * len(sets[node]), "the list of cut sets")
        if last_reader[high] == node:
            del sets[high]
    return sorted(sets[diagram.root], key=lambda cut: (len(cut), cut))
