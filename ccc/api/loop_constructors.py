"""`first` and `rec`: processes that time out, retry and get repaired."""

import copy
import functools
import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import ParamSpec, TypeGuard

from ccc.api.process import Process, tail_of, term_of
from ccc.base.errors import InputError
from ccc.calculus import build, recursion
from ccc.calculus.recursion import Argument
from ccc.calculus.terms import Term
from ccc.numbers import formulas
from ccc.numbers.rationals import rational

P = ParamSpec("P")


def first(*pairs: tuple[Process, Process] | Iterable[tuple[Process, Process]]) -> Process:
    """A race that goes on as the sequel of its winner. The losers are dropped.

    Parameters
    ----------
    *pairs : tuple of (Process, Process)
        Each racer with its sequel: several arguments, or one list of them. The leftmost racer
        wins a tie.

    Returns
    -------
    Process
        The time of the winner, and then that of its sequel.

    Raises
    ------
    InputError
        If an argument is no such pair, or a sequel has a shared event in it.

    Examples
    --------
    >>> reply, timeout, fallback = ccc.exp(3), ccc.exp(1), ccc.exp(2)
    >>> ccc.first((reply, ccc.stop), (timeout, fallback)).mean(exact=True)
    Fraction(3, 8)
    """
    given: list[object] = list(pairs)
    if len(given) == 1 and isinstance(given[0], Iterable) and not _is_pair(given[0]):
        given = list(given[0])
    checked = [pair for pair in given if _is_pair(pair)]
    if len(checked) < len(given):
        raise InputError(
            "each argument of first is a pair of processes (racer, sequel); a rec is a process "
            "once it is called, as in job()"
        )
    return Process(build.first((term_of(racer), tail_of(sequel)) for racer, sequel in checked))


def rec(function: Callable[P, Process]) -> Callable[P, Process]:
    """A decorator for a function whose process may go on as itself, or as any other such.

    A call that leads back to its own function must be the last thing that happens: the result, the
    end of a `sequence` or `cox`, a branch of `mix`, or a sequel in `first`. The function runs once
    for each list of arguments that can be reached.

    Parameters
    ----------
    function : callable
        It takes numbers or lists of numbers, and returns a process.

    Returns
    -------
    callable
        It takes the same arguments, and returns a process like any other. It raises `InputError`
        for a call that is not last, a loop in which no time can pass, or a shared event; and
        `LimitError` for more distinct calls than `Limits.max_calls`.

    Examples
    --------
    >>> @ccc.rec
    ... def job():
    ...     again = ccc.sequence(ccc.exp("1/5"), job())
    ...     return ccc.sequence(ccc.exp(2), ccc.mix((0.9, ccc.stop), (0.1, again)))
    >>> job().mean(exact=True)
    Fraction(10, 9)
    """
    if not callable(function):
        raise InputError(f"rec decorates a function, not {type(function).__name__}")
    signature = inspect.signature(function)
    title = re.sub(r"\W|^(?=\d)", "", getattr(function, "__name__", "")) or "X"

    @functools.wraps(function)
    def call(*positional: P.args, **named: P.kwargs) -> Process:
        bound = signature.bind(*positional, **named)
        bound.apply_defaults()
        keywords = sorted(bound.kwargs.items())
        arguments = tuple(map(_argument, [*bound.args, *(value for _, value in keywords)]))
        if any(isinstance(argument, tuple) for argument in arguments):
            # The body runs later, and the caller may change a list meanwhile.
            positional, named = copy.deepcopy((positional, named))

        def body() -> Term:
            result = function(*positional, **named)
            if not isinstance(result, Process):
                raise InputError(f"{title} must return a process, not {type(result).__name__}")
            return tail_of(result)

        return Process(recursion.call(function, title, arguments, body))

    return call


def _is_pair(value: object) -> TypeGuard[tuple[Process, Process]]:
    is_two = isinstance(value, tuple | list) and len(value) == 2
    return is_two and isinstance(value, Iterable) and all(isinstance(x, Process) for x in value)


def _argument(value: object) -> Argument:
    if formulas.is_sympy(value):
        return formulas.from_sympy(value)
    if isinstance(value, float) and math.isinf(value):
        return value
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):  # a scalar of NumPy's
        value = value.item()
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        if iter(value) is value:
            raise InputError("an argument of a rec is a number or a list, and not an iterator")
        return tuple(map(_argument, value))
    return rational(value, "an argument of a rec")
