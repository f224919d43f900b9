"""Finds the swaps of two parts of a tree that map the tree onto itself.

A swap is first guessed, and then checked. The cheap guess walks down from two nodes in step. The
other one, colour refinement, also finds what must move elsewhere in the tree, such as the power
supply that each of two processors depends on. A bad guess fails the check, so it can cost states
but cannot change an answer.
"""

from collections.abc import Hashable

from ccc.faulttrees.failure_machine import NO_SLOT, Machine
from ccc.faulttrees.fault_tree import Kind

Swap = dict[int, int]
"""For each place of one part in a state, the place of its twin in the other part."""

_UNORDERED = (Kind.VOTE, Kind.MUTEX)
"""The gates to which the order of their children means nothing."""
_LARGEST_REFINED = 400
"""Nodes up to which colour refinement is tried. It reads the whole tree for each pair."""

# What one node is to another. A child of an ordered gate adds its position to `_CHILD`, and the
# way back has the opposite sign.
_TRIGGER = 1
_CHILD = 2


class SwapFinder:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._all_triggers = {trigger for triggers in machine.triggers for trigger in triggers}
        self._shapes = _shapes_of(machine)
        self._links = _links_of(machine)

    def swap(self, first: int, second: int) -> Swap | None:
        """One that trades these two nodes, and keeps all gates and dependencies."""
        if self._shapes[first] != self._shapes[second]:
            return None
        guess = self._guess_by_descent(first, second, with_triggers=True)
        found = self._checked(guess, with_triggers=True)
        if found is None and self._all_triggers and len(self._shapes) <= _LARGEST_REFINED:
            guess = self._guess_by_colours(first, second)
            found = self._checked(guess, with_triggers=True)
        return found

    def swap_but_for_triggers(self, first: int, second: int) -> Swap | None:
        """One that keeps the gates, and so holds once the dependent nodes in it have failed."""
        if not self._all_triggers:
            return None
        triggers = self._machine.triggers
        guess = self._guess_by_descent(first, second, with_triggers=False)
        for node, twin in guess.items():
            if node in self._all_triggers or twin in self._all_triggers:
                return None
            if bool(triggers[node]) != bool(triggers[twin]):
                return None
        return self._checked(guess, with_triggers=False)

    def _guess_by_descent(self, first: int, second: int, *, with_triggers: bool) -> Swap:
        """Pairs what is below the two nodes, leaving what they share in place. Empty if it fails."""
        machine = self._machine
        twins: Swap = {}
        queue = [(first, second)]
        for node, twin in queue:
            if node == twin or twins.get(node) == twin:
                continue
            if node in twins or self._shapes[node] != self._shapes[twin]:
                return {}
            twins[node] = twin
            if machine.nodes[node].kind in _UNORDERED:
                queue += self._paired_by_shape(machine.children[node], machine.children[twin])
            else:
                queue += zip(machine.children[node], machine.children[twin], strict=False)
            if with_triggers:
                queue += self._paired_by_shape(machine.triggers[node], machine.triggers[twin])
        return twins

    def _paired_by_shape(self, ours: list[int], theirs: list[int]) -> list[tuple[int, int]]:
        only_ours = [node for node in ours if node not in theirs]
        only_theirs = [node for node in theirs if node not in ours]
        only_ours.sort(key=self._shapes.__getitem__)
        only_theirs.sort(key=self._shapes.__getitem__)
        return list(zip(only_ours, only_theirs, strict=False))

    def _guess_by_colours(self, first: int, second: int) -> Swap:
        """Colour refinement on two copies of the tree, in which the two nodes have traded colours.

        A node of the left copy should then go to the node that has its colour in the right one.
        Colours that are given by hand are negative, so that they are new.
        """
        size = len(self._shapes)
        left = self._shapes.copy()
        right = self._shapes.copy()
        left[first] = right[second] = -1
        left[second] = right[first] = -2
        left, right = self._refined(left, right)
        # What looks the same in both stays in place, so it gets a colour of its own.
        for node in range(size):
            if left[node] == right[node]:
                left[node] = right[node] = -1 - node
        left, right = self._refined(left, right)

        unpaired: dict[int, list[int]] = {}
        for node, colour in enumerate(right):
            unpaired.setdefault(colour, []).append(node)
        distances = self._distances_from(first)
        twins: Swap = {}
        for node, colour in enumerate(left):
            if not unpaired.get(colour):
                continue
            twin = unpaired[colour].pop(0)
            # Each pair turns up both ways round. The one nearer to `first` belongs to its part.
            if (distances.get(node, size), node) < (distances.get(twin, size), twin):
                twins[node] = twin
        return twins

    def _refined(self, left: list[int], right: list[int]) -> tuple[list[int], list[int]]:
        """Splits the colours until nodes of one colour have neighbours of the same colours."""
        while True:
            colours_before = len({*left, *right})
            palette: dict[Hashable, int] = {}
            left = self._recoloured(left, palette)
            right = self._recoloured(right, palette)
            if len(palette) == colours_before:
                return left, right

    def _recoloured(self, colours: list[int], palette: dict[Hashable, int]) -> list[int]:
        recoloured = []
        for colour, links in zip(colours, self._links, strict=True):
            around = sorted((role, colours[other]) for role, other in links)
            recoloured.append(palette.setdefault((colour, tuple(around)), len(palette)))
        return recoloured

    def _distances_from(self, origin: int) -> dict[int, int]:
        distances = {origin: 0}
        queue = [origin]
        for node in queue:
            for _, other in self._links[node]:
                if other not in distances:
                    distances[other] = distances[node] + 1
                    queue.append(other)
        return distances

    def _checked(self, guess: Swap, *, with_triggers: bool) -> Swap | None:
        """The guess and the slots of its spare modules, if trading them maps the tree onto itself."""
        slots = self._machine.slot
        swap = guess.copy()
        for node, twin in guess.items():
            if self._shapes[node] != self._shapes[twin]:
                return None
            if slots[node] != slots[twin]:
                swap[slots[node]] = slots[twin]
        both_ways = swap | {twin: place for place, twin in swap.items()}
        parts_overlap = len(both_ways) < 2 * len(swap)
        if not swap or parts_overlap or NO_SLOT in both_ways:
            return None
        return swap if self._keeps_tree(both_ways, with_triggers=with_triggers) else None

    def _keeps_tree(self, images: dict[int, int], *, with_triggers: bool) -> bool:
        """Whether the image of each node has the images of its inputs, and of its module."""
        machine = self._machine

        def moved(places: list[int]) -> list[int]:
            return [images.get(place, place) for place in places]

        for number, node in enumerate(machine.nodes):
            image = images.get(number, number)
            children = moved(machine.children[number])
            if node.kind in _UNORDERED:
                if sorted(children) != sorted(machine.children[image]):
                    return False
            elif children != machine.children[image]:
                return False
            triggers = moved(machine.triggers[number])
            if with_triggers and sorted(triggers) != sorted(machine.triggers[image]):
                return False
            slot = machine.slot[number]
            if images.get(slot, slot) != machine.slot[image]:
                return False
        return True


