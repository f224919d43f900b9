"""Which route answers a question. Prices come from sizes and not from a clock, so it never varies."""

import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import NamedTuple

from ccc.base.context import setting
from ccc.calculus import term_cache
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import Options
from ccc.numbers.formulas import Quantity
from ccc.phasetype.estimated_functions import Estimated
from ccc.questions import term_views
from ccc.routes.catalogue import ROUTES
from ccc.routes.protocol import EstimatingRoute, Kind, Question, Route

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


def wanting_digits(wanted: bool) -> AbstractContextManager[bool]:
    """For a caller who asks for more than doubles hold: an exact route is then worth more."""
    return setting(_WANTS_DIGITS, wanted or _WANTS_DIGITS.get())


def question(
    name: str, term: Term, points: Sequence[Quantity] = (), options: Options | None = None
) -> Question:
    subject = term_views.subject(term)
    return Question(name, subject, points, options or Options(), _WANTS_DIGITS.get())


def answer(asked: Question) -> Sequence[Quantity]:
    return plan(asked).route.answer(asked)


def plan(asked: Question) -> Plan:
    if asked.options.method != "auto":
        *preferred, last = (route for route in ROUTES if asked.options.method in route.methods)
        # The last gets the question even if it cannot answer it, and then says why.
        route = next((route for route in preferred if route.accepts(asked)), last)
        return Plan(route, "the method was given", {})
    key = f"plan: {asked.kind}, {asked.evaluations}, {asked.wants_digits}, {asked.is_symbolic}"
    return term_cache.cached(key, asked.subject.term, lambda: _choose(asked, ROUTES), lambda _: 500)


def in_doubles(term: Term) -> Estimated:
    """Its distribution by the best route in doubles, for a search or a plot of many times."""
    asked = question("cdf", term)
    route = _choose(asked, (route for route in ROUTES if isinstance(route, EstimatingRoute))).route
    assert isinstance(route, EstimatingRoute)
    return route.distribution(asked)


def _choose(asked: Question, routes: Iterable[Route]) -> Plan:
    """The first that claims the question; or else the most exact whose price is fair."""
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


def _worth(asked: Question) -> float:
    if asked.wants_digits:
        return _WORTH_ON_DEMAND
    return _WORTH_FOR_MOMENTS if asked.kind is Kind.MOMENTS else _WORTH_FOR_TIMES
