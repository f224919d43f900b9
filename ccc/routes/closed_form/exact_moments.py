"""Exact moments. Sums and mixtures need only the moments of their operands, not a closed form."""

import math
from functools import partial

from flint import fmpq, fmpq_poly

from ccc.base import limits
from ccc.base.walks import Folding, bottom_up, fold, values_of
from ccc.calculus import shape, terms
from ccc.calculus.shape import bare
from ccc.calculus.terms import Term
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE
from ccc.routes.closed_form.expansion import closed_form

_BY_SERIES = (terms.Delay, terms.Erlang, terms.Disabling, terms.Sequence, terms.Mixture)
_HIGHEST_BY_SERIES = 200


class _IrrationalError(Exception):
    pass


def moment(term: Term, order: int) -> Exact:
    """E[Xⁿ; X < ∞]: what never finishes is left out."""
    term = bare(term)
    if type(term) in _BY_SERIES and order <= _HIGHEST_BY_SERIES:
        try:
            return fold(term, partial(_series, order + 1))[order] * math.factorial(order)
        except _IrrationalError:
            pass
    return closed_form(term).moment(order)


def expanded_parts(term: Term) -> list[Term]:
    """Those whose closed forms a moment needs."""
    visited = bottom_up([term], lambda node: node.operands if type(node) in _BY_SERIES else ())
    return [node for node in visited if type(node) not in _BY_SERIES]


def _series(length: int, term: Term) -> Folding[Term, fmpq_poly]:
    """The first terms of the moment generating function E[e^(xX); X < ∞]."""

    def product(first: fmpq_poly, second: fmpq_poly) -> fmpq_poly:
        limits.check_bits(first.denom().bit_length() + second.denom().bit_length(), "this moment")
        return first.mul_low(second, length)

    match term:
        case terms.Delay(rate):
            return _erlang_series(1, rate, length)
        case terms.Erlang(phases, rate):
            return _erlang_series(phases, rate, length)
        case terms.Disabling(ending, onward, rest):
            rate = ending + onward
            afterwards = (ending + onward * (yield rest)) / rate
            return product(_erlang_series(1, rate, length), afterwards)
        case terms.Sequence():
            counts = shape.flattened(term)
            factors: list[fmpq_poly] = yield from values_of(counts)
            return shape.combined(product, factors, counts.values())
        case terms.Mixture(weights, branches):
            parts = zip(weights, (yield from values_of(branches)), strict=True)
            return sum((weight * part for weight, part in parts), fmpq_poly())
    coefficients = []
    for order in range(length):
        value = closed_form(term).moment(order)
        if not isinstance(value, fmpq):
            raise _IrrationalError
        coefficients.append(value / math.factorial(order))
    return fmpq_poly(coefficients)


def _erlang_series(phases: int, rate: fmpq, length: int) -> fmpq_poly:
    """(1 − x/λ)^(−k)"""
    limits.check_bits(length * (rate.height_bits() + phases.bit_length()), "this moment")
    coefficients = [ONE]
    for j in range(1, length):
        coefficients.append(coefficients[-1] * (phases + j - 1) / (j * rate))
    return fmpq_poly(coefficients)
