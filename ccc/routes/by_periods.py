"""The route for a small system that is tested at fixed times: one period, raised to a power."""

from collections.abc import Sequence

from flint import fmpq

from ccc.calculus import terms
from ccc.numbers.formulas import Quantity
from ccc.phasetype import certified_functions
from ccc.routes.protocol import MEASURES, Kind, Question, Route, by_raw_moments

_SECONDS = 0.05


class ByPeriods(Route):
    name = "powers of one period"
    takes_durations = True
    has_table = False

    def accepts(self, question: Question) -> bool:
        term = question.subject.term
        has_form = (
            isinstance(term, terms.Entangled) and getattr(term.part, "form", None) is not None
        )
        return has_form and question.kind in MEASURES

    def claim(self, question: Question) -> str:
        return "between its tests it is a small chain"

    def seconds(self, question: Question, budget: float) -> float:
        return _SECONDS

    def answer(self, question: Question) -> Sequence[Quantity]:
        from ccc.repair.histories import Simulated

        term = question.subject.term
        assert isinstance(term, terms.Entangled)
        assert isinstance(term.part, Simulated)
        form = term.part.form
        assert form is not None
        if question.kind is Kind.MOMENTS:
            return [by_raw_moments(question, form.moment)]
        function = certified_functions.BY_NAME[question.name]
        are_times = question.kind is Kind.TIMES
        return [
            function(form.around(point) if are_times and isinstance(point, fmpq) else form, point)
            for point in question.numbers
        ]
