"""A term as a structure of parts, each measured from its operands and never expanded."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from flint import fmpq

from ccc.base.errors import LimitError
from ccc.base.walks import Folding, bottom_up, fold, values_of
from ccc.calculus import build, shape, term_cache, terms
from ccc.calculus.shape import bare
from ccc.calculus.terms import STOP, Term
from ccc.numbers.rationals import ONE, brief, to_float
from ccc.phasetype import pointwise
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.expansion import closed_form

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation
    from ccc.quadrature.distribution_part import Part

POINTWISE = terms.Race | terms.Parallel | terms.Mixture | terms.Combination
"""Their functions at a time follow from those of their operands at that time."""
SMALL_CHAIN = 150
"""Up to so many states, a matrix exponential in ball arithmetic takes about a second."""
_SMALL_SECONDS, _SMALL_POLES, _SMALL_DEGREE = 0.004, 12, 60
_SLOWEST, _FASTEST = fmpq(1, 10**40), fmpq(10**40)
_BYTES_PER_PART = 6000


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
                if isinstance(rest, terms.Disabling) and expansion_price.size(term, 10):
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
                phases = copies * getattr(operand, "phases", 1)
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


def in_balls(term: Term) -> pointwise.Pointwise:
    """For a minimum, maximum, mixture or static tree over parts that have closed forms."""
    cuts = outline(term, pointwise_only=True)
    places = {part: place for place, part in enumerate(cuts.parts(term))}
    steps: list[Any] = []
    for part in places:
        if operands := cuts.operands(part):
            rule = _pointwise_rule(part, [copies for _, copies in operands])
            steps.append((rule, [places[operand] for operand, _ in operands]))
        else:
            steps.append(closed_form(part))
    return pointwise.Pointwise(steps)


def _pointwise_rule(term: Term, copies: list[int]) -> pointwise.Rule:
    if isinstance(term, terms.Mixture):
        return partial(pointwise.mixture, weights=term.weights)
    if isinstance(term, terms.Combination):
        return partial(pointwise.combination, diagram=term.diagram)
    join = pointwise.minimum if isinstance(term, terms.Race) else pointwise.maximum
    return partial(join, copies=copies)


def in_doubles(term: Term) -> "Part":
    """Parts keep the tables that they build, and are cached, so other questions reuse them."""
    cuts = outline(term, pointwise_only=False)

    def rule(node: Term) -> Folding[Term, "Part"]:
        part: Part | None = term_cache.current().get("part", node)
        if part is None:
            operands = cuts.operands(node)
            parts = yield from values_of(operand for operand, _ in operands)
            part = _composite(node, parts, [n for _, n in operands]) if parts else _leaf(node)
        term_cache.current().put("part", node, part, _BYTES_PER_PART)
        return part

    return fold(bare(term), rule)


def _composite(term: Term, parts: "list[Part]", copies: list[int]) -> "Part":
    from ccc.quadrature import diagram_part, log_rows, operator_parts

    match term:
        case terms.Race() | terms.Parallel():
            counts = [to_float(_in_range(fmpq(n), "a number of copies")) for n in copies]
            return operator_parts.Extreme(
                parts, counts, is_maximum=isinstance(term, terms.Parallel)
            )
        case terms.Mixture(weights):
            return operator_parts.Mixture(parts, list(map(log_rows.of, weights)))
        case terms.Combination(diagram):
            return diagram_part.Combination(diagram, parts)
        case terms.Excess(_, allowance):
            return operator_parts.Excess(parts[0], to_float(_in_range(allowance, "an allowance")))
        case terms.InOrder():
            return operator_parts.Priority(parts[1], parts[0], other_first=True)
        case terms.Ahead():
            return operator_parts.Priority(parts[0], parts[1], other_first=False)
    _in_range(fmpq(max(copies)), "a number of copies")
    join: Callable[[Part, Part], Part] = operator_parts.Sum
    parts = [shape.combined(join, [part], [n]) for part, n in zip(parts, copies, strict=True)]
    while len(parts) > 1:  # in pairs, so that errors pass through few tables
        parts = [*map(join, parts[::2], parts[1::2]), *parts[len(parts) // 2 * 2 :]]
    return parts[0]


def chain_of_leaf(term: Term) -> "Representation | None":
    """The lumped chain by which a leaf is measured, if it has no closed form."""
    if not isinstance(term, terms.Explicit) or expansion_price.is_solvable(term.chain):
        return None
    from ccc.routes.state_space import composition

    return composition.quotient(term, weak=True)


def _leaf(term: Term) -> "Part":
    from ccc.routes.structure import leaf_parts

    if isinstance(term, terms.Delay | terms.Erlang):
        return leaf_parts.Erlang(
            getattr(term, "phases", 1), to_float(_in_range(term.rate, "a rate"))
        )
    if (chain := chain_of_leaf(term)) is None:
        form = closed_form(term)
        rates = [_in_range(rate, "a rate") for rate in form.density.poles] or [ONE]
        return leaf_parts.Exact(form, rates[-1], form.degree / to_float(rates[0]), form.degree)
    from ccc.phasetype import linear_algebra
    from ccc.phasetype.matrixform import MatrixForm

    rates = [_in_range(rate, "a rate") for rate in set(chain.total_rates) if rate] or [ONE]
    if len(chain) <= SMALL_CHAIN:
        return leaf_parts.Exact(
            MatrixForm(chain), max(rates), linear_algebra.longest_mean(chain), len(chain)
        )
    return leaf_parts.Uniformized(chain)


def _in_range(number: fmpq, what: str) -> fmpq:
    if not _SLOWEST <= number <= _FASTEST:
        raise LimitError(
            f"measuring by structure needs {what} between 1e-40 and 1e40, not {brief(number)}"
        )
    return number
