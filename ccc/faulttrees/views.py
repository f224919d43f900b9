"""Two ways to read a term with gates or shared events as one without.

Every route starts here, at the root of the term. So no route ever sees an event, and none can
reduce, lump or cache a subterm as if its events were its own.
"""

from functools import partial

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, term_cache, terms
from ccc.calculus.terms import Term


def for_distribution(term: Term) -> Term:
    """A term with the same distribution, in which each tree is solved by parts."""
    if not term.has_gates:
        return term
    from ccc.faulttrees.fault_tree import NoChainError

    try:
        return _viewed("by parts", term, by_parts=True)
    except NoChainError:
        return for_chain(term)


def for_chain(term: Term) -> Term:
    """A term with the same transitions, in which each tree is its whole state space."""
    if isinstance(term, terms.Derived) and term.has_gates:
        return term.body
    return _viewed("state space", term, by_parts=False) if term.has_gates else term


def _viewed(kind: str, term: Term, *, by_parts: bool) -> Term:
    def weight(view: Term) -> int:
        return 1000 + sum(40 * len(chain.matrix) for chain in shape.given_chains(view))

    return term_cache.cached(kind, term, lambda: fold(term, partial(_rule, by_parts)), weight)


def _rule(by_parts: bool, term: Term) -> Folding[Term, Term]:
    if not term.has_gates:
        return term
    if isinstance(term, terms.Derived) and not term.has_events:
        return (yield term.source if by_parts else term.body)
    if not term.has_events and not isinstance(term, terms.Gate | terms.FaultTree):
        return term.with_operands((yield from values_of(term.operands)))

    from ccc.faulttrees import independent_parts, term_to_tree

    tree = term_to_tree.tree_of(term)
    if not isinstance(term, terms.FaultTree):
        for node in tree.nodes:
            node.lifetime = yield node.lifetime
    if by_parts:
        return independent_parts.solve(tree)
    from ccc.calculus import sizes
    from ccc.faulttrees import tree_states

    sizes.check_gate(term)
    return tree_states.whole_term(tree)
