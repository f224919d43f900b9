"""Interchangeable parts of a tree. Sorting their places in a state merges the states of an orbit.

Every swap that is used is checked to map the tree onto itself. Where two kinds of swap cross, as
rows and columns do, sorting need not find one state for each orbit; it is then still right.
"""

from collections.abc import Callable
from operator import itemgetter

from ccc.faulttrees.failure_machine import Machine, State
from ccc.faulttrees.fault_tree import Kind

_Swap = dict[int, int]
_Group = list[list[int]]
"""For each interchangeable part, its places in a state, aligned with those of the others."""

_UNORDERED = (Kind.VOTE, Kind.MUTEX)
_LARGEST_SEARCHED = 400
"""Nodes up to which swaps are also sought that reach beyond two subtrees."""
_ROUNDS = 3


def sorter(machine: Machine) -> Callable[[State], None]:
    """What puts a state in order, in place."""
    finder = _Finder(machine)
    gates = (i for i, node in enumerate(machine.nodes) if node.kind is Kind.VOTE)
    families = [list(dict.fromkeys(machine.children[gate])) for gate in gates]
    full = {
        frozenset(map(frozenset, g)): g for family in families for g in _groups(family, finder.swap)
    }
    # Subtrees that differ only in their triggers are alike once their dependent events have failed.
    spent = [
        group
        for family in families
        for group in _groups(family, finder.swap_but_for_triggers)
        if frozenset(map(frozenset, group)) not in full
    ]
    sorts = [_sort_of(group, machine) for group in spent]
    sorts += [_sort_of(group, None) for group in full.values()]
    places = [place for group in (*spent, *full.values()) for part in group for place in part]
    rounds = _ROUNDS if spent or len(places) > len(set(places)) else 1

    def sort(state: State) -> None:
        for _ in range(rounds):
            if not sum([each(state) for each in sorts]):
                break

    return sort


def _sort_of(group: _Group, once_spent: Machine | None) -> Callable[[State], bool]:
    parts = []
    for places in group:
        dependent = [
            x for x in places if once_spent and once_spent.triggers[x : x + 1] not in ([], [[]])
        ]
        parts.append((places, itemgetter(*places, places[0]), dependent))

    def sort(state: State) -> bool:
        alike = (
            [part for part in parts if not any(map(state.__getitem__, part[2]))]
            if once_spent
            else parts
        )
        found = [read(state) for _, read, _ in alike]
        ordered = sorted(found)
        if ordered == found:
            return False
        for (places, _, _), values in zip(alike, ordered, strict=True):
            for place, value in zip(places, values, strict=False):
                state[place] = value
        return True

    return sort


def _groups(siblings: list[int], find: Callable[[int, int], _Swap | None]) -> list[_Group]:
    groups = []
    while len(siblings) > 1:
        first, *others = siblings
        group: _Group = []
        siblings = []
        for other in others:
            swap = find(first, other)
            taken = {place for places in group for place in places}
            if swap and (
                not group or (swap.keys() == set(group[0]) and taken.isdisjoint(swap.values()))
            ):
                group = group or [sorted(swap)]
                group.append([swap[place] for place in group[0]])
            else:
                siblings.append(other)
        groups += [group] * bool(group)
    return groups


