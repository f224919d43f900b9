"""The route for durations that are not phase-type: each operator acts on tables of its operands."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.base.errors import InputError, LimitError
from ccc.calculus import printing, shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import inexact_arguments, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.rationals import ONE, to_fraction
from ccc.numbers.reals import Number, Real
from ccc.phasetype import estimated_functions
from ccc.phasetype.estimated_functions import Function
from ccc.routes.protocol import MEASURES, EstimatingRoute, Kind, Question
from ccc.routes.structure import term_parts

if TYPE_CHECKING:
    from ccc.routes.integration.integrated_distribution import IntegratedDistribution

_PER_LEAF, _PER_TABLE, _PER_LOOP_STAGE = 3e-4, 0.03, 0.3
"""Seconds."""
_FAR = 1000
"""So many means are as good as no horizon."""
_BY_TABLES = terms.Sequence | terms.Disabling | terms.Priority | terms.Remaining | terms.First


class ByQuadrature(EstimatingRoute):
    name = "quadrature"
    methods = ("quadrature",)
    takes_durations = True

    def accepts(self, question: Question) -> bool:
        is_wanted = question.subject.term.has_durations or question.options.method in self.methods
        if question.kind not in MEASURES or not is_wanted:
            return False
        return not any(isinstance(x, terms.Entangled) for x in shape.subterms(_view(question)))

    def claim(self, question: Question) -> str:
        return f"{printing.without_a_chain(question.subject.term)} is not phase-type"

    def seconds(self, question: Question, budget: float) -> float:
        nodes = shape.subterms(_view(question))
        stages = sum(len(node.plan.stages) for node in nodes if isinstance(node, terms.Loop))
        tables = sum(isinstance(node, _BY_TABLES) for node in nodes)
        return _PER_LEAF * len(nodes) + _PER_TABLE * tables + _PER_LOOP_STAGE * stages

    def treatment(self, part: Term, *, has_operands: bool, is_whole: bool) -> tuple[str, str]:
        if has_operands:
            return self.name, term_parts.described(part).method
        return self.name, "by its own formula" if part.has_durations else "it is phase-type"

    def distribution(
        self, question: Question, horizon: Fraction | float = math.inf
    ) -> "IntegratedDistribution":
        from ccc.routes.integration.integrated_distribution import IntegratedDistribution

        return IntegratedDistribution(_view(question), horizon, is_forced=_is_forced(question))

    def moment(self, question: Question) -> Number:
        from ccc.routes.integration.duration_moments import TermMoments

        moments = TermMoments(is_forced=_is_forced(question))
        if question.name == "var":
            return moments.variance(_view(question))
        return moments.moment(_view(question), question.whole_number)

    def _reaching(
        self, question: Question, levels: Sequence[tuple[Number, Number]]
    ) -> "IntegratedDistribution":
        """Its distribution up to a time by which it has passed the levels, which spares rounds."""
        rarest = min((reals.to_float(above) for _, above in levels), default=0)
        if rarest > 0 and _view(question).has_loops:
            with suppress(LimitError):
                mean = reals.to_float(self.moment(replace(question, name="moment", points=[ONE])))
                horizon = mean * (1 - math.log(rarest))
                while 0 < horizon < math.inf:
                    early = self.distribution(question, Fraction(horizon))
                    ((running,),) = early.at([Function.SF], [horizon])
                    if reals.as_inexact(running).high < rarest / 2:
                        return early
                    horizon *= 16
                    if horizon > _FAR * mean:
                        break
        return self.distribution(question)

    def answer(self, question: Question) -> Sequence[Quantity]:
        shape.require_numbers(question.subject.term)
        if not self.accepts(question):
            raise InputError(
                "a warm spare or a shared event ties together durations that are not phase-type, "
                'so only method="simulation" can answer'
            )
        if question.kind is Kind.MOMENTS:
            return [self.moment(question)]
        if question.kind is Kind.QUANTILES:
            levels = [(p, reals.subtract(ONE, p)) for p in question.numbers]
            if question.name == "isf":
                levels = [(below, above) for above, below in levels]
            return self._reaching(question, levels).quantiles(levels)

        def at(times: Sequence[Number]) -> list[Number]:
            """The times stay exact, since one may lie on a jump or right beside it."""
            exact = [to_fraction(t) if isinstance(t, fmpq) else reals.to_float(t) for t in times]
            distribution = self.distribution(question, max(exact, default=0))
            return estimated_functions.function_of_time(question.name, distribution, exact)

        times = [reals.as_inexact(t) if isinstance(t, Real) else t for t in question.numbers]
        return inexact_arguments.across(at, times)


def _is_forced(question: Question) -> bool:
    """Then a phase-type subterm is integrated too, as far as it is made of operators."""
    return question.options.method in ByQuadrature.methods


def _view(question: Question) -> Term:
    return question.subject.with_loops if _is_forced(question) else question.subject.plain
