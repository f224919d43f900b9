"""Which route answers a question about a term. Each is priced before any is started."""

import math
from contextlib import AbstractContextManager
from contextvars import ContextVar
from enum import StrEnum
from typing import NamedTuple

from ccc.base.context import setting
from ccc.calculus import shape, sizes, term_cache, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import views
from ccc.markov.transient.solver_options import Options
from ccc.phasetype.certified_functions import Form
from ccc.questions import excess_rounding
from ccc.routes.closed_form import exact_moments, expansion_price
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.structure import part_outline


class Route(StrEnum):
    CLOSED_FORM = "closed form"
    BALLS = "structure in balls"
    DOUBLES = "structure"
    MATRIX = "matrix exponential"
    CHAIN = "state space"
    DRAWS = "random draws"


class Plan(NamedTuple):
    route: Route
    reason: str
    seconds: dict[Route, float]
    """Of the routes that were priced. One that was given up as too slow has inf."""

    @property
    def is_by_structure(self) -> bool:
        return self.route in (Route.BALLS, Route.DOUBLES)


_PROBES_PER_QUANTILE = 25
_WORTH_FOR_TIMES, _WORTH_FOR_MOMENTS, _WORTH_ON_DEMAND = 0.5, 2.0, 30.0
"""Seconds that an exact route may take, however fast doubles are. A moment comes out rational."""
_MARGIN = 1.5
_UNREDUCED_STATES = 5000
_WANTS_DIGITS = ContextVar("wants digits", default=False)


def wanting_digits(wanted: bool) -> AbstractContextManager[bool]:
    """For a caller who asks for more than doubles hold: an exact route is then worth more."""
    return setting(_WANTS_DIGITS, wanted or _WANTS_DIGITS.get())


def wants_digits() -> bool:
    return _WANTS_DIGITS.get()


def for_times(term: Term, count: int, options: Options) -> Plan:
    """For functions of time at about so many points."""
    if options.method != "auto":
        routes = {"closed-form": Route.CLOSED_FORM, "structure": Route.DOUBLES}
        return Plan(routes.get(options.method, Route.CHAIN), "the method was given", {})
    count = 1 << (count - 1).bit_length()
    kind = f"plan for {count} times, {_WANTS_DIGITS.get()}"
    return term_cache.cached(kind, term, lambda: _plan(term, count), lambda _: 500)


def for_quantiles(term: Term, count: int) -> Plan:
    return for_times(term, count * _PROBES_PER_QUANTILE, Options())


def for_moments(term: Term) -> Plan:
    kind = f"plan for moments, {_WANTS_DIGITS.get()}"
    return term_cache.cached(kind, term, lambda: _plan(term, None), lambda _: 500)


def _plan(term: Term, count: int | None) -> Plan:
    shape.require_numbers(term)
    view = shape.bare(views.for_distribution(term))
    if not all(map(expansion_price.is_solvable, shape.given_chains(view))):
        return _with_chains(term, view, count)
    worth = _WORTH_FOR_MOMENTS if count is None else _WORTH_FOR_TIMES
    worth = _WORTH_ON_DEMAND if _WANTS_DIGITS.get() else worth
    seconds = {Route.CLOSED_FORM: _by_closed_form(view, count, _WORTH_FOR_TIMES / 10)}
    if seconds[Route.CLOSED_FORM] < math.inf:
        return Plan(Route.CLOSED_FORM, "it is small", seconds)
    seconds[Route.DOUBLES] = _by_doubles(view, count)
    budget = max(worth, _MARGIN * seconds[Route.DOUBLES])
    if count is not None and isinstance(view, part_outline.POINTWISE):
        seconds[Route.BALLS] = _by_balls(view, count, budget)
    rival = seconds.get(Route.BALLS, math.inf)
    seconds[Route.CLOSED_FORM] = _by_closed_form(view, count, min(budget, _MARGIN * rival))
    if seconds[Route.CLOSED_FORM] < math.inf:
        return Plan(Route.CLOSED_FORM, "it is exact, at a fair price", seconds)
    if rival < math.inf:
        return Plan(Route.BALLS, "it gives any digits, for less than the closed form", seconds)
    return Plan(Route.DOUBLES, f"an exact route would take over {budget:.2g} s", seconds)


