"""Builds the diagram of a module. Its size depends on the order of the inputs, so several are tried.

Each round gives the orders more nodes than the last, and keeps those that came furthest.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.faulttrees.fault_tree import Kind, Node
from ccc.faulttrees.static import diagram_stacks, variable_orders
from ccc.faulttrees.static.modules import Module

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

T = TypeVar("T")

_FIRST_NODES, _FIRST_NODES_PER_INPUT = 20_000, 20
_ROUNDS = ((500_000, 6), (1_500_000, 2))
"""The nodes that each order may make, and how many orders take part."""
_FINALISTS = 2
_HOPELESS = 0.75
"""If the best order fails before this share of the gates, the next best is not tried."""
_BYTES_PER_NODE = 40
_NODES_PER_STATE = 20
"""Most nodes that are made are soon dropped, and none is larger than a state."""
_MOST_CACHED = 1 << 23
_WIDEST_RACE = 20_000
"""Inputs. Proposing orders takes memory that goes with their square."""


class TooLargeError(LimitError):
    """No order that was tried keeps a diagram within the limits."""

    def __init__(self) -> None:
        super().__init__(
            "the decision diagram of this tree is too large in every order of its events that was "
            "tried; raise --max-states and --max-memory"
        )


class Built(NamedTuple, Generic[T]):
    result: T
    order: list[Node]
    """The input that each variable stands for."""


def most_nodes() -> int:
    allowed = limits.current()
    by_memory = allowed.max_memory * 1_000_000 // _BYTES_PER_NODE
    return min(by_memory, _NODES_PER_STATE * allowed.max_states + 1000, 1 << 30)


def cache_for(nodes: int) -> int:
    """With too small a cache, one operation can take for ever and make no node."""
    return min(2 * nodes, _MOST_CACHED)


def build(module: Module, keep: "Callable[[BDDFunction], T]") -> Built[T]:
    """`keep` takes from the finished diagram what is to outlive it."""
    if found := build_quickly(module, keep):
        return found
    is_wide = len(module.inputs) > _WIDEST_RACE
    orders = [module.inputs] if is_wide else variable_orders.candidates(module)
    rounds = [(nodes, count) for nodes, count in _ROUNDS if nodes < most_nodes()]
    for nodes, count in [*rounds, (most_nodes(), _FINALISTS)]:
        gates_done = []
        for order in orders[:count]:
            outcome = _attempt(module, order, nodes, keep)
            if isinstance(outcome, Built):
                return outcome
            if nodes == most_nodes() and outcome < _HOPELESS * len(module.gates):
                raise TooLargeError
            gates_done.append(outcome)
        ranked = sorted(zip(gates_done, orders, strict=False), key=lambda pair: -pair[0])
        orders = [order for _, order in ranked]
    raise TooLargeError


def build_quickly(module: Module, keep: "Callable[[BDDFunction], T]") -> Built[T] | None:
    """In the order that the inputs have, if the diagram is then small."""
    nodes = min(_FIRST_NODES + _FIRST_NODES_PER_INPUT * len(module.inputs), most_nodes())
    outcome = _attempt(module, module.inputs, nodes, keep)
    return outcome if isinstance(outcome, Built) else None


def _attempt(
    module: Module, order: list[Node], nodes: int, keep: "Callable[[BDDFunction], T]"
) -> Built[T] | int:
    """If it would make more than so many nodes, the number of gates that it did."""
    work = partial(_gate_by_gate, module, order, nodes, keep)
    return diagram_stacks.run(work, depth=len(order))


def _gate_by_gate(
    module: Module, order: list[Node], nodes: int, keep: "Callable[[BDDFunction], T]"
) -> Built[T] | int:
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    # With room to spare, the manager collects no garbage, whose timing would sway the race.
    is_final = nodes == most_nodes()
    capacity = len(order) + (nodes if is_final else nodes + nodes // 4)
    with diagram_stacks.for_workers(depth=len(order)):
        manager = BDDManager(capacity, cache_for(nodes), 1)
    functions = dict(zip(order, map(manager.var, manager.add_vars(len(order))), strict=True))
    readers = Counter(child for gate in module.gates for child in gate.children)
    for done, gate in enumerate(reporting.tracked(module.gates, "building the decision diagram")):
        try:
            functions[gate] = _of_gate(manager, gate, [functions[x] for x in gate.children])
        except DDMemoryError:
            return done
        if not is_final and manager.approx_num_inner_nodes() > nodes:
            return done
        for child in gate.children:
            readers[child] -= 1
            if not readers[child]:
                del functions[child]
    return Built(keep(functions[module.top]), order)


def _of_gate(manager: "BDDManager", gate: Node, inputs: "list[BDDFunction]") -> "BDDFunction":
    if gate.kind is Kind.CHOICE:
        return inputs[0].ite(*inputs[1:])
    if gate.kind is Kind.NOT:
        return ~inputs[0]
    if gate.kind is Kind.XOR:
        return inputs[0] ^ inputs[1]
    # An input that starts above all that is built so far is joined without a walk through that.
    from_the_bottom = sorted(inputs, key=lambda function: -(function.node_level() or 0))
    return _at_least(manager, gate.threshold, from_the_bottom)


def _at_least(manager: "BDDManager", count: int, inputs: "list[BDDFunction]") -> "BDDFunction":
    """By the number still needed, which takes count·(n − count + 1) steps and no subsets."""
    needing = {0: manager.true()}
    for seen, function in enumerate(inputs, start=1):
        useful = range(max(1, count - len(inputs) + seen), min(count, seen) + 1)
        row = {j: function.ite(needing[j - 1], needing.get(j, manager.false())) for j in useful}
        needing = row | {0: manager.true()}
    return needing.get(count, manager.false())
