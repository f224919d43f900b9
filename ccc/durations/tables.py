"""Functions of time as Chebyshev series of their logarithms, between the breaks of a distribution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ccc.durations.anchored_times import Breaks, Times
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.logarithms import Logs

ORDER = 20
_BLOCK = 10_000


@dataclass(frozen=True)
class Table:
    """Each panel covers the coordinates from `low` to `high` of one segment (see `Places`).

    A panel with an infinite end is *open*. With w the coordinate from its finite end, counted so
    that it is negative, a function there is e^(power·w) times a smooth function of e^w.
    """

    breaks: Breaks
    segments: Indices
    low: Doubles
    high: Doubles
    coefficients: Doubles
    """By panel, function and degree."""
    powers: Doubles
    """By panel and function."""
    limits: Logs
    """By segment, its start or its end, and function."""
    errors: Doubles
    """What tabulating adds, by level."""

    @cached_property
    def frames(self) -> Doubles:
        """By panel: the origin and the scale that take a coordinate to w, and whether it is open."""
        is_open = np.isinf(self.low) | np.isinf(self.high)
        origins = np.where(np.isinf(self.high), self.low, (self.low + self.high) / 2)
        origins = np.where(np.isinf(self.low), self.high, origins)
        directions = np.where(np.isinf(self.low), 1.0, -1.0)
        scales = np.where(is_open, directions, 2 / (self.high - self.low))
        return np.column_stack([origins, scales, is_open])

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        return _sortable(self.segments, self.low)

    @cached_property
    def peaks(self) -> Logs:
        """By panel and function, a bound on the logarithm."""
        bounds = self.coefficients[..., 0] + np.abs(self.coefficients[..., 1:]).sum(axis=2)
        return np.where(self.powers < 0, np.inf, bounds)

    def panel_of(self, segments: Indices, coordinates: Doubles) -> Indices:
        return np.searchsorted(self._keys, _sortable(segments, coordinates), side="right") - 1

    def on(self, panels: Indices, coordinates: Doubles, rows: slice = slice(None)) -> Logs:
        """Row i of the coordinates lies in panels[i]. The result is by panel, function and place."""
        origins, scales, is_open = self.frames[panels].T
        x = (coordinates - origins[:, None]) * scales[:, None]
        opened = np.flatnonzero(is_open)
        distances = x[opened]
        x[opened] = 2 * np.exp(distances) - 1
        np.clip(x, -1, 1, out=x)
        basis = np.empty((ORDER, *x.shape))
        basis[0], basis[1], twice = 1, x, 2 * x
        for before, last, polynomial in zip(basis, basis[1:], basis[2:], strict=False):
            np.multiply(twice, last, out=polynomial)
            polynomial -= before
        series = self.coefficients[panels, rows]
        values: Logs = series[..., 1:] @ basis[1:].transpose(1, 0, 2) + series[..., :1]
        values[opened] += self.powers[panels[opened], rows, None] * distances[:, None]
        return values

    def at(self, times: Times) -> Logs:
        """By function and time. A time before 0 gets the values at 0."""
        places = times.among(self.breaks)
        segments = places.segment.clip(0)
        coordinates = np.where(places.segment < 0, -np.inf, places.coordinate)
        values: Logs = self.limits[segments, (coordinates > 0).astype(np.int64)]
        inside = np.flatnonzero(np.isfinite(coordinates))
        for block in np.array_split(inside, 1 + len(inside) // _BLOCK):
            panels = self.panel_of(segments[block], coordinates[block])
            values[block] = self.on(panels, coordinates[block, None])[..., 0]
        return values.T


def _sortable(segments: Indices, coordinates: Doubles) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by their real parts first."""
    pairs = segments.astype(np.complex128)
    pairs.imag = coordinates
    return pairs
