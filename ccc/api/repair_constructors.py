"""The library's functions for parts that come back up."""

from ccc.api.constructors import Numeric
from ccc.api.process import Process, term_of
from ccc.calculus import repairs


def repairable(life: Process, repair: Process) -> Process:
    """A part that is up for its life, down for its repair, then as new, and so on.

    It stays one under `minimum`, `maximum`, `atleast`, `spare`, `crews`, `scale` and `event`. As a
    duration, such a system ends when it is first down.

    Parameters
    ----------
    life, repair : Process
        Any that have no shared event.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If one has an event, or if neither takes any time.

    Examples
    --------
    >>> pump = ccc.repairable(ccc.exp(mean=1000), ccc.exp(mean=10))
    >>> station = ccc.atleast(2, pump, pump, pump)
    >>> station.mean(), station.unavailability(float("inf"), exact=True)
    (17500.0, Fraction(301, 1030301))
    """
    return Process(repairs.repairable(term_of(life), term_of(repair)))


def tested(life: Process, interval: Numeric, first: Numeric | None = None) -> Process:
    """A part that stays down until its next test. Each test leaves it as new.

    Parameters
    ----------
    life : Process
        Any that has no shared event.
    interval : number
        The time between two tests.
    first : number, optional
        The time of the first test. By default it is one interval.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If the interval is not positive, or the life has an event.

    Examples
    --------
    >>> valve = ccc.tested(ccc.exp(2e-6), interval=8760)
    >>> round(valve.unavailability(over=8760), 6)
    0.008709
    """
    return Process(repairs.tested(term_of(life), interval, first))


def crews(system: Process, n: int) -> Process:
    """A system in which at most n repairs go on at once, in the order of failure.

    Parameters
    ----------
    system : Process
        One with repair, and without crews of its own.
    n : int
        At least 1.

    Returns
    -------
    Process

    Raises
    ------
    InputError
        If there is no crew, or the system has no repair or has crews already.

    Examples
    --------
    >>> unit = ccc.repairable(ccc.exp(1), ccc.exp(9))
    >>> ccc.crews(ccc.maximum(unit, unit), 1).unavailability(float("inf"), exact=True)
    Fraction(2, 101)
    """
    return Process(repairs.crews(term_of(system), n))
