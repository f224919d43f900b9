"""Rewrites of a tree that keep its meaning and let more of it fall into independent parts."""

from ccc.faulttrees.fault_tree import Kind, Node, Tree, is_and, is_or, parents_of


def flattened(tree: Tree) -> Tree:
    """An `or` that only an `or` reads joins it, and likewise an `and`."""
    parents = parents_of(tree.nodes)
    pinned = {tree.top, *(trigger for node in tree.nodes for trigger in node.triggers)}
    merged = set()
    for node in tree.nodes:
        for is_alike in (is_or, is_and):
            if not is_alike(node):
                continue
            children = []
            for child in node.children:
                private = len(parents[child]) == 1 and child not in pinned and not child.triggers
                if private and is_alike(child):
                    children += child.children
                    merged.add(child)
                else:
                    children.append(child)
            node.children, node.threshold = children, 1 if is_alike is is_or else len(children)
    return Tree(tree.top, [node for node in tree.nodes if node not in merged], tree.ordered)


def grouped(node: Node, groups: list[list[Node]]) -> list[Node]:
    """Gives each group of the children of an `or` or `and` a gate of its own, and returns those."""
    needs_one = is_or(node)
    gates = [
        Node(
            node.name,
            Kind.VOTE,
            group,
            threshold=1 if needs_one else len(group),
            module=node.module,
        )
        for group in groups
        if 1 < len(group) < len(node.children)
    ]
    inside = {child for gate in gates for child in gate.children}
    node.children = [child for child in node.children if child not in inside] + gates
    node.threshold = 1 if needs_one else len(node.children)
    return gates


def can_be_grouped(node: Node) -> bool:
    return len(node.children) > 2 and (is_or(node) or is_and(node))
