"""Interchangeable subtrees. Sorting their parts of a state leaves one state for each orbit."""

from collections.abc import Callable
from operator import itemgetter

from ccc.calculus.trees.machine import Machine, State
from ccc.calculus.trees.tree import Kind


def sorter(machine: Machine) -> Callable[[State], None]:
    """Puts a state in order, in place. Each swap that it uses is checked to keep the whole tree."""
    shapes = _shapes(machine)
    groups = [
        group
        for gate, node in enumerate(machine.nodes)
        if node.kind is Kind.VOTE
        for group in _groups(machine, shapes, list(dict.fromkeys(machine.children[gate])))
    ]
    readers = [([itemgetter(*places, places[0]) for places in group], group) for group in groups]

    def sort(state: State) -> None:
        for getters, group in readers:
            found = [getter(state) for getter in getters]
            ordered = sorted(found)
            if ordered != found:
                for places, values in zip(group, ordered, strict=True):
                    for place, value in zip(places, values, strict=False):
                        state[place] = value

    return sort


def _shapes(machine: Machine) -> list[int]:
    numbers: dict[object, int] = {}
    shapes: list[int] = []
    for i, node in enumerate(machine.nodes):
        inside = [shapes[child] for child in machine.children[i]]
        if node.kind in (Kind.VOTE, Kind.MUTEX):
            inside.sort()
        own = node.kind, node.threshold, node.inclusive, node.probability, node.lifetime
        dormancy = node.dormancy if machine.slot[i] > 0 else None
        shapes.append(
            numbers.setdefault((*own, dormancy, len(machine.triggers[i]), *inside), len(numbers))
        )
    return shapes


def _groups(machine: Machine, shapes: list[int], siblings: list[int]) -> list[list[list[int]]]:
    """For each set of interchangeable siblings, the aligned places of each in a state."""
    groups = []
    while siblings:
        first, *others = siblings
        group: list[list[int]] = []
        siblings = []
        for other in others:
            swap = _swap(machine, shapes, first, other)
            taken = {place for places in group for place in places}
            if swap and (
                not group or (swap.keys() == set(group[0]) and taken.isdisjoint(swap.values()))
            ):
                group = group or [list(swap)]
                group.append([swap[place] for place in group[0]])
            else:
                siblings.append(other)
        groups += [group] * bool(group)
    return groups


def _swap(machine: Machine, shapes: list[int], first: int, second: int) -> dict[int, int] | None:
    """The places under one node, each with its twin under the other, if trading them is a symmetry."""
    twins: dict[int, int] = {}
    pairs = [(first, second)]
    for a, b in pairs:
        if a == b or twins.get(a) == b:
            continue
        if a in twins or shapes[a] != shapes[b]:
            return None
        twins[a] = b
        for table in (machine.children, machine.triggers):
            mine, theirs = table[a], table[b]
            if table is machine.triggers or machine.nodes[a].kind is Kind.VOTE:
                mine, theirs = (
                    sorted((x for x in one if x not in other), key=shapes.__getitem__)
                    for one, other in ((mine, theirs), (theirs, mine))
                )
            pairs += zip(mine, theirs, strict=False)
    twins |= {
        machine.slot[a]: machine.slot[b]
        for a, b in twins.items()
        if machine.slot[a] != machine.slot[b]
    }
    trade = twins | {b: a for a, b in twins.items()}
    if len(trade) < 2 * len(twins) or -1 in trade or machine.top in trade:
        return None
    return twins if all(_is_kept(machine, trade, node) for node in range(len(shapes))) else None


def _is_kept(machine: Machine, trade: dict[int, int], node: int) -> bool:
    image = trade.get(node, node)
    children, triggers = (
        [trade.get(x, x) for x in table[node]] for table in (machine.children, machine.triggers)
    )
    arrange = sorted if machine.nodes[node].kind in (Kind.VOTE, Kind.MUTEX) else list
    return (
        arrange(children) == arrange(machine.children[image])
        and sorted(triggers) == sorted(machine.triggers[image])
        and trade.get(machine.slot[node], machine.slot[node]) == machine.slot[image]
    )
