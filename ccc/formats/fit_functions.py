"""The library's way from data, in a file or in memory, to a process."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccc.analysis.constructors import Numeric
from ccc.analysis.process import Process, term_of
from ccc.calculus import build
from ccc.errors import InputError
from ccc.numbers import accuracy, reals
from ccc.numbers.rationals import rational, to_float, whole

if TYPE_CHECKING:
    from ccc.analysis.targets import Distribution
    from ccc.phasetype.fitting.sample import Sample


def sample_of(data: Any, column: Any = None, censored: Any = None, weights: Any = None) -> "Sample":
    from ccc.analysis import observations
    from ccc.formats import samples

    if isinstance(data, str | PathLike):
        if not all(
            isinstance(x, str | int | None) and x is not True for x in (column, censored, weights)
        ):
            raise InputError("for a file, column, censored and weights name its columns")
        return observations.observed(*samples.read(Path(data), column, censored, weights))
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
    from ccc.analysis import fitting, targets

    target: Sample | Distribution
    if isinstance(data, Process):
        raise InputError("this is a process already; approx gives a smaller one")
    if isinstance(data, targets.Distribution) or hasattr(data, "cdf"):
        if any(option is not None for option in (column, censored, weights)):
            raise InputError("column, censored and weights are for observations")
        target = data if isinstance(data, targets.Distribution) else targets.of_scipy(data)
    else:
        target = sample_of(data, column, censored, weights)
    phases = None if order is None else whole(order, "the order", least=1)
    gap = None if tolerance is None else _double(tolerance)
    return Process(fitting.fit(target, phases, family, gap))


def loglik(
    process: Process,
    data: Any,
    *,
    column: str | int | None = None,
    censored: Any = None,
    weights: Any = None,
) -> float:
    """The log-likelihood of observations, given as for `fit`, under any process."""
    from ccc.analysis import fitting

    score = fitting.loglik(term_of(process), sample_of(data, column, censored, weights))
    accuracy.tell(score)
    return reals.to_float(score)


def fit_moments(m1: Numeric, m2: Numeric, m3: Numeric | None = None) -> Process:
    """The acyclic process of least order with E[X], E[X²] and, if given, E[X³], to 14 digits."""
    from ccc.phasetype.fitting import moments

    third = None if m3 is None else rational(m3, "a moment")
    return Process(
        build.series(moments.matching(rational(m1, "a moment"), rational(m2, "a moment"), third))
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
    from ccc.analysis import targets

    made: Distribution = getattr(targets, name)(*map(_double, parameters))
    return made


def _double(value: object) -> float:
    return to_float(rational(value, "a parameter"))
