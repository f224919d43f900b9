"""A term with gates or shared events, read as one without. Every question starts here.

The fault trees know how to solve gates, but need the chains of their basic events. The routes know
how to build those, but take no gates. This module is where the two meet.
"""

from typing import TYPE_CHECKING

from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import gate_removal
from ccc.faulttrees.fault_tree import Lifetimes, NoChainError
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.closed_form.reduction import reduction
from ccc.routes.protocol import Subject, Views
from ccc.routes.state_space import composition, loop_chains

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


def _smallest_chain(lifetime: Term) -> "Representation":
    lifetime = _without_loops(lifetime)
    nodes = shape.subterms(lifetime)
    is_solved = any(isinstance(node, terms.Combination | terms.Priority) for node in nodes)
    if not shape.is_acyclic(lifetime):
        if is_solved:
            raise NoChainError("a gate over a process with a cycle has no chain of its own here")
        return composition.quotient(lifetime, weak=True)
    if is_solved or any(isinstance(node, terms.Binary) for node in nodes):
        return composition.chain_of(reduction(lifetime).term)
    return composition.quotient(lifetime, weak=True)


LIFETIMES = Lifetimes(
    whole_chain=composition.chain_of,
    smallest_chain=_smallest_chain,
    degree=lambda lifetime: closed_form(_without_loops(lifetime)).degree,
)


def for_distribution(term: Term) -> Term:
    """A term with the same distribution: each tree is solved by parts, and each loop is a matrix."""
    return loop_chains.as_matrices(with_loops(term), where_easy=term.has_durations)


def with_loops(term: Term) -> Term:
    """As `for_distribution`, but with the loops as they are."""
    solved = gate_removal.for_distribution(term, LIFETIMES)
    if not term.has_gates or term.has_durations:
        return solved
    needs_states = _has_loop_without_chain(solved) and not shape.is_symbolic(term)
    return for_chain(term) if needs_states else solved


def _has_loop_without_chain(term: Term) -> bool:
    nodes = shape.subterms(term, through_sources=True) if term.has_loops else []
    return any(isinstance(x, terms.Loop) and shape.has_gate_over_a_cycle(x) for x in nodes)


def _without_loops(lifetime: Term) -> Term:
    if _has_loop_without_chain(lifetime):
        raise NoChainError("a gate over a process with a cycle has no chain of its own here")
    return loop_chains.as_matrices(lifetime)


def for_chain(term: Term) -> Term:
    """A term with the same transitions, in which each tree is its whole state space."""
    return gate_removal.for_chain(term, LIFETIMES)


def for_draws(term: Term) -> Term:
    """A term with the same distribution, in which the dynamic parts of trees are left as they are."""
    solved = gate_removal.for_distribution(term, LIFETIMES._replace(avoids_states=True))
    return loop_chains.as_matrices(solved, where_easy=True)


def subject(term: Term) -> Subject:
    """The term as a route gets it."""
    return Subject(term, Views(for_distribution, with_loops, for_chain, for_draws))
