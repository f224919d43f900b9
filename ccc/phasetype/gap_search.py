"""The one search in doubles for the largest gap between two distribution functions.

It needs only their values. It refines a grid until neither rises much between neighbours, and then
zooms in on the highest peaks of the gap. What it finds is not proven to be the largest.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ccc.markov.rates import Doubles, Indices

Pair: TypeAlias = Callable[[Doubles], Doubles]
"""From times to the values of two distribution functions, a row for each."""

_PEAKS = 12
"""The most that are zoomed in on. Rounding alone can make hundreds."""
_NARROWING = 2**32
"""Of the interval around a peak: enough for 11 decimals even at a kink, where the gap is linear."""
_CLOSEST = 1 + 1e-12
"""The ratio of two times that are not told apart, so that a jump ends the refinement."""


def largest_gap(both: Pair, times: Doubles, *, rise: float, cells: int) -> float:
    """The largest gap from the first of the ascending, positive `times` to the last.

    Neither function may gain more than `rise` between neighbours on the grid. Each zoom divides the
    interval around a peak into so many `cells`: more of them mean more values, in fewer calls.
    """
    grid, values = _resolving_grid(both, times, rise)
    gaps = np.abs(values[0] - values[1])
    largest = float(gaps.max())
    peaks = _highest_peaks(gaps)
    around = np.stack([np.maximum(peaks - 1, 0), np.minimum(peaks + 1, len(grid) - 1)], axis=1)
    ends, at_ends = grid[around], values[:, around]

    narrowed = 1.0
    while narrowed < _NARROWING:
        ends = ends[_most_between(at_ends) > largest]
        if not len(ends):
            break
        zoomed = np.geomspace(ends[:, 0], ends[:, 1], cells + 1, axis=1)
        values = both(zoomed.ravel()).reshape(2, *zoomed.shape)
        gaps = np.abs(values[0] - values[1])
        largest = max(largest, float(gaps.max()))
        rows = np.arange(len(ends))[:, None]
        around = np.clip(gaps.argmax(axis=1)[:, None] + [-1, 1], 0, cells)
        ends, at_ends = zoomed[rows, around], values[:, rows, around]
        narrowed *= cells / 2
    return largest


def _highest_peaks(gaps: Doubles) -> Indices:
    padded = np.pad(gaps, 1)
    peaks = np.flatnonzero((gaps >= padded[:-2]) & (gaps >= padded[2:]))
    return peaks[np.argsort(-gaps[peaks])[:_PEAKS]]


def _most_between(at_ends: Doubles) -> Doubles:
    """Both functions rise, so their values at the ends of an interval bound the gap within it."""
    first, second = at_ends
    most: Doubles = np.maximum(first[:, 1] - second[:, 0], second[:, 1] - first[:, 0])
    return most


def _resolving_grid(both: Pair, grid: Doubles, rise: float) -> tuple[Doubles, Doubles]:
    """Times between which neither function rises much, and the values of the two there."""
    values = both(grid)
    while True:
        rises = np.diff(values).max(axis=0)
        can_split = grid[1:] > grid[:-1] * _CLOSEST
        coarse = np.flatnonzero((rises > rise) & can_split)
        if not len(coarse):
            return grid, values
        pieces = np.ceil(2 * rises / rise).astype(np.int64)
        added = np.concatenate(
            [np.geomspace(grid[i], grid[i + 1], pieces[i] + 1)[1:-1] for i in coarse]
        )
        grid, order = np.unique(np.concatenate([grid, added]), return_index=True)
        values = np.concatenate([values, both(added)], axis=1)[:, order]
