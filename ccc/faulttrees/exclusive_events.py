"""A `mutex` of exponential events, solved without states.

Only the first of them fails. When that happens is independent of which one it is. So each is the
same exponential time of their total rate, if coins that were tossed at time 0 have chosen it.
"""

from collections.abc import Collection
from dataclasses import replace

from flint import fmpq

from ccc.base.walks import reach
from ccc.calculus import build, terms
from ccc.calculus.terms import NEVER, STOP
from ccc.faulttrees.fault_tree import (
    RESTRICTIONS,
    STATIC,
    Kind,
    Node,
    Tree,
    bottom_up,
    is_or,
    parents_of,
)
from ccc.numbers.rationals import ZERO


def with_summed_rates(tree: Tree) -> Tree:
    """Under a restriction, an `or` of exponential events that nothing else reads is one event."""
    restrictions = [node for node in tree.nodes if node.kind in RESTRICTIONS]
    restricted = reach(restrictions, lambda node: node.children)
    parents = parents_of(tree.nodes)
    pinned = {tree.top, *(trigger for node in tree.nodes for trigger in node.triggers)}
    merged: set[Node] = set()
    for gate in tree.nodes:
        if gate not in restricted or not is_or(gate):
            continue
        rates = _rates(gate.children)
        are_private = all(len(parents[x]) == 1 and x not in pinned for x in gate.children)
        if rates and are_private and gate.module is None and not _fails_in_step(gate, parents):
            merged.update(gate.children)
            gate.kind, gate.children = Kind.EVENT, []
            gate.lifetime = build.delay_or_never(sum(rates, ZERO))
    return Tree(tree.top, [node for node in tree.nodes if node not in merged], tree.ordered)


def _fails_in_step(gate: Node, parents: dict[Node, list[Node]]) -> bool:
    """Whether it can bring down another input of its `seq`. A gate may, and an event may not."""
    above = reach(parents[gate], parents.__getitem__)
    sequences = (parent for parent in parents[gate] if parent.kind is Kind.SEQ)
    return any(member in above for sequence in sequences for member in sequence.children)


def as_static(root: Node, part: Collection[Node]) -> Node | None:
    """A static twin of a part without dependencies, if only such mutexes make it dynamic."""
    mutexes = [node for node in part if node.kind not in STATIC]
    members = [member for mutex in mutexes for member in mutex.children]
    if any(mutex.kind is not Kind.MUTEX for mutex in mutexes) or len(set(members)) < len(members):
        return None
    twins: dict[Node, Node] = {}
    for mutex in mutexes:
        rates = _rates(mutex.children)
        if rates is None:
            return None
        twins |= zip(mutex.children, _by_coins(mutex.name, rates), strict=True)
    for node in bottom_up([root]):
        if node not in twins:
            twins[node] = replace(node, children=[twins[child] for child in node.children])
    return twins[root]


def _rates(nodes: list[Node]) -> list[fmpq] | None:
    """If all are events that fail only by themselves, and at a constant rate."""
    rates = []
    for node in nodes:
        if node.kind is not Kind.EVENT or node.triggers or node.module is not None:
            return None
        if node.lifetime is NEVER:
            rates.append(ZERO)
        elif isinstance(node.lifetime, terms.Delay):
            rates.append(node.lifetime.rate)
        else:
            return None
    return rates


def _by_coins(name: str, rates: list[fmpq]) -> list[Node]:
    """A coin gives the failure to the first event, or else passes it on to the others."""
    remaining = sum(rates, ZERO)
    failure = Node(name, Kind.EVENT, lifetime=build.delay_or_never(remaining))
    never = Node(name, Kind.VOTE)  # an `or` of nothing
    events = []
    for rate in rates:
        if rate in (0, remaining):
            events.append(failure if rate else never)
        else:
            toss = build.mixture([(rate / remaining, STOP), (1 - rate / remaining, NEVER)])
            coin = Node(name, Kind.EVENT, lifetime=toss)
            events.append(Node(name, Kind.CHOICE, [coin, failure, never]))
            failure = Node(name, Kind.CHOICE, [coin, never, failure])
        remaining -= rate
    return events
