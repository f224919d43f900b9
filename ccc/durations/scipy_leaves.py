"""A distribution of `scipy.stats`, by its density alone.

SciPy's `sf` is often 1 − cdf, which has no digits in the tail. So both tails are integrated here.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ccc.base.errors import NoRouteError
from ccc.durations import error_levels
from ccc.durations.anchored_times import Times, log_of
from ccc.durations.conditionals import ByDensity
from ccc.durations.support import Support, Time
from ccc.durations.tabulation import Extent
from ccc.markov.rates import Doubles
from ccc.numbers.logarithms import Logs

_CLOSEST_TO_ZERO, _FARTHEST = 150.0, 230.0
"""Logarithms of the ratios to the median within which SciPy is asked."""
_CLOSEST_TO_AN_END = 2.0**-20
"""A share of an end that is not 0. Closer to it, a double has too few digits of the distance."""
_POWER_ERROR = 1e-13
"""That of the power which carries a density on from there to the end."""
_LEAST_DOUBLE = -660
_NOTHING = -1e7


class ByScipy(ByDensity):
    """`unit` times a variable from `low` to `high`."""

    def __init__(
        self,
        log_density: Callable[[Doubles], Logs],
        bounds: tuple[float, float],
        median: float,
        unit: Fraction,
    ) -> None:
        super().__init__()
        self._log_density, self._unit = log_density, log_of(unit)
        self._low, self._high = bounds
        self.has_poles = True
        self._typical = math.log(median - self._low)
        start = Fraction(self._low) * unit
        end: Time = Fraction(self._high) * unit if self._high < math.inf else math.inf
        self.support = Support(((start, end),), {})
        self.support = Support(self.support.spans, dict.fromkeys(self.support.edges, 1.0))
        with np.errstate(all="ignore"):
            self._last = self._tail() if self._high == math.inf else (math.inf, 0.0)
        reach = min(self._last[0], math.log(self._high)) + 1 + 700 / self.tail_power
        self.extent = Extent(
            self._typical + self._unit - 3000, self._typical + self._unit, reach + self._unit
        )
        self.errors = 50 * self.errors
        self.integrate(self._density, rows=1)
        if not abs(self.chance) < 1e-6:
            raise NoRouteError("the density that SciPy gives does not integrate to 1")
        self.errors = self.errors + 2 * abs(self.chance) + error_levels.floor(-_LEAST_DOUBLE / 2)
        self.errors += _POWER_ERROR * (1 + error_levels.LEVELS) / min(self._least_order(), 1)

    def _least_order(self) -> float:
        """The least n for which the mass within x of an end is about xⁿ."""
        ends = [(self._low, 1), *[(self._high, -1)] * (self._high < math.inf)]
        distances = self._typical - np.array([200.0, 201.0])
        with np.errstate(all="ignore"):
            slopes = [-np.diff(self._from(end, side, distances))[0] for end, side in ends]
        return 1 + float(min(slopes))

    def _tail(self) -> tuple[float, float]:
        """The last log time that SciPy is asked about, and the logarithm of the density there."""
        logs = self._typical + np.linspace(0, _FARTHEST, 461)
        values = self._log_density(self._low + np.exp(logs))
        alive = int(np.cumprod(values > _LEAST_DOUBLE).sum())
        if alive < 10:
            return logs[alive], _NOTHING
        places = [alive - 9, alive - 5, alive - 1]
        slopes = -np.diff(values[places]) / np.diff(logs[places])
        if abs(slopes[1] - slopes[0]) < 1e-9 * slopes[1]:
            self.tail_power = round(float(slopes[1]) - 1, 10)
            return logs[alive - 1], values[alive - 1]
        if values[-1] + logs[-1] > -150 and alive == len(logs):
            raise NoRouteError("the tail of this distribution of SciPy's is too heavy to integrate")
        return logs[min(alive, len(logs) - 1)], _NOTHING

    def _density(self, times: Times) -> Logs:
        breaks = self.support.breaks
        places = times.among(breaks)
        inside = places.segment == (1 if self._low else 0)
        after, before = places.after_break - self._unit, places.before_break - self._unit
        is_late = inside & (before < after) & (self._high < math.inf)
        is_early = inside & ~is_late
        values = np.full(len(times), -np.inf)
        values[is_early] = self._from(self._low, 1, after[is_early])
        if is_late.any():
            values[is_late] = self._from(self._high, -1, before[is_late])
        last, last_value = self._last
        is_beyond = inside & (after > last)
        slope = 1 + self.tail_power if self.tail_power < math.inf else 0
        values[is_beyond] = last_value - slope * (after[is_beyond] - last)
        return np.array([values - self._unit])

    def _from(self, end: float, side: int, distances: Logs) -> Logs:
        """At these log distances from an end. Very close, it is a power times a line."""
        width = min(self._high - self._low, end) if end else 0
        closest = math.log(width * _CLOSEST_TO_AN_END) if end else self._typical - _CLOSEST_TO_ZERO
        nearest = end + side * math.exp(closest) * np.array([1, 2, 3, 4])
        steps, values = np.abs(nearest - end), self._asked(nearest)
        shares = steps / steps[0]
        basis = np.column_stack([shares**0, np.log(shares), shares, shares**2])
        constant, power, slope, bend = np.linalg.solve(basis, values)
        if abs(power - round(power)) < 1e-8 or not end:
            power = round(power) if abs(power - round(power)) < 1e-8 else power
            rest = values - power * np.log(shares)
            constant, slope, bend = np.linalg.solve(basis[:3, [0, 2, 3]], rest[:3])
        if values[0] < _LEAST_DOUBLE:
            constant, power, slope, bend = _NOTHING, 1, 0, 0

        times = end + side * np.exp(distances.clip(closest, self._last[0]))
        # The time was rounded to a double, which the power makes up for.
        rounding = distances - np.log(np.abs(times - end))
        asked = self._asked(times) + (power * rounding if end and values[0] > _LEAST_DOUBLE else 0)
        logs = distances - math.log(steps[0])
        close = (
            constant + (power * logs if power else 0) + np.polyval([bend, slope, 0], np.exp(logs))
        )
        return np.where(distances > closest, asked, close)

    def _asked(self, times: Doubles) -> Logs:
        return np.fmax(self._log_density(times), _NOTHING)
