"""The plan for a question as a tree, without doing the work."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from ccc.base import limits
from ccc.base.errors import LimitError, check_choice
from ccc.calculus import printing, shape, terms
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import Options
from ccc.pictures.picture_text import aligned
from ccc.questions import excess_rounding, measures, planner
from ccc.questions.first_outage import without_repair
from ccc.routes.closed_form import expansion_price, spectrum
from ccc.routes.protocol import KINDS, MEASURES, Kind, Route
from ccc.routes.structure import part_outline, term_parts

if TYPE_CHECKING:
    from ccc.faulttrees.static.static_tree import StaticTree

OF_REPAIR = ("unavailability", "availability", "failures", "uptime", "downtime")
"""These have their plan in `availability.outlines`."""
QUESTIONS = (*KINDS, *OF_REPAIR)
_MOST_SIBLINGS, _MOST_ROWS, _WIDTH = 7, 60, 36
_SECONDS_FOR_A_DEGREE = 0.05


def explain(name: str, term: Term, points: Sequence[float], options: Options) -> str:
    """`points` are the times or probabilities of the question, if it has any."""
    check_choice("the question", name, QUESTIONS)
    if tree := measures.large_tree(name, term, options):
        return of_large_tree(name, tree)
    term = without_repair(term)
    if options.needs_a_chain and (KINDS[name] is not Kind.TIMES or shape.is_symbolic(term)):
        options = Options()  # they do not decide the route
    if KINDS[name] in MEASURES and (options.needs_a_chain or options.method == "auto"):
        term = excess_rounding.rounded(term, for_solver=options.names_a_solver).term
    question = planner.question(name, term, points, options)
    route, reason, seconds, has_too_many_states = planner.plan(question)
    is_bounded = has_too_many_states and name in ("cdf", "sf")
    way = "bounds from its likely states or else by " * is_bounded + route.name
    lines = [f"{name}: by {way}, since {reason}"]
    if not route.has_table:
        return lines[0]
    if len(seconds) > 1:
        prices = (f"{each.name} {_duration(price)}" for each, price in seconds.items())
        lines.append(f"predicted: {', '.join(prices)}")
    lines += route.remarks(question)
    rows = list(islice(_rows(shape.bare(question.subject.plain), route), _MOST_ROWS + 1))
    lines.append(aligned([["part", "states", "degree", "route", "reason"], *rows[:_MOST_ROWS]]))
    if len(rows) > _MOST_ROWS:
        lines.append("...")
    return "\n".join(lines)


def of_large_tree(name: str, tree: "StaticTree") -> str:
    return (
        f"{name}: by a decision diagram for each module, "
        f"since it is a large static tree, of {len(tree.events):,} events"
    )


def _duration(seconds: float) -> str:
    return f"{seconds:.1g} s" if seconds < math.inf else "slower"


def _rows(root: Term, route: Route) -> Iterator[list[str]]:
    """Depth first. The stack holds a part with its copies and its depth, or a line of text."""
    outline = part_outline.Outline(pointwise_only=route.cuts_only_pointwise)
    if not (root.has_durations or root.has_loops):
        outline = part_outline.outline(root, pointwise_only=route.cuts_only_pointwise)
    stack: list[tuple[Term | str, int, int]] = [(root, 1, 0)]
    seen: set[Term] = set()
    while stack:
        term, copies, depth = stack.pop()
        indent = "  " * depth
        if isinstance(term, str):
            yield [indent + term, "", "", "", ""]
            continue
        operands = outline.operands(term)
        is_tree = _is_solved_tree(term)
        text = None if is_tree else printing.short_text(term, _WIDTH)
        text = text or _summary(term, operands)
        how, why = route.treatment(term, has_operands=bool(operands), is_whole=not depth)
        if term in seen and operands:
            why, operands = "cached from above", []
        seen.add(term)
        count = f"{copies:,} x " if copies > 1 else ""
        yield [indent + count + text, *_sizes(term, is_bound=is_tree), how, why]
        if len(operands) > _MOST_SIBLINGS + 1:
            stack.append((f"and {len(operands) - _MOST_SIBLINGS:,} more", 1, depth + 1))
            operands = operands[:_MOST_SIBLINGS]
        stack += [(operand, n, depth + 1) for operand, n in reversed(operands)]


def _summary(term: Term, operands: list[tuple[Term, int]]) -> str:
    name = term_parts.described(term).name
    return f"{name} of {sum(copies for _, copies in operands):,}" if operands else name


def _is_solved_tree(term: Term) -> bool:
    solved = terms.Combination | terms.Priority | terms.Entangled
    return any(isinstance(x, solved) for x in shape.subterms(term))


def _sizes(term: Term, *, is_bound: bool) -> list[str]:
    """The degree is a bound: the poles that the rates allow, or else the number of states."""
    if term.has_durations or term.has_loops:
        return ["none" if term.has_durations else "", ""]
    try:
        states = spectrum.most_states(term)
    except LimitError:
        return ["too many", ""]
    size = expansion_price.size(term, _SECONDS_FOR_A_DEGREE)
    degree = limits.spell_count(min(size.poles.size, states) if size else states)
    return ["<= " * is_bound + limits.spell_count(states), f"<= {degree}"]
