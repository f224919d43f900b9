"""The integrals of a tabulated density up to a time, and from a time on."""

import numpy as np

from ccc.durations import adaptive_integrals
from ccc.durations.adaptive_integrals import Sums
from ccc.durations.anchored_times import Times
from ccc.durations.tables import Table
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.numbers.logarithms import Logs

_TOLERANCE = 1e-15


class Cumulative:
    """Of the first function in a table. Both integrals only add, so both tails keep their digits."""

    def __init__(self, table: Table) -> None:
        self.table = table
        with np.errstate(all="ignore"):
            masses = self._masses(np.arange(len(table.low)), table.low, table.high)
        self._before = np.logaddexp.accumulate(np.append(-np.inf, masses))
        self._after = np.logaddexp.accumulate(np.append(-np.inf, masses[::-1]))[::-1]
        self.total = float(self._before[-1])

    def around(self, times: Times) -> Logs:
        """The mass before each time, and the mass after it."""
        places = times.among(self.table.breaks)
        coordinates = np.where(places.segment < 0, -np.inf, places.coordinate)
        panels = self.table.panel_of(places.segment.clip(0), coordinates)
        low = np.concatenate([self.table.low[panels], coordinates])
        high = np.concatenate([coordinates, self.table.high[panels]])
        inside = self._masses(np.tile(panels, 2), low, high).reshape(2, -1)
        masses: Logs = np.logaddexp(inside, [self._before[panels], self._after[panels + 1]])
        return masses

    def _masses(self, panels: Indices, low: Doubles, high: Doubles) -> Logs:
        table = self.table
        segments = table.segments[panels]
        is_last = segments == table.breaks.last
        is_endless = is_last & (table.high[panels] == np.inf)
        owners = np.flatnonzero((low < high) & ~is_endless)
        # The integrator takes only a lower end that is infinite, so an upper one is mirrored.
        directions = np.where(high == np.inf, -1.0, 1.0)
        lower, upper = np.sort([directions * low, directions * high], axis=0)[:, owners]
        log_lengths = table.breaks.log_lengths[segments]

        def integrand(chosen: Indices, top: Doubles, nodes: Doubles, is_open: Mask) -> Sums:
            owner = owners[chosen]
            z = directions[owner, None] * (top[:, None] + nodes)
            inside = log_lengths[owner, None] - np.logaddexp(0, z) - np.logaddexp(0, -z)
            stretching = np.where(is_last[owner, None], z, inside)
            return Sums.of(table.on(panels[owner], z, slice(1)) + stretching[:, None], is_open)

        bounds = table.peaks[panels, 0] + np.where(is_last, 0, log_lengths)
        stretches = adaptive_integrals.Stretches(owners, lower, upper, bounds[owners, None])
        masses: Logs = adaptive_integrals.integrals(integrand, stretches, len(panels), _TOLERANCE)[
            0
        ]
        # Beyond the table, a density that is not 0 leaves a mass that is not 0 either.
        return np.where(is_endless, table.coefficients[panels, 0, 0], masses)
