"""Built-ins that fit a process to data or to a distribution."""

from fractions import Fraction
from typing import Annotated, Any

from flint import fmpq

from ccc.api.process import Process, term_of
from ccc.calculus.terms import Term
from ccc.fitting import fit_reports
from ccc.fitting.data_options import DataOptions, FieldOptions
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
    """With its numbers bare. A list may hold only numbers, truth values and texts, such as dates."""
    if isinstance(value, list):
        return [x if isinstance(x, bool | str) else values.number(x) for x in value]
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
    return file_names.resolve(value) if isinstance(value, str) else _plain(_without_texts(value))


def _data_with_errors(value: object) -> object:
    return file_names.resolve(value) if isinstance(value, str) else _without_texts(value)


def _without_texts(value: object) -> object:
    for item in value if isinstance(value, list) else ():
        if isinstance(item, str):
            raise values.mismatch("a number", item)
    return _unbracketed(value)


def _moment(value: object) -> Fraction:
    number = values.number(value)
    inexact_data.admit([number])
    if not isinstance(number, fmpq):
        number = reals.rounded(number, _DIGITS_OF_A_MOMENT)
    return to_fraction(number)


Plain = Annotated[Any, _plain]
Data = Annotated[Any, _data]
FieldOption = Annotated[Any, _plain, FieldOptions]
DataOption = Annotated[Any, _plain, DataOptions]
Moment = Annotated[Fraction, _moment]


@builtin(_TOPIC, "fit(data, order=n)", "states(fit(weibull(2, 1), order=4))")
def fit(
    source: Data = None,
    order: Plain = None,
    *,
    family: Text = "acyclic",
    tolerance: Plain = None,
    column: Plain = None,
    censored: Plain = None,
    weights: Plain = None,
    **options: FieldOption,
) -> Term:
    """The most likely process for a file, a list of times or a distribution. It is phase-type,
    unless `family` is "exponential", "weibull", "lognormal" or "gamma"."""
    options |= {"column": column, "censored": censored, "weights": weights}
    return term_of(fit_functions.fit(source, order, family=family, tolerance=tolerance, **options))


@builtin(_TOPIC, "rank_fits(data)", f'rank_fits({_FILE})[1]["family"]')
def rank_fits(source: Data = None, **options: DataOption) -> list[dict[str, str | fmpq | float]]:
    """A table of the named families and the best phase-type fit, by AICc; the best comes first."""
    from ccc.fitting import model_selection

    return model_selection.ranking(fit_functions.sample_of(source, options))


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
    """Of a fit or approximation: its `loglik`, its `distance`, whether it `converged`, and its
    `order` or else its `family` and `parameters`."""
    return fit_reports.report(P)


@builtin(_TOPIC, "loglik(P, data)", "loglik((1), [1, 2])")
def loglik(
    P: ProcessValue,
    source: Annotated[object, _data_with_errors] = None,
    *,
    column: Plain = None,
    censored: Plain = None,
    weights: Annotated[object, _unbracketed] = None,
    **options: FieldOption,
) -> Number:
    """The log-likelihood of observations, given as for `fit`."""
    from ccc.fitting import scoring

    # Making the sample checks the observations, so it is done even if it is not used.
    given = {"column": column, "censored": censored, "weights": _for_library(weights), **options}
    sample = fit_functions.sample_of(_for_library(source), given)
    inexact = accuracy.inexact_in([source, weights])
    if not isinstance(source, list) or not inexact or options:
        inexact_data.admit(inexact)
        return scoring.loglik(P, sample)
    flags = [bool(flag) for flag in censored] if censored else [False] * len(source)
    counts: list[Number] = [ONE] * len(source)
    if isinstance(weights, list):
        counts = [fmpq(int(x)) if isinstance(x, bool) else x for x in weights]
    return inexact_data.loglik(P, source, flags, counts)
