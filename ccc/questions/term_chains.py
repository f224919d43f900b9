"""The Markov chain of any term, gates included: its size, its named states, and its quotients."""

from typing import TYPE_CHECKING

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, mlts, shape, sizes, terms
from ccc.calculus.terms import Term
from ccc.questions.stand_ins import phase_type
from ccc.questions.term_views import for_chain
from ccc.routes.state_space import composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


def with_states(term: Term) -> Term:
    """A term with the same transitions, and without gates."""
    return for_chain(phase_type(term))


def states(term: Term) -> int:
    return sizes.states(phase_type(term), for_chain)


def can_stop(term: Term) -> bool:
    return sizes.can_stop(phase_type(term), for_chain)


def transitions(term: Term) -> int:
    """Those of a `first` or a loop can fall together, so they are counted on its chain."""

    def rule(node: Term) -> Folding[Term, Term]:
        if isinstance(node, terms.Staged):
            return _as_a_matrix(node)
        if isinstance(node, terms.Derived):
            return (yield node.body)
        return node.with_operands((yield from values_of(node.operands)))

    return sizes.transitions(fold(with_states(term), rule))


def _as_a_matrix(term: Term) -> Term:
    return build.explicit(composition.chain_of(fold(term, _without_symbols)))


def _without_symbols(term: Term) -> Folding[Term, Term]:
    """The same transitions, with 1 for each symbolic rate."""
    if isinstance(term, terms.SymbolicErlang):
        return build.erlang(term.phases, 1)
    if isinstance(term, terms.SymbolicDisabling):
        return build.disabling(int(term.ending != 0), 1, (yield term.rest))
    return term.with_operands((yield from values_of(term.operands)))


def explore(term: Term) -> mlts.Mlts:
    """By the SOS rules, so each state is a term."""
    mlts.check_states(states(term))  # a vote is counted without building its states
    return mlts.explore(with_states(term))


def chain_of(term: Term) -> "Representation":
    """Far faster than `explore`, since its states have no names."""
    shape.require_numbers(term)
    return composition.chain_of(with_states(term))


def quotient(term: Term, *, weak: bool) -> "Representation":
    shape.require_numbers(term)
    return composition.quotient(with_states(term), weak=weak)
