"""Orders for the inputs of a module. Each is a depth-first walk, which keeps a subsystem together.

They differ in which child of a gate comes first. None is the best for all trees.
"""

from collections.abc import Callable, Iterator

from ccc.base import walks
from ccc.faulttrees.fault_tree import Node
from ccc.faulttrees.static.modules import Module

_WIDEST_GREEDY = 200
"""Choosing the best child again and again takes the square of their number."""


def candidates(module: Module) -> list[list[Node]]:
    """Distinct ones."""
    supports = {node: 1 << place for place, node in enumerate(module.inputs)}
    depths, readers = (
        dict.fromkeys(module.inputs, 0),
        dict.fromkeys([*module.inputs, *module.gates], 0),
    )
    for gate in module.gates:
        supports[gate] = 0
        depths[gate] = 1 + max(depths[child] for child in gate.children)
        for child in gate.children:
            supports[gate] |= supports[child]
            readers[child] += 1

    def size(node: Node) -> int:
        return supports[node].bit_count()

    def unplaced(node: Node, placed: int) -> int:
        return (supports[node] & ~placed).bit_count()

    keys: list[Callable[[Node, int], float | tuple[float, float]]] = [
        unplaced,
        lambda node, _: -depths[node],
        lambda node, _: -readers[node],
        lambda node, placed: (unplaced(node, placed) / size(node), -size(node)),
        lambda node, _: size(node),
    ]
    orders = [_walk(module, supports, key) for key in keys]
    return [list(order) for order in dict.fromkeys(map(tuple, [*orders, module.inputs]))]


def _walk(
    module: Module,
    supports: dict[Node, int],
    key: Callable[[Node, int], float | tuple[float, float]],
) -> list[Node]:
    """`key` takes a child and the inputs that are placed so far, and the least child goes next."""
    inputs, placed = set(module.inputs), 0

    def children(node: Node) -> Iterator[Node]:
        nonlocal placed
        if node in inputs:
            placed |= supports[node]
            return
        waiting = sorted(node.children, key=lambda child: key(child, placed))
        if len(waiting) > _WIDEST_GREEDY:
            yield from waiting
            return
        while waiting:
            waiting.sort(key=lambda child: key(child, placed))
            yield waiting.pop(0)

    return [node for node in walks.bottom_up([module.top], children) if node in inputs]
