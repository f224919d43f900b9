"""A term as a static tree over independent components, for importance and cut sets."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ccc.base.errors import InputError
from ccc.calculus import outcomes, shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import term_to_tree
from ccc.faulttrees.fault_tree import Kind, Node, Tree, below
from ccc.questions import first_outage, term_views

if TYPE_CHECKING:  # every question comes here, and few need the diagrams
    from ccc.faulttrees.static.static_tree import StaticTree

_BYTES_PER_TREE = 5_000_000


class NoRankingError(InputError):
    """The components of this tree have no importance to compute."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


def is_loaded(term: Term) -> bool:
    """Whether it is a tree from a file, with static gates over independent events."""
    if not isinstance(term, terms.FaultTree):
        return False
    assert isinstance(term.tree, Tree)
    return term.tree.is_static and not any(isinstance(x, terms.Inspected) for x in term.lifetimes)


def of(term: Term) -> StaticTree:
    from ccc.faulttrees.static.static_tree import StaticTree

    return term_cache.cached("static", term, lambda: StaticTree(_top(term)), _weight)


def without_constants(term: Term) -> StaticTree:
    """An event that has failed from the start, or that cannot fail, has no variable in it."""
    from ccc.faulttrees.static.static_tree import StaticTree

    def compute() -> StaticTree:
        tree = of(term)
        known = constants_among(tree.events)
        return tree if all(x.is_switch for x in known) else StaticTree(tree.top, known)

    return term_cache.cached("no constants", term, compute, _weight)


def constants_among(events: list[Node]) -> dict[Node, bool]:
    """True for each that has failed from the start, and false for each that cannot fail."""
    states = {x: outcomes.has_finished(x) for x in {event.lifetime for event in events}}
    return {x: state for x in events if (state := states[x.lifetime]) is not None}


def is_timeless(term: Term) -> bool:
    """Whether each of its events has either failed at time 0 or never will."""
    if term.contains_repair and not is_loaded(term):
        return False
    lifetimes = {node.lifetime for node in term_to_tree.tree_of(term).nodes}
    parts = (part for lifetime in lifetimes for part in shape.subterms(lifetime))
    return all(isinstance(part, terms.Stop | terms.Never | terms.Mixture) for part in parts)


def large(term: Term) -> StaticTree | None:
    """A loaded tree whose diagram is too large for the routes, which walk it node by node."""
    if not is_loaded(term) or of(term).is_small or shape.is_symbolic(term):
        return None
    return without_constants(term)


def _weight(_tree: StaticTree) -> int:
    return _BYTES_PER_TREE


def _top(term: Term) -> Node:
    from ccc.faulttrees import independent_parts

    if is_loaded(term):
        return term_to_tree.tree_of(term).top
    shape.require_numbers(term)
    if term.has_repair:
        from ccc.repair import systems

        return systems.as_static(first_outage.system_of(term))
    if term.contains_repair and term.has_events:
        term = first_outage.without_repair(term)
    tree = term_to_tree.tree_of(term, to_the_leaves=True)
    if not isinstance(term, terms.FaultTree):
        for node in tree.nodes:
            node.lifetime = term_views.for_distribution(first_outage.without_repair(node.lifetime))
    top = independent_parts.components(tree, term_views.LIFETIMES)
    if top is None or any(node.kind is Kind.CHOICE for node in below(top)):
        raise NoRankingError(
            "the top event is no static function of independent components, "
            "since dynamic gates or dependencies tie them together"
        )
    return top