def _with_chains(term: Term, view: Term, count: int | None) -> Plan:
    if excess_rounding.has_cyclic_shift(view):
        return Plan(Route.DOUBLES, "an excess of a process with a cycle has no exact chain", {})
    if view.operands and sizes.lumped(view) > excess_rounding.LARGE_CHAIN:
        reason = "a chain in it has no closed form, and the state space is large"
        return Plan(Route.DOUBLES, reason, {})
    from ccc.routes.state_space import composition

    reason = "a chain in it has a cycle, or is too large for a closed form"
    if (
        count is not None
        and len(chain := composition.for_measures(term)) <= part_outline.SMALL_CHAIN
    ):
        # The exact chance of never finishing would need a division by irrational rates.
        has_exact_ends = chain.matrix.is_rational or chain.is_acyclic or chain.hopeful.all()
        if has_exact_ends:
            return Plan(Route.MATRIX, f"{reason}; it has few states", {})
    return Plan(Route.CHAIN, reason, {})


def _by_closed_form(view: Term, count: int | None, budget: float) -> float:
    parts = [view] if count is not None else exact_moments.expanded_parts(view)
    return _by_closed_forms(parts, count, budget)


def _by_closed_forms(parts: list[Term], count: int | None, budget: float) -> float:
    seconds, known = 0.0, dict[Term, expansion_price.Size | None]()
    for part in parts:
        if (size := expansion_price.size(part, budget, known)) is None:
            return math.inf
        seconds += size.seconds
        seconds += (
            size.seconds_for_a_moment if count is None else count * size.seconds_for_each_time
        )
        if seconds > budget:
            return math.inf
    return seconds


def _by_balls(view: Term, count: int, budget: float) -> float:
    outline = part_outline.outline(view, pointwise_only=True)
    parts = outline.parts(view)
    joins = sum(n.bit_length() for part in parts for _, n in outline.operands(part))
    joining = 6e-6 * count * (joins + 2 * _diagram_nodes(parts))
    leaves = [part for part in parts if not outline.operands(part)]
    return joining + _by_closed_forms(leaves, count, budget - joining) + 2e-4 * len(leaves)


def _by_doubles(view: Term, count: int | None) -> float:
    outline = part_outline.outline(view, pointwise_only=False)
    parts = outline.parts(view)
    seconds = 0.3 + 1e-4 * _diagram_nodes(parts) + 1e-6 * (count or 0) * len(parts)
    for part in parts:
        operands = outline.operands(part)
        if isinstance(part, terms.Delay | terms.Erlang | part_outline.POINTWISE):
            seconds += 1e-3
        elif operands:
            seconds += 0.035 * (sum(n.bit_length() + n.bit_count() - 1 for _, n in operands) - 1)
        elif size := expansion_price.size(part, math.inf):
            seconds += 0.005 + size.seconds + 300 * size.seconds_for_each_time
    return seconds


def _diagram_nodes(parts: list[Term]) -> int:
    return sum(len(part.diagram.nodes) for part in parts if isinstance(part, terms.Combination))


def exact_form(term: Term, route: Route) -> Form:
    """What gives the functions of time to any number of digits, on one of the routes that can."""
    if route is Route.CLOSED_FORM:
        return closed_form(term)
    if route is Route.BALLS:
        view = views.for_distribution(term)
        return term_cache.cached(
            route, term, lambda: part_outline.in_balls(view), lambda x: x.weight
        )
    from ccc.phasetype.matrixform import MatrixForm
    from ccc.routes.state_space import composition

    return term_cache.cached(
        route, term, lambda: MatrixForm(composition.for_measures(term)), lambda x: x.weight
    )


def has_closed_form(term: Term) -> bool:
    """Whether no chain in it, and no `excess`, rules one out. It may still be far too large."""

    def decide() -> bool:
        view = views.for_distribution(term)
        solvable = all(map(expansion_price.is_solvable, shape.given_chains(view)))
        return solvable and not expansion_price.has_heavy_shifts(view)

    acyclic = shape.is_acyclic(term)
    return acyclic and term_cache.cached("has a closed form", term, decide, lambda _: 200)


def expands_within(term: Term, seconds: float) -> bool:
    return expansion_price.size(views.for_distribution(term), seconds) is not None


def reduces_before_solving(term: Term) -> bool:
    """Whether a solver gets the chain of the reduced process, and not the term's own."""
    return has_closed_form(term) and (term.has_gates or sizes.states(term) > _UNREDUCED_STATES)


def plots_by_solver(term: Term) -> bool:
    """Beyond a few states, a matrix exponential for each point is slower than a solver."""
    route = for_times(term, 1, Options()).route
    return route is Route.CHAIN or (route is Route.MATRIX and sizes.states(term) > 8)
