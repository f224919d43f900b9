"""The largest gap between the distribution function of a fit and that of its target."""

from collections.abc import Callable

import numpy as np

from ccc.fitting import empirical
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles, Indices
from ccc.phasetype import gap_search

Function = Callable[[Doubles], Doubles]

_DECIMALS = 11
"""Those that the rounding of doubles leaves intact."""
_DECIMALS_OF_TURNBULL = 3
"""That estimate converges slowly."""
_RISE = 1e-3
"""The most that either distribution function may rise between neighbours on the grid."""
_CELLS = 32
"""Of a zoom. Many, since a call costs more than its values."""
_BLOCK = 64


def to_sample(survival: Function, sample: Sample) -> float:
    """The gap to the empirical estimate, on both sides of each of its drops.

    Both functions fall, so their values at the ends of a block of drops bound the gap within it.
    Only the blocks that could hold the largest gap are looked into.
    """
    drops = empirical.drops(sample)
    before, after, count = drops.before, drops.after, len(drops.after)
    alive = survival(np.array([sample.first_age]))[0] if sample.first_age else 1.0

    def fitted(times: Doubles) -> Doubles:
        return np.minimum(survival(np.maximum(times, 1e-200)) / max(alive, 1e-300), 1)

    def at_both_sides(places: Indices) -> tuple[Doubles, Doubles, float]:
        late = fitted(drops.ends[places])
        early = late if drops.starts is drops.ends else fitted(drops.starts[places])
        gap = max(np.abs(late - after[places]).max(), np.abs(early - before[places]).max())
        return early, late, float(gap)

    ends = np.append(np.arange(0, count, _BLOCK), count - 1)
    early, late, at_ends = at_both_sides(ends)
    bounds = np.maximum(early[:-1] - after[ends[1:]], before[ends[:-1]] - late[1:])
    inside = np.flatnonzero(np.repeat(bounds >= at_ends, _BLOCK)[:count])
    largest = max(at_ends, at_both_sides(inside)[2]) if len(inside) else at_ends
    return _supported(
        largest, _DECIMALS_OF_TURNBULL if len(sample.intervals.weights) else _DECIMALS
    )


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
