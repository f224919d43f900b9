"""The route by structure, in doubles: each part is measured from its operands, and never expanded."""

import math

from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.numbers.reals import Number
from ccc.phasetype.estimated_functions import Estimated
from ccc.routes.closed_form import expansion_price
from ccc.routes.protocol import MEASURES, EstimatingRoute, Question
from ccc.routes.structure import part_outline, term_parts

# In seconds, fitted to one machine. Only their ratios to those of other routes matter.
_START = 0.3
"""Mostly importing NumPy."""
_PER_DIAGRAM_NODE = 1e-4
_PER_TIME_AND_PART = 1e-6
_PER_POINTWISE_PART = 1e-3
_PER_CONVOLUTION = 0.035
_PER_LEAF = 0.005
_TIMES_IN_A_TABLE = 300


class ByStructure(EstimatingRoute):
    name = "structure"
    methods = ("structure",)

    def accepts(self, question: Question) -> bool:
        return question.kind in MEASURES

    def claim(self, question: Question) -> str | None:
        """Where no route before it has claimed a term with cycles, it is the only one left."""
        term = question.subject.plain
        if expansion_price.has_solvable_chains(term):
            return None
        if shape.has_cyclic_shift(term):
            return "an excess of a process with a cycle has no exact chain"
        return "a chain in it has no closed form, and the state space is large"

    def seconds(self, question: Question, budget: float) -> float:
        term = shape.bare(question.subject.plain)
        outline = part_outline.outline(term, pointwise_only=False)
        parts = outline.parts(term)
        seconds = _START + _PER_DIAGRAM_NODE * part_outline.diagram_nodes(parts)
        seconds += _PER_TIME_AND_PART * (question.evaluations or 0) * len(parts)
        for part in parts:
            operands = outline.operands(part)
            if isinstance(part, terms.Delay | terms.Erlang | part_outline.POINTWISE):
                seconds += _PER_POINTWISE_PART
            elif operands:
                # n copies are summed by squaring, and then the operands with each other.
                joins = sum(n.bit_length() + n.bit_count() - 1 for _, n in operands) - 1
                seconds += _PER_CONVOLUTION * joins
            elif size := expansion_price.size(part, math.inf):
                seconds += _PER_LEAF + size.seconds + _TIMES_IN_A_TABLE * size.seconds_for_each_time
        return seconds

    def treatment(self, part: Term, *, has_operands: bool, is_whole: bool) -> tuple[str, str]:
        return term_parts.treatment(part, self.name if has_operands else None)

    def distribution(self, question: Question) -> Estimated:
        from ccc.routes.structure.structured_distribution import StructuredDistribution

        return StructuredDistribution(question.subject.plain)

    def moment(self, question: Question) -> Number:
        from ccc.routes.structure.structured_distribution import StructuredDistribution

        distribution = StructuredDistribution(question.subject.plain)
        if question.name == "var":
            return distribution.moment(2, central=True)
        return distribution.moment(question.whole_number)
