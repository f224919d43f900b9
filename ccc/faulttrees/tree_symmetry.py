"""Merges the states of a tree that differ only in which of some equal parts is which.

With three equal pumps under one voting gate, it matters how many have failed, and not which. So
the numbers that describe each pump are read from the state, sorted, and written back. All states
that differ by a permutation of the pumps then become the same one.

`tree_swaps` finds the parts, and checks that each swap maps the tree onto itself. Where two kinds
of swap cross, as rows and columns do, sorting need not find one state for each orbit. The chain is
then larger than it could be, but still right.
"""

from collections.abc import Callable
from itertools import combinations
from operator import itemgetter
from typing import NamedTuple

from ccc.faulttrees.batch_machine import Batch
from ccc.faulttrees.failure_machine import Machine, State
from ccc.faulttrees.fault_tree import Kind
from ccc.faulttrees.tree_swaps import Swap, SwapFinder

_Group = list[list[int]]
"""For each interchangeable part, its places in a state, aligned with those of the others."""

_MOST_ROUNDS = 3
"""Sorting one group can unsort another that overlaps it. More rounds would only merge more."""


class _Part(NamedTuple):
    places: list[int]
    read: Callable[[State], tuple[int, ...]]
    """The values at those places."""
    awaited: list[int]
    """Nodes that must have failed before this part is like the others."""


class Sorter:
    """Puts the interchangeable parts of a machine's states in order."""

    def __init__(self, machine: Machine) -> None:
        finder = SwapFinder(machine)
        always = {_identity(group): group for group in _all_groups(machine, finder.swap)}
        # Subtrees that differ only in their triggers are alike once their dependents have failed.
        eventually = [
            group
            for group in _all_groups(machine, finder.swap_but_for_triggers)
            if _identity(group) not in always
        ]
        dependents = {node for node, triggers in enumerate(machine.triggers) if triggers}
        self._groups = [_parts_of(group, awaited=dependents) for group in eventually]
        self._groups += [_parts_of(group, awaited=set()) for group in always.values()]

        places = [place for parts in self._groups for part in parts for place in part.places]
        groups_overlap = len(places) > len(set(places))
        self._rounds = _MOST_ROUNDS if eventually or groups_overlap else 1

    def sort(self, state: State) -> None:
        """Changes the state in place."""
        for _ in range(self._rounds):
            has_changed = False
            for parts in self._groups:
                if _sort_parts(parts, state):
                    has_changed = True
            if not has_changed:
                return

    def sort_each(self, states: Batch) -> None:
        """As `sort`, for a batch."""
        for _ in range(self._rounds):
            if not any([_sort_parts_of_each(parts, states) for parts in self._groups]):  # noqa: C419
                return


def _sort_parts_of_each(parts: list[_Part], states: Batch) -> bool:
    """Each pair of parts trades places in those states in which it is out of order."""
    are_alike = [~states[part.awaited].any(axis=0) for part in parts]
    has_changed = False
    for first, second in combinations(range(len(parts)), 2):
        ours, theirs = states[parts[first].places], states[parts[second].places]
        is_greater = ours[-1] > theirs[-1]
        for our, their in zip(ours[-2::-1], theirs[-2::-1], strict=True):
            is_greater = (our > their) | ((our == their) & is_greater)
        trades = is_greater & are_alike[first] & are_alike[second]
        if trades.any():
            difference = (ours ^ theirs) * trades
            states[parts[first].places] = ours ^ difference
            states[parts[second].places] = theirs ^ difference
            has_changed = True
    return has_changed


def _sort_parts(parts: list[_Part], state: State) -> bool:
    """Sorts those parts that are alike in this state, and tells whether that changed it."""
    alike = []
    contents = []
    for places, read, awaited in parts:
        # FAILED is the only value that is false.
        if awaited and any(map(state.__getitem__, awaited)):
            continue
        alike.append(places)
        contents.append(read(state))
    ordered = sorted(contents)
    if ordered == contents:
        return False
    for places, values in zip(alike, ordered, strict=True):
        for place, value in zip(places, values, strict=False):
            state[place] = value
    return True


def _parts_of(group: _Group, awaited: set[int]) -> list[_Part]:
    parts = []
    for places in group:
        # One place is read twice, since `itemgetter` gives a tuple only for two or more.
        read = itemgetter(*places, places[0])
        parts.append(_Part(places, read, [place for place in places if place in awaited]))
    return parts


def _identity(group: _Group) -> frozenset[frozenset[int]]:
    """The same for a group however it was found: two gates can have the same children."""
    return frozenset(frozenset(places) for places in group)


def _all_groups(machine: Machine, find_swap: Callable[[int, int], Swap | None]) -> list[_Group]:
    """Only the children of a voting gate are tried: it does not tell them apart."""
    groups = []
    for gate in machine.of_kind(Kind.VOTE):
        siblings = list(dict.fromkeys(machine.children[gate]))
        while len(siblings) > 1:
            group, siblings = _group_of_first(siblings, find_swap)
            if group:
                groups.append(group)
    return groups


def _group_of_first(
    siblings: list[int], find_swap: Callable[[int, int], Swap | None]
) -> tuple[_Group, list[int]]:
    """The parts that can trade places with that of the first sibling, and the siblings left over."""
    first, *others = siblings
    group: _Group = []
    left_over = []
    for other in others:
        swap = find_swap(first, other)
        if not swap or not _fits(swap, group):
            left_over.append(other)
            continue
        if not group:
            group.append(sorted(swap))
        group.append([swap[place] for place in group[0]])
    return group, left_over


def _fits(swap: Swap, group: _Group) -> bool:
    """Whether the swap takes the group's first part to new places. Such swaps give every order."""
    if not group:
        return True
    taken = {place for places in group for place in places}
    return swap.keys() == set(group[0]) and taken.isdisjoint(swap.values())
