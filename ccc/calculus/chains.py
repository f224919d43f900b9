"""The Markov chain of a term and its quotients, composed from those of its operands."""

from collections.abc import Callable
from functools import partial

from flint import fmpq

from ccc import limits, reporting
from ccc.calculus import build, cache, forecast, shape, terms, views
from ccc.calculus.reduction import reduction
from ccc.calculus.terms import Term
from ccc.errors import InputError
from ccc.markov.transient import solving
from ccc.markov.transient.options import Options
from ccc.markov.transient.space import WholeSpace
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import from_float, to_float
from ccc.phasetype import acyclic, algebra
from ccc.phasetype.representation import Representation
from ccc.walks import Folding, fold, values_of

_Shrink = Callable[[Representation], Representation]


def chain_of(term: Term) -> Representation:
    """The absorbing CTMC, without the names that the SOS rules give its states."""
    shape.require_numbers(term)
    return fold(views.for_chain(term), partial(_compose, lambda chain: chain, False))


def quotient(term: Term, *, weak: bool) -> Representation:
    """Bisimilarity is a congruence (Pulungan 2009, Lemma 6.18), so operands are lumped first."""
    shape.require_numbers(term)
    kind = "weak quotient" if weak else "strong quotient"
    return _lumped(kind, term, partial(algebra.lumped, weak=weak), rounding=False)


def for_measures(term: Term) -> Representation:
    """The weak quotient, which is exact unless `is_rounded`."""
    if shape.is_acyclic(term):
        term = views.for_distribution(term)
    if not is_rounded(term):
        return quotient(term, weak=True)
    shape.require_numbers(term)
    return _lumped("rounded chain", term, lambda chain: chain, rounding=True)


def is_rounded(term: Term) -> bool:
    """Whether it has an `excess` whose exact start does not exist, as with cycles, or is too large."""
    shifted = [node for node in shape.subterms(term) if isinstance(node, terms.Excess)]
    if not shape.is_acyclic(term):
        return any(not chain.is_acyclic for node in shifted for chain in shape.given_chains(node))
    return bool(shifted) and forecast.has_heavy_shifts(views.for_distribution(term))


def _rounded_start(chain: Representation, time: fmpq) -> dict[int, Exact]:
    """α·e^(A·time) by uniformization, with about twelve digits in each entry."""
    space, start, times = WholeSpace(chain.matrix), chain.initial_doubles(), [to_float(time)]
    relative = solving.solve_relatively(space, start, times)
    if relative is None:
        reporting.caveat(
            "excess is taken from a solver here, so probabilities are within about 1e-10"
        )
    row = relative[0][0] if relative else solving.solve(space, start, times, Options()).rows[0]
    chances = [from_float(chance) for chance in (row / row.sum()).tolist()]
    chances[int(row.argmax())] += 1 - sum(chances, fmpq(0))
    return dict(enumerate(chances))


def _lumped(kind: str, term: Term, shrink: _Shrink, *, rounding: bool) -> Representation:
    def compute() -> Representation:
        view = views.for_chain(term)
        chain = fold(view, partial(_compose, shrink, rounding))
        return chain if isinstance(view, terms.Race | terms.Parallel) else shrink(chain)

    return cache.cached(kind, term, compute, lambda chain: 1000 + 32 * len(chain.matrix))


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


def _compose(shrink: _Shrink, rounding: bool, term: Term) -> Folding[Term, Representation]:
    """Only products are shrunk, before and after: nothing else grows faster than its operands."""
    match term:
        case terms.Stop():
            return algebra.immediate()
        case terms.Never():
            return algebra.never()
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
            counts = shape.flattened(term)
            operands = list(map(shrink, (yield from values_of(counts))))
            for chain, copies in zip(operands, counts.values(), strict=True):
                if len(chain) and chain.can_stop and isinstance(term, terms.Parallel):
                    limits.check_states(copies, "the chain would have at least")
            return shape.combined(lambda p, q: shrink(product(p, q)), operands, counts.values())
        case terms.Mixture(weights, branches):
            return algebra.mixture(weights, (yield from values_of(branches)))
        case terms.Excess(process, allowance):
            chain = shrink((yield process))
            if rounding:
                return Representation(_rounded_start(chain, allowance), chain.matrix)
            if not chain.is_acyclic:
                raise InputError(
                    "excess of a process with a cycle has measures, but no exact chain"
                )
            return Representation(acyclic.distribution_at(chain, allowance), chain.matrix)
        case terms.Series(form):
            return Representation.from_bidiagonal(form)
        case terms.Explicit(chain):
            return chain
        case terms.Combination() | terms.Priority():
            return (yield reduction(term).term)
        case terms.Cox() | terms.Derived():
            return (yield term.body)
    raise AssertionError(type(term))
