"""The largest gap between the distribution function of a fit and that of its target."""

from collections.abc import Callable

import numpy as np

from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.phasetype import gap_search

Function = Callable[[Doubles], Doubles]

_DECIMALS = 11
"""Those that the rounding of doubles leaves intact."""
_RISE = 1e-3
"""The most that either distribution function may rise between neighbours on the grid."""
_CELLS = 32
"""Of a zoom. Many, since a call costs more than its values."""
_BLOCK = 64


def to_sample(survival: Function, sample: Sample) -> float:
    """The gap to the Kaplan-Meier estimate, on both sides of each of its steps.

    Both functions fall, so their values at the ends of a block of times bound the gap within it.
    Only the blocks that could hold the largest gap are looked into.
    """
    after = sample.survival()
    before = np.concatenate([[1], after[:-1]])
    ends = np.append(np.arange(0, len(sample), _BLOCK), len(sample) - 1)
    fitted = survival(sample.times[ends])
    at_ends = np.maximum(fitted - after[ends], before[ends] - fitted).max()
    bounds = np.maximum(fitted[:-1] - after[ends[1:]], before[ends[:-1]] - fitted[1:])

    inside = np.flatnonzero(np.repeat(bounds >= at_ends, _BLOCK)[: len(sample)])
    fitted = survival(sample.times[inside])
    largest = np.maximum(fitted - after[inside], before[inside] - fitted).max()
    return _supported(float(max(largest, at_ends)), _DECIMALS)


def to_distribution(
    survival: Function, cdf: Function, times: Doubles, decimals: int = _DECIMALS
) -> float:
    """The gap to `cdf`. The ascending `times` span its distribution.

    Before them and after them the target is nearly flat, so the gap there is largest at the ends; a
    little more is added for its last rise.
    """

    def both(times: Doubles) -> Doubles:
        with np.errstate(all="ignore"):
            return np.array([1 - survival(times), cdf(times)])

    span = np.concatenate([times[:1] / 4, times, times[-1:] * 4])
    return _supported(gap_search.largest_gap(both, span, rise=_RISE, cells=_CELLS), decimals)


def _supported(gap: float, decimals: int) -> float:
    """Without the digits that are noise. A gap too small to be seen is not claimed to be 0."""
    return max(round(gap, decimals), 10.0**-decimals)
