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


def as_matrices(term: Term, *, where_easy: bool = False) -> Term:
    """A term without gates, in which each loop is a matrix of the same distribution.

    So each loop is solved once, by itself. One with symbols has no matrix, and stays if it has a
    cycle. No solved gate in a loop may have a cycle under it, unless loops need to become matrices
    only `where_easy`. Then such a loop stays, and so does one with an excess or a duration in it.
    """
    if not term.has_loops:
        return term

    def weight(view: Term) -> int:
        return 1000 + sum(40 * len(chain.matrix) for chain in shape.given_chains(view))

    rewrite = partial(fold, term, partial(_rule, where_easy))
    return term_cache.cached(f"as matrices, {where_easy}", term, rewrite, weight)


def _is_hard(loop: terms.Loop) -> bool:
    nodes = shape.subterms(loop, through_sources=True)
    has_excess = any(isinstance(node, terms.Excess) for node in nodes)
    has_loops = any(racer.has_loops for racer in loop.racers)
    return loop.has_durations or has_excess or has_loops or shape.has_gate_over_a_cycle(loop)


def _rule(where_easy: bool, term: Term) -> Folding[Term, Term]:
    if not term.has_loops:
        return term
    if isinstance(term, terms.Derived):
        return (yield term.source)
    if any(operand.has_loops for operand in term.operands):
        term = term.with_operands((yield from values_of(term.operands)))
    if not isinstance(term, terms.Loop) or (where_easy and _is_hard(term)):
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
