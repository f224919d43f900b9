"""Which route answers a question. Prices come from sizes and not from a clock, so it never varies."""

import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from typing import NamedTuple

from ccc.base import reporting
from ccc.base.context import setting
from ccc.base.errors import LimitError, NoRouteError
from ccc.calculus import shape, term_cache
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import Options
from ccc.numbers.formulas import Formula, Quantity
from ccc.phasetype.estimated_functions import Estimated
from ccc.questions import stand_ins, term_views
from ccc.questions.first_outage import without_repair
from ccc.routes.catalogue import ROUTES, SIMULATION
from ccc.routes.protocol import KINDS, MEASURES, EstimatingRoute, Kind, Question, Route

# Seconds that an exact route may take, however fast doubles are.
_WORTH_FOR_TIMES = 0.5
_WORTH_FOR_MOMENTS = 2.0
"""A moment then comes out rational."""
_WORTH_ON_DEMAND = 30.0
_MARGIN = 1.5
"""A more exact route may cost so many times what a less exact one does."""
_WANTS_DIGITS = ContextVar("wants digits", default=False)


class Plan(NamedTuple):
    route: Route
    reason: str
    seconds: dict[Route, float]
    """Of the routes that were compared. One that was given up as too slow has inf."""
    has_too_many_states: bool = False


def wanting_digits(wanted: bool) -> AbstractContextManager[bool]:
    """For a caller who asks for more than doubles hold: an exact route is then worth more."""
    return setting(_WANTS_DIGITS, wanted or _WANTS_DIGITS.get())


def wants_digits() -> bool:
    return _WANTS_DIGITS.get()


def question(
    name: str, term: Term, points: Sequence[Quantity] = (), options: Options | None = None
) -> Question:
    options = options or Options()
    if options.needs_a_chain:
        term = stand_ins.phase_type(term, f'method="{options.method}"')
    elif KINDS[name] in (Kind.EXPANSION, Kind.STATES):
        term = stand_ins.phase_type(term, name)
    elif term.contains_repair and not without_repair(term).has_durations:
        term = without_repair(term)
    elif term.has_durations and any(isinstance(point, Formula) for point in points):
        term = stand_ins.phase_type(term, "a formula")
    elif term.has_durations and shape.is_symbolic(term):
        term = stand_ins.phase_type(term, "a formula in symbolic rates")
    elif wants_digits() and options.method == "auto" and stand_ins.has_stand_ins(term):
        term = stand_ins.phase_type(term)
    subject = term_views.subject(without_repair(term))
    return Question(name, subject, points, options, wants_digits())


def answer(asked: Question) -> Sequence[Quantity]:
    route, reason, *_ = plan(asked)
    is_free = asked.options.method == "auto"
    if is_free and route is SIMULATION:
        reporting.note(f"this is simulated, since {reason}")
    try:
        return route.answer(asked)
    except NoRouteError as error:
        if not is_free or route is SIMULATION:
            raise
        reporting.note(f"this is simulated, since {error.message}")
        return SIMULATION.answer(asked)


def plan(asked: Question) -> Plan:
    method, term = asked.options.method, asked.subject.term
    routes = [route for route in ROUTES if route.takes_durations or not term.has_durations]
    if method != "auto":
        *preferred, last = (route for route in routes if method in route.methods)
        # The last gets the question even if it cannot answer it, and then says why.
        route = next((route for route in preferred if route.accepts(asked)), last)
        return Plan(route, "the method was given", {})
    key = f"plan: {asked.kind}, {asked.evaluations}, {asked.wants_digits}, {asked.is_symbolic}"
    return term_cache.cached(key, term, lambda: _choose(asked, routes), lambda _: 500)


def in_doubles(term: Term) -> Estimated:
    """Its distribution by the best route in doubles, for a search or a plot of many times."""
    asked = question("cdf", term)
    term = asked.subject.term
    routes = [route for route in ROUTES if route.takes_durations or not term.has_durations]
    estimating = [x for x in routes if isinstance(x, EstimatingRoute) and x.accepts(asked)]
    if not estimating:
        raise NoRouteError(SIMULATION.claim(asked))
    route, reason, *_ = _choose(asked, estimating)
    if not isinstance(route, EstimatingRoute):
        raise NoRouteError(reason)
    return route.distribution(asked)


def _choose(asked: Question, routes: Iterable[Route]) -> Plan:
    """The first that claims the question; or else the most exact whose price is fair."""
    if obstacle := _too_many_states(asked):
        return Plan(SIMULATION, obstacle, {}, has_too_many_states=True)
    candidates = []
    for route in routes:
        if route.accepts(asked):
            if reason := route.claim(asked):
                return Plan(route, reason, {})
            candidates.append(route)

    *more_exact, fallback = candidates
    seconds = dict.fromkeys(more_exact[:1], math.inf)  # the most exact is listed first
    seconds[fallback] = fallback.seconds(asked, math.inf)
    budget = max(_worth(asked), _MARGIN * seconds[fallback])
    chosen = Plan(fallback, f"an exact route would take over {budget:.2g} s", seconds)
    for route in reversed(more_exact):
        seconds[route] = route.seconds(asked, budget)
        if seconds[route] < math.inf:
            chosen = Plan(route, route.merit, seconds)
            budget = min(budget, _MARGIN * seconds[route])
    return chosen


def _too_many_states(asked: Question) -> str | None:
    """Why its dynamic gates cannot be solved, if simulation can stand in for that."""
    can_be_simulated = asked.kind in MEASURES and not (asked.wants_digits or asked.is_symbolic)
    if can_be_simulated and asked.subject.term.has_gates:
        try:
            _ = asked.subject.plain
        except LimitError as error:
            with suppress(LimitError):
                _ = asked.subject.for_draws
                return error.message
            raise
    return None


def _worth(asked: Question) -> float:
    if asked.wants_digits:
        return _WORTH_ON_DEMAND
    return _WORTH_FOR_MOMENTS if asked.kind is Kind.MOMENTS else _WORTH_FOR_TIMES
