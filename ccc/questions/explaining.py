"""The plan for a question as a tree, without doing the work."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from ccc.base import limits
from ccc.base.errors import LimitError, check_choice
from ccc.calculus import printing, shape, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import views
from ccc.markov.transient.solver_options import Options
from ccc.pictures.picture_text import aligned
from ccc.questions import excess_rounding, planner
from ccc.questions.measures import FUNCTIONS_OF_TIME, INVERSES
from ccc.questions.planner import Plan, Route
from ccc.routes.closed_form import expansion_price, spectrum
from ccc.routes.structure import part_outline

_MOMENTS = ("mean", "var", "std", "moment")
_EXPANSIONS = ("reduce", "canonical", "degree")
_CHAINS = ("mlts", "matrix", "lump")
QUESTIONS = (*FUNCTIONS_OF_TIME, *INVERSES, *_MOMENTS, *_EXPANSIONS, *_CHAINS, "sample")
_MOST_SIBLINGS, _MOST_ROWS, _WIDTH = 7, 60, 36
_OPERATORS: dict[type[Term], tuple[str, str]] = {
    terms.Sequence: ("sequence", "numerical convolution"),
    terms.Disabling: ("disabling", "numerical convolution"),
    terms.Race: ("minimum", "a product of survival functions"),
    terms.Parallel: ("maximum", "a product of distribution functions"),
    terms.Mixture: ("mixture", "a weighted sum"),
    terms.Combination: ("static tree", "a decision diagram"),
    terms.InOrder: ("pand", "numerical integration"),
    terms.Ahead: ("por", "numerical integration"),
    terms.Excess: ("excess", "a shift of time"),
}


def explain(question: str, term: Term, points: Sequence[float], options: Options) -> str:
    """`points` are the times or probabilities of the question, if it has any."""
    check_choice("the question", question, QUESTIONS)
    if shape.is_symbolic(term):
        return f"{question}: by a symbolic closed form, since a rate has a symbol in it"
    if question in (*FUNCTIONS_OF_TIME, *INVERSES, *_MOMENTS):
        term = excess_rounding.rounded(term, for_solver=options.names_a_solver).term
    plan = _plan(question, term, len(points), options)
    lines = [f"{question}: by {plan.route}, since {plan.reason}"]
    if len(plan.seconds) > 1:
        prices = (
            f"{r} {f'{s:.1g} s' if s < math.inf else 'slower'}" for r, s in plan.seconds.items()
        )
        lines.append(f"predicted: {', '.join(prices)}")
    if plan.route is Route.CHAIN and question in FUNCTIONS_OF_TIME and options.method == "auto":
        from ccc.routes.state_space import by_state_space

        lines.append(by_state_space.explain(term, points))
    rows = list(islice(_rows(shape.bare(views.for_distribution(term)), plan.route), _MOST_ROWS + 1))
    table = aligned([["part", "states", "degree", "route", "reason"], *rows[:_MOST_ROWS]])
    return "\n".join([*lines, table, *["..."] * (len(rows) > _MOST_ROWS)])


def _plan(question: str, term: Term, count: int, options: Options) -> Plan:
    if question in FUNCTIONS_OF_TIME:
        return planner.for_times(term, count, options)
    if question in INVERSES:
        return planner.for_quantiles(term, count)
    if question in _MOMENTS:
        return planner.for_moments(term)
    if question == "sample":
        return Plan(Route.DRAWS, "each operator acts on the draws of its operands", {})
    route = Route.CLOSED_FORM if question in _EXPANSIONS else Route.CHAIN
    return Plan(route, "it needs the expansion, and is refused if that is past the limits", {})


def _rows(root: Term, route: Route) -> Iterator[list[str]]:
    is_cut = route in (Route.BALLS, Route.DOUBLES)
    outline = part_outline.outline(root, pointwise_only=route is Route.BALLS)
    stack: list[tuple[Term | str, int, int]] = [(root, 1, 0)]
    seen: set[Term] = set()
    while stack:
        term, copies, depth = stack.pop()
        if isinstance(term, str):
            yield ["  " * depth + term, "", "", "", ""]
            continue
        operands = outline.operands(term)
        name, method = _OPERATORS.get(type(term), ("given phases", ""))
        is_tree = _is_solved_tree(term)
        text = None if is_tree else printing.short_text(term, _WIDTH)
        text = text or (f"{name} of {sum(n for _, n in operands):,}" if operands else name)
        if not is_cut:
            verdict = [str(route), "as part of the whole" if depth else "it is solved whole"]
        else:
            verdict = [str(route), method] if operands else _of_leaf(term)
        if term in seen and operands:
            verdict[1], operands = "cached from above", []
        seen.add(term)
        yield [
            "  " * depth + (f"{copies:,} x " if copies > 1 else "") + text,
            *_sizes(term, is_bound=is_tree),
            *verdict,
        ]
        if len(operands) > _MOST_SIBLINGS + 1:
            stack.append((f"and {len(operands) - _MOST_SIBLINGS:,} more", 1, depth + 1))
            operands = operands[:_MOST_SIBLINGS]
        stack += [(operand, n, depth + 1) for operand, n in reversed(operands)]


def _is_solved_tree(term: Term) -> bool:
    return any(isinstance(x, terms.Combination | terms.Priority) for x in shape.subterms(term))


def _of_leaf(term: Term) -> list[str]:
    if (chain := part_outline.chain_of_leaf(term)) is None:
        return [Route.CLOSED_FORM, "it is small" if term.operands else "it has no parts"]
    small = len(chain) <= part_outline.SMALL_CHAIN
    return [Route.MATRIX if small else Route.CHAIN, "it has no closed form"]


def _sizes(term: Term, *, is_bound: bool) -> list[str]:
    """The degree is a bound: the poles that the rates allow, or else the number of states."""
    try:
        states = spectrum.most_states(term)
    except LimitError:
        return ["too many", ""]
    size = expansion_price.size(term, 0.05)
    degree = limits.spell_count(min(size.poles.size, states) if size else states)
    return ["<= " * is_bound + limits.spell_count(states), f"<= {degree}"]
