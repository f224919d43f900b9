"""Failures that bring down a gate by themselves, and so need not tie together what is below it.

If one power supply feeds all computers, they are entangled. But once it has failed, so have they
all, and nothing else matters. So `and(or(P, A), or(P, B))` becomes `or(P, and(A, B))`, in which A
and B can be solved apart.
"""

from collections import Counter
from dataclasses import replace

from ccc.faulttrees.fault_tree import Kind, Node, Tree, bottom_up, parents_of


def without_late_dependencies(tree: Tree) -> Tree:
    """A trigger that brings down the top event comes too late to matter to its dependents."""
    fatal = _fatal_nodes(tree)[tree.top]
    for node in tree.nodes:
        node.triggers = [trigger for trigger in node.triggers if _cause(trigger) not in fatal]
    return tree


def _cause(trigger: Node) -> Node:
    return trigger.children[0] if trigger.kind is Kind.CHANCE else trigger


def factored(tree: Tree) -> Tree:
    """Lifts each common cause to the highest gate that it brings down. It changes the nodes."""
    fatal = _fatal_nodes(tree)
    readers = parents_of(tree.nodes)
    triggers = {trigger for node in tree.nodes for trigger in node.triggers}
    for gate in reversed(tree.nodes):
        if gate.kind is not Kind.VOTE:
            continue
        owned = _owned_gates(gate, readers, {tree.top, *triggers})
        mentions = Counter(child for each in owned for child in each.children)
        # A lift takes a cause out of the gates below, so what brings those down is found anew.
        if any(count > 1 and child in fatal[gate] for child, count in mentions.items()):
            fatal = _fatal_nodes(tree)
            causes = [x for x, count in mentions.items() if count > 1 and x in fatal[gate]]
            _lift([cause for cause in causes if cause not in owned], gate, owned, readers)
    return Tree(tree.top, bottom_up([tree.top, *tree.nodes]), tree.ordered)


def _fatal_nodes(tree: Tree) -> dict[Node, set[Node]]:
    """For each node, those whose failure is at once its own."""
    fatal: dict[Node, set[Node]] = {}
    for node in bottom_up(tree.nodes):
        fatal[node] = {node}
        if node.kind is Kind.VOTE:
            votes = Counter(cause for child in node.children for cause in fatal[child])
            fatal[node].update(cause for cause, count in votes.items() if count >= node.threshold)
    return fatal


def _owned_gates(gate: Node, readers: dict[Node, list[Node]], pinned: set[Node]) -> list[Node]:
    """It and the voting gates below it that matter only through it, parents first."""
    owned = [gate]
    mentions: Counter[Node] = Counter()
    for parent in owned:
        for child in parent.children:
            mentions[child] += 1
            is_private = mentions[child] == len(readers[child]) and child not in pinned
            if is_private and child.kind is Kind.VOTE:
                owned.append(child)
    return owned


def _lift(
    causes: list[Node], gate: Node, owned: list[Node], readers: dict[Node, list[Node]]
) -> None:
    """Makes the gate an `or` of the causes, and of what it is for as long as they work."""
    if not causes:
        return
    for each in owned:
        each.children = [child for child in each.children if child not in causes]
    for cause in causes:
        readers[cause] = [gate, *(reader for reader in readers[cause] if reader not in owned)]
    rest = replace(gate, triggers=[])
    readers[rest] = [gate]
    for child in rest.children:
        readers[child] = [rest if reader is gate else reader for reader in readers[child]]
    gate.children, gate.threshold = [*causes, rest], 1
    for each in (rest, *owned[1:]):
        if len(each.children) < each.threshold:
            _make_impossible(each, readers)


def _make_impossible(gate: Node, readers: dict[Node, list[Node]]) -> None:
    """An event that never fails takes the place of its inputs."""
    for child in gate.children:
        readers[child].remove(gate)
    never = Node(gate.name, Kind.EVENT, module=gate.module)
    readers[never] = [gate]
    gate.children, gate.threshold = [never], 1
