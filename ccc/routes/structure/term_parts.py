"""Each operator as a part that works in doubles, and how `explain` describes it."""

from typing import TYPE_CHECKING, NamedTuple, assert_never

from flint import fmpq

from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ONE, brief, to_float
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.by_closed_form import ByClosedForm
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.state_space import composition
from ccc.routes.structure import part_outline

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation
    from ccc.quadrature.distribution_part import Part

_SLOWEST, _FASTEST = fmpq(1, 10**40), fmpq(10**40)
_BYTES_PER_PART = 6000
_FEW_STATES = 20
"""Up to so many, ball arithmetic is quick enough for all the times of a table."""


class Description(NamedTuple):
    name: str
    method: str = ""


def described(term: Term) -> Description:
    """What an operator is called, and how it is measured from its operands."""
    match term:
        case terms.Sequence():
            return Description("sequence", "numerical convolution")
        case terms.Disabling():
            return Description("disabling", "numerical convolution")
        case terms.Race():
            return Description("minimum", "a product of survival functions")
        case terms.Parallel():
            return Description("maximum", "a product of distribution functions")
        case terms.Mixture():
            return Description("mixture", "a weighted sum")
        case terms.Combination():
            return Description("static tree", "a decision diagram")
        case terms.InOrder():
            return Description("pand", "numerical integration")
        case terms.Ahead():
            return Description("por", "numerical integration")
        case terms.First():
            return Description("first", "numerical integration and convolution")
        case terms.Loop():
            return Description("loop", "its stages are removed one by one")
        case terms.Excess():
            return Description("excess", "a shift of time")
        case terms.Remaining():
            return Description("remaining", "numerical integration")
        case terms.Entangled():
            return Description("dynamic tree")
        case terms.Leaf() | terms.Gated() | terms.Symbolic() | terms.Inner():
            return Description("given phases")
    assert_never(term)


def treatment(term: Term, joining_route: str | None) -> tuple[str, str]:
    """The route of a part and the reason. One that no route joins from its operands is a leaf."""
    if joining_route is not None:
        return joining_route, described(term).method
    chain = _chain_of_leaf(term)
    if chain is None:
        return ByClosedForm.name, "it is small" if term.operands else "it has no parts"
    is_small = len(chain) <= composition.SMALL_CHAIN
    route = composition.BY_MATRIX_EXPONENTIAL if is_small else composition.BY_STATE_SPACE
    return route, "it has no closed form"


def in_doubles(term: Term) -> "Part":
    """Parts keep the tables that they build, and are cached, so other questions reuse them."""
    cuts = part_outline.outline(term, pointwise_only=False)

    def rule(node: Term) -> Folding[Term, "Part"]:
        part: Part | None = term_cache.current().get("part", node)
        if part is None:
            operands = cuts.operands(node)
            parts = yield from values_of(operand for operand, _ in operands)
            part = _composite(node, parts, [n for _, n in operands]) if parts else _leaf(node)
        term_cache.current().put("part", node, part, _BYTES_PER_PART)
        return part

    return fold(shape.bare(term), rule)


def _composite(term: Term, parts: "list[Part]", copies: list[int]) -> "Part":
    from ccc.quadrature import diagram_part, first_part, log_rows, operator_parts

    match term:
        case terms.Sequence() | terms.Disabling():
            return _sum(parts, copies)
        case terms.Race() | terms.Parallel():
            counts = [to_float(_in_range(fmpq(n), "a number of copies")) for n in copies]
            is_maximum = isinstance(term, terms.Parallel)
            return operator_parts.Extreme(parts, counts, is_maximum=is_maximum)
        case terms.Mixture(weights):
            return operator_parts.Mixture(parts, list(map(log_rows.of, weights)))
        case terms.Combination(diagram):
            return diagram_part.Combination(diagram, parts)
        case terms.Excess(_, allowance):
            return operator_parts.Excess(parts[0], to_float(_in_range(allowance, "an allowance")))
        case terms.First(racers):
            return first_part.First(parts[: len(racers)], parts[len(racers) :])
        case terms.InOrder():
            return operator_parts.Priority(parts[1], parts[0], other_first=True)
        case terms.Ahead():
            return operator_parts.Priority(parts[0], parts[1], other_first=False)
        case terms.Leaf() | terms.Gated() | terms.Symbolic() | terms.Loop() | terms.Inner():
            raise terms.out_of_place(term)
        case terms.General():
            raise terms.out_of_place(term)
    assert_never(term)


def _sum(parts: "list[Part]", copies: list[int]) -> "Part":
    from ccc.quadrature.operator_parts import Sum

    def join(first: "Part", second: "Part") -> "Part":
        return Sum(first, second)

    _in_range(fmpq(max(copies)), "a number of copies")
    parts = [shape.combined(join, [part], [n]) for part, n in zip(parts, copies, strict=True)]
    while len(parts) > 1:  # in pairs, so that errors pass through few tables
        odd_one = parts[-1:] if len(parts) % 2 else []
        parts = [*map(join, parts[::2], parts[1::2]), *odd_one]
    return parts[0]


def _chain_of_leaf(term: Term) -> "Representation | None":
    """The lumped chain by which a leaf is measured, if it has no closed form."""
    if not isinstance(term, terms.Explicit) or expansion_price.is_solvable(term.chain):
        return None
    return composition.quotient(term, weak=True)


def _leaf(term: Term) -> "Part":
    from ccc.phasetype import linear_algebra
    from ccc.phasetype.matrixform import MatrixForm
    from ccc.routes.structure import leaf_parts

    if isinstance(term, terms.Delay | terms.Erlang):
        phases = term.phases if isinstance(term, terms.Erlang) else 1
        return leaf_parts.Erlang(phases, to_float(_in_range(term.rate, "a rate")))
    chain = _chain_of_leaf(term)
    if chain is None:
        form = closed_form(term)
        rates = [_in_range(rate, "a rate") for rate in form.density.poles] or [ONE]
        return leaf_parts.Exact(form, rates[-1], form.degree / to_float(rates[0]), form.degree)
    rates = [_in_range(rate, "a rate") for rate in set(chain.total_rates) if rate] or [ONE]
    if len(chain) > composition.SMALL_CHAIN:
        return leaf_parts.Uniformized(chain)
    slowest = linear_algebra.longest_mean(chain)
    in_balls = leaf_parts.Exact(MatrixForm(chain), max(rates), slowest, len(chain))
    is_worth_doubles = len(chain) > _FEW_STATES and chain.hopeful[:-1].any()
    return leaf_parts.Squared(chain, in_balls) if is_worth_doubles else in_balls


def _in_range(number: fmpq, what: str) -> fmpq:
    if not _SLOWEST <= number <= _FASTEST:
        raise LimitError(
            f"measuring by structure needs {what} between 1e-40 and 1e40, not {brief(number)}"
        )
    return number
