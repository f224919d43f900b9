"""A static tree, simplified and cut into modules: gates whose events stand nowhere else."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from ccc.base import walks
from ccc.faulttrees.fault_tree import Kind, Node, bottom_up, is_and, is_or, parents_of


class Module(NamedTuple):
    top: Node
    gates: list[Node]
    """Children come before their parents."""
    inputs: list[Node]
    """Basic events, and the tops of earlier modules."""


def cut(top: Node, constants: Mapping[Node, bool]) -> list[Module] | bool:
    """The last is the top, unless that is a constant. All others are up while all events work."""
    root = _Simplifier(constants).simplified(top)
    if isinstance(root, bool):
        return root
    root = Node("", Kind.VOTE, [root])
    while _merged(root) | _grouped(root):
        pass
    tops = _independent_gates(root) | {root}

    def module(gate: Node) -> Module:
        nodes = walks.bottom_up([gate], lambda x: x.children if x is gate or x not in tops else ())
        inputs = [x for x in nodes if x.kind is Kind.EVENT or (x in tops and x is not gate)]
        gates = [x for x in nodes if x.kind is not Kind.EVENT and (x not in tops or x is gate)]
        return Module(gate, gates, inputs)

    return [module(node) for node in bottom_up([root]) if node in tops]


class _Simplifier:
    """Makes new gates over the same events, without constants. Equal gates become one."""

    def __init__(self, constants: Mapping[Node, bool]) -> None:
        self._constants = constants
        self._gates: dict[Hashable, Node] = {}

    def simplified(self, top: Node) -> Node | bool:
        twins: dict[Node, Node | bool] = {}
        for node in bottom_up([top]):
            inputs = [twins[child] for child in node.children]
            if node.kind is Kind.EVENT:
                twins[node] = self._constants.get(node, node)
            elif node.kind is Kind.VOTE:
                twins[node] = self._vote(inputs, node.threshold)
            else:
                twins[node] = self._xor(*inputs) if node.kind is Kind.XOR else self._not(*inputs)
        return twins[top]

    def _gate(self, kind: Kind, children: list[Node], threshold: int = 1) -> Node:
        key = kind, threshold, tuple(sorted(map(id, children)))
        return self._gates.setdefault(key, Node("", kind, children, threshold=threshold))

    def _vote(self, inputs: list[Node | bool], threshold: int) -> Node | bool:
        children = [each for each in inputs if isinstance(each, Node)]
        threshold -= inputs.count(True)
        if not 0 < threshold <= len(children):
            return threshold <= 0
        if threshold in (1, len(children)):
            children = list(dict.fromkeys(children))
            threshold = min(threshold, len(children))
        return self._gate(Kind.VOTE, children, threshold) if children[1:] else children[0]

    def _not(self, node: Node | bool) -> Node | bool:
        if isinstance(node, bool):
            return not node
        return node.children[0] if node.kind is Kind.NOT else self._gate(Kind.NOT, [node])

    def _xor(self, left: Node | bool, right: Node | bool) -> Node | bool:
        if isinstance(left, Node) and isinstance(right, Node):
            return left is not right and self._gate(Kind.XOR, [left, right])
        switch, other = (left, right) if isinstance(left, bool) else (right, left)
        return self._not(other) if switch else other


def _merged(root: Node) -> bool:
    """An `or` that only an `or` reads joins it, and likewise an `and`. Tells whether any did."""
    nodes = bottom_up([root])
    parents, has_changed = parents_of(nodes), False
    gone: set[Node] = set()
    for gate in reversed(nodes[:-1]):
        is_alike = is_or if is_or(gate) else is_and
        if gate in gone or not is_alike(gate):
            continue

        def joins(node: Node, gate: Node = gate) -> bool:
            is_same = is_or(node) if is_or(gate) else is_and(node)
            return node is gate or (is_same and len(parents[node]) == 1 and not node.name)

        inside = walks.bottom_up([gate], lambda node: node.children if joins(node) else ())
        joining = {node for node in inside if joins(node)}
        if len(joining) > 1:
            _refill(gate, [node for node in inside if node not in joining])
            gone |= joining
            has_changed = True
    return has_changed


def _refill(gate: Node, children: list[Node]) -> None:
    gate.threshold = 1 if is_or(gate) else len(children)
    gate.children = children


def _grouped(root: Node) -> bool:
    """Inputs that always stand together, in gates of one kind, get a gate of their own.

    That gate has a name, which keeps it from being merged again. Tells whether any was made.
    """
    nodes = bottom_up([root])
    parents, independent = parents_of(nodes), _independent_gates(root)
    company: dict[frozenset[Node], list[Node]] = {}
    for node in nodes[:-1]:
        if node.kind is Kind.EVENT or node in independent:
            company.setdefault(frozenset(parents[node]), []).append(node)

    groups: dict[Node, Node] = {}
    for gates, members in company.items():
        are_ors = all(map(is_or, gates))
        is_whole_gate = len(gates) == 1 and len(next(iter(gates)).children) == len(members)
        if len(members) > 1 and not is_whole_gate and (are_ors or all(map(is_and, gates))):
            group = Node("group", Kind.VOTE, members, threshold=1 if are_ors else len(members))
            groups |= dict.fromkeys(members, group)
    for gate in {parent for member in groups for parent in parents[member]}:
        _refill(gate, list(dict.fromkeys(groups.get(child, child) for child in gate.children)))
    return bool(groups)


def _independent_gates(root: Node) -> set[Node]:
    """By the dates of a depth-first walk (Dutuit and Rauzy, "A linear-time algorithm to find modules
    of fault trees"). A gate that has failed while all events work is left out."""
    entered, left, last = {root: 0}, {}, {root: 0}
    path, date = [(root, iter(root.children))], 0
    while path:
        node, unvisited = path[-1]
        child, date = next(unvisited, None), date + 1
        if child is None:
            left[path.pop()[0]] = date
            continue
        last[child] = date
        if child not in entered:
            entered[child] = date
            path.append((child, iter(child.children)))

    earliest: dict[Node, int] = {}
    latest: dict[Node, int] = {}
    has_failed: dict[Node, bool] = {}
    found = set()
    for node in left:
        low = min((earliest[child] for child in node.children), default=date)
        high = max((latest[child] for child in node.children), default=0)
        earliest[node], latest[node] = min(low, entered[node]), max(high, last[node])
        count = sum(has_failed[child] for child in node.children)
        has_failed[node] = {Kind.NOT: count == 0, Kind.XOR: count == 1}.get(
            node.kind, count >= node.threshold
        )
        if node.children and entered[node] < low and high < left[node] and not has_failed[node]:
            found.add(node)
    return found
