"""The library's functions for durations that need not be phase-type."""

from ccc.api.constructors import Numeric
from ccc.api.process import Process, term_of
from ccc.calculus import durations, scipy_durations


def weibull(shape: Numeric, scale: Numeric) -> Process:
    """A Weibull life, with F(t) = 1 − exp(−(t/scale)^shape).

    Parameters
    ----------
    shape : number
        Positive. Above 1 the hazard rate rises, and below 1 it falls.
    scale : number
        The time by which a share of 1 − 1/e has finished.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If a parameter is not positive.

    Examples
    --------
    >>> round(ccc.weibull(2, 100).mean(), 1)
    88.6
    """
    return Process(durations.weibull(shape, scale))


def lognormal(mu: Numeric, sigma: Numeric) -> Process:
    """A duration whose logarithm is normally distributed.

    Parameters
    ----------
    mu : number
        The mean of the logarithm, so that the median is e^mu.
    sigma : number
        Its standard deviation.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If sigma is not positive.

    Examples
    --------
    >>> round(ccc.lognormal(0, 0.5).median(), 9)
    1.0
    """
    return Process(durations.lognormal(mu, sigma))


def gamma(shape: Numeric, rate: Numeric) -> Process:
    """A gamma distribution. With a whole shape it is an Erlang time, and stays exact.

    Parameters
    ----------
    shape : number
        Positive.
    rate : number
        The mean is shape/rate.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If a parameter is not positive.

    Examples
    --------
    >>> ccc.gamma(2.5, 2).mean(exact=True)
    Fraction(5, 4)
    """
    return Process(durations.gamma(shape, rate))


def uniform(a: Numeric, b: Numeric) -> Process:
    """Any time from a to b, all equally likely.

    Parameters
    ----------
    a : number
        The shortest time.
    b : number
        The longest time.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        Unless 0 ≤ a < b.

    Examples
    --------
    >>> ccc.uniform(1, 3).var(exact=True)
    Fraction(1, 3)
    """
    return Process(durations.uniform(a, b))


def fixed(time: Numeric) -> Process:
    """A duration that is always the same.

    Parameters
    ----------
    time : number
        How long it takes.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If the time is negative.

    Examples
    --------
    >>> ccc.minimum(ccc.exp(1), ccc.fixed(2)).cdf(2)
    1.0
    """
    return Process(durations.fixed(time))


def triangular(low: Numeric, mode: Numeric, high: Numeric) -> Process:
    """A three-point estimate whose density is a triangle.

    Parameters
    ----------
    low : number
        The shortest time, 0 or more.
    mode : number
        The likeliest time.
    high : number
        The longest time.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        Unless 0 ≤ low ≤ mode ≤ high.

    Examples
    --------
    >>> ccc.triangular(1, 2, 9).mean()
    4.0
    """
    return Process(durations.three_point("triangular", low, mode, high))


def pert(low: Numeric, mode: Numeric, high: Numeric) -> Process:
    """A three-point estimate as a beta distribution, of mean (low + 4·mode + high)/6.

    Parameters
    ----------
    low : number
        The shortest time, 0 or more.
    mode : number
        The likeliest time.
    high : number
        The longest time.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        Unless 0 ≤ low ≤ mode ≤ high.

    Examples
    --------
    >>> ccc.pert(1, 2, 9).mean()
    3.0
    """
    return Process(durations.three_point("pert", low, mode, high))


def scale(process: Process, factor: Numeric) -> Process:
    """A process that takes so many times as long.

    Parameters
    ----------
    process : Process
        Any that has no shared event.
    factor : number
        Positive.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If the factor is not positive, or the process has an event.

    Examples
    --------
    >>> ccc.scale(ccc.hypo(2, 3), 60).mean(exact=True)
    Fraction(50, 1)
    """
    return Process(durations.scale(term_of(process), factor))


def remaining(process: Process, age: Numeric) -> Process:
    """What is left of a process, given that it has not finished by an age.

    Parameters
    ----------
    process : Process
        Any that has no shared event.
    age : number
        The time for which it has already run.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If it is always over by that age, or has an event.

    Examples
    --------
    >>> round(ccc.remaining(ccc.weibull(2, 1000), 2000).mean(), 4)
    226.3385
    """
    return Process(durations.remaining(term_of(process), age))


def duration(distribution: object) -> Process:
    """A distribution of SciPy as a process.

    An exponential, gamma, Weibull, lognormal, uniform or triangular one becomes that of the language.
    Any other can be pickled, but not saved as text.

    Parameters
    ----------
    distribution : frozen distribution or random variable of scipy.stats
        A continuous one that is never negative.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If it is discrete, lacks its parameters, or can be negative.

    Examples
    --------
    >>> from scipy import stats
    >>> round(ccc.maximum(ccc.duration(stats.lomax(3)), ccc.fixed(1)).mean(), 9)
    1.125
    """
    return Process(scipy_durations.term_of(distribution))
