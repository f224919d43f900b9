"""The route by structure in balls: any digits, where small parts meet only pointwise."""

from functools import partial
from typing import TYPE_CHECKING, TypeGuard

from ccc.calculus import shape, sizes, term_cache, terms
from ccc.calculus.terms import Term
from ccc.phasetype import pointwise
from ccc.phasetype.certified_functions import Form
from ccc.phasetype.long_erlang import LEAST_PHASES, MOST_PHASES, LongErlang
from ccc.routes import by_matrix_exponential
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.protocol import CertifyingRoute, Kind, Question, Subject
from ccc.routes.state_space import composition
from ccc.routes.structure import part_outline, term_parts

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

_SECONDS_PER_JOIN = 6e-6
_SECONDS_PER_LEAF = 2e-4
_SECONDS_PER_ROOT = 6e-5
"""At one time, of the square root of the phases of a long Erlang time."""
_SMALL_PRODUCT = 30
"""States. A smaller chain is as quick whole."""
_PATIENCE, _PATIENCE_FOR_DIGITS = 1.0, 30.0
"""Seconds."""


class ByStructureInBalls(CertifyingRoute):
    name = "structure in balls"
    merit = "it gives any digits, for less than the closed form"
    cuts_only_pointwise = True

    def accepts(self, question: Question) -> bool:
        if question.kind not in (Kind.TIMES, Kind.QUANTILES):
            return False
        term = shape.bare(question.subject.plain)
        if not (isinstance(term, part_outline.POINTWISE) or _is_long_erlang(term)):
            return False
        return expansion_price.has_solvable_chains(term) or all(map(_is_small, _cycles_in(term)))

    def claim(self, question: Question) -> str | None:
        """The routes after this one would take the product of the chains."""
        term = shape.bare(question.subject.plain)
        if expansion_price.has_solvable_chains(term) or sizes.lumped(term) <= _SMALL_PRODUCT:
            return None
        patience = _PATIENCE_FOR_DIGITS if question.wants_digits else _PATIENCE
        is_quick = self.seconds(question, patience) < patience
        return "each part with a cycle is small, and is solved once by itself" if is_quick else None

    def seconds(self, question: Question, budget: float) -> float:
        term, count = shape.bare(question.subject.plain), question.evaluations or 1
        outline = part_outline.outline(term, pointwise_only=True)
        parts = outline.parts(term)
        joins = sum(n.bit_length() for part in parts for _, n in outline.operands(part))
        joining = _SECONDS_PER_JOIN * count * (joins + 2 * part_outline.diagram_nodes(parts))
        leaves = [part for part in parts if not outline.operands(part)]
        cycles = _cycles_in(term)
        acyclic = [leaf for leaf in leaves if leaf not in cycles and not _is_long_erlang(leaf)]
        expanding = expansion_price.seconds(acyclic, count, budget - joining)
        squaring = sum(by_matrix_exponential.seconds_for(_chain_of(x), question) for x in cycles)
        roots = sum(x.phases**0.5 for x in leaves if _is_long_erlang(x))
        joining += _SECONDS_PER_ROOT * count * roots
        return joining + expanding + squaring + _SECONDS_PER_LEAF * len(leaves)

    def treatment(self, part: Term, *, has_operands: bool, is_whole: bool) -> tuple[str, str]:
        return term_parts.treatment(part, self.name if has_operands else None)

    def form(self, subject: Subject) -> Form:
        compute = partial(_in_balls, subject.plain)
        return term_cache.cached(self.name, subject.term, compute, lambda form: form.weight)


def _cycles_in(term: Term) -> list[Term]:
    """The leaves that have no closed form."""
    outline = part_outline.outline(term, pointwise_only=True)
    leaves = (part for part in outline.parts(term) if not outline.operands(part))
    return [leaf for leaf in leaves if not expansion_price.has_solvable_chains(leaf)]


def _is_long_erlang(leaf: Term) -> TypeGuard[terms.Erlang]:
    return isinstance(leaf, terms.Erlang) and LEAST_PHASES <= leaf.phases <= MOST_PHASES


def _is_small(leaf: Term) -> bool:
    has_chain = not (shape.has_cyclic_shift(leaf) or shape.has_gate_over_a_cycle(leaf))
    if not has_chain or sizes.lumped(leaf) > composition.SMALL_CHAIN:
        return False
    return by_matrix_exponential.has_exact_ends(_chain_of(leaf))


def _chain_of(leaf: Term) -> "Representation":
    return composition.quotient(leaf, weak=True)


def _in_balls(term: Term) -> pointwise.Pointwise:
    cuts = part_outline.outline(term, pointwise_only=True)
    places = {part: place for place, part in enumerate(cuts.parts(term))}
    steps: list[Form | tuple[pointwise.Rule, list[int]]] = []
    for part in places:
        if operands := cuts.operands(part):
            rule = _pointwise_rule(part, [copies for _, copies in operands])
            steps.append((rule, [places[operand] for operand, _ in operands]))
        elif _is_long_erlang(part):
            steps.append(LongErlang(part.phases, part.rate))
        elif expansion_price.has_solvable_chains(part):
            steps.append(closed_form(part))
        else:
            from ccc.phasetype.matrixform import MatrixForm

            steps.append(MatrixForm(_chain_of(part)))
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
