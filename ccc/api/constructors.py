"""The functions that build a `Process`.

A number is an int, a float, a Fraction, a Decimal or a text such as "1/3". A float means its
shortest decimal spelling, so 0.1 is exactly 1/10.
"""

import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

from ccc.api.process import Process, tail_of, term_of
from ccc.base.errors import InputError
from ccc.calculus import build, recursion, terms
from ccc.numbers.formulas import symbol

Numeric: TypeAlias = int | float | Fraction | Decimal | str

stop = Process(terms.STOP)
"""The process that takes no time.

Examples
--------
>>> ccc.stop.cdf(0)
1.0
"""


never = Process(terms.NEVER)
"""The process that does not finish.

Examples
--------
>>> ccc.never.mean()
inf
"""


def symbols(names: str) -> Any:
    """Positive SymPy symbols to use as rates.

    Parameters
    ----------
    names : str
        Identifiers, separated by spaces or commas.

    Returns
    -------
    Symbol or tuple of Symbol
        One symbol for one name, and otherwise a tuple.

    Raises
    ------
    InputError
        If a name is not an identifier.

    Examples
    --------
    >>> a, b = ccc.symbols("a b")
    >>> ccc.minimum(ccc.exp(a), ccc.exp(b)).mean()
    1/(a + b)
    """
    if not isinstance(names, str) or not all(
        map(str.isidentifier, names.replace(",", " ").split())
    ):
        raise InputError('expected names in one text, such as "a b"')
    made = tuple(symbol(name).expression for name in names.replace(",", " ").split())
    return made[0] if len(made) == 1 else made


def exp(rate: Numeric | None = None, *, mean: Numeric | None = None) -> Process:
    """An exponential delay, `(rate)` in the language.

    Parameters
    ----------
    rate : number or SymPy expression
        Positive: one over the mean. A number is an int, a float, a Fraction, a Decimal or a text
        such as "1/3". A float means its shortest decimal spelling, so 0.1 is exactly 1/10.
    mean : number or SymPy expression, optional
        Instead of the rate.

    Returns
    -------
    Process
        The delay, which has one state.

    Raises
    ------
    InputError
        If the rate is not positive.

    Examples
    --------
    >>> ccc.exp(4).mean()
    0.25
    """
    return Process(build.exponential(rate, mean))


def erlang(k: int, rate: Numeric | None = None, *, mean: Numeric | None = None) -> Process:
    """k exponential delays of one rate in sequence.

    Parameters
    ----------
    k : int
        The number of delays.
    rate : number, optional
        The rate of each.
    mean : number, optional
        The mean of their sum, in place of `rate`.

    Returns
    -------
    Process
        Their sum, which has k states.

    Raises
    ------
    InputError
        Unless exactly one of `rate` and `mean` is given, and is positive.

    Examples
    --------
    >>> ccc.erlang(3, 2).mean()
    1.5
    >>> ccc.erlang(100, mean=5).std()
    0.5
    """
    return Process(build.erlang(k, rate, mean))


def hypo(*rates: Numeric | Iterable[Numeric]) -> Process:
    """Delays of these rates in sequence.

    Parameters
    ----------
    *rates : number
        Several arguments, or one list of them.

    Returns
    -------
    Process
        The hypoexponential distribution, with a state for each rate.

    Examples
    --------
    >>> ccc.hypo(1, 2, 4).mean()
    1.75
    """
    return Process(build.hypoexponential(_spread(rates)))


def cox(ending: Numeric, onward: Numeric, rest: Process) -> Process:
    """A phase that ends the process or leads on, `(ending) <| (onward) rest` in the language.

    Parameters
    ----------
    ending : number
        The rate at which it finishes from this phase.
    onward : number
        The rate at which it goes on into `rest`.
    rest : Process
        What follows.

    Returns
    -------
    Process
        It has one state more than `rest`.

    Examples
    --------
    >>> ccc.cox(1, 3, ccc.exp(1)).mean()  # 1/4 in the phase, and 1 more three times in four
    1.0
    """
    return Process(build.disabling(ending, onward, tail_of(rest)))


