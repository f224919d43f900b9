"""The route for a question with a symbol in a rate or a time: its answer is a formula."""

from collections.abc import Sequence

from ccc.calculus import shape, sizes
from ccc.numbers.formulas import Quantity
from ccc.routes.protocol import Kind, Question, Route

_SECONDS_PER_STATE = 0.005


class ByFormula(Route):
    name = "a symbolic closed form"
    methods = ("closed-form", "structure")
    """Neither can put in numbers where there are none, so a formula stands in."""
    has_table = False

    def accepts(self, question: Question) -> bool:
        return question.is_symbolic

    def claim(self, question: Question) -> str:
        return "a rate has a symbol in it"

    def seconds(self, question: Question, budget: float) -> float:
        return _SECONDS_PER_STATE * sizes.lumped(question.subject.plain)

    def answer(self, question: Question) -> Sequence[Quantity]:
        from ccc.routes.symbolic import formula_measures

        name, subject = question.name, question.subject
        if question.kind is Kind.TIMES:
            return [formula_measures.function_of_time(name, subject, t) for t in question.points]
        if question.kind is not Kind.MOMENTS:
            shape.require_numbers(subject.term)
        if name == "var":
            return [formula_measures.variance(subject)]
        return [formula_measures.moment(subject, question.whole_number)]
