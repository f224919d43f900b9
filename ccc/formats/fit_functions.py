"""The library's way from data, in a file or in memory, to a process."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from ccc.api.constructors import Numeric
from ccc.api.process import Process, term_of, to_python
from ccc.base.errors import InputError
from ccc.calculus import build
from ccc.design import variations
from ccc.fitting import data_options
from ccc.fitting.data_options import DataOptions, FieldOptions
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


def sample_of(data: object, options: Mapping[str, object]) -> "Sample":
    from ccc.fitting import observations
    from ccc.formats import frames, sample_files

    given = data_options.checked(options)
    if isinstance(data, str | PathLike):
        return sample_files.read(Path(data), given)
    if "sheet" in given:
        raise InputError("sheet= is for an .xlsx file")
    if frames.is_frame(data):
        return sample_files.of_table(frames.of_frame(data), given, "the frame")
    if "column" in given:
        raise InputError("column= names a column of a file or a frame")
    if "start" not in given:
        return observations.observed(data, given)
    if data is not None:
        raise InputError("give either the times, or lists for start= and end=")
    lists = {x: given[x] for x in sample_files.ROLES if given.get(x, False) is not False}
    observations.check_pairing(lists)
    return sample_files.of_table(frames.of_lists(lists), given | {x: x for x in lists}, None)


def fit(
    data: object = None,
    order: int | None = None,
    *,
    family: str = "acyclic",
    tolerance: Numeric | None = None,
    column: str | int | None = None,
    censored: "Column | None" = None,
    weights: "Column | None" = None,
    **options: Unpack[FieldOptions],
) -> Process:
    """The most likely distribution: an acyclic phase-type one, or one of a named family.

    Parameters
    ----------
    data : array_like, str, path, frame or distribution
        Observed times; a table of them, as a file or a frame of pandas or Polars; SciPy's
        `CensoredData`; or a distribution: `ccc.weibull(...)` and the like, or any continuous one of
        `scipy.stats`. It is left out if lists are given for `lower` or `start`.
    order : int, optional
        The number of phases. Without it, that is chosen by `tolerance`, or for observations by BIC.
    family : str, optional
        "acyclic" for all acyclic distributions, "hyper-erlang" for mixtures of Erlang ones, or
        "exponential", "weibull", "lognormal" or "gamma".
    tolerance : float, optional
        Asks for the first order whose distribution function is this close everywhere. For a
        distribution it is 0.01 by default.
    column : str or int, optional
        The column of the table that holds the times.
    censored : array_like, str or int, optional
        For each time, whether the duration is only known to be longer; or a column of the table.
    weights : array_like, str or int, optional
        How often each time was observed; or a column of the table.
    **options
        `lower` and `upper` for failures between inspections, `entry` for the age at which a unit
        came under observation, and `start` and `end` for dates: each a list or a column. `unit` is
        "s", "min", "h", "d" or "y", for dates and time differences. `until` is the date on which a
        unit without an end was still running, `dates` is "dmy", "mdy" or "ymd", and `sheet` names
        one of a workbook.

    Returns
    -------
    Process
        Its `report()` says how well it fits.

    Raises
    ------
    InputError
        If a time is negative, a failure is at time 0, the data determine no fit, or both `order`
        and `tolerance` are given.

    Examples
    --------
    >>> round(ccc.fit([1, 2, 6], order=1, censored=[False, False, True]).mean(), 4)
    4.5
    >>> life = ccc.fit(
    ...     lower=[0, 100, 200, 300], upper=[100, 200, 300, None], weights=[2, 5, 7, 6],
    ...     family="weibull",
    ... )
    >>> print(life)
    weibull(2.322373993, 278.7957689)
    """
    from ccc.fitting import model_selection, target_distributions

    given = DataOptions(column=column, censored=censored, weights=weights, **options)
    target: Sample | Distribution
    if hasattr(type(data), "cdf"):
        if any(option is not None for option in given.values()):
            raise InputError("column, censored, weights and the like are for observations")
        if isinstance(data, Process):
            target = target_distributions.of_term(term_of(data))
        else:
            target = target_distributions.of_scipy(data)
    else:
        target = sample_of(data, given)
    phases = None if order is None else whole(order, "the order", least=1)
    gap = None if tolerance is None else _double(tolerance)
    fitting = partial(model_selection.fit, target, phases, family, gap)
    if isinstance(target, target_distributions.Distribution):
        return Process(fitting())
    return Process(variations.remembered(lambda: (target.digest, phases, family, gap), fitting))


def rank_fits(
    data: "Observations | None" = None, **options: Unpack[DataOptions]
) -> list[dict[str, Any]]:
    """Compares the named families, and the phase-type fit that `fit(data)` gives, by AICc.

    Parameters
    ----------
    data : array_like, str, path or frame
        Observations, as for `fit`.
    **options
        `column`, `censored`, `weights` and the other options for the data, as for `fit`.

    Returns
    -------
    list of dict
        The best comes first. Each has its `family`, its number of `parameters`, its `loglik`, its
        `aicc` and its `distance` from the data.

    Warns
    -----
    CCCWarning
        If a family is left out, since the data determine no member of it.

    Examples
    --------
    >>> best = ccc.rank_fits([31, 58, 66, 74, 80, 85, 91, 97, 104, 115])[0]
    >>> best["family"], round(best["aicc"], 2)
    ('weibull', 96.56)
    """
    from ccc.fitting import model_selection

    rows: list[dict[str, Any]] = to_python(model_selection.ranking(sample_of(data, options)))
    return rows


def loglik(
    process: Process,
    data: "Observations | None" = None,
    *,
    column: str | int | None = None,
    censored: "Column | None" = None,
    weights: "Column | None" = None,
    **options: Unpack[FieldOptions],
) -> float:
    """The log-likelihood of observations under any process.

    Parameters
    ----------
    process : Process
        The model.
    data : array_like, str, path or frame
        Observations, as for `fit`.
    column : str or int, optional
        The column of the table that holds the times.
    censored : array_like, str or int, optional
        For each time, whether the duration is only known to be longer; or a column of the table.
    weights : array_like, str or int, optional
        How often each time was observed; or a column of the table.
    **options
        `lower`, `upper`, `entry` and the other options for the data, as for `fit`.

    Returns
    -------
    float
        The weighted sum of log f over the failures, of log S over the censored times and of the
        logarithm of its chance over each interval, less that of log S over the late entries.

    Examples
    --------
    >>> round(ccc.loglik(ccc.exp(1), [1, 2, 6]), 6)
    -9.0
    """
    from ccc.fitting import scoring

    given = DataOptions(column=column, censored=censored, weights=weights, **options)
    score = scoring.loglik(term_of(process), sample_of(data, given))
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
