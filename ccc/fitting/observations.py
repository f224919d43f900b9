"""Observed times, as Python objects, checked and made into a sample."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles, Mask

_DURATIONS = (np.timedelta64, datetime.timedelta)
_DATES = (np.datetime64, datetime.date, datetime.time)
_TRUTHS = (np.bool_, bool)
_COMPLEX = (np.complexfloating, complex)
_HOURS = 'np.asarray(x, "timedelta64[us]") / np.timedelta64(1, "h")'
_TIMES = "the data"


def observed(times: object, censored: object = None, weights: object = None) -> Sample:
    """Checked observations. Items are counted from 1 in messages, and masked times are left out."""
    _check_pairing({_TIMES: times, "censored": censored, "the weights": weights})
    values = _numbers(times, _TIMES)
    kept = ~_masked(times, len(values))
    _check_range(values, kept, _TIMES)
    flags = _companion(censored, "censored", kept, default=0)
    counts = _companion(weights, "the weights", kept, default=1)
    if not np.isin(flags, (0, 1)).all():
        raise InputError(
            "censored holds true or 1 for a censored time, and false or 0 for a failure"
        )
    if not counts.any():
        raise InputError("there are no observations")
    if not kept.all():
        reporting.note(f"masked times are left out: {np.count_nonzero(~kept):,} of {len(kept):,}")
    return Sample.of(values[kept], counts, flags == 1)


def _companion(given: object, what: str, kept: Mask, default: float) -> Doubles:
    """The flags or weights of the times that are kept."""
    if given is None:
        return np.full(np.count_nonzero(kept), default, dtype=np.float64)
    values = _numbers(given, what)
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


def _numbers(given: Any, what: str) -> Doubles:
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
    _check_kinds(items, what)
    try:
        return items.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise _no_number(items, what) from None


def _check_container(given: object, what: str) -> None:
    if isinstance(given, str | bytes | bytearray):
        raise InputError(f"{what} must be a list of numbers; only a file has columns to name")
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
        raise InputError(
            f"{what} holds time differences, which need a unit; for hours, give {_HOURS}"
        )
    if holds(_DATES):
        raise InputError(
            f"{what} holds dates or times of day; subtract the starts from the ends, and choose a "
            f"unit: for hours, give {_HOURS} of those differences"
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
    if wrong.any():
        i = int(wrong.argmax())
        raise InputError(
            f"item {i + 1} of {what} is {values[i]:g}; it must be finite and not negative"
        )


def _check_pairing(arguments: dict[str, Any]) -> None:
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
