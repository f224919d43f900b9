"""The library's way from data, in a file or in memory, to a process."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

from ccc.api.constructors import Numeric
from ccc.api.process import Process, term_of
from ccc.base.errors import InputError
from ccc.calculus import build
from ccc.numbers import accuracy, reals
from ccc.numbers.rationals import rational, to_float, whole

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import ArrayLike

    from ccc.fitting.target_distributions import Distribution
    from ccc.fitting.weighted_sample import Sample

    Observations: TypeAlias = ArrayLike | Iterable[Numeric] | PathLike[str]
    """Times, or the name of a file of them."""
    Column: TypeAlias = ArrayLike | Iterable[Numeric]
    """A number for each time, or the name or number of a column of the file."""


def sample_of(
    data: object, column: object = None, censored: object = None, weights: object = None
) -> "Sample":
    from ccc.fitting import observations
    from ccc.formats import sample_files

    if isinstance(data, str | PathLike):
        if not (_names_a_column(column) and _names_a_column(censored) and _names_a_column(weights)):
            raise InputError("for a file, column, censored and weights name its columns")
        return observations.observed(*sample_files.read(Path(data), column, censored, weights))
    if column is not None:
        raise InputError("column= names a column of a file")
    return observations.observed(
        data, None if censored is False else censored, None if weights is False else weights
    )


def _names_a_column(given: object) -> TypeGuard[str | int | None]:
    return isinstance(given, str | int | None) and given is not True


def fit(
    data: object,
    order: int | None = None,
    *,
    family: str = "acyclic",
    tolerance: Numeric | None = None,
    column: str | int | None = None,
    censored: "Column | None" = None,
    weights: "Column | None" = None,
) -> Process:
    """The most likely acyclic phase-type distribution.

    Parameters
    ----------
    data : array_like, str, path or distribution
        Observed times, the name of a file of them, or a distribution: `ccc.weibull(...)` and the
        like, or any continuous one of `scipy.stats`.
    order : int, optional
        The number of phases. Without it, that is chosen by `tolerance`, or for observations by BIC.
    family : {"acyclic", "hyper-erlang"}, optional
        All acyclic distributions, or only mixtures of Erlang distributions.
    tolerance : float, optional
        Asks for the first order whose distribution function is this close everywhere. For a
        distribution it is 0.01 by default.
    column : str or int, optional
        The column of the file that holds the times.
    censored : array_like, str or int, optional
        For each time, whether the duration is only known to be longer; or a column of the file.
    weights : array_like, str or int, optional
        How often each time was observed; or a column of the file.

    Returns
    -------
    Process
        Its `report()` says how well it fits.

    Raises
    ------
    InputError
        If a time is negative, a failure is at time 0, every time is censored, or both `order` and
        `tolerance` are given.

    Examples
    --------
    >>> round(ccc.fit([1, 2, 6], order=1).mean(), 4)
    3.0
    >>> round(ccc.fit([1, 2, 6], order=1, censored=[False, False, True]).mean(), 4)
    4.5
    """
    from ccc.fitting import model_selection, target_distributions

    target: Sample | Distribution
    if hasattr(data, "cdf"):
        if any(option is not None for option in (column, censored, weights)):
            raise InputError("column, censored and weights are for observations")
        if isinstance(data, Process):
            target = target_distributions.of_term(term_of(data))
        else:
            target = target_distributions.of_scipy(data)
    else:
        target = sample_of(data, column, censored, weights)
    phases = None if order is None else whole(order, "the order", least=1)
    gap = None if tolerance is None else _double(tolerance)
    return Process(model_selection.fit(target, phases, family, gap))


def loglik(
    process: Process,
    data: "Observations",
    *,
    column: str | int | None = None,
    censored: "Column | None" = None,
    weights: "Column | None" = None,
) -> float:
    """The log-likelihood of observations under any process.

    Parameters
    ----------
    process : Process
        The model.
    data : array_like, str or path
        Observed times, or the name of a file of them.
    column : str or int, optional
        The column of the file that holds the times.
    censored : array_like, str or int, optional
        For each time, whether the duration is only known to be longer; or a column of the file.
    weights : array_like, str or int, optional
        How often each time was observed; or a column of the file.

    Returns
    -------
    float
        The weighted sum of log f over the failures, and of log S over the censored times.

    Examples
    --------
    >>> round(ccc.loglik(ccc.exp(1), [1, 2, 6]), 6)
    -9.0
    """
    from ccc.fitting import model_selection

    score = model_selection.loglik(term_of(process), sample_of(data, column, censored, weights))
    accuracy.tell(score)
    return reals.to_float(score)


def fit_moments(m1: Numeric, m2: Numeric, m3: Numeric | None = None) -> Process:
    """The acyclic process of least order with given moments, to 14 digits.

    Parameters
    ----------
    m1 : number
        The mean, E[X].
    m2 : number
        E[X²], which is not the variance.
    m3 : number, optional
        E[X³].

    Returns
    -------
    Process
        It has those moments.

    Raises
    ------
    InputError
        If no phase-type distribution has them.

    Examples
    --------
    >>> fitted = ccc.fit_moments(2, 5)
    >>> fitted.states, round(fitted.var(), 6)
    (4, 1.0)
    """
    from ccc.fitting import moment_matching

    third = None if m3 is None else rational(m3, "a moment")
    return Process(
        build.series(
            moment_matching.matching(rational(m1, "a moment"), rational(m2, "a moment"), third)
        )
    )


def _double(value: object) -> float:
    return to_float(rational(value, "a parameter"))
