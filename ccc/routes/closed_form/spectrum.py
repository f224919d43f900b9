"""Which rates the closed form and the reduced process of a term can have, ahead of the work."""

from functools import partial, reduce
from typing import assert_never

from ccc.base import limits
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, sizes, terms
from ccc.calculus.sizes import INSTEAD
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ZERO
from ccc.phasetype import coreseries
from ccc.phasetype.coreseries import CoreSeries

_MANY_RATES = 20_000
"""From here on, counting further is itself slow, and the number of states is taken as the size."""


_CONSTANT = CoreSeries.of({ZERO: 1})


def core_series(term: Term) -> CoreSeries:
    """Rates on which the ordered bidiagonal form of the term is sure to have no negative entry."""
    return fold(term, partial(_rule, term, False))


def possible_poles(term: Term) -> CoreSeries:
    """A bound on the poles of the closed form, which only cancellation undercuts."""
    return fold(term, partial(_rule, term, True))


def _rule(root: Term, only_poles: bool, term: Term) -> Folding[Term, CoreSeries]:
    if isinstance(term, terms.Derived):
        return (yield term.source)
    if isinstance(term, terms.First):  # the race is counted by itself, within the limits
        race = yield reduce(terms.Race, term.racers)
        return coreseries.convolution(
            race, coreseries.mixture((yield from values_of(term.sequels)))
        )
    if not isinstance(term, terms.Binary | terms.Combination | terms.Priority):
        return of_operands(term, (yield from values_of(term.operands)))
    operation = partial(_binary, term) if isinstance(term, terms.Binary) else coreseries.maximum

    def checked(first: CoreSeries, second: CoreSeries) -> CoreSeries:
        pairs = len(first.counts) * len(second.counts)
        if pairs > _MANY_RATES and not isinstance(term, terms.Sequence):
            if max(len(first.counts), len(second.counts)) > _MANY_RATES or pairs > 25 * _MANY_RATES:
                limits.check_states(most_states(root), "the closed form could have up to", INSTEAD)
            limits.check_steps(pairs, "the closed form", INSTEAD)
        series = operation(first, second)
        limits.check_states(series.size, "the closed form would have at least", INSTEAD)
        return series

    if not isinstance(term, terms.Binary):
        inputs: list[CoreSeries] = yield from values_of(term.operands)
        if isinstance(term, terms.Priority) or not only_poles:
            return reduce(checked, inputs, _CONSTANT)  # its chain lies within that of the maximum
        return term.diagram.values(
            _CONSTANT,
            _CONSTANT,
            lambda i, low, high: checked(inputs[i], coreseries.mixture([low, high])),
        )[term.diagram.root]
    counts = shape.flattened(term)
    operands: list[CoreSeries] = yield from values_of(counts)
    return shape.combined(checked, operands, counts.values())


def most_states(term: Term) -> int:
    """The states of a term; a solved tree counts as the maximum of its inputs."""

    def rule(node: Term) -> Folding[Term, Term]:
        inputs = yield from values_of(node.operands)
        solved = isinstance(node, terms.Combination | terms.Priority)
        return reduce(terms.Parallel, inputs) if solved and inputs else node.with_operands(inputs)

    return sizes.states(fold(term, rule))


def _binary(term: Term, first: CoreSeries, second: CoreSeries) -> CoreSeries:
    return of_operands(term, [first, second])


def of_operands(term: Term, operands: list[CoreSeries]) -> CoreSeries:
    """The core series of one operator, from those of its operands (Section 5.3.2)."""
    match term:
        case terms.Never():
            return CoreSeries.of({ZERO: 1})
        case terms.Delay(rate):
            return CoreSeries.of({rate: 1})
        case terms.Erlang(phases, rate):
            return CoreSeries.of({rate: phases})
        case terms.Disabling(ending, onward):
            return coreseries.convolution(CoreSeries.of({ending + onward: 1}), operands[0])
        case terms.Sequence():
            return coreseries.convolution(*operands)
        case terms.Race():
            return coreseries.minimum(*operands)
        case terms.Parallel():
            return coreseries.maximum(*operands)
        case terms.Series(form) | terms.Cox(form):
            return CoreSeries.of(form.multiplicities)
        case terms.Explicit(chain):
            return CoreSeries.of(chain.core_series)
        case terms.Stop() | terms.Mixture() | terms.Excess():
            return coreseries.mixture(operands)
        case terms.Derived() | terms.First() | terms.Combination() | terms.Priority():
            raise terms.out_of_place(term)  # the callers take these apart
        case terms.Gated() | terms.Symbolic() | terms.Loop() | terms.Inner() | terms.General():
            raise terms.out_of_place(term)
    assert_never(term)
