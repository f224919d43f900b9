"""Rewrites of a tree that keep its meaning and let more of it fall into independent parts."""

from ccc.faulttrees.fault_tree import Kind, Node, Tree, parents_of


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
