"""The three equivalences of Pulungan (2009), Section 6.3, and the evidence when one fails."""

from itertools import count
from typing import Any

from flint import fmpq

from ccc import reporting
from ccc.analysis import formulas
from ccc.calculus import moments, terms
from ccc.calculus.closed import closed_form
from ccc.calculus.terms import Term
from ccc.errors import LimitError
from ccc.numbers import reals
from ccc.numbers.reals import Number, from_exact
from ccc.phasetype import distance as gaps
from ccc.phasetype import functions
from ccc.phasetype.transform import represents

Record = dict[str, Any]


def equivalent(p: Term, q: Term) -> bool:
    """PH-equivalence (Definition 6.19): the same distribution."""
    if p is q:
        return True
    if terms.is_symbolic(p) or terms.is_symbolic(q):
        return formulas.equivalent(p, q)
    for reduced, other in ((p, q), (q, p)):
        if isinstance(reduced, terms.Cox) and reduced.form.is_ordered:
            return represents(reduced.form, closed_form(other))  # spares its partial fractions
    return closed_form(p) == closed_form(q)


def bisimilar(p: Term, q: Term, *, weak: bool) -> bool:
    return bisimulation_witness(p, q, weak=weak) is None


def bisimulation_witness(p: Term, q: Term, *, weak: bool) -> Record | None:
    """Why two terms are not bisimilar, or None if they are."""
    if p is q:
        return None
    from ccc.analysis import bisimilarity

    try:
        return bisimilarity.witness(p, q, weak=weak)
    except LimitError:
        if equivalent(p, q):
            raise
        return {"reason": "bisimilar processes have the same distribution, and these do not"}


def compare(p: Term, q: Term) -> Record:
    witnesses = {
        "strong": bisimulation_witness(p, q, weak=False),
        "weak": bisimulation_witness(p, q, weak=True),
        "equivalent": None if equivalent(p, q) else distribution_witness(p, q),
    }
    verdicts: Record = {name: witness is None for name, witness in witnesses.items()}
    return verdicts | {f"why_not_{name}": found for name, found in witnesses.items() if found}


def distance(p: Term, q: Term) -> Number:
    """The largest gap between the distribution functions."""
    return gaps.largest_gap(closed_form(p), closed_form(q)).size


def distribution_witness(p: Term, q: Term) -> Record:
    """For terms that are not equivalent. Some moment differs, by Lemma 6.23."""
    if terms.is_symbolic(p) or terms.is_symbolic(q):
        return {"reason": "the distributions differ for almost all values of the symbols"}
    with reporting.task("comparing moments"):
        order = next(n for n in count(1) if moments.moment(p, n) != moments.moment(q, n))
    left, right = (from_exact(moments.moment(term, order)) for term in (p, q))
    forms = closed_form(p), closed_form(q)
    time = gaps.telling_time(*forms)
    early, late = (functions.cdf(form, time) for form in forms)
    which = "the means differ" if order == 1 else f"moment {order} is the first to differ"
    return {
        "reason": f"{which} ({contrast(left, right)}), and so do the distribution functions "
        f"at t = {reals.spell(time, 20)} ({contrast(early, late)})",
        "moment": fmpq(order),
        "moments": [left, right],
        "time": time,
        "cdfs": [early, late],
    }


def contrast(left: Number, right: Number) -> str:
    return " against ".join(reals.spell_apart(left, right))
