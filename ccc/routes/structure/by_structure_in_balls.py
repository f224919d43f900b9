"""The route by structure in balls: any digits, where parts with closed forms meet only pointwise."""

from functools import partial

from ccc.calculus import shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.phasetype import pointwise
from ccc.phasetype.certified_functions import Form
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.protocol import CertifyingRoute, Kind, Question, Subject
from ccc.routes.structure import part_outline, term_parts

_SECONDS_PER_JOIN = 6e-6
_SECONDS_PER_LEAF = 2e-4


class ByStructureInBalls(CertifyingRoute):
    name = "structure in balls"
    merit = "it gives any digits, for less than the closed form"
    cuts_only_pointwise = True

    def accepts(self, question: Question) -> bool:
        if question.kind not in (Kind.TIMES, Kind.QUANTILES):
            return False
        term = shape.bare(question.subject.plain)
        return isinstance(term, part_outline.POINTWISE) and expansion_price.has_solvable_chains(
            term
        )

    def seconds(self, question: Question, budget: float) -> float:
        term, count = shape.bare(question.subject.plain), question.evaluations or 1
        outline = part_outline.outline(term, pointwise_only=True)
        parts = outline.parts(term)
        joins = sum(n.bit_length() for part in parts for _, n in outline.operands(part))
        joining = _SECONDS_PER_JOIN * count * (joins + 2 * part_outline.diagram_nodes(parts))
        leaves = [part for part in parts if not outline.operands(part)]
        expanding = expansion_price.seconds(leaves, count, budget - joining)
        return joining + expanding + _SECONDS_PER_LEAF * len(leaves)

    def treatment(self, part: Term, *, has_operands: bool, is_whole: bool) -> tuple[str, str]:
        return term_parts.treatment(part, self.name if has_operands else None)

    def form(self, subject: Subject) -> Form:
        compute = partial(_in_balls, subject.plain)
        return term_cache.cached(self.name, subject.term, compute, lambda form: form.weight)


def _in_balls(term: Term) -> pointwise.Pointwise:
    cuts = part_outline.outline(term, pointwise_only=True)
    places = {part: place for place, part in enumerate(cuts.parts(term))}
    steps: list[Form | tuple[pointwise.Rule, list[int]]] = []
    for part in places:
        if operands := cuts.operands(part):
            rule = _pointwise_rule(part, [copies for _, copies in operands])
            steps.append((rule, [places[operand] for operand, _ in operands]))
        else:
            steps.append(closed_form(part))
    return pointwise.Pointwise(steps)


def _pointwise_rule(term: Term, copies: list[int]) -> pointwise.Rule:
    match term:
        case terms.Mixture(weights):
            return partial(pointwise.mixture, weights=weights)
        case terms.Combination(diagram):
            return partial(pointwise.combination, diagram=diagram)
        case terms.Race():
            return partial(pointwise.minimum, copies=copies)
        case terms.Parallel():
            return partial(pointwise.maximum, copies=copies)
    raise terms.out_of_place(term)