def sequence(*processes: Process | Iterable[Process]) -> Process:
    """One after the other, `P . Q` in the language.

    Parameters
    ----------
    *processes : Process
        Several arguments, or one list of them. They run from left to right.

    Returns
    -------
    Process
        The sum of the durations.

    Examples
    --------
    >>> ccc.sequence(ccc.exp(1), ccc.exp(2)).mean()
    1.5
    """
    return Process(recursion.sequence(map(tail_of, _spread(processes))))


def minimum(*processes: Process | Iterable[Process]) -> Process:
    """A race, `P + Q` in the language.

    Parameters
    ----------
    *processes : Process
        Several arguments, or one list of them. Each is an independent copy, unless it is an
        `event`.

    Returns
    -------
    Process
        It finishes with the first of them.

    Examples
    --------
    >>> ccc.minimum(ccc.exp(1), ccc.exp(3)).mean()
    0.25
    """
    return Process(build.chained(terms.Race, map(term_of, _spread(processes))))


def maximum(*processes: Process | Iterable[Process]) -> Process:
    """All at once, `P || Q` in the language.

    Parameters
    ----------
    *processes : Process
        Several arguments, or one list of them. Each is an independent copy, unless it is an
        `event`.

    Returns
    -------
    Process
        It finishes with the last of them.

    Examples
    --------
    >>> ccc.maximum([ccc.exp(1)] * 3).mean(exact=True)
    Fraction(11, 6)
    """
    return Process(build.chained(terms.Parallel, map(term_of, _spread(processes))))


def mix(*branches: tuple[Numeric, Process] | Iterable[tuple[Numeric, Process]]) -> Process:
    """One of several processes, chosen at the start.

    Parameters
    ----------
    *branches : tuple of (number, Process)
        Pairs of a probability and a process: several arguments, or one list of them.

    Returns
    -------
    Process
        The mixture.

    Raises
    ------
    InputError
        If a branch is no such pair, or the weights are not probabilities that sum to 1.

    Examples
    --------
    >>> ccc.mix((0.3, ccc.exp(1)), (0.7, ccc.exp(2))).mean()
    0.65
    """
    given: list[object] = list(branches)
    if len(given) == 1 and not _is_branch(given[0]):
        given = _listed(given[0], "the branches")
    pairs = [pair for pair in given if _is_branch(pair)]
    if len(pairs) < len(given):
        raise InputError("each branch of a mixture is a pair (weight, process)")
    return Process(build.mixture((weight, tail_of(branch)) for weight, branch in pairs))


def bidiagonal(initial: Iterable[Numeric], rates: Iterable[Numeric]) -> Process:
    """Phases in a row, which can be entered anywhere and are left at the end.

    Parameters
    ----------
    initial : list of numbers
        The probability of starting in each phase. What that leaves over is mass at zero.
    rates : list of numbers
        The rate of each phase.

    Returns
    -------
    Process
        The time until the last phase is left.

    Raises
    ------
    InputError
        If the lists differ in length, or `initial` sums to more than 1.

    Examples
    --------
    >>> ccc.bidiagonal([0.5, 0.5], [1, 2]).mean()
    1.0
    """
    return Process(build.bidiagonal(_listed(initial, "initial"), _listed(rates, "rates")))


def ph(initial: Iterable[Numeric], generator: Iterable[Iterable[Numeric]]) -> Process:
    """The phase-type representation (α, A).

    Floats in α that miss 1 by rounding alone sum to 1, and such a row of A sums to 0.

    Parameters
    ----------
    initial : array_like
        α, the probability of starting in each state. What it leaves over is mass at zero.
    generator : array_like or sparse matrix
        A, the generator among the transient states. It may have cycles. What a row lacks to sum to
        0 is the rate of finishing from that state.

    Returns
    -------
    Process
        The time until absorption.

    Raises
    ------
    InputError
        If the shapes differ, a rate is negative, or a row sums to more than 0.

    Examples
    --------
    >>> ccc.ph([1, 0], [[-2, 2], [3, -4]]).mean()
    3.0
    """
    dense = generator.toarray() if hasattr(generator, "toarray") else generator
    if hasattr(dense, "getA"):  # a numpy.matrix, whose rows would be matrices again
        dense = dense.getA()
    rows = [_listed(row, "a row of the generator") for row in _listed(dense, "the generator")]
    return Process(build.phase_type(_listed(initial, "initial"), rows))


