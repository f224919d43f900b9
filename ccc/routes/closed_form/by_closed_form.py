"""The route through the closed form: exact, for an acyclic term."""

import math
from collections.abc import Sequence
from functools import partial

from ccc.calculus import shape
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.reals import Number
from ccc.phasetype.certified_functions import Form
from ccc.routes.closed_form import exact_moments, expansion, expansion_price
from ccc.routes.protocol import (
    MEASURES,
    CertifyingRoute,
    Kind,
    Question,
    Subject,
    by_raw_moments,
)

NEEDS_EXPANSION = "it needs the expansion, and is refused if that is past the limits"
_NOT_WORTH_COMPARING = 0.05
"""Seconds."""


class ByClosedForm(CertifyingRoute):
    name = "closed form"
    methods = ("closed-form",)
    merit = "it is exact, at a fair price"

    def accepts(self, question: Question) -> bool:
        if question.kind in MEASURES:
            return expansion_price.has_solvable_chains(question.subject.plain)
        return question.kind is Kind.EXPANSION

    def claim(self, question: Question) -> str | None:
        if question.kind is Kind.EXPANSION:
            return NEEDS_EXPANSION
        return "it is small" if self.seconds(question, _NOT_WORTH_COMPARING) < math.inf else None

    def seconds(self, question: Question, budget: float) -> float:
        term = shape.bare(question.subject.plain)
        is_moment = question.kind is Kind.MOMENTS
        parts = exact_moments.expanded_parts(term) if is_moment else [term]
        return expansion_price.seconds(parts, question.evaluations, budget)

    def form(self, subject: Subject) -> Form:
        return expansion.of_subject(subject)

    def answer(self, question: Question) -> Sequence[Quantity]:
        if question.kind is Kind.MOMENTS:
            return [by_raw_moments(question, partial(_moment, question.subject.plain))]
        return super().answer(question)


def _moment(term: Term, order: int) -> Number:
    surely_finishes = exact_moments.moment(term, 0) == 1
    return reals.from_exact(exact_moments.moment(term, order)) if surely_finishes else math.inf
