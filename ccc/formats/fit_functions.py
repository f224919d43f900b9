"""The library's way from data, in a file or in memory, to a process."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccc.api.constructors import Numeric
from ccc.api.process import Process, term_of
from ccc.base.errors import InputError
from ccc.calculus import build
from ccc.numbers import accuracy, reals
from ccc.numbers.rationals import rational, to_float, whole

if TYPE_CHECKING:
    from ccc.fitting.target_distributions import Distribution
    from ccc.fitting.weighted_sample import Sample


def sample_of(data: Any, column: Any = None, censored: Any = None, weights: Any = None) -> "Sample":
    from ccc.fitting import observations
    from ccc.formats import sample_files

    if isinstance(data, str | PathLike):
        if not all(
            isinstance(x, str | int | None) and x is not True for x in (column, censored, weights)
        ):
            raise InputError("for a file, column, censored and weights name its columns")
        return observations.observed(*sample_files.read(Path(data), column, censored, weights))
    if column is not None:
        raise InputError("column= names a column of a file")
    return observations.observed(
        data, None if censored is False else censored, None if weights is False else weights
    )


def fit(
    data: Any,
    order: int | None = None,
    *,
    family: str = "acyclic",
    tolerance: Numeric | None = None,
    column: str | int | None = None,
    censored: Any = None,
    weights: Any = None,
) -> Process:
    """The most likely acyclic phase-type distribution; see its `report()`.

    `data` is a list of times, the name of a file, or a distribution: `ccc.weibull(...)` and the
    like, or any continuous one of `scipy.stats`. Without `order`, that is chosen by BIC, or as the
    first whose distribution function is within `tolerance` everywhere. `censored` and `weights` are
    lists, or name columns of the file.
    """
    from ccc.fitting import model_selection, target_distributions

    target: Sample | Distribution
    if isinstance(data, Process):
        raise InputError("this is a process already; approx gives a smaller one")
    if isinstance(data, target_distributions.Distribution) or hasattr(data, "cdf"):
        if any(option is not None for option in (column, censored, weights)):
            raise InputError("column, censored and weights are for observations")
        target = (
            data
            if isinstance(data, target_distributions.Distribution)
            else target_distributions.of_scipy(data)
        )
    else:
        target = sample_of(data, column, censored, weights)
    phases = None if order is None else whole(order, "the order", least=1)
    gap = None if tolerance is None else _double(tolerance)
    return Process(model_selection.fit(target, phases, family, gap))


def loglik(
    process: Process,
    data: Any,
    *,
    column: str | int | None = None,
    censored: Any = None,
    weights: Any = None,
) -> float:
    """The log-likelihood of observations, given as for `fit`, under any process."""
    from ccc.fitting import model_selection

    score = model_selection.loglik(term_of(process), sample_of(data, column, censored, weights))
    accuracy.tell(score)
    return reals.to_float(score)


def fit_moments(m1: Numeric, m2: Numeric, m3: Numeric | None = None) -> Process:
    """The acyclic process of least order with E[X], E[X²] and, if given, E[X³], to 14 digits."""
    from ccc.fitting import moment_matching

    third = None if m3 is None else rational(m3, "a moment")
    return Process(
        build.series(
            moment_matching.matching(rational(m1, "a moment"), rational(m2, "a moment"), third)
        )
    )


def weibull(shape: Numeric, scale: Numeric) -> "Distribution":
    """For `fit`: F(t) = 1 − exp(−(t/scale)^shape)."""
    return _distribution("weibull", shape, scale)


def lognormal(mu: Numeric, sigma: Numeric) -> "Distribution":
    """For `fit`: its logarithm is normal, with mean mu and deviation sigma."""
    return _distribution("lognormal", mu, sigma)


def gamma(shape: Numeric, rate: Numeric) -> "Distribution":
    """For `fit`: the gamma distribution, of mean shape/rate."""
    return _distribution("gamma", shape, rate)


def uniform(a: Numeric, b: Numeric) -> "Distribution":
    """For `fit`: uniform between a and b."""
    return _distribution("uniform", a, b)


def _distribution(name: str, *parameters: Numeric) -> "Distribution":
    from ccc.fitting import target_distributions

    made: Distribution = getattr(target_distributions, name)(*map(_double, parameters))
    return made


def _double(value: object) -> float:
    return to_float(rational(value, "a parameter"))
