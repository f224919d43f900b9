"""Observed times, as Python objects, checked and made into a sample."""

from typing import Any

import numpy as np

from ccc.errors import InputError
from ccc.markov.rates import Doubles
from ccc.phasetype.fitting.sample import Sample


def observed(times: Any, censored: Any = None, weights: Any = None) -> Sample:
    """Checked observations. Items are counted from 1 in messages."""
    values = _numbers(times, "the data", None)
    flags = (
        np.zeros(len(values)) if censored is None else _numbers(censored, "censored", len(values))
    )
    counts = (
        np.ones(len(values)) if weights is None else _numbers(weights, "the weights", len(values))
    )
    if not np.isin(flags, (0, 1)).all():
        raise InputError(
            "censored holds true or 1 for a censored time, and false or 0 for a failure"
        )
    if not counts.any():
        raise InputError("there are no observations")
    return Sample.of(values, counts, flags == 1)


def _numbers(given: Any, what: str, length: int | None) -> Doubles:
    try:
        values = np.asarray(given if hasattr(given, "__len__") else list(given), dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list of numbers") from None
    if values.ndim != 1 or len(values) != (length or len(values)):
        raise InputError(f"{what} must be a flat list{f' of {length} items' if length else ''}")
    for i in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise InputError(
            f"item {i + 1} of {what} is {values[i]:g}; it must be finite and not negative"
        )
    return values
