"""The measures of a term. The language and the library both come here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ccc import reporting
from ccc.calculus import moments
from ccc.calculus.closed import closed_form
from ccc.calculus.terms import Term
from ccc.errors import InputError, nearest
from ccc.numbers import rationals, reals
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
METHODS = ("auto", "closed-form", "su")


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


def at_times(name: str, term: Term, times: Sequence[Number], options: Options) -> list[Number]:
    if options.method == "su":
        from ccc.analysis import solving

        return solving.at_times(name, term, times, options.tolerance)
    form = closed_form(term)
    return [FUNCTIONS_OF_TIME[name](form, _exact(time)) for time in times]


def at_probabilities(name: str, term: Term, probabilities: Sequence[Number]) -> list[Number]:
    for probability in probabilities:
        if reals.sign(probability) < 0 or reals.compare(probability, ONE) > 0:
            raise InputError(
                f"a probability lies in [0, 1], and {reals.spell(probability, 15)} does not"
            )
    form = closed_form(term)
    return [INVERSES[name](form, _exact(p)) for p in reporting.tracked(probabilities, name)]


def moment(term: Term, order: int) -> Number:
    return reals.from_exact(moments.moment(term, order))


def mean(term: Term) -> Number:
    return moment(term, 1)


def variance(term: Term) -> Number:
    return reals.subtract(moment(term, 2), reals.power(mean(term), 2))


def deviation(term: Term) -> Number:
    return reals.square_root(variance(term))


def sample(term: Term, count: object, seed: object) -> "Doubles":
    import numpy as np

    from ccc.calculus import sampling

    entropy = None if seed is None else rationals.whole(seed, "the seed", least=0)
    size = rationals.whole(count, "the size of a sample", least=0)
    return sampling.sample(term, size, np.random.default_rng(entropy))


def _exact(value: Number) -> Number:
    return rationals.rational(value) if isinstance(value, float) and math.isfinite(value) else value
