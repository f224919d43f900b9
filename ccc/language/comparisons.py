"""Comparisons of values, and why one failed."""

import operator

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus.terms import Term
from ccc.language import display, doubts, values
from ccc.language.values import Bracketed, Located
from ccc.numbers import formulas, reals
from ccc.numbers.formulas import Formula
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.questions import equivalence

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BISIMILARITIES = ("~", "~~")


def holds(symbol: str, left: Located, right: Located) -> bool:
    if symbol in _ORDERS:
        if isinstance(left.value, Term) or isinstance(right.value, Term):
            raise InputError(
                f"{symbol} compares numbers, such as mean(P) and mean(Q); "
                "P ends by the time t with the probability cdf(P, t), "
                "and before Q with cdf(por(P, Q), inf)"
            )
        sign = order(left.read(values.number), right.read(values.number))
        return bool(_ORDERS[symbol](sign, 0))
    if symbol in _BISIMILARITIES:
        p, q = left.read(values.process), right.read(values.process)
        return equivalence.bisimilar(p, q, weak=symbol == "~~")
    return _equal(left, right) == (symbol == "==")


def order(left: Number, right: Number) -> int:
    """-1, 0 or 1. If their errors leave it open, an `assert` that is running gets the caveat."""
    if not (isinstance(left, Inexact) or isinstance(right, Inexact)):
        return reals.compare(left, right)
    with reporting.collecting_notes() as caveats:
        sign = reals.compare(left, right)
    for caveat in caveats:
        doubts.of_comparison(caveat)
    return sign


def _are_processes(left: Located, right: Located) -> bool:
    sides = (left.value, right.value)
    return any(isinstance(x, Term) for x in sides) or all(isinstance(x, Bracketed) for x in sides)


def _equal(left: Located, right: Located) -> bool:
    a, b = left.value, right.value
    if _are_processes(left, right):
        p, q = left.read(values.process), right.read(values.process)
        return equivalence.equivalent(p, q)
    if isinstance(a, Formula) or isinstance(b, Formula):
        return formulas.are_identical(left.read(values.quantity), right.read(values.quantity))
    if values.is_number(a) or values.is_number(b):
        return order(left.read(values.number), right.read(values.number)) == 0
    if values.kind(a) != values.kind(b):
        raise InputError(f"cannot compare {values.kind(a)} with {values.kind(b)}")
    if isinstance(a, dict) and isinstance(b, dict):
        if a.keys() != b.keys():
            return False
        a, b = list(a.values()), [b[field] for field in a]
    if isinstance(a, list) and isinstance(b, list):
        pairs = zip(a, b, strict=False)
        return len(a) == len(b) and all(
            _equal(Located(x, left.span), Located(y, right.span)) for x, y in pairs
        )
    return bool(a == b)


def reason(symbol: str, left: Located, right: Located) -> str:
    """Why a comparison is false."""
    if symbol not in _ORDERS and _are_processes(left, right):
        p, q = left.read(values.process), right.read(values.process)
        if symbol in _BISIMILARITIES:
            witness = equivalence.bisimulation_witness(p, q, weak=symbol == "~~")
        else:
            witness = equivalence.distribution_witness(p, q) if symbol == "==" else None
        return str(witness["reason"]) if witness else "the distributions are the same"
    a, b = (x.number if isinstance(x, Bracketed) else x for x in (left.value, right.value))
    if values.is_number(a) and values.is_number(b):
        left_text, right_text = reals.spell_apart(a, b)
    else:
        left_text, right_text = display.brief(a), display.brief(b)
    return f"the left side is {left_text} and the right is {right_text}"
