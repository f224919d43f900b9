"""The chance that a term finishes at once, or ever, from those of its parts and so exactly."""

from collections.abc import Callable

from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.phasetype import certified_functions
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.structure import part_outline

_BY_OPERANDS = terms.Sequence | terms.Disabling | part_outline.POINTWISE
_WORTH_A_CLOSED_FORM = 1.0
"""Seconds."""


def finished_by(term: Term, end: float, estimated: Callable[[Term], Number]) -> Number:
    """F(0) or F(∞) of a term without gates. Where a part has no exact value, it is `estimated`."""
    cuts = part_outline.outline(term, pointwise_only=False)

    def rule(node: Term) -> Folding[Term, Number]:
        operands = cuts.operands(node)
        if isinstance(node, terms.Delay | terms.Erlang):
            return ONE if end else ZERO
        if isinstance(node, terms.Excess) and end:
            return (yield operands[0][0])
        if not operands or not isinstance(node, _BY_OPERANDS):
            return _of_whole(node, end) if _has_exact_value(node) else estimated(node)
        chances = yield from values_of(operand for operand, _ in operands)
        try:
            return combined(node, chances, [copies for _, copies in operands])
        except LimitError:  # a power too large to write out
            return estimated(node)

    return fold(shape.bare(term), rule)


def _has_exact_value(term: Term) -> bool:
    if isinstance(term, terms.Explicit) and not expansion_price.is_solvable(term.chain):
        from ccc.phasetype import linear_algebra

        return linear_algebra.is_exactly_solvable(term.chain)
    return expansion_price.size(term, _WORTH_A_CLOSED_FORM) is not None


def _of_whole(term: Term, end: float) -> Number:
    if isinstance(term, terms.Explicit):
        from ccc.phasetype.solved_chain import SolvedChain

        return SolvedChain(term.chain).precise_cdf(end)
    return certified_functions.cdf(closed_form(term), end or ZERO)


def combined(term: Term, chances: list[Number], copies: list[int]) -> Number:
    def rest(chance: Number) -> Number:
        return reals.subtract(ONE, chance)

    def product(factors: list[Number]) -> Number:
        return shape.combined(reals.multiply, factors, copies)

    if isinstance(term, terms.Mixture):
        return reals.total(list(map(reals.multiply, term.weights, chances)))
    if isinstance(term, terms.Race):
        return rest(product(list(map(rest, chances))))
    if isinstance(term, terms.Combination):

        def branch(i: int, low: Number, high: Number) -> Number:
            return reals.add(
                reals.multiply(rest(chances[i]), low), reals.multiply(chances[i], high)
            )

        ends: list[Number] = [ZERO, ONE]
        return term.diagram.values(ends[0], ends[1], branch)[term.diagram.root]
    return product(chances)  # a sequence or a maximum has finished when all its parts have