def excess(process: Process, r: Numeric) -> Process:
    """The time by which a process overruns r: max(P − r, 0).

    Parameters
    ----------
    process : Process
        P, the duration.
    r : number
        The time that is allowed. It is not negative.

    Returns
    -------
    Process
        It is 0 with the probability that P has finished by r.

    Examples
    --------
    >>> round(ccc.excess(ccc.exp(1), 2).mean(), 6)
    0.135335
    """
    return Process(build.excess(term_of(process), r))


def event(process: Process, name: str = "A") -> Process:
    """One shared instant: every use of the result is the same random time, not a copy.

    Parameters
    ----------
    process : Process
        The time at which the event happens.
    name : str, optional
        An identifier, for printing, `cutsets` and `importance`. Each call makes a new event,
        whatever its name.

    Returns
    -------
    Process
        The event.

    Raises
    ------
    InputError
        If the name is not an identifier.

    Examples
    --------
    >>> power = ccc.event(ccc.exp(1), "power")
    >>> ccc.maximum(power, power).mean()
    1.0
    >>> ccc.maximum(ccc.exp(1), ccc.exp(1)).mean()
    1.5
    """
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError("the name of an event must be an identifier")
    return Process(build.event(name, os.urandom(16).hex(), term_of(process)))


def atleast(k: int, *processes: Process | Iterable[Process]) -> Process:
    """A voting gate, which finishes with the k-th of the processes to finish.

    Parameters
    ----------
    k : int
        How many must have finished.
    *processes : Process
        Several arguments, or one list of them. Each is an independent copy, unless it is an
        `event`.

    Returns
    -------
    Process
        The k-th smallest of the durations.

    Examples
    --------
    >>> ccc.atleast(2, [ccc.exp(1)] * 3).mean(exact=True)
    Fraction(5, 6)
    """
    return Process(build.at_least(k, map(term_of, _spread(processes))))


def pand(*processes: Process | Iterable[Process]) -> Process:
    """A priority AND: finishes with the last, if they finish from left to right.

    Parameters
    ----------
    *processes : Process
        Several arguments, or one list of them. A tie counts as in order.

    Returns
    -------
    Process
        It never finishes if they do so in another order.

    Examples
    --------
    >>> ccc.pand(ccc.exp(1), ccc.exp(3)).cdf(float("inf"))
    0.25
    """
    return Process(build.priority("pand", map(term_of, _spread(processes))))


def por(*processes: Process | Iterable[Process]) -> Process:
    """A priority OR: finishes with the leftmost, unless another finishes before it.

    Parameters
    ----------
    *processes : Process
        Several arguments, or one list of them. Each is an independent copy, unless it is an
        `event`.

    Returns
    -------
    Process
        It never finishes if another comes first.

    Examples
    --------
    >>> ccc.por(ccc.exp(3), ccc.exp(1)).cdf(float("inf"))
    0.75
    """
    return Process(build.priority("por", map(term_of, _spread(processes))))


def spare(*processes: Process | Iterable[Process], dormancy: Numeric = 0) -> Process:
    """A unit, and then each of its spares that is left.

    Parameters
    ----------
    *processes : Process
        Several arguments, or one list of them. The first is in use at the start.
    dormancy : number, optional
        A waiting spare ages at this share of its speed: 0 for a cold one, and 1 for a hot one.

    Returns
    -------
    Process
        It finishes when no unit is left.

    Examples
    --------
    >>> ccc.spare(ccc.exp(1), ccc.exp(1)).mean()
    2.0
    >>> ccc.spare(ccc.exp(1), ccc.exp(1), dormancy=1).mean()
    1.5
    """
    return Process(build.spare(map(term_of, _spread(processes)), dormancy))


def _is_branch(value: object) -> TypeGuard[tuple[object, Process]]:
    return isinstance(value, tuple | list) and len(value) == 2 and isinstance(value[1], Process)


def _listed(values: object, what: str) -> list[object]:
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise InputError(f"{what} must be a list, not {type(values).__name__}")
    return list(values)


def _spread(arguments: tuple[object, ...]) -> list[object]:
    """Several arguments, or one list of them."""
    only = arguments[0] if len(arguments) == 1 else None
    return list(only if isinstance(only, Iterable) and not isinstance(only, str) else arguments)
