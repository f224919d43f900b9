"""The functions that build a `Process`. A float argument means its shortest decimal spelling."""

import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from ccc.api.process import Process, term_of
from ccc.base.errors import InputError
from ccc.calculus import build, terms
from ccc.numbers.formulas import symbol

Numeric: TypeAlias = int | float | Fraction | Decimal | str

stop = Process(terms.STOP)
"""The process that takes no time."""


never = Process(terms.NEVER)
"""The process that does not finish."""


def symbols(names: str) -> Any:
    """Positive SymPy symbols to use as rates: `a, b = ccc.symbols("a b")`."""
    if not isinstance(names, str) or not all(
        map(str.isidentifier, names.replace(",", " ").split())
    ):
        raise InputError('expected names in one text, such as "a b"')
    made = tuple(symbol(name).expression for name in names.replace(",", " ").split())
    return made[0] if len(made) == 1 else made


def exp(rate: Numeric) -> Process:
    """An exponential delay: `(rate)`."""
    return Process(build.delay(rate))


def erlang(k: int, rate: Numeric | None = None, *, mean: Numeric | None = None) -> Process:
    """k delays in sequence, given the rate of each or the mean of their sum."""
    return Process(build.erlang(k, rate, mean))


def hypo(*rates: Numeric | Iterable[Numeric]) -> Process:
    """Delays of these rates in sequence."""
    return Process(build.hypoexponential(_spread(rates)))


def cox(ending: Numeric, onward: Numeric, rest: Process) -> Process:
    """`(ending) <| (onward) rest`: ends at the one rate, or goes on into `rest` at the other."""
    return Process(build.disabling(ending, onward, term_of(rest)))


def sequence(*processes: Process | Iterable[Process]) -> Process:
    """One after the other, `P . Q`: the sum of the durations."""
    return Process(build.chained(terms.Sequence, map(term_of, _spread(processes))))


def minimum(*processes: Process | Iterable[Process]) -> Process:
    """A race, `P + Q`. Each argument is an independent copy."""
    return Process(build.chained(terms.Race, map(term_of, _spread(processes))))


def maximum(*processes: Process | Iterable[Process]) -> Process:
    """All at once, `P || Q`. Each argument is an independent copy."""
    return Process(build.chained(terms.Parallel, map(term_of, _spread(processes))))


def mix(*branches: tuple[Numeric, Process] | Iterable[tuple[Numeric, Process]]) -> Process:
    """One of several processes, chosen at the start: `mix((0.3, P), (0.7, Q))`."""
    given: list[Any] = list(branches)
    if len(given) == 1 and not _is_branch(given[0]):
        given = _listed(given[0], "the branches")
    if not all(map(_is_branch, given)):
        raise InputError("each branch of a mixture is a pair (weight, process)")
    return Process(build.mixture((weight, term_of(branch)) for weight, branch in given))


def bidiagonal(initial: Iterable[Numeric], rates: Iterable[Numeric]) -> Process:
    """Phases in a row, entered by `initial`. What that leaves over is mass at zero."""
    return Process(build.bidiagonal(_listed(initial, "initial"), _listed(rates, "rates")))


def ph(initial: Iterable[Numeric], generator: Iterable[Iterable[Numeric]]) -> Process:
    """The phase-type representation (α, A). What α leaves over is mass at zero.

    Floats in α that miss 1 by rounding alone sum to 1, and such a row of A sums to 0.
    """
    dense = generator.toarray() if hasattr(generator, "toarray") else generator
    if hasattr(dense, "getA"):  # a numpy.matrix, whose rows would be matrices again
        dense = dense.getA()
    rows = [_listed(row, "a row of the generator") for row in _listed(dense, "the generator")]
    return Process(build.phase_type(_listed(initial, "initial"), rows))


def excess(process: Process, r: Numeric) -> Process:
    """The time by which a process overruns r: max(P − r, 0)."""
    return Process(build.excess(term_of(process), r))


def event(process: Process, name: str = "A") -> Process:
    """One shared instant: every use of the result is the same random time, not a copy."""
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError("the name of an event must be an identifier")
    return Process(build.event(name, os.urandom(16).hex(), term_of(process)))


def atleast(k: int, *processes: Process | Iterable[Process]) -> Process:
    """Finishes with the k-th of them."""
    return Process(build.at_least(k, map(term_of, _spread(processes))))


def pand(*processes: Process | Iterable[Process]) -> Process:
    """Finishes with the last, if they finish from left to right; ties count. Otherwise never."""
    return Process(build.priority("pand", map(term_of, _spread(processes))))


def por(*processes: Process | Iterable[Process]) -> Process:
    """Finishes with the first of them, unless another finishes before it. Otherwise never."""
    return Process(build.priority("por", map(term_of, _spread(processes))))


def spare(*processes: Process | Iterable[Process], dormancy: Numeric = 0) -> Process:
    """The first, and then each spare that is left. A waiting one ages at `dormancy` times its speed."""
    return Process(build.spare(map(term_of, _spread(processes)), dormancy))


def _is_branch(value: object) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and isinstance(value[1], Process)


def _listed(values: object, what: str) -> list[Any]:
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise InputError(f"{what} must be a list, not {type(values).__name__}")
    return list(values)


def _spread(arguments: tuple[object, ...]) -> list[object]:
    """Several arguments, or one list of them."""
    only = arguments[0] if len(arguments) == 1 else None
    return list(only if isinstance(only, Iterable) and not isinstance(only, str) else arguments)
