"""Built-ins that fit a process to data or to a distribution."""

from fractions import Fraction
from typing import Annotated, Any

from flint import fmpq

from ccc.api.process import Process, term_of
from ccc.calculus.terms import Term
from ccc.fitting import fit_reports
from ccc.formats import fit_functions
from ccc.language import file_names, values
from ccc.language.builtins import inexact_data
from ccc.language.builtins.builtin_table import ProcessValue, Text, builtin
from ccc.language.values import Value
from ccc.numbers import accuracy, reals
from ccc.numbers.rationals import ONE, to_fraction
from ccc.numbers.reals import Number

_TOPIC = "Fit"
_FILE = '"examples/failures.csv"'
_DIGITS_OF_A_MOMENT = 20
"""More than the 14 to which moments are matched."""


def _unbracketed(value: object) -> object:
    """With its numbers bare. A list may hold only numbers and truth values."""
    if isinstance(value, list):
        return [item if isinstance(item, bool) else values.number(item) for item in value]
    return values.number(value) if isinstance(value, values.Bracketed) else value


def _for_library(value: object) -> Any:
    """With Python's numbers, which know no error. The library checks the kind of each argument."""
    if isinstance(value, list):
        return [_for_library(item) for item in value]
    if isinstance(value, fmpq) and value.q == 1:
        return int(value.p)
    if isinstance(value, Number):
        return reals.to_float(value)
    return Process(values.process(value)) if isinstance(value, Term) else value


def _plain(value: object) -> object:
    """As the library takes it. An error that is lost on the way is noted, or refused."""
    bare = _unbracketed(value)
    inexact_data.admit(bare if isinstance(bare, list) else [bare])
    return _for_library(bare)


def _data(value: object) -> object:
    return file_names.resolve(value) if isinstance(value, str) else _plain(value)


def _data_with_errors(value: object) -> object:
    return file_names.resolve(value) if isinstance(value, str) else _unbracketed(value)


def _moment(value: object) -> Fraction:
    number = values.number(value)
    inexact_data.admit([number])
    if not isinstance(number, fmpq):
        number = reals.rounded(number, _DIGITS_OF_A_MOMENT)
    return to_fraction(number)


Plain = Annotated[Any, _plain]
Data = Annotated[Any, _data]
Moment = Annotated[Fraction, _moment]


@builtin(_TOPIC, "fit(data, order=n)", "states(fit(weibull(2, 1), order=4))")
def fit(
    source: Data,
    order: Plain = None,
    *,
    family: Text = "acyclic",
    tolerance: Plain = None,
    column: Plain = None,
    censored: Plain = None,
    weights: Plain = None,
) -> Term:
    """The most likely process for a file, a list of times or a distribution."""
    options = {"column": column, "censored": censored, "weights": weights}
    return term_of(fit_functions.fit(source, order, family=family, tolerance=tolerance, **options))


@builtin(_TOPIC, "fit_moments(m1, m2, m3)", "fit_moments(1, 3)")
def fit_moments(m1: Moment, m2: Moment, m3: Annotated[Fraction | None, _moment] = None) -> Term:
    """The process of least order with these first two or three moments."""
    return term_of(fit_functions.fit_moments(m1, m2, m3))


@builtin("Transform", "approx(P, order)", "states(approx(erl(3, 1) || erl(3, 2), 4))")
def approx(P: ProcessValue, order: Plain) -> Term:
    """A process of that many states that is close to P, for when `reduce` is not enough."""
    return term_of(Process(P).approx(order))


@builtin(_TOPIC, "report(P)", f'report(fit({_FILE}, order=2))["converged"]')
def report(P: ProcessValue) -> dict[str, Value]:
    """Of a fit or approximation: its `order`, `loglik`, `distance` and whether it `converged`."""
    return fit_reports.report(P)


@builtin(_TOPIC, "loglik(P, data)", "loglik((1), [1, 2])")
def loglik(
    P: ProcessValue,
    source: Annotated[object, _data_with_errors],
    *,
    column: Plain = None,
    censored: Plain = None,
    weights: Annotated[object, _unbracketed] = None,
) -> Number:
    """The log-likelihood of observations, given as for `fit`."""
    from ccc.fitting import model_selection

    # Making the sample checks the observations, so it is done even if it is not used.
    sample = fit_functions.sample_of(_for_library(source), column, censored, _for_library(weights))
    if not isinstance(source, list) or not accuracy.inexact_in([source, weights]):
        return model_selection.loglik(P, sample)
    flags = [bool(flag) for flag in censored] if censored else [False] * len(source)
    counts: list[Number] = [ONE] * len(source)
    if isinstance(weights, list):
        counts = [fmpq(int(x)) if isinstance(x, bool) else x for x in weights]
    return inexact_data.loglik(P, source, flags, counts)
