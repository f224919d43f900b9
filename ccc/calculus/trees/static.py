"""A static tree as a binary decision diagram over its basic events, and its minimal cut sets."""

from typing import Any

from ccc import limits
from ccc.calculus.trees.tree import Kind, Node, bottom_up
from ccc.errors import LimitError
from ccc.phasetype.diagram import Diagram
from ccc.walks import Folding, fold

_CACHE = 1 << 18


def diagram_of(top: Node) -> tuple[Diagram, list[Node]]:
    """Variables are in depth-first order, which keeps the events of a subsystem together."""
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    nodes = bottom_up([top])
    events = [node for node in nodes if node.kind is Kind.EVENT]
    capacity = min(4 * limits.current().max_states + 1000, 1 << 28)
    manager = BDDManager(capacity, _CACHE, 1)
    functions: dict[Node, Any] = dict(
        zip(events, map(manager.var, manager.add_vars(len(events))), strict=True)
    )
    try:
        for node in nodes:
            inputs = [functions[child] for child in node.children]
            if node.kind is Kind.CHOICE:
                functions[node] = inputs[0].ite(*inputs[1:])
            elif node.kind is Kind.VOTE:
                functions[node] = _at_least(manager, node.threshold, inputs)
    except DDMemoryError:
        raise LimitError(
            "the decision diagram of this tree is too large; raise --max-states"
        ) from None
    limits.check_states(functions[top].node_count(), "the decision diagram would have")

    table: list[tuple[int, int, int]] = []

    def number(function: Any) -> Folding[Any, int]:
        high, low = function.cofactors()
        table.append((function.node_var(), (yield low), (yield high)))
        return len(table) + 1

    root = fold(functions[top], number, {manager.false(): 0, manager.true(): 1})
    return Diagram(tuple(table), root), events


def _at_least(manager: Any, count: int, inputs: list[Any]) -> Any:
    """By the number still needed, which takes count·(n − count + 1) steps and no subsets."""
    needing = {0: manager.true()}
    for seen, function in enumerate(reversed(inputs), start=1):
        useful = range(max(1, count - len(inputs) + seen), min(count, seen) + 1)
        row = {j: function.ite(needing[j - 1], needing.get(j, manager.false())) for j in useful}
        needing = row | {0: manager.true()}
    return needing.get(count, manager.false())


def minimal_cut_sets(diagram: Diagram) -> list[tuple[int, ...]]:
    """Rauzy's recursion: a set with x is minimal if its rest is, and does not suffice without x."""
    sets: list[list[tuple[int, ...]]] = [[], [()]]
    for variable, low, high in diagram.nodes:
        needed = [(variable, *cut) for cut in sets[high] if not diagram.holds(low, cut)]
        sets.append(sets[low] + needed)
        limits.check_length(10 * len(sets[-1]), "the list of cut sets")
    return sorted(sets[diagram.root], key=lambda cut: (len(cut), cut))
