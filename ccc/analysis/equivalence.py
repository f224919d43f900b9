"""The equivalences of Pulungan (2009), Section 6.3."""

from ccc.calculus import terms
from ccc.calculus.closed import closed_form
from ccc.calculus.terms import Term
from ccc.phasetype.transform import represents


def equivalent(p: Term, q: Term) -> bool:
    """PH-equivalence (Definition 6.19): the same distribution."""
    if p is q:
        return True
    for reduced, other in ((p, q), (q, p)):
        if isinstance(reduced, terms.Cox) and reduced.form.is_ordered:
            return represents(reduced.form, closed_form(other))  # spares its partial fractions
    return closed_form(p) == closed_form(q)
