"""The measures of a term. The language and the library both come here."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.base.errors import InputError
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import views
from ccc.faulttrees.fault_tree import OrderMattersError
from ccc.markov.transient.solver_options import Options
from ccc.numbers import rationals, reals
from ccc.numbers.formulas import Formula, Quantity, combine
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.phasetype import certified_functions, estimated_functions
from ccc.phasetype.estimated_functions import Estimated
from ccc.questions import excess_rounding, planner
from ccc.questions.planner import Route
from ccc.routes.closed_form import exact_moments
from ccc.routes.symbolic import by_formula

if TYPE_CHECKING:
    from ccc.markov.rates import Doubles

FUNCTIONS_OF_TIME: dict[str, Callable[[certified_functions.Form, Number], Number]] = {
    "cdf": certified_functions.cdf,
    "sf": certified_functions.sf,
    "pdf": certified_functions.pdf,
    "hazard": certified_functions.hazard,
    "logcdf": certified_functions.logcdf,
    "logsf": certified_functions.logsf,
}
INVERSES = {"quantile": certified_functions.quantile, "isf": certified_functions.isf}


def at_times(
    name: str, term: Term, times: Sequence[Quantity], options: Options
) -> Sequence[Quantity]:
    numbers = [_exact(time) for time in times if not isinstance(time, Formula)]
    if not options.names_a_solver and (len(numbers) < len(times) or shape.is_symbolic(term)):
        return [by_formula.function_of_time(name, term, time) for time in times]
    if len(numbers) < len(times):
        raise InputError("a solver needs times that are numbers")
    rounded = excess_rounding.rounded(term, for_solver=options.names_a_solver)
    values = reals.across(partial(_at_times, name, rounded.term, options), numbers)
    return list(map(rounded.widened, values))


def _at_times(name: str, term: Term, options: Options, times: Sequence[Number]) -> list[Number]:
    route = planner.for_times(term, len(times), options).route
    if route not in (Route.CHAIN, Route.DOUBLES):
        form, function = planner.exact_form(term, route), FUNCTIONS_OF_TIME[name]
        return [function(form, time) for time in times]
    if route is Route.CHAIN and options != Options():
        from ccc.routes.state_space import by_state_space

        distribution: Estimated = by_state_space.ByNamedSolver(term, name, options)
    else:
        distribution = estimated(term, route)
    return estimated_functions.function_of_time(
        name, distribution, list(map(reals.to_nonzero_float, times))
    )


def estimated(term: Term, route: Route) -> Estimated:
    """Its distribution in doubles: from its chain if the route needs that, and else by structure."""
    if route in (Route.CHAIN, Route.MATRIX):
        from ccc.routes.state_space import by_state_space

        return by_state_space.distribution(term)
    from ccc.routes.structure import by_structure

    return by_structure.ByStructure(term)


def transform_at(term: Term, points: Sequence[Quantity]) -> list[Quantity]:
    """E[e^(−sX)] = P(X ≤ Y) = 1 − s·E[min(X, Y)], where Y is a delay of rate s."""
    rounded = excess_rounding.rounded(term)

    def at(s: Quantity) -> Quantity:
        if not isinstance(s, fmpq) or s < 0 or shape.is_symbolic(term):
            return by_formula.transform(term, s)
        if s == 0:
            return at_times("cdf", term, [math.inf], Options())[0]
        return rounded.widened(_transform(rounded.term, s))

    return [at(s) for s in points]


def _transform(term: Term, s: fmpq) -> Number:
    race = terms.Race(term, terms.Delay(s))
    if planner.for_moments(race).route is Route.DOUBLES:  # where the difference would cancel
        ahead = terms.Ahead(views.for_distribution(term), terms.Delay(s))
        return _at_times("cdf", ahead, Options("structure"), [math.inf])[0]
    return reals.subtract(ONE, reals.multiply(s, _moment(race, 1)))


def at_probabilities(name: str, term: Term, given: Sequence[Quantity]) -> list[Number]:
    probabilities = [_exact(p) for p in given if not isinstance(p, Formula)]
    if len(probabilities) < len(given):
        raise InputError(f"{name} has no formula; the probability must be a number")
    for probability in probabilities:
        if not _may_be_a_probability(probability):
            raise InputError(
                f"a probability lies in [0, 1], and {reals.spell(probability, 15)} does not"
            )
    rounded = excess_rounding.rounded(term)
    if rounded.share:  # an error of the distribution function is one of the level
        probabilities = [_widened_level(rounded, p) for p in probabilities]
    return reals.across(partial(_inverse, name, rounded.term), probabilities, ZERO, ONE)


def _may_be_a_probability(number: Number) -> bool:
    if isinstance(number, Inexact):
        return bool(number.high >= 0 and number.low <= 1)
    return reals.sign(number) >= 0 and reals.compare(number, ONE) <= 0


def _widened_level(rounded: excess_rounding.Rounded, level: Number) -> Number:
    rest = reals.subtract(ONE, level)
    return reals.tails(rounded.widened(level), rounded.widened(rest))[0]


def _inverse(name: str, term: Term, probabilities: Sequence[Number]) -> list[Number]:
    route = planner.for_quantiles(term, len(probabilities)).route
    if route not in (Route.CHAIN, Route.DOUBLES):
        form = planner.exact_form(term, route)
        return [INVERSES[name](form, p) for p in probabilities]
    pairs = [(p, reals.subtract(ONE, p)) for p in probabilities]
    levels = pairs if name == "quantile" else [(below, above) for above, below in pairs]
    return estimated_functions.quantiles(estimated(term, route), levels)


def moment(term: Term, order: int) -> Quantity:
    if shape.is_symbolic(term):
        return by_formula.moment(term, order)
    rounded = excess_rounding.rounded(term)
    return rounded.widened(_moment(rounded.term, order)) if order else ONE


def _moment(term: Term, order: int) -> Number:
    route = planner.for_moments(term).route
    if route is Route.CHAIN:
        from ccc.routes.state_space import by_state_space

        return by_state_space.moment(term, order)
    if route is Route.DOUBLES:
        from ccc.routes.structure import by_structure

        return by_structure.ByStructure(term).moment(order)
    surely_finishes = exact_moments.moment(term, 0) == 1
    return reals.from_exact(exact_moments.moment(term, order)) if surely_finishes else math.inf


def mean(term: Term) -> Quantity:
    try:
        return moment(term, 1)
    except OrderMattersError as error:
        if not isinstance(term, terms.FaultTree):
            raise
        from ccc.faulttrees import tree_states

        low, high = tree_states.mean_bounds(term.tree)
        if reals.compare(low, high):
            least, most = reals.spell_apart(low, high)
            error.message += f"; the mean lies between {least} and {most}"
            raise
        return low


def variance(term: Term) -> Quantity:
    if shape.is_symbolic(term):
        return by_formula.variance(term)
    rounded = excess_rounding.rounded(term)
    if planner.for_moments(rounded.term).route is Route.DOUBLES:
        from ccc.routes.structure import by_structure

        # A variance is half the mean square of the difference of two copies.
        both = rounded._replace(share=2 * rounded.share)
        return both.widened(by_structure.ByStructure(rounded.term).moment(2, central=True))
    second = rounded.widened(_moment(rounded.term, 2))
    if reals.is_infinite(second):
        return second
    return reals.subtract(second, reals.power(rounded.widened(_moment(rounded.term, 1)), 2))


def deviation(term: Term) -> Quantity:
    spread = variance(term)
    if isinstance(spread, Formula):
        return combine(pow, spread, ONE / 2)
    return reals.square_root(spread)


def sample(term: Term, count: object, seed: object) -> "Doubles":
    import numpy as np

    from ccc.routes import by_random_draws

    entropy = None if seed is None else rationals.whole(seed, "the seed", least=0)
    size = rationals.whole(count, "the size of a sample", least=0)
    return by_random_draws.sample(_with_chains(term), size, np.random.default_rng(entropy))


def _with_chains(term: Term) -> Term:
    """A gate over a cycle is drawn from its chain, which an `excess` in it must then have."""
    needs_chain = term.has_gates and not shape.is_acyclic(term)
    return excess_rounding.rounded(term, for_solver=True).term if needs_chain else term


def _exact(value: Number) -> Number:
    return rationals.rational(value) if isinstance(value, float) and math.isfinite(value) else value
