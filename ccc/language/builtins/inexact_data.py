"""Observations that have an error themselves, such as times that a solver computed."""

from collections.abc import Sequence

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus.terms import Term
from ccc.language import display
from ccc.markov.transient.solver_options import Options
from ccc.numbers import accuracy, inexact, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number
from ccc.questions import measures


def admit(numbers: Sequence[object]) -> None:
    """For a built-in that cannot pass an error on, and goes by the computed values.

    It says so in a note. Where not one digit is certain, the computed value means nothing.
    """
    for place, number in enumerate(numbers, start=1):
        if isinstance(number, Inexact) and accuracy.supported(number, display.DIGITS) is None:
            which = f"item {place} of this list" if len(numbers) > 1 else "this number"
            raise InputError(
                f"{which} is {accuracy.text(number, display.DIGITS)}, and no digit of it is "
                "certain; compute it more accurately, or write a number in its place"
            )
    origin = accuracy.note(list(numbers))
    if origin is not None:
        reporting.caveat(f"the result ignores the error of its input, which is {origin}")


def loglik(
    term: Term, times: Sequence[Number], censored: Sequence[bool], weights: Sequence[Number]
) -> Number:
    """The log-likelihood, in an interval that allows for the errors of the times and weights."""
    failures: list[Number] = []
    survivals: list[Number] = []
    failure_weights: list[Number] = []
    survival_weights: list[Number] = []
    for time, is_censored, weight in zip(times, censored, weights, strict=True):
        if not isinstance(weight, Inexact) and reals.sign(weight) == 0:
            continue  # it counts for nothing, even if it is impossible
        (survivals if is_censored else failures).append(time)
        (survival_weights if is_censored else failure_weights).append(weight)

    logs = [reals.logarithm(x) for x in _likelihoods_of_failures(term, failures)]
    logs += measures.at_numbers("logsf", term, survivals, Options())
    return reals.total(list(map(reals.multiply, logs, failure_weights + survival_weights)))


def _likelihoods_of_failures(term: Term, times: Sequence[Number]) -> list[Number]:
    """The densities, except that a failure at 0 counts by any mass there."""
    likelihoods = measures.at_numbers("pdf", term, times, Options())
    (mass,) = measures.at_numbers("cdf", term, [ZERO], Options())
    if reals.sign(mass) == 0:
        return likelihoods
    for i, time in enumerate(times):
        if isinstance(time, Inexact):
            if time.low <= 0:  # it may be 0 or not, so the interval must hold both
                density = reals.as_inexact(likelihoods[i])
                likelihoods[i] = inexact.hull(density, [reals.as_inexact(mass)], time.sources)
        elif reals.sign(time) == 0:
            likelihoods[i] = mass
    return likelihoods
