"""The measures of a term. The language and the library both come here, and go on to the planner."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import build, shape, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.faulttrees.fault_tree import OrderMattersError
from ccc.markov.transient.solver_options import AUTO, Options
from ccc.numbers import inexact_arguments, rationals, reals
from ccc.numbers.formulas import Formula, Quantity, combine
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.questions import excess_rounding, planner, stand_ins, static_views, term_views
from ccc.questions.first_outage import without_repair
from ccc.routes.protocol import Question, Subject
from ccc.routes.structure.by_structure import ByStructure

if TYPE_CHECKING:
    from ccc.faulttrees.static.static_tree import StaticTree
    from ccc.markov.rates import Doubles

_BEYOND_SIMULATION = 1e-4
"""A relative error that the default number of runs never reaches."""


def at_times(
    name: str, term: Term, times: Sequence[Quantity], options: Options
) -> Sequence[Quantity]:
    """`name` is "cdf", "sf", "pdf", "hazard", "logcdf" or "logsf"."""
    asked = planner.question(name, term, times, options)
    if asked.is_symbolic and options.method in ("auto", "closed-form", "structure"):
        return planner.answer(asked)
    if len(asked.numbers) < len(times):
        raise InputError("a solver needs times that are numbers")
    return at_numbers(name, term, asked.numbers, options)


def at_numbers(name: str, term: Term, times: Sequence[Number], options: Options) -> list[Number]:
    """As `at_times`, where there is no symbol."""
    shape.require_numbers(term)
    if tree := large_tree(name, term, options):
        chances = partial(at_numbers, "cdf", options=options)
        pairs = tails_of_tree(tree, chances, times)
        return [down if name == "cdf" else up for down, up in pairs]
    rounded = _rounded(term, options)
    at = partial(_numbers, name, rounded.term, options)
    may_turn = name in ("pdf", "hazard")
    values = inexact_arguments.across_times(at, list(map(_exact, times)), may_turn=may_turn)
    return list(map(rounded.widened, values))


def large_tree(name: str, term: Term, options: Options) -> "StaticTree | None":
    """The tree, if this question goes to its modules and not to a route."""
    is_plain = name in ("cdf", "sf") and options.method == "auto" and not term.has_repair
    return static_views.large(term) if is_plain else None


def tails_of_tree(
    tree: "StaticTree",
    chances: Callable[[Term, Sequence[Number]], Sequence[Number]],
    times: Sequence[Number],
) -> list[tuple[Number, Number]]:
    """The chances of being down and up at each time. `chances` gives the first for an event."""
    from ccc.questions import tree_chances

    lifetimes = [event.lifetime for event in tree.events]
    are_plain = all(isinstance(time, fmpq) and time >= 0 for time in times)

    def column(lifetime: Term) -> Sequence[Number]:
        """Most events of an industrial tree have one probability at all times."""
        if are_plain and isinstance(lifetime, terms.Mixture) and lifetime.branches == (STOP, NEVER):
            return [lifetime.weights[0]] * len(times)
        return chances(lifetime, times)

    columns = {lifetime: column(lifetime) for lifetime in dict.fromkeys(lifetimes)}
    by_time = [[columns[x][place] for x in lifetimes] for place in range(len(times))]
    return tree_chances.tails(tree, by_time) if times else []


def _rounded(term: Term, options: Options) -> excess_rounding.Rounded:
    if options.method in ("quadrature", "simulation"):  # they take an excess as it is
        return excess_rounding.Rounded(term)
    if options.needs_a_chain:
        term = stand_ins.phase_type(term, f'method="{options.method}"')
    return excess_rounding.rounded(term, for_solver=options.names_a_solver)


def _numbers(name: str, term: Term, options: Options, points: Sequence[Number]) -> list[Number]:
    asked = planner.question(name, term, points, options)
    if name in ("cdf", "sf") and planner.plan(asked).has_too_many_states:
        return _bounded_or_simulated(asked)
    return _answers(asked)


def _answers(asked: Question) -> list[Number]:
    return [answer for answer in planner.answer(asked) if not isinstance(answer, Formula)]


def _bounded_or_simulated(asked: Question) -> list[Number]:
    """At each time, whichever says more."""
    from ccc.questions import tree_bounds

    def of(term: Term) -> list[Number]:
        return _answers(planner.question(asked.name, term, asked.numbers))

    bounded = tree_bounds.between(asked.subject.term, asked.numbers, of)
    if bounded is None:
        return _answers(asked)
    if all(reals.as_inexact(x).relative_error < _BEYOND_SIMULATION or x == 0 for x in bounded):
        return bounded
    with reporting.collecting_notes() as notes:
        pairs = zip(bounded, _answers(asked), strict=True)
    best = [min(pair, key=lambda x: reals.as_inexact(x).error) for pair in pairs]
    if any(chosen is not bound for chosen, bound in zip(best, bounded, strict=True)):
        for note in notes:
            reporting.note(note)
    return best


def _for_formulas(term: Term) -> Subject:
    return term_views.subject(stand_ins.phase_type(term, "a formula"))


def formula_in_t(name: str, term: Term) -> Formula | fmpq:
    from ccc.routes.symbolic import formula_measures

    return formula_measures.function_of_time(name, _for_formulas(term))


def transform_formula(term: Term, at: Quantity | None = None) -> Formula | fmpq:
    """E[e^(−sX)] as a formula in s, or with a value put in for s."""
    from ccc.routes.symbolic import formula_measures

    return formula_measures.transform(_for_formulas(term), at)


def transform_at(term: Term, points: Sequence[Quantity], options: Options = AUTO) -> list[Quantity]:
    if all(isinstance(s, fmpq) and s >= 0 for s in points):
        term = without_repair(term)
    if options.method == "auto" and stand_ins.has_stand_ins(term):
        term = stand_ins.phase_type(term)
    rounded = _rounded(term, options)

    def at(s: Quantity) -> Quantity:
        if not isinstance(s, fmpq) or s < 0 or shape.is_symbolic(term):
            return transform_formula(term, s)
        if s == 0:
            return at_numbers("cdf", term, [math.inf], options)[0]
        if term.has_durations or options.method != "auto":
            return _numbers(
                "cdf",
                build.priority("por", [without_repair(term), terms.Delay(s)]),
                options,
                [math.inf],
            )[0]
        return rounded.widened(_transform(without_repair(rounded.term), s))

    return [at(s) for s in points]


def _transform(term: Term, s: fmpq) -> Number:
    """E[e^(−sX)] = P(X ≤ Y) = 1 − s·E[min(X, Y)], where Y is a delay of rate s."""
    race = terms.Race(term, terms.Delay(s))
    if isinstance(planner.plan(planner.question("mean", race)).route, ByStructure):
        # In doubles the difference would cancel, and this route has the probability itself.
        ahead = terms.Ahead(term_views.for_distribution(term), terms.Delay(s))
        return _numbers("cdf", ahead, Options("structure"), [math.inf])[0]
    (mean_of_race,) = _numbers("moment", race, Options(), [ONE])
    return reals.subtract(ONE, reals.multiply(s, mean_of_race))


def at_probabilities(
    name: str, term: Term, given: Sequence[Quantity], options: Options = AUTO
) -> list[Number]:
    """`name` is "quantile" or "isf"."""
    probabilities = [_exact(p) for p in given if not isinstance(p, Formula)]
    if len(probabilities) < len(given):
        raise InputError(f"{name} has no formula; the probability must be a number")
    for probability in probabilities:
        if not _may_be_a_probability(probability):
            raise InputError(
                f"a probability lies in [0, 1], and {reals.spell(probability, 15)} does not"
            )
    rounded = _rounded(term, options)
    if rounded.share:  # an error of the distribution function is one of the level
        probabilities = [_widened_level(rounded, p) for p in probabilities]
    at = partial(_numbers, name, rounded.term, options)
    return inexact_arguments.across(at, probabilities, ZERO, ONE)


def _may_be_a_probability(number: Number) -> bool:
    if isinstance(number, Inexact):
        return bool(number.high >= 0 and number.low <= 1)
    return reals.sign(number) >= 0 and reals.compare(number, ONE) <= 0


def _widened_level(rounded: excess_rounding.Rounded, level: Number) -> Number:
    rest = reals.subtract(ONE, level)
    return reals.tails(rounded.widened(level), rounded.widened(rest))[0]


def moment(term: Term, order: int, options: Options = AUTO) -> Quantity:
    if order == 0:
        return ONE
    rounded = _rounded(term, options)
    (found,) = planner.answer(planner.question("moment", rounded.term, [fmpq(order)], options))
    return found if isinstance(found, Formula) else rounded.widened(found)


def mean(term: Term, options: Options = AUTO) -> Quantity:
    """That of a tree can be the same in whatever order simultaneous failures come."""
    try:
        return moment(term, 1, options)
    except OrderMattersError as error:
        if not isinstance(term, terms.FaultTree):
            raise
        from ccc.faulttrees import term_to_tree, tree_states

        tree = term_to_tree.tree_of(stand_ins.phase_type(term))
        low, high = tree_states.mean_bounds(tree, term_views.LIFETIMES)
        if reals.compare(low, high):
            least, most = reals.spell_apart(low, high)
            error.message += f"; the mean lies between {least} and {most}"
            raise
        return low


def variance(term: Term, options: Options = AUTO) -> Quantity:
    rounded = _rounded(term, options)
    (found,) = planner.answer(planner.question("var", rounded.term, (), options))
    # It is half the mean square of the difference of two copies, so it has the error of two.
    both = rounded._replace(share=2 * rounded.share)
    return found if isinstance(found, Formula) else both.widened(found)


def deviation(term: Term, options: Options = AUTO) -> Quantity:
    spread = variance(term, options)
    if isinstance(spread, Formula):
        return combine(pow, spread, ONE / 2)
    return reals.square_root(spread)


def sample(term: Term, count: object, seed: object) -> "Doubles":
    import numpy as np

    entropy = None if seed is None else rationals.whole(seed, "the seed", least=0)
    size = rationals.whole(count, "the size of a sample", least=0)
    term = without_repair(term)
    is_drawn_from_its_chain = (term.has_gates or term.has_loops) and not shape.is_acyclic(term)
    if is_drawn_from_its_chain:
        term = excess_rounding.rounded(term, for_solver=True).term
    asked = replace(planner.question("sample", term, [fmpq(size)]), seed=entropy)
    return np.asarray(planner.answer(asked), dtype=np.float64)


def _exact(value: Number) -> Number:
    """A float means its shortest decimal spelling."""
    return rationals.rational(value) if isinstance(value, float) and math.isfinite(value) else value
