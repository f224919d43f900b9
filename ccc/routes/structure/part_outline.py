"""Where a term is cut into parts, and which of its subterms are small enough to stay whole."""

import math
from functools import partial

from ccc.base.walks import bottom_up
from ccc.calculus import build, shape, term_cache, terms
from ccc.calculus.shape import bare
from ccc.calculus.terms import STOP, Term
from ccc.routes.closed_form import expansion_price

POINTWISE = terms.Race | terms.Parallel | terms.Mixture | terms.Combination
"""Their functions at a time follow from those of their operands at that time."""
_SMALL_SECONDS, _SMALL_POLES, _SMALL_DEGREE = 0.004, 12, 60


class Outline:
    """Where a term without gates is cut into parts. A leaf has no operands, and is solved whole."""

    def __init__(self, *, pointwise_only: bool) -> None:
        self._pointwise_only = pointwise_only
        self._sizes: dict[Term, expansion_price.Size | None] = {}
        self._operands: dict[Term, list[tuple[Term, int]]] = {}

    def operands(self, term: Term) -> list[tuple[Term, int]]:
        """Each with its number of copies."""
        if term not in self._operands:
            self._operands[term] = [(bare(x), copies) for x, copies in self._cut(term)]
        return self._operands[term]

    def parts(self, term: Term) -> list[Term]:
        """Each once, after its operands."""
        return bottom_up([bare(term)], lambda node: (operand for operand, _ in self.operands(node)))

    def _poles(self, term: Term) -> float:
        """How many it has, if it is small."""
        if term.has_durations or term.has_loops:
            return math.inf
        size = expansion_price.size(term, _SMALL_SECONDS, self._sizes)
        is_small = size and size.poles.size <= _SMALL_DEGREE and size.shifts == 1
        return len(size.poles.counts) if size and is_small else math.inf

    def _cut(self, term: Term) -> list[tuple[Term, int]]:
        if self._pointwise_only and not isinstance(term, POINTWISE):
            return []
        if term.operands and not isinstance(term, terms.Excess):
            most = 3 if isinstance(term, POINTWISE) else _SMALL_POLES
            if self._poles(term) <= most:
                return []
        match term:
            case terms.Disabling(ending, onward, rest):
                is_long = isinstance(rest, terms.Disabling) and not (
                    rest.has_durations or rest.has_loops
                )
                if is_long and expansion_price.size(term, 10):
                    return []  # a long Cox term would be as many convolutions
                rate = ending + onward
                then = build.mixture([(ending / rate, STOP), (onward / rate, rest)])
                return [(terms.Delay(rate), 1), (then, 1)]
            case terms.Sequence():
                return self._grouped(shape.flattened(term))
            case terms.Binary():
                return list(shape.flattened(term).items())
        return [(operand, 1) for operand in term.operands]

    def _grouped(self, counts: dict[Term, int]) -> list[tuple[Term, int]]:
        """Small neighbours in a sequence share one closed form, which spares convolutions."""
        groups: list[tuple[Term, int]] = []
        for operand, copies in counts.items():
            if isinstance(operand, terms.Delay | terms.Erlang):
                phases = copies * (operand.phases if isinstance(operand, terms.Erlang) else 1)
                operand, copies = build.erlang(phases, operand.rate), 1
            if groups and groups[-1][1] == copies == 1:
                both = terms.Sequence(groups[-1][0], operand)
                if self._poles(both) <= _SMALL_POLES:
                    groups[-1] = (both, 1)
                    continue
            groups.append((operand, copies))
        return groups


def outline(term: Term, *, pointwise_only: bool) -> Outline:
    """One that remembers how the term was cut when it was priced."""
    kind, make = f"outline, {pointwise_only}", partial(Outline, pointwise_only=pointwise_only)
    return term_cache.cached(kind, bare(term), make, lambda made: 1000 * len(made.parts(term)))


def diagram_nodes(parts: list[Term]) -> int:
    return sum(len(part.diagram.nodes) for part in parts if isinstance(part, terms.Combination))
