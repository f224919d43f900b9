"""The largest gap between the distribution function of a fit and that of its target."""

from collections.abc import Callable

import numpy as np

from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles

Function = Callable[[Doubles], Doubles]

_DECIMALS = 11
"""Those that the rounding of doubles leaves intact."""
_RISE = 1e-3
"""The most that either distribution function may rise between neighbours on the grid."""
_PEAKS = 12
_ZOOMS = 8
_POINTS_OF_A_ZOOM = 33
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

    The search closes in on the highest peaks of a grid that resolves both functions.
    """

    def both(times: Doubles) -> Doubles:
        with np.errstate(all="ignore"):
            return np.array([1 - survival(times), cdf(times)])

    grid, values = _resolving_grid(both, times)
    gaps = np.abs(values[0] - values[1])
    padded = np.pad(gaps, 1)
    peaks = np.flatnonzero((gaps >= padded[:-2]) & (gaps >= padded[2:]))
    peaks = peaks[np.argsort(-gaps[peaks])[:_PEAKS]]
    left = grid[np.maximum(peaks - 1, 0)]
    right = grid[np.minimum(peaks + 1, len(grid) - 1)]

    largest = gaps.max()
    rows = np.arange(len(peaks))
    for _ in range(_ZOOMS):
        zoomed = np.geomspace(left, right, _POINTS_OF_A_ZOOM, axis=1)
        fitted, true = both(zoomed.ravel())
        gaps = np.abs(fitted - true).reshape(zoomed.shape)
        largest = max(largest, gaps.max())
        tops = gaps.argmax(axis=1)
        left = zoomed[rows, np.maximum(tops - 1, 0)]
        right = zoomed[rows, np.minimum(tops + 1, _POINTS_OF_A_ZOOM - 1)]
    return _supported(float(largest), decimals)


def _resolving_grid(both: Function, times: Doubles) -> tuple[Doubles, Doubles]:
    """Times between which neither function rises much, and the values of the two there.

    Before the given times and after them the target is nearly flat, so the gap is largest at the
    ends; a little more is added for its last rise.
    """
    grid = np.concatenate([times[:1] / 4, times, times[-1:] * 4])
    values = both(grid)
    while True:
        rises = np.diff(values).max(axis=0)
        can_split = grid[1:] > grid[:-1] * (1 + 1e-12)
        coarse = np.flatnonzero((rises > _RISE) & can_split)
        if not len(coarse):
            return grid, values
        pieces = np.ceil(2 * rises / _RISE).astype(np.int64)
        added = np.concatenate(
            [np.geomspace(grid[i], grid[i + 1], pieces[i] + 1)[1:-1] for i in coarse]
        )
        grid, order = np.unique(np.concatenate([grid, added]), return_index=True)
        values = np.concatenate([values, both(added)], axis=1)[:, order]


def _supported(gap: float, decimals: int) -> float:
    """Without the digits that are noise. A gap too small to be seen is not claimed to be 0."""
    return max(round(gap, decimals), 10.0**-decimals)
