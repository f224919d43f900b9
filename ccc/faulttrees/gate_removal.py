"""Two ways to rewrite a term with gates or shared events as one without."""

from functools import partial

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import rescaling, shape, sizes, term_cache, terms
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Lifetimes, NoChainError, Part


def for_distribution(term: Term, lifetimes: Lifetimes) -> Term:
    """A term with the same distribution, in which each tree is solved by parts."""
    if not term.has_gates:
        return term
    try:
        kind = "for simulation" if lifetimes.avoids_states else "by parts"
        return _rewritten(kind, term, lifetimes, by_parts=True)
    except NoChainError:
        if term.has_durations:
            return for_distribution(term, lifetimes._replace(avoids_states=True))
        return for_chain(term, lifetimes)


def for_chain(term: Term, lifetimes: Lifetimes) -> Term:
    """A term with the same transitions, in which each tree is its whole state space."""
    if not term.has_gates:
        return term
    if isinstance(term, terms.Derived):
        return term.body
    return _rewritten("state space", term, lifetimes, by_parts=False)


def _rewritten(kind: str, term: Term, lifetimes: Lifetimes, *, by_parts: bool) -> Term:
    def weight(view: Term) -> int:
        return 1000 + sum(40 * len(chain.matrix) for chain in shape.given_chains(view))

    rule = partial(_rule, lifetimes, by_parts)
    return term_cache.cached(kind, term, lambda: fold(term, rule), weight)


def _rule(lifetimes: Lifetimes, by_parts: bool, term: Term) -> Folding[Term, Term]:
    if not term.has_gates:
        return term
    if term.contains_repair:  # it must have become the time to the first failure by now
        raise terms.out_of_place(term)
    if isinstance(term, terms.Derived) and not term.has_events:
        return (yield term.source if by_parts else term.body)
    if isinstance(term, terms.Scaled):
        return rescaling.rescaled((yield term.process), term.factor, by_sources=by_parts)
    if not term.has_events and not isinstance(term, terms.Gate | terms.FaultTree):
        return term.with_operands((yield from values_of(term.operands)))

    from ccc.faulttrees import independent_parts, term_to_tree

    tree = term_to_tree.tree_of(term)
    if not isinstance(term, terms.FaultTree):
        for node in tree.nodes:
            node.lifetime = yield node.lifetime
    if lifetimes.avoids_states and not tree.ordered:  # its gates act on draws as they are
        return Part.of(tree.top, tree.nodes, ordered=False, is_whole=True).term
    if by_parts:
        return independent_parts.solve(tree, lifetimes)
    from ccc.faulttrees import tree_states

    sizes.check_gate(term)
    return tree_states.whole_term(tree, lifetimes)
