"""The Markov chain of a term and its quotients, composed from those of its operands."""

from collections.abc import Callable
from functools import partial

from ccc.calculus import cache, terms
from ccc.calculus.terms import STOP, Term
from ccc.phasetype import acyclic, algebra
from ccc.phasetype.representation import Representation
from ccc.walks import Folding, fold, values_of


def chain_of(term: Term) -> Representation:
    """The absorbing CTMC, without the names that the SOS rules give its states."""
    terms.require_numbers(term)
    return fold(term, partial(_compose, lambda chain: chain))


def quotient(term: Term, *, weak: bool) -> Representation:
    """Bisimilarity is a congruence (Pulungan 2009, Lemma 6.18), so operands are lumped first."""
    terms.require_numbers(term)
    shrink = partial(algebra.lumped, weak=weak)

    def compute() -> Representation:
        chain = fold(term, partial(_compose, shrink))
        return chain if isinstance(term, terms.Race | terms.Parallel) else shrink(chain)

    kind = "weak quotient" if weak else "strong quotient"
    return cache.cached(kind, term, compute, lambda chain: 1000 + 32 * len(chain.matrix))


def lump(term: Term, *, weak: bool) -> Term:
    chain = quotient(term, weak=weak)
    if not len(chain):
        return STOP
    call = "lump({}, weak=true)" if weak else "lump({})"
    return terms.Derived(call, term, len(chain), chain.is_rational, lambda: terms.Explicit(chain))


def _compose(
    shrink: Callable[[Representation], Representation], term: Term
) -> Folding[Term, Representation]:
    """Only products are shrunk, before and after: nothing else grows faster than its operands."""
    match term:
        case terms.Stop():
            return algebra.immediate()
        case terms.Delay(rate):
            return algebra.erlang(1, rate)
        case terms.Erlang(phases, rate):
            return algebra.erlang(phases, rate)
        case terms.Disabling(ending, onward, rest):
            return algebra.disabling(ending, onward, (yield rest))
        case terms.Sequence(left, right):
            return algebra.convolution((yield left), (yield right))
        case terms.Race() | terms.Parallel():
            product = algebra.minimum if isinstance(term, terms.Race) else algebra.maximum
            counts = terms.flattened(term)
            operands = map(shrink, (yield from values_of(counts)))
            return terms.combined(lambda p, q: shrink(product(p, q)), operands, counts.values())
        case terms.Mixture(weights, branches):
            return algebra.mixture(weights, (yield from values_of(branches)))
        case terms.Excess(process, allowance):
            chain = shrink((yield process))
            return Representation(acyclic.distribution_at(chain, allowance), chain.matrix)
        case terms.Series(form):
            return Representation.from_bidiagonal(form)
        case terms.Explicit(chain):
            return chain
        case terms.Cox() | terms.Derived():
            return (yield term.body)
    raise AssertionError(type(term))
