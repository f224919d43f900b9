"""The measures of a term. The language and the library both come here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ccc import reporting
from ccc.analysis import formulas
from ccc.calculus import moments, terms
from ccc.calculus.closed import closed_form
from ccc.calculus.terms import Term
from ccc.errors import InputError, nearest
from ccc.numbers import rationals, reals
from ccc.numbers.formulas import Formula, Quantity, combine
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.phasetype import functions
from ccc.phasetype.closedform import ClosedForm

if TYPE_CHECKING:
    from ccc.markov.rates import Doubles

FUNCTIONS_OF_TIME: dict[str, Callable[[ClosedForm, Number], Number]] = {
    "cdf": functions.cdf,
    "sf": functions.sf,
    "pdf": functions.pdf,
    "hazard": functions.hazard,
    "logcdf": functions.logcdf,
    "logsf": functions.logsf,
}
INVERSES = {"quantile": functions.quantile, "isf": functions.isf}
_EXACT_METHODS = ("auto", "closed-form")
METHODS = (*_EXACT_METHODS, "su")


@dataclass(frozen=True)
class Options:
    """How to evaluate a function of time."""

    method: str = "auto"
    tolerance: float = 1e-10

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        if not 0 < self.tolerance < 1:
            raise InputError(f"the tolerance must lie between 0 and 1, not {self.tolerance:g}")


def check_choice(what: str, given: str, choices: tuple[str, ...]) -> None:
    if given not in choices:
        listed = ", ".join(f'"{choice}"' for choice in choices)
        raise InputError(f'{what} is one of {listed}, not "{given}"{nearest(str(given), choices)}')


def at_times(
    name: str, term: Term, times: Sequence[Quantity], options: Options
) -> Sequence[Quantity]:
    numbers = [_exact(time) for time in times if not isinstance(time, Formula)]
    if options.method in _EXACT_METHODS and (len(numbers) < len(times) or terms.is_symbolic(term)):
        return [formulas.function_of_time(name, term, time) for time in times]
    if len(numbers) < len(times):
        raise InputError(f'method="{options.method}" needs times that are numbers')
    if options.method == "su":
        from ccc.analysis import solving

        return solving.at_times(name, term, numbers, options.tolerance)
    form = closed_form(term)
    return [FUNCTIONS_OF_TIME[name](form, time) for time in numbers]


def at_probabilities(name: str, term: Term, given: Sequence[Quantity]) -> list[Number]:
    probabilities = [p for p in given if not isinstance(p, Formula)]
    if len(probabilities) < len(given):
        raise InputError(f"{name} has no formula; the probability must be a number")
    for probability in probabilities:
        if reals.sign(probability) < 0 or reals.compare(probability, ONE) > 0:
            raise InputError(
                f"a probability lies in [0, 1], and {reals.spell(probability, 15)} does not"
            )
    form = closed_form(term)
    return [INVERSES[name](form, _exact(p)) for p in reporting.tracked(probabilities, name)]


def moment(term: Term, order: int) -> Quantity:
    return formulas.moment(term, order) if terms.is_symbolic(term) else _moment(term, order)


def _moment(term: Term, order: int) -> Number:
    return reals.from_exact(moments.moment(term, order))


def mean(term: Term) -> Quantity:
    return moment(term, 1)


def variance(term: Term) -> Quantity:
    if terms.is_symbolic(term):
        return formulas.variance(term)
    return reals.subtract(_moment(term, 2), reals.power(_moment(term, 1), 2))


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
