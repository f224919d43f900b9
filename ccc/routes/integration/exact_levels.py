"""The distribution function at one time, as a rational wherever the operators keep it one.

A quantile needs that when its level is just the height of a step, as the median of two equally
likely fixed times is. No double could tell on which side of the step it lies.
"""

from collections.abc import Callable
from functools import partial

from flint import fmpq

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.routes.structure import end_masses

_Key = tuple[Term, fmpq | None]
"""A term and a time. None is the end of time."""
Estimate = Callable[[Term, fmpq | None], Number]


def finished_by(term: Term, time: fmpq | None, estimate: Estimate) -> Number:
    """What is not exact, it takes from `estimate`."""
    return fold((term, time), partial(_rule, estimate))


def _rule(estimate: Estimate, key: _Key) -> Folding[_Key, Number]:
    term, time = shape.bare(key[0]), key[1]
    if time is not None and time < 0:
        return ZERO
    if time is not None and isinstance(term, terms.Sequence):
        for one, other in ((term.left, term.right), (term.right, term.left)):
            if (shifts := _fixed_times(one)) and time:
                later = yield from values_of((other, time - shift) for _, shift in shifts)
                return reals.total(list(map(reals.multiply, (x for x, _ in shifts), later)))
    match term:
        case terms.Duration("uniform", (low, high), unit) if time is not None:
            return min(max((time / unit - low) / (high - low), ZERO), ONE)
        case terms.Excess(process, allowance):
            return (yield process, None if time is None else time + allowance)
        case terms.Race() | terms.Parallel() | terms.Mixture() | terms.Combination():
            pass
        case terms.Sequence() if not time:
            pass
        case _:
            return estimate(term, time)
    chances = yield from values_of((operand, time) for operand in term.operands)
    return end_masses.combined(term, chances, [1] * len(chances))


def _fixed_times(term: Term) -> list[tuple[fmpq, fmpq]]:
    """With their chances, if it is a fixed time or a mixture of some; and else none."""
    is_mixed = isinstance(term, terms.Mixture)
    weights = term.weights if isinstance(term, terms.Mixture) else (ONE,)
    found = []
    for weight, branch in zip(weights, term.operands if is_mixed else (term,), strict=True):
        match branch:
            case terms.Stop():
                found.append((weight, ZERO))
            case terms.Duration("fixed", (length,), unit):
                found.append((weight, length * unit))
            case _:
                return []
    return found
