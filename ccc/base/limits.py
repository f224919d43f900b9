"""How large a job may be. FLINT aborts when memory runs out, so work is sized before it starts."""

import math
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields

from ccc.base.context import setting
from ccc.base.errors import InputError, LimitError
from ccc.pickling import portably


@dataclass(frozen=True)
class Limits:
    """Bounds on the size of a job. Each is also an option of the command, such as `--max-states`.

    Pass them to an `Interpreter`, or put them in force with `applied`. Work that would exceed one
    raises a `LimitError`.

    Parameters
    ----------
    max_states : int, optional
        States of a chain or closed form.
    max_memory : int, optional
        Megabytes that one result may need.
    max_steps : int, optional
        Steps of a solver or a statement.
    max_length : int, optional
        Items of a list.
    max_digits : int, optional
        Digits of a number.
    max_depth : int, optional
        Brackets inside each other.
    max_calls : int, optional
        Distinct calls that one use of a `rec` leads to.

    Raises
    ------
    InputError
        If one is not a positive whole number.

    Examples
    --------
    >>> limits = ccc.Limits(max_memory=8000)
    >>> limits.max_memory, limits.max_states
    (8000, 2000000)
    """

    __reduce_ex__ = portably

    max_states: int = field(default=2_000_000, metadata={"of": "states of a chain or closed form"})
    max_memory: int = field(default=1_500, metadata={"of": "megabytes that one result may need"})
    max_steps: int = field(default=100_000_000, metadata={"of": "steps of a solver or a statement"})
    max_length: int = field(default=10_000_000, metadata={"of": "items of a list"})
    max_digits: int = field(default=1_000_000, metadata={"of": "digits of a number"})

    max_depth: int = field(default=20_000, metadata={"of": "brackets inside each other"})
    max_calls: int = field(default=200_000, metadata={"of": "distinct calls of a rec"})

    def __post_init__(self) -> None:
        for limit in fields(self):
            value = getattr(self, limit.name)
            if not isinstance(value, int) or value < 1:
                raise InputError(f"{limit.name} must be a positive whole number, not {value!r}")

    def applied(self) -> AbstractContextManager["Limits"]:
        """Puts these limits in force for the current thread.

        Returns
        -------
        context manager
            The limits hold within its `with` block.

        Examples
        --------
        >>> with ccc.Limits(max_states=10).applied():
        ...     ccc.erlang(50, 1).matrix()
        Traceback (most recent call last):
            ...
        ccc.base.errors.LimitError: ... and the limit is 10. ...
        """
        return setting(_CURRENT, self)


_CURRENT = ContextVar("limits", default=Limits())  # noqa: B039 (frozen)


def current() -> Limits:
    return _CURRENT.get()


def check_states(count: int, what: str, advice: str = "") -> None:
    _check("max_states", count, f"{what} {{}} states", advice)


def check_memory(size_in_bytes: float, what: str, advice: str = "") -> None:
    _check("max_memory", size_in_bytes // 1_000_000, f"{what} would need about {{}} MB", advice)


def check_steps(count: float, what: str, advice: str = "") -> None:
    _check("max_steps", count, f"{what} would take about {{}} steps", advice)


def check_length(count: int, what: str, advice: str = "") -> None:
    _check("max_length", count, f"{what} would have {{}} items", advice)


def check_depth(depth: int) -> None:
    _check("max_depth", depth, "this is nested {} brackets deep", "")


def check_bits(count: int, what: str) -> None:
    _check("max_digits", count * 30103 // 100_000, f"{what} would have about {{}} digits", "")


def _check(limit: str, size: float, sentence: str, advice: str) -> None:
    allowed = getattr(current(), limit)
    if size > allowed:
        option = "--" + limit.replace("_", "-")
        raise LimitError(
            f"{sentence.replace('{}', spell_count(size))}, and the limit is {allowed:,}. "
            f"Raise it with {option} (in Python, ccc.Limits({limit}=...))"
            + (f", or {advice}" if advice else "")
        )


def spell_count(size: float) -> str:
    """A size of any magnitude, short enough for a message."""
    if size < 10**15:
        return f"{int(size):,}"
    if size == math.inf:
        return "more than 1e308"
    exponent, fraction = divmod(math.log10(size), 1)
    return f"{10**fraction:.1f}e{int(exponent)}"
