"""Which rates the closed form and the reduced process of a term can have, ahead of the work."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

from ccc import limits
from ccc.calculus import sizes, terms
from ccc.calculus.terms import Term
from ccc.errors import LimitError
from ccc.numbers.rationals import ZERO
from ccc.phasetype import closedform, coreseries
from ccc.phasetype.coreseries import CoreSeries
from ccc.walks import Folding, fold, values_of

_Operation = Callable[[CoreSeries, CoreSeries], CoreSeries]

_COMPACT_BYTES = 100_000_000
_MOST_PARTS = 20_000
_MANY_RATES = 100_000
"""From here on, counting further is itself slow, and the number of states is taken as the size."""


_CONSTANT = CoreSeries.of({ZERO: 1})


def core_series(term: Term) -> CoreSeries:
    """Rates on which the ordered bidiagonal form of the term is sure to have no negative entry."""
    return fold(term, partial(_rule, term, coreseries.maximum))


def possible_poles(term: Term) -> CoreSeries:
    """A bound on the poles of the closed form, which only cancellation undercuts."""
    return fold(term, partial(_rule, term, _poles_of_maximum))


def is_compact(term: Term, most_poles: int) -> bool:
    """Whether the closed form is cheap. This gives up as soon as a part of it is not."""
    try:
        with replace(limits.current(), max_states=20 * most_poles).applied():
            poles = fold(term, partial(_rule, None, partial(_within, most_poles)))
    except LimitError:
        return False
    return len(poles.counts) <= most_poles and closedform.predicted_bytes(poles) <= _COMPACT_BYTES


def has_heavy_shifts(term: Term) -> bool:
    """Each `excess` gives every pole an exponential factor of its own, and those multiply."""
    if not any(
        isinstance(node, terms.Excess) for node in terms.subterms(term, through_sources=True)
    ):
        return False

    def poles(node: Term) -> int:
        return (
            len(possible_poles(node).counts) if is_compact(node, _MOST_PARTS // 10) else _MOST_PARTS
        )

    def shifts(node: Term) -> Folding[Term, int]:
        inside = yield from values_of(
            [node.source] if isinstance(node, terms.Derived) else node.operands
        )
        count = sum(inside) if isinstance(node, terms.Mixture) else math.prod(inside)
        return int(
            min(_MOST_PARTS, count * poles(node) if isinstance(node, terms.Excess) else count)
        )

    return fold(term, shifts) * poles(term) > _MOST_PARTS


def _within(most_poles: int, first: CoreSeries, second: CoreSeries) -> CoreSeries:
    poles = _poles_of_maximum(first, second)
    if len(poles.counts) > most_poles:
        raise LimitError("too many poles")
    return poles


def _poles_of_maximum(first: CoreSeries, second: CoreSeries) -> CoreSeries:
    return coreseries.mixture([coreseries.minimum(first, second), first, second])


def _rule(root: Term | None, maximum: _Operation, term: Term) -> Folding[Term, CoreSeries]:
    if isinstance(term, terms.Derived):
        return (yield term.source)
    if not isinstance(term, terms.Binary | terms.Combination | terms.Priority):
        return of_operands(term, (yield from values_of(term.operands)))
    operation = partial(_binary, term) if isinstance(term, terms.Race | terms.Sequence) else maximum

    def checked(first: CoreSeries, second: CoreSeries) -> CoreSeries:
        pairs = len(first.counts) * len(second.counts)
        if pairs > _MANY_RATES and not isinstance(term, terms.Sequence):
            if max(len(first.counts), len(second.counts)) > _MANY_RATES or pairs > 50 * _MANY_RATES:
                limits.check_states(
                    _most_states(root) if root else pairs, "the closed form could have up to"
                )
            limits.check_steps(pairs, "the closed form")
        series = operation(first, second)
        limits.check_states(series.size, "the closed form would have at least")
        return series

    if not isinstance(term, terms.Binary):
        inputs: list[CoreSeries] = yield from values_of(term.operands)
        if isinstance(term, terms.Priority) or maximum is coreseries.maximum:
            return reduce(checked, inputs, _CONSTANT)  # its chain lies within that of the maximum
        return term.diagram.values(
            _CONSTANT,
            _CONSTANT,
            lambda i, low, high: checked(inputs[i], coreseries.mixture([low, high])),
        )[term.diagram.root]
    counts = terms.flattened(term)
    operands: list[CoreSeries] = yield from values_of(counts)
    return terms.combined(checked, operands, counts.values())


def _most_states(term: Term) -> int:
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
            return CoreSeries.of(chain.core_series())
    return coreseries.mixture(operands)
