"""Built-ins that fit a process to data or to a distribution."""

from typing import Annotated, Any

from flint import fmpq

from ccc.api.process import Process, term_of
from ccc.calculus.terms import Term
from ccc.fitting import fit_reports
from ccc.formats import fit_functions
from ccc.language import file_names, values
from ccc.language.builtins.builtin_table import ProcessValue, Text, builtin
from ccc.numbers import reals
from ccc.numbers.reals import Number

_TOPIC = "Fit"
_FILE = '"examples/failures.csv"'


def _plain(value: Any) -> Any:
    """As the library takes it."""
    if isinstance(value, list):
        return [item if isinstance(item, bool) else _plain(values.number(item)) for item in value]
    if isinstance(value, values.Bracketed) or values.is_number(value):
        number = values.number(value)
        return (
            int(number.p) if isinstance(number, fmpq) and number.q == 1 else reals.to_float(number)
        )
    return Process(value) if isinstance(value, Term) else value


Plain = Annotated[Any, _plain]
Data = Annotated[
    Any, lambda value: file_names.resolve(value) if isinstance(value, str) else _plain(value)
]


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
def fit_moments(
    m1: Annotated[Any, values.number],
    m2: Annotated[Any, values.number],
    m3: Annotated[Any, values.number] = None,
) -> Term:
    """The process of least order with these first two or three moments."""
    given: list[Any] = [
        m if m is None or isinstance(m, fmpq) else reals.rounded(m, 20) for m in (m1, m2, m3)
    ]
    return term_of(fit_functions.fit_moments(*given))


@builtin("Transform", "approx(P, order)", "states(approx(erl(3, 1) || erl(3, 2), 4))")
def approx(P: ProcessValue, order: Plain) -> Term:
    """A process of that many states that is close to P, for when `reduce` is not enough."""
    return term_of(Process(P).approx(order))


@builtin(_TOPIC, "report(P)", f'report(fit({_FILE}, order=2))["converged"]')
def report(P: ProcessValue) -> dict[str, Any]:
    """Of a fit or approximation: its `order`, `loglik`, `distance` and whether it `converged`."""
    return fit_reports.report(P)


@builtin(_TOPIC, "loglik(P, data)", "loglik((1), [1, 2])")
def loglik(
    P: ProcessValue,
    source: Data,
    *,
    column: Plain = None,
    censored: Plain = None,
    weights: Plain = None,
) -> Number:
    """The log-likelihood of observations, given as for `fit`."""
    from ccc.fitting import model_selection

    return model_selection.loglik(P, fit_functions.sample_of(source, column, censored, weights))


@builtin(_TOPIC, "weibull(shape, scale)", "weibull(2, 1)")
def weibull(shape: Plain, scale: Plain) -> Any:
    """A distribution to fit: F(t) = 1 - exp(-(t/scale)^shape)."""
    return fit_functions.weibull(shape, scale)


@builtin(_TOPIC, "lognormal(mu, sigma)", "lognormal(0, 0.5)")
def lognormal(mu: Plain, sigma: Plain) -> Any:
    """A distribution to fit, whose logarithm has the mean mu and the deviation sigma."""
    return fit_functions.lognormal(mu, sigma)


@builtin(_TOPIC, "gamma(shape, rate)", "gamma(2.5, 1)")
def gamma(shape: Plain, rate: Plain) -> Any:
    """A distribution to fit, of mean shape/rate."""
    return fit_functions.gamma(shape, rate)


@builtin(_TOPIC, "uniform(a, b)", "uniform(1, 3)")
def uniform(a: Plain, b: Plain) -> Any:
    """A distribution to fit."""
    return fit_functions.uniform(a, b)
