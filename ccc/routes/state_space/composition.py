"""The Markov chain of a term without gates and its quotients, composed from those of its operands."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, assert_never

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.routes.closed_form.reduction import reduction
from ccc.routes.protocol import Subject

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

BY_MATRIX_EXPONENTIAL, BY_STATE_SPACE = "matrix exponential", "state space"
"""The names of the two routes that measure a chain."""
SMALL_CHAIN = 150
"""Up to so many states, a matrix exponential in ball arithmetic takes about a second."""
LARGE_CHAIN = 20_000
"""Beyond so many, a composition is not expanded but measured by its structure."""

_Shrink = Callable[["Representation"], "Representation"]


def chain_of(term: Term) -> Representation:
    """The absorbing CTMC, without the names that the SOS rules give its states."""
    shape.require_numbers(term)
    return fold(term, partial(_compose, lambda chain: chain, False))


def quotient(term: Term, *, weak: bool) -> Representation:
    """Bisimilarity is a congruence (Pulungan 2009, Lemma 6.18), so operands are lumped first.

    In the strong quotient of a term with loops, a state that leads to itself has a twin.
    """
    from ccc.phasetype import chain_algebra

    shape.require_numbers(term)
    kind = "weak quotient" if weak else "strong quotient"
    with_twins = term.has_loops and not weak
    shrink: _Shrink = partial(chain_algebra.lumped, weak=weak)
    if with_twins:
        shrink = chain_algebra.lumped_with_twins

    def compute() -> Representation:
        chain = fold(term, partial(_compose, shrink, with_twins))
        return chain if isinstance(term, terms.Race | terms.Parallel) else shrink(chain)

    return term_cache.cached(kind, term, compute, _weight)


def _weight(chain: Representation) -> int:
    return 1000 + 32 * len(chain.matrix)


def for_measures(subject: Subject) -> Representation:
    """A small chain with its distribution. A solved gate has one only if it is acyclic."""
    from ccc.phasetype import chain_algebra

    shape.require_numbers(subject.term)
    if isinstance(subject.term, terms.Explicit) and not subject.term.chain.is_acyclic:
        shrunk = partial(chain_algebra.lumped_if_it_pays, subject.term.chain)
        return term_cache.cached("for measures", subject.term, shrunk, _weight)
    if subject.term.has_loops:
        needs_states = shape.has_gate_over_a_cycle(subject.plain)
    else:
        needs_states = not shape.is_acyclic(subject.term)
    return quotient(subject.with_states if needs_states else subject.plain, weak=True)


def _compose(shrink: _Shrink, with_twins: bool, term: Term) -> Folding[Term, Representation]:
    """Only products are shrunk, before and after: nothing else grows faster than its operands."""
    from ccc.phasetype import acyclic_chains, chain_algebra
    from ccc.phasetype.representation import Representation

    match term:
        case terms.Stop():
            return chain_algebra.immediate()
        case terms.Never():
            return chain_algebra.never()
        case terms.Delay(rate):
            return chain_algebra.erlang(1, rate)
        case terms.Erlang(phases, rate):
            return chain_algebra.erlang(phases, rate)
        case terms.Disabling(ending, onward, rest):
            return chain_algebra.disabling(ending, onward, (yield rest))
        case terms.Sequence(left, right):
            return chain_algebra.convolution((yield left), (yield right))
        case terms.Race() | terms.Parallel():
            product = (
                chain_algebra.minimum if isinstance(term, terms.Race) else chain_algebra.maximum
            )
            counts = shape.flattened(term)
            operands = list(map(shrink, (yield from values_of(counts))))
            for chain, copies in zip(operands, counts.values(), strict=True):
                if len(chain) and chain.can_stop and isinstance(term, terms.Parallel):
                    limits.check_states(copies, "the chain would have at least")
            return shape.combined(lambda p, q: shrink(product(p, q)), operands, counts.values())
        case terms.Mixture(weights, branches):
            return chain_algebra.mixture(weights, (yield from values_of(branches)))
        case terms.First() | terms.Loop():
            from ccc.routes.state_space.networks import Network, Racer

            racers = []
            for operand in term.operands:
                racers.append(Racer.of_delays(operand) or Racer.of(shrink((yield operand))))  # noqa: PERF401
            return Network.of_plan(term.plan, racers).chain(with_self_loops=with_twins)
        case terms.Excess(process, allowance):
            chain = shrink((yield process))
            if not chain.is_acyclic:
                raise InputError(
                    "excess of a process with a cycle has measures, but no exact chain"
                )
            return Representation(acyclic_chains.distribution_at(chain, allowance), chain.matrix)
        case terms.Series(form):
            return Representation.from_bidiagonal(form)
        case terms.Explicit(chain):
            return chain
        case terms.Combination() | terms.Priority():
            return (yield reduction(term).term)
        case terms.Cox() | terms.Derived():
            return (yield term.body)
        case terms.Gated() | terms.Symbolic() | terms.Inner() | terms.General():
            raise terms.out_of_place(term)
    assert_never(term)
