"""Dependencies that need no states, since no gate can see the order in which they act."""

from dataclasses import replace

from ccc.base.walks import reach
from ccc.calculus import build
from ccc.calculus.terms import NEVER, STOP
from ccc.faulttrees.fault_tree import STATIC, Kind, Node, Tree, bottom_up

_MOST_UNROLLED = 20_000
"""Nodes. A larger cycle of dependencies is left to the state space."""


def as_gates(tree: Tree) -> Tree:
    """Such a dependency is an `or` with its trigger. It changes the nodes of the tree."""
    dynamic = [node for node in tree.nodes if node.kind not in (*STATIC, Kind.CHANCE)]
    watched = reach(dynamic, lambda node: node.inputs)
    dependents = [node for node in tree.nodes if node.triggers and node not in watched]
    if not dependents:
        return tree
    cycles = _cycles(dependents)
    kept = {node for cycle in cycles if _is_too_long(cycle) for node in cycle}
    dependents = [node for node in dependents if node not in kept]

    still_triggers = {x for node in {*watched, *kept} for x in node.triggers}
    for trigger in dict.fromkeys(x for node in dependents for x in node.triggers):
        if trigger.kind is Kind.CHANCE and trigger not in still_triggers:
            _toss_beforehand(trigger)
    for cycle in cycles:
        if not _is_too_long(cycle):
            _unroll(cycle)
    for node in dependents:
        _absorb_triggers(node)
    return Tree(tree.top, bottom_up([tree.top, *tree.nodes]), tree.ordered)


def _toss_beforehand(chance: Node) -> None:
    """A probabilistic dependency is an `and` of its trigger and the toss of a coin."""
    toss = build.mixture([(chance.probability, STOP), (1 - chance.probability, NEVER)])
    chance.children = [*chance.children, Node(chance.name, Kind.EVENT, lifetime=toss)]
    chance.kind, chance.threshold = Kind.VOTE, 2


def _absorb_triggers(node: Node) -> None:
    if node.triggers:
        itself = replace(node, triggers=[])
        node.kind, node.threshold = Kind.VOTE, 1
        node.children, node.triggers = [itself, *node.triggers], []


def _cycles(dependents: list[Node]) -> list[list[Node]]:
    """The largest sets of nodes that all depend on each other, with children before parents."""
    cycles: list[list[Node]] = []
    placed: set[Node] = set()
    for node in dependents:
        if node in placed:
            continue
        causes = reach(node.inputs, lambda each: each.inputs)
        if node not in causes:
            continue
        readers: dict[Node, list[Node]] = {cause: [] for cause in causes}
        for cause in causes:
            for read in cause.inputs:
                readers[read].append(cause)
        members = reach([node], readers.__getitem__)
        cycles.append([member for member in bottom_up(members) if member in members])
        placed.update(members)
    return cycles


def _triggers_in(cycle: list[Node]) -> set[Node]:
    return {trigger for node in cycle for trigger in node.triggers}.intersection(cycle)


def _is_too_long(cycle: list[Node]) -> bool:
    return len(cycle) * len(_triggers_in(cycle)) > _MOST_UNROLLED


def _unroll(cycle: list[Node]) -> None:
    """Lets the failures go round the cycle, in a copy of it for each round.

    A round hears only of the triggers that failed in the round before. Unless one more of them
    fails, nothing changes any more. So there are as many rounds as triggers, and a last one.
    """
    members = set(cycle)
    own = {node: replace(node, triggers=[]) for node in cycle}
    earlier: dict[Node, Node] = {}

    def heard(node: Node) -> list[Node]:
        outside = [trigger for trigger in node.triggers if trigger not in members]
        return outside + [earlier[trigger] for trigger in node.triggers if trigger in earlier]

    for _ in _triggers_in(cycle):
        copies: dict[Node, Node] = {}
        for node in cycle:
            copy = own[node]  # an event is the same one in every round
            if node.kind is not Kind.EVENT:
                copy = replace(copy, children=[copies.get(x, x) for x in node.children])
            if triggers := heard(node):
                copy = Node(node.name, Kind.VOTE, [copy, *triggers], module=node.module)
            copies[node] = copy
        earlier = copies

    for node in cycle:
        if node.triggers:
            node.children = [own[node], *heard(node)]
            node.kind, node.threshold, node.triggers = Kind.VOTE, 1, []
