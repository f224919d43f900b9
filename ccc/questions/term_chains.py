"""The Markov chain of any term, gates included: its size, its named states, and its quotients."""

from typing import TYPE_CHECKING

from ccc.calculus import mlts, shape, sizes
from ccc.calculus.terms import Term
from ccc.questions.term_views import for_chain
from ccc.routes.state_space import composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


def states(term: Term) -> int:
    return sizes.states(term, for_chain)


def can_stop(term: Term) -> bool:
    return sizes.can_stop(term, for_chain)


def transitions(term: Term) -> int:
    return sizes.transitions(for_chain(term))


def explore(term: Term) -> mlts.Mlts:
    """By the SOS rules, so each state is a term."""
    mlts.check_states(states(term))  # a vote is counted without building its states
    return mlts.explore(for_chain(term))


def chain_of(term: Term) -> "Representation":
    """Far faster than `explore`, since its states have no names."""
    shape.require_numbers(term)
    return composition.chain_of(for_chain(term))


def quotient(term: Term, *, weak: bool) -> "Representation":
    shape.require_numbers(term)
    return composition.quotient(for_chain(term), weak=weak)
