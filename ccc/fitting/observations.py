"""Observed times, as Python objects, checked and made into a sample."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.fitting.data_options import SECONDS
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles, Mask

_DURATIONS = (np.timedelta64, datetime.timedelta)
_DATES = (np.datetime64, datetime.date, datetime.time)
_TRUTHS = (np.bool_, bool)
_COMPLEX = (np.complexfloating, complex)
_TIMES = "the data"

Fault = Callable[[int, str, str], InputError]
"""From a row, the option that gave the cell at fault, and a message."""


def observed(data: object, options: Mapping[str, object]) -> Sample:
    """Checked observations. Items are counted from 1 in messages, and masked times are left out."""
    given = {name: value for name, value in options.items() if value is not False}
    if type(data).__name__ == "CensoredData":
        if given:
            raise InputError(f"CensoredData says it all, and takes no {next(iter(given))}=")
        data, given = None, _of_scipy(data)
    if (data is None) != ("lower" in given):
        raise InputError("give either the times, or lists for lower= and upper=")
    unit = str(given.pop("unit", ""))
    lists = {"the weights" if name == "weights" else name: x for name, x in given.items()}
    first = _TIMES if data is not None else "lower"
    times = lists.pop("lower", data)
    check_pairing({first: times, **lists})
    lower = _numbers(times, first, unit)
    kept = ~_masked(times, len(lower))
    _check_range(lower, kept, first)
    others = {name: _companion(items, name, kept, unit) for name, items in lists.items()}
    lower = lower[kept]
    flags = others.get("censored", np.zeros(len(lower)))
    if not np.isin(flags, (0, 1)).all():
        raise InputError(
            "censored holds true or 1 for a censored time, and false or 0 for a failure"
        )
    upper = others.get("upper", np.where(flags == 1, np.inf, lower))
    if not kept.all():
        reporting.note(f"masked times are left out: {np.count_nonzero(~kept):,} of {len(kept):,}")

    def fault(row: int, _role: str, message: str) -> InputError:
        return InputError(f"item {np.flatnonzero(kept)[row] + 1}: {message}")

    upper = np.where(np.isnan(upper), np.inf, upper)
    return between(lower, upper, others.get("entry"), others.get("the weights"), fault)


def between(
    lower: Doubles, upper: Doubles, entry: Doubles | None, weights: Doubles | None, fault: Fault
) -> Sample:
    """Each unit failed after `lower` and by `upper`. A NaN in `lower` or `entry` says nothing."""
    entry = np.zeros(len(lower)) if entry is None else np.nan_to_num(entry)
    weights = np.ones(len(lower)) if weights is None else weights
    if not weights.any():
        raise InputError("there are no observations")

    def refuse(wrong: Mask, role: str, message: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise fault(row, role, message.format(lower[row], upper[row], entry[row]))

    refuse(np.isnan(lower) & np.isinf(upper), "lower", "this has neither a lower nor an upper end")
    refuse(upper < lower, "upper", "the upper end, {1:.15g}, is below the lower one, {0:.15g}")
    is_left_censored = ~(lower > 0) & np.isfinite(upper) & (upper > 0)
    is_too_late = np.where(is_left_censored, upper <= entry, lower < entry)
    refuse(is_too_late, "entry", "this unit enters at {2:.15g}, when its time is already over")
    return Sample.between(np.where(lower > 0, lower, entry), upper, entry, weights)


def _of_scipy(data: Any) -> dict[str, object]:
    """`CensoredData` has no public way to its times."""
    exact, left, right, spans = data._uncensored, data._left, data._right, data._interval
    return {
        "lower": np.concatenate([exact, np.zeros(len(left)), right, spans[:, 0]]),
        "upper": np.concatenate([exact, left, np.full(len(right), np.inf), spans[:, 1]]),
    }


def _companion(given: object, what: str, kept: Mask, unit: str) -> Doubles:
    """The flags, weights or other ages of the times that are kept."""
    values = _numbers(given, what, unit if what in ("upper", "entry") else "")
    if len(values) != len(kept):
        raise InputError(f"{what} must be a flat list of {len(kept)} items")
    lacking = _masked(given, len(values)) & kept
    if lacking.any():
        raise InputError(f"item {lacking.argmax() + 1} of {what} is masked, but its time is not")
    _check_range(values, kept, what)
    return values[kept]


def _masked(given: object, length: int) -> Mask:
    if isinstance(given, np.ma.MaskedArray):
        return np.ma.getmaskarray(given).astype(np.bool_)
    return np.zeros(length, dtype=np.bool_)


def _numbers(given: Any, what: str, unit: str) -> Doubles:
    _check_container(given, what)
    try:
        if hasattr(given, "__array__"):
            items = np.asarray(given)
        else:  # as objects, since NumPy would turn a list of mixed kinds into one kind
            items = np.array(list(given), dtype=object)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list of numbers") from None
    if items.ndim != 1:
        raise InputError(f"{what} must be a flat list")
    if unit and any(issubclass(kind, _DURATIONS) for kind in _kinds(items)):
        return _in_unit(items, what, unit)
    if unit and what in (_TIMES, "lower"):
        reporting.caveat("unit= converts nothing, since plain numbers are taken as they stand")
    _check_kinds(items, what)
    try:
        return items.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise _no_number(items, what) from None


def _in_unit(items: NDArray[Any], what: str, unit: str) -> Doubles:
    """What is missing becomes NaN."""
    length = np.timedelta64(SECONDS[unit], "s")
    try:
        if items.dtype != object:
            return np.asarray(items / length, dtype=np.float64)
        known = [item for item in items if isinstance(item, _DURATIONS)]
        is_missing = np.array([item is None or str(item) == "NaT" for item in items])
        if len(known) + np.count_nonzero(is_missing) < len(items):
            raise InputError(f"{what} mixes time differences with other things")
        lengths = np.full(len(items), np.nan)
        lengths[~is_missing] = [np.timedelta64(item) / length for item in items[~is_missing]]
    except TypeError:
        raise InputError(f"{what} counts months or years, whose lengths vary") from None
    return lengths


def _check_container(given: object, what: str) -> None:
    if isinstance(given, str | bytes | bytearray):
        raise InputError(
            f"{what} must be a list of numbers; only a file or a frame has columns to name"
        )
    if isinstance(given, Mapping):
        raise InputError(
            f"{what} must be a list of numbers, not a dict; give list(d.values()) or, "
            "if it counts the times, list(d) with weights=list(d.values())"
        )
    if isinstance(given, set | frozenset):
        raise InputError(f"{what} must be a list of numbers; a set has no order and no repeats")
    if hasattr(given, "columns"):
        raise InputError(f'{what} must be a flat list; give one column, as in frame["hours"]')


def _kinds(items: NDArray[Any]) -> set[type]:
    """The types of the items, also of those in records and in arrays within the array."""
    if items.dtype.names:
        return {kind for name in items.dtype.names for kind in _kinds(items[name])}
    if items.dtype != object:
        return {items.dtype.type}
    kinds = set(map(type, items.flat))
    if np.ndarray in kinds:
        kinds |= {item.dtype.type for item in items.flat if isinstance(item, np.ndarray)}
    return kinds


def _check_kinds(items: NDArray[np.generic], what: str) -> None:
    """Refuses what NumPy would turn into a double of another meaning."""
    kinds = _kinds(items)

    def holds(wanted: tuple[type, ...]) -> bool:
        return any(issubclass(kind, wanted) for kind in kinds)

    if holds(_DURATIONS):
        raise InputError(f'{what} holds time differences, which need a unit, as in unit="h"')
    if holds(_DATES):
        raise InputError(
            f'{what} holds dates or times of day; give them as start= and end=, with unit="h"'
        )
    if holds(_COMPLEX):
        raise InputError(f"{what} holds complex numbers")
    if holds(_TRUTHS) and what == _TIMES:
        raise InputError(f"{what} holds true or false, which are no times; flags go in censored=")
    if holds((type(np.ma.masked),)):
        raise InputError(
            f"{what} holds masked items; give the masked array itself, not a list of it"
        )


def _no_number(items: NDArray[np.generic], what: str) -> InputError:
    for place, item in enumerate(items.tolist(), start=1):
        try:
            float(item)
        except OverflowError:
            return InputError(f"item {place} of {what} is too large")
        except (TypeError, ValueError):
            return InputError(f"{what} must be a list of numbers, but item {place} is {item!r:.40}")
    return InputError(f"{what} must be a list of numbers")


def _check_range(values: Doubles, kept: Mask, what: str) -> None:
    wrong = kept & ~(np.isfinite(values) & (values >= 0))
    if what in ("lower", "upper"):  # either may be missing, and a survivor has no finite upper
        wrong &= ~np.isnan(values) & ~((values == np.inf) & (what == "upper"))
    if wrong.any():
        i = int(wrong.argmax())
        raise InputError(
            f"item {i + 1} of {what} is {values[i]:g}; it must be finite and not negative"
        )


def check_pairing(arguments: dict[str, Any]) -> None:
    """Items are paired by position, whereas pandas pairs those of two Series by their labels."""
    indexes = [
        (what, given.index)
        for what, given in arguments.items()
        if hasattr(getattr(given, "index", None), "equals")
    ]
    for what, index in indexes[1:]:
        first, labels = indexes[0]
        if len(index) != len(labels) or index.equals(labels):
            continue
        advice = "align them with reindex, or give .to_numpy() to pair them by position"
        if set(index) == set(labels):
            raise InputError(f"{first} and {what} have their indexes in different orders; {advice}")
        # A Series that was made from a list has 0, 1, 2, ... for want of labels.
        if list(range(len(index))) not in (list(index), list(labels)):
            raise InputError(f"{first} and {what} have different indexes; {advice}")
        reporting.caveat(f"{first} and {what} have different indexes, and are paired by position")
