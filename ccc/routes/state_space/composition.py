"""The Markov chain of a term and its quotients, composed from those of its operands."""

from collections.abc import Callable
from functools import partial

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import views
from ccc.phasetype import acyclic_chains, chain_algebra
from ccc.phasetype.representation import Representation
from ccc.routes.closed_form.reduction import reduction

_Shrink = Callable[[Representation], Representation]


def chain_of(term: Term) -> Representation:
    """The absorbing CTMC, without the names that the SOS rules give its states."""
    shape.require_numbers(term)
    return fold(views.for_chain(term), partial(_compose, lambda chain: chain))


def quotient(term: Term, *, weak: bool) -> Representation:
    """Bisimilarity is a congruence (Pulungan 2009, Lemma 6.18), so operands are lumped first."""
    shape.require_numbers(term)
    kind = "weak quotient" if weak else "strong quotient"
    shrink = partial(chain_algebra.lumped, weak=weak)

    def compute() -> Representation:
        view = views.for_chain(term)
        chain = fold(view, partial(_compose, shrink))
        return chain if isinstance(view, terms.Race | terms.Parallel) else shrink(chain)

    return term_cache.cached(kind, term, compute, lambda chain: 1000 + 32 * len(chain.matrix))


def for_measures(term: Term) -> Representation:
    """A small chain with the distribution of the term."""
    return quotient(views.for_distribution(term) if shape.is_acyclic(term) else term, weak=True)


def lump(term: Term, *, weak: bool) -> Term:
    chain = quotient(term, weak=weak)
    if not isinstance(build.explicit(chain), terms.Explicit) and not term.has_events:
        return build.explicit(chain)
    call = "lump({}, weak=true)" if weak else "lump({})"
    return terms.Derived(
        call, term, len(chain), chain.is_rational, chain.can_stop, partial(_matrix_term, weak)
    )


def _matrix_term(weak: bool, source: Term) -> Term:
    return build.explicit(quotient(source, weak=weak))


def _compose(shrink: _Shrink, term: Term) -> Folding[Term, Representation]:
    """Only products are shrunk, before and after: nothing else grows faster than its operands."""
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
    raise AssertionError(type(term))
