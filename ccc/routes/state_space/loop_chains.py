"""A loop as one small chain with its distribution, which is how the routes get it."""

from functools import partial
from typing import TYPE_CHECKING

from ccc.base.context import building_many_objects
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, loops, shape, sizes, term_cache, terms
from ccc.calculus.terms import Term
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.reduction import reduction
from ccc.routes.state_space import composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation
    from ccc.routes.state_space.networks import Network

_FEW_STATES, _MANY_STATES = 30, 5000
_QUICK_SECONDS, _PATIENT_SECONDS = 0.05, 60.0
"""What the reduction of a racer may cost, if it has more than a few states, or many."""


def as_matrices(term: Term) -> Term:
    """A term without gates, in which each loop is a matrix of the same distribution.

    So each loop is solved once, by itself. One with symbols has no matrix, and stays if it has a
    cycle. No solved gate in a loop may have a cycle under it.
    """
    if not term.has_loops:
        return term

    def weight(view: Term) -> int:
        return 1000 + sum(40 * len(chain.matrix) for chain in shape.given_chains(view))

    return term_cache.cached("as matrices", term, partial(fold, term, _rule), weight)


def _rule(term: Term) -> Folding[Term, Term]:
    if not term.has_loops:
        return term
    if isinstance(term, terms.Derived):
        return (yield term.source)
    if any(operand.has_loops for operand in term.operands):
        term = term.with_operands((yield from values_of(term.operands)))
    if not isinstance(term, terms.Loop):
        return term
    if shape.is_symbolic(term):
        return term if term.plan.is_cyclic else loops.inlined(term)
    with building_many_objects():
        return build.explicit(network_of(term).chain())


def network_of(loop: terms.Loop) -> "Network":
    from ccc.routes.state_space.networks import Network, Racer

    racers = [Racer.of_delays(each) or Racer.of(_small_chain(each)) for each in loop.racers]
    return Network.of_plan(loop.plan, racers)


def _small_chain(racer: Term) -> "Representation":
    """Reduced, if that is worth its price; and else lumped."""
    states = sizes.lumped(racer)
    if states > _FEW_STATES and racer.operands:
        budget = _QUICK_SECONDS if states < _MANY_STATES else _PATIENT_SECONDS
        size = expansion_price.size(racer, budget)
        if size is not None and size.shifts == 1 and size.poles.size < states:
            racer = reduction(racer).term
    return composition.quotient(racer, weak=True)