class _Finder:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._triggering = {trigger for triggers in machine.triggers for trigger in triggers}
        numbers: dict[object, int] = {}
        self._shapes: list[int] = []
        self._links: list[list[tuple[int, int]]] = [[] for _ in machine.nodes]
        for i, node in enumerate(machine.nodes):
            inside = [self._shapes[child] for child in machine.children[i]]
            own = node.kind, node.threshold, node.inclusive, node.probability, node.lifetime
            dormancy = node.dormancy if machine.slot[i] > 0 else None
            shape = (
                *own,
                dormancy,
                i == machine.top,
                *(sorted(inside) if node.kind in _UNORDERED else inside),
            )
            self._shapes.append(numbers.setdefault(shape, len(numbers)))
            ranked = enumerate(machine.children[i], start=2)
            roles = [(2 if node.kind in _UNORDERED else rank, child) for rank, child in ranked]
            for role, other in [*roles, *((1, trigger) for trigger in machine.triggers[i])]:
                self._links[i].append((role, other))
                self._links[other].append((-role, i))

    def swap(self, first: int, second: int) -> _Swap | None:
        if self._shapes[first] != self._shapes[second]:
            return None
        machine = self._machine
        found = self._checked(
            self._descend(first, second, [machine.children, machine.triggers]), strict=True
        )
        if found is None and self._triggering and len(machine.nodes) <= _LARGEST_SEARCHED:
            found = self._checked(self._search(first, second), strict=True)
        return found

    def swap_but_for_triggers(self, first: int, second: int) -> _Swap | None:
        if not self._triggering:
            return None
        twins = self._descend(first, second, [self._machine.children])
        moved = {*twins, *twins.values()}
        if moved & self._triggering or any(
            bool(self._machine.triggers[a]) != bool(self._machine.triggers[b])
            for a, b in twins.items()
        ):
            return None
        return self._checked(twins, strict=False)

    def _descend(self, first: int, second: int, tables: list[list[list[int]]]) -> _Swap:
        """Pairs what is below the two nodes, leaving what they share in place."""
        twins: _Swap = {}
        pairs = [(first, second)]
        for a, b in pairs:
            if a == b or twins.get(a) == b:
                continue
            if a in twins or self._shapes[a] != self._shapes[b]:
                return {}
            twins[a] = b
            for table in tables:
                mine, theirs = table[a], table[b]
                if table is self._machine.triggers or self._machine.nodes[a].kind in _UNORDERED:
                    mine, theirs = (
                        sorted((x for x in one if x not in other), key=self._shapes.__getitem__)
                        for one, other in ((mine, theirs), (theirs, mine))
                    )
                pairs += zip(mine, theirs, strict=False)
        return twins

    def _search(self, first: int, second: int) -> _Swap:
        """Colour refinement on two copies of the tree, in which the two nodes have traded colours."""
        size = len(self._shapes)
        left, right = self._shapes[:], self._shapes[:]
        left[first] = right[second] = -1
        left[second] = right[first] = -2
        left, right = self._refined(left, right)
        # What looks the same in both stays in place, so it gets a colour of its own.
        for node in range(size):
            if left[node] == right[node]:
                left[node] = right[node] = -1 - node
        left, right = self._refined(left, right)
        # Of each pair that trades places, the one nearer to the first node is its key.
        distance = self._distances(first)
        images: dict[int, list[int]] = {}
        for node, colour in enumerate(right):
            images.setdefault(colour, []).append(node)
        pairs = (
            (node, images[colour].pop(0)) for node, colour in enumerate(left) if images.get(colour)
        )
        return {a: b for a, b in pairs if (distance.get(a, size), a) < (distance.get(b, size), b)}

    def _refined(self, left: list[int], right: list[int]) -> tuple[list[int], list[int]]:
        """Nodes keep one colour only while their neighbours have the same colours too."""

        def recoloured(colours: list[int], names: dict[object, int]) -> list[int]:
            around = (sorted((role, colours[j]) for role, j in links) for links in self._links)
            seen = zip(colours, map(tuple, around), strict=True)
            return [names.setdefault(view, len(names)) for view in seen]

        count = 0
        while count < (count := len({*left, *right})):
            names: dict[object, int] = {}
            left, right = recoloured(left, names), recoloured(right, names)
        return left, right

    def _distances(self, origin: int) -> dict[int, int]:
        distance, queue = {origin: 0}, [origin]
        for node in queue:
            for _, other in self._links[node]:
                if other not in distance:
                    distance[other] = distance[node] + 1
                    queue.append(other)
        return distance

    def _checked(self, twins: _Swap, *, strict: bool) -> _Swap | None:
        """The twins and their modules, if the trade keeps the gates and, if `strict`, the triggers."""
        machine = self._machine
        if any(self._shapes[a] != self._shapes[b] for a, b in twins.items()):
            return None
        slots = ((machine.slot[a], machine.slot[b]) for a, b in twins.items())
        twins = twins | {a: b for a, b in slots if a != b}
        trade = twins | {b: a for a, b in twins.items()}
        if not twins or len(trade) < 2 * len(twins) or -1 in trade:
            return None
        for node, kind in enumerate(each.kind for each in machine.nodes):
            image, arrange = trade.get(node, node), sorted if kind in _UNORDERED else list
            children, triggers = (
                [trade.get(x, x) for x in table[node]]
                for table in (machine.children, machine.triggers)
            )
            if (
                arrange(children) != arrange(machine.children[image])
                or (strict and sorted(triggers) != sorted(machine.triggers[image]))
                or trade.get(machine.slot[node], machine.slot[node]) != machine.slot[image]
            ):
                return None
        return twins
