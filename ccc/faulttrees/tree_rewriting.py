"""Rewrites of a tree that keep its meaning and let more of it fall into independent parts."""

from dataclasses import replace

from ccc.base.walks import reach
from ccc.calculus import build
from ccc.calculus.terms import NEVER, STOP
from ccc.faulttrees.fault_tree import STATIC, Kind, Node, Tree, bottom_up, parents_of


def without_static_dependencies(tree: Tree) -> Tree:
    """Where no gate can see the order of failures, a dependency is an `or` with its trigger."""
    dynamic = [node for node in tree.nodes if node.kind not in (*STATIC, Kind.CHANCE)]
    watched = reach(dynamic, lambda node: node.inputs)
    added = []
    for node in tree.nodes:
        if not node.triggers or node in watched:
            continue
        if node in reach(node.triggers, lambda each: each.inputs):
            continue  # on a cycle of dependencies
        itself = replace(node, triggers=[])
        node.kind, node.threshold = Kind.VOTE, 1
        node.children, node.triggers = [itself, *node.triggers], []
        added.append(itself)
    nodes = [*added, *tree.nodes]
    # A chance that was a trigger and is now a child is an `and` with the toss of a coin.
    chances = {child for node in nodes for child in node.children if child.kind is Kind.CHANCE}
    for node in chances:
        toss = build.mixture([(node.probability, STOP), (1 - node.probability, NEVER)])
        if not any(node in other.triggers for other in nodes):
            node.children = [*node.children, Node(node.name, Kind.EVENT, lifetime=toss)]
            node.kind, node.threshold = Kind.VOTE, 2
    return Tree(tree.top, bottom_up([tree.top, *nodes]), tree.ordered)


def flattened(tree: Tree) -> Tree:
    """An `or` that only an `or` reads joins it, and likewise an `and`."""
    parents = parents_of(tree.nodes)
    pinned = {tree.top, *(trigger for node in tree.nodes for trigger in node.triggers)}
    merged = set()
    for node in tree.nodes:
        for is_or in (True, False):
            if not _is_plain(node, is_or=is_or):
                continue
            children = []
            for child in node.children:
                private = len(parents[child]) == 1 and child not in pinned and not child.triggers
                if private and _is_plain(child, is_or=is_or):
                    children += child.children
                    merged.add(child)
                else:
                    children.append(child)
            node.children, node.threshold = children, 1 if is_or else len(children)
    return Tree(tree.top, [node for node in tree.nodes if node not in merged], tree.ordered)


def _is_plain(node: Node, *, is_or: bool) -> bool:
    return node.kind is Kind.VOTE and node.threshold == (1 if is_or else len(node.children))


def grouped(node: Node, groups: list[list[Node]]) -> list[Node]:
    """Gives each group of the children of an `or` or `and` a gate of its own, and returns those."""
    is_or = node.threshold == 1
    gates = [
        Node(node.name, Kind.VOTE, group, threshold=1 if is_or else len(group), module=node.module)
        for group in groups
        if 1 < len(group) < len(node.children)
    ]
    inside = {child for gate in gates for child in gate.children}
    node.children = [child for child in node.children if child not in inside] + gates
    node.threshold = 1 if is_or else len(node.children)
    return gates


def can_be_grouped(node: Node) -> bool:
    return len(node.children) > 2 and (_is_plain(node, is_or=True) or _is_plain(node, is_or=False))