def _shapes_of(machine: Machine) -> list[int]:
    """A number for each node. Two get the same if their subtrees look alike, sharing aside."""
    numbers: dict[Hashable, int] = {}
    shapes: list[int] = []
    for number, node in enumerate(machine.nodes):
        children = [shapes[child] for child in machine.children[number]]
        if node.kind in _UNORDERED:
            children.sort()
        can_be_dormant = machine.slot[number] != NO_SLOT
        shape = (
            node.kind,
            node.threshold,
            node.inclusive,
            node.probability,
            node.lifetime,
            node.dormancy if can_be_dormant else None,
            number == machine.top,
            tuple(children),
        )
        shapes.append(numbers.setdefault(shape, len(numbers)))
    return shapes


def _links_of(machine: Machine) -> list[list[tuple[int, int]]]:
    """For each node, its neighbours above and below, as (role, neighbour)."""
    links: list[list[tuple[int, int]]] = [[] for _ in machine.nodes]

    def link(reader: int, role: int, read: int) -> None:
        links[reader].append((role, read))
        links[read].append((-role, reader))

    for number, node in enumerate(machine.nodes):
        for position, child in enumerate(machine.children[number]):
            link(number, _CHILD if node.kind in _UNORDERED else _CHILD + position, child)
        for trigger in machine.triggers[number]:
            link(number, _TRIGGER, trigger)
    return links
