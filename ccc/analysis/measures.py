"""The measures of a term. The language and the library both come here."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, cast

from flint import fmpq

from ccc import reporting
from ccc.analysis import formulas, planner
from ccc.analysis.planner import Route
from ccc.calculus import moments, shape, terms, views
from ccc.calculus.terms import Term
from ccc.calculus.trees.tree import OrderMattersError
from ccc.errors import InputError
from ccc.markov.transient.options import Options
from ccc.numbers import rationals, reals
from ccc.numbers.formulas import Formula, Quantity, combine
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.phasetype import functions

if TYPE_CHECKING:
    from ccc.markov.rates import Doubles

FUNCTIONS_OF_TIME: dict[str, Callable[[functions.Form, Number], Number]] = {
    "cdf": functions.cdf,
    "sf": functions.sf,
    "pdf": functions.pdf,
    "hazard": functions.hazard,
    "logcdf": functions.logcdf,
    "logsf": functions.logsf,
}
INVERSES = {"quantile": functions.quantile, "isf": functions.isf}
_COMPLEMENTS = {"cdf": "sf", "sf": "cdf"}


def at_times(
    name: str, term: Term, times: Sequence[Quantity], options: Options
) -> Sequence[Quantity]:
    values = _at_times(name, term, times, options)
    if name not in _COMPLEMENTS or options.names_a_solver:
        return values
    others = cache(partial(_at_times, _COMPLEMENTS[name], term, times, options))

    def other(i: int) -> Number:
        return cast(Number, others()[i])

    return [
        reals.Chance.of(x, partial(other, i)) if isinstance(x, float) and x > 0.5 else x
        for i, x in enumerate(values)
    ]


def _at_times(
    name: str, term: Term, times: Sequence[Quantity], options: Options
) -> Sequence[Quantity]:
    numbers = [_exact(time) for time in times if not isinstance(time, Formula)]
    if not options.names_a_solver and (len(numbers) < len(times) or shape.is_symbolic(term)):
        return [formulas.function_of_time(name, term, time) for time in times]
    route = planner.for_times(term, len(times), options).route
    if route is Route.CHAIN:
        from ccc.analysis import solving

        return solving.at_times(name, term, times, options)
    if route is Route.DOUBLES:
        from ccc.analysis import numerical

        return numerical.at_times(name, term, list(map(reals.to_nonzero_float, numbers)))
    form, function = planner.exact_form(term, route), FUNCTIONS_OF_TIME[name]
    return _unrounded(term, route, [function(form, time) for time in numbers])


def transform_at(term: Term, points: Sequence[Quantity]) -> list[Quantity]:
    """E[e^(−sX)] = P(X ≤ Y) = 1 − s·E[min(X, Y)], where Y is a delay of rate s."""

    def at(s: Quantity) -> Quantity:
        if not isinstance(s, fmpq) or s < 0 or shape.is_symbolic(term):
            return formulas.transform(term, s)
        if s == 0:
            return at_times("cdf", term, [math.inf], Options())[0]
        race = terms.Race(term, terms.Delay(s))
        if planner.for_moments(race).route is Route.DOUBLES:  # where the difference would cancel
            ahead = terms.Ahead(views.for_distribution(term), terms.Delay(s))
            return at_times("cdf", ahead, [math.inf], Options("structure"))[0]
        return reals.subtract(ONE, reals.multiply(s, _moment(race, 1)))

    return [at(s) for s in points]


def at_probabilities(name: str, term: Term, given: Sequence[Quantity]) -> list[Number]:
    probabilities = [p for p in given if not isinstance(p, Formula)]
    if len(probabilities) < len(given):
        raise InputError(f"{name} has no formula; the probability must be a number")
    for probability in probabilities:
        if reals.sign(probability) < 0 or reals.compare(probability, ONE) > 0:
            raise InputError(
                f"a probability lies in [0, 1], and {reals.spell(probability, 15)} does not"
            )
    route = planner.for_quantiles(term, len(probabilities)).route
    if route is Route.CHAIN:
        from ccc.analysis import solving

        return [solving.inverse(name, term, p) for p in reporting.tracked(probabilities, name)]
    if route is Route.DOUBLES:
        from ccc.analysis import numerical

        return numerical.inverse(name, term, list(map(_exact, probabilities)))
    form = planner.exact_form(term, route)
    return _unrounded(term, route, [INVERSES[name](form, _exact(p)) for p in probabilities])


def moment(term: Term, order: int) -> Quantity:
    return formulas.moment(term, order) if shape.is_symbolic(term) else _moment(term, order)


def _moment(term: Term, order: int) -> Number:
    if order == 0:
        return ONE
    route = planner.for_moments(term).route
    if route is Route.CHAIN:
        from ccc.analysis import solving

        return _unrounded(term, route, [solving.moment(term, order)])[0]
    if route is Route.DOUBLES:
        from ccc.analysis import numerical

        return numerical.moment(term, order)
    surely_finishes = moments.moment(term, 0) == 1
    return reals.from_exact(moments.moment(term, order)) if surely_finishes else math.inf


def _unrounded(term: Term, route: Route, values: list[Number]) -> list[Number]:
    """What comes from a rounded chain must not pass for exact."""
    if route in (Route.MATRIX, Route.CHAIN):
        from ccc.calculus import chains

        if chains.is_rounded(term):
            return list(map(reals.to_float, values))
    return values


def mean(term: Term) -> Quantity:
    try:
        return moment(term, 1)
    except OrderMattersError as error:
        if not isinstance(term, terms.FaultTree):
            raise
        from ccc.calculus.trees import statespace

        low, high = statespace.mean_bounds(term.tree)
        if reals.compare(low, high):
            least, most = reals.spell_apart(low, high)
            error.message += f"; the mean lies between {least} and {most}"
            raise
        return low


def variance(term: Term) -> Quantity:
    if shape.is_symbolic(term):
        return formulas.variance(term)
    if planner.for_moments(term).route is Route.DOUBLES:
        from ccc.analysis import numerical

        return numerical.moment(term, 2, central=True)
    second = _moment(term, 2)
    if reals.is_infinite(second):
        return second
    return reals.subtract(second, reals.power(_moment(term, 1), 2))


def deviation(term: Term) -> Quantity:
    spread = variance(term)
    if isinstance(spread, Formula):
        return combine(pow, spread, ONE / 2)
    return reals.square_root(spread)


def sample(term: Term, count: object, seed: object) -> "Doubles":
    import numpy as np

    from ccc.calculus import sampling

    entropy = None if seed is None else rationals.whole(seed, "the seed", least=0)
    size = rationals.whole(count, "the size of a sample", least=0)
    return sampling.sample(term, size, np.random.default_rng(entropy))


def _exact(value: Number) -> Number:
    return rationals.rational(value) if isinstance(value, float) and math.isfinite(value) else value
