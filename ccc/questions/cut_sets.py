"""The minimal cut sets of a static tree: how many there are, all of them, or the most probable."""

from collections.abc import Sequence
from functools import reduce
from itertools import islice
from typing import TypeAlias

from ccc.base import limits, reporting
from ccc.calculus.terms import Term
from ccc.faulttrees.static import set_families
from ccc.faulttrees.static.static_tree import StaticTree
from ccc.numbers import balls, reals
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.questions import importance, static_views

Row: TypeAlias = dict[str, Number | list[str]]
_ITEMS_PER_SET = 10
_COST_OF_NEVER = 1e9
"""Stands for −log 0."""


def counts(term: Term) -> list[int]:
    """Of the sets of size 1, 2, and so on."""
    found = set_families.counts(static_views.without_constants(term).cut_sets)
    if found == [1]:
        reporting.caveat("the top event holds while all events work: its one cut set is empty")
    return found[1:]


def listed(term: Term, largest: int | None) -> list[list[str]]:
    """Smallest first. An event that has failed from the start, or cannot fail, is in none."""
    tree = static_views.without_constants(term)
    _check_length(tree, largest, None)
    costs = [0] * len(tree.events)
    found = set_families.cheapest_first(tree.cut_sets, costs, largest)
    return [_names(tree, cut) for cut in sorted(found, key=lambda cut: (len(cut), cut))]


def likeliest(
    tree: StaticTree, chances: Sequence[Number], largest: int | None, top: int | None
) -> list[Row]:
    """The probability of a set is that of all its events being down."""
    _check_length(tree, largest, top)
    costs = list(map(_cost, chances))
    found = list(islice(set_families.cheapest_first(tree.cut_sets, costs, largest), top))
    certain: Number = ONE
    products = {cut: reduce(reals.multiply, (chances[i] for i in cut), certain) for cut in found}

    def rank(cut: tuple[int, ...]) -> tuple[tuple[int, float], int, tuple[int, ...]]:
        return importance.largest_first(products[cut]), len(cut), cut

    return [
        {"probability": importance.decimal(products[cut]), "events": _names(tree, cut)}
        for cut in sorted(found, key=rank)
    ]


def _cost(chance: Number) -> float:
    value = reals.settled(chance, 60).mid()
    with balls.precision(60):
        return -float(value.log()) if value > 0 else _COST_OF_NEVER


def _check_length(tree: StaticTree, largest: int | None, top: int | None) -> None:
    by_size = set_families.counts(tree.cut_sets)
    count = sum(by_size if largest is None else by_size[: largest + 1])
    count = count if top is None else min(count, top)
    what = f"a list of {limits.spell_count(count)} cut sets (size= or top= would give fewer)"
    limits.check_length(_ITEMS_PER_SET * count, what)


def _names(tree: StaticTree, cut: tuple[int, ...]) -> list[str]:
    return [tree.events[number].name for number in cut]
