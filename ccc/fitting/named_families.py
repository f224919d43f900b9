"""The likelihood of a sample under an exponential, Weibull, lognormal or gamma distribution.

A member of a family is a point: its location on the logarithmic scale of time and, unless it is
exponential, the logarithm of its spread there. Every point is a valid one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccc.durations import families
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles

_CDF, _SF, _PDF = range(3)
_FARTHEST = np.array([225.0, 25.0])
"""Of a point from 0. Beyond, a parameter would leave the range that a term takes."""


class Family(NamedTuple):
    name: str
    size: int
    """The number of its parameters."""
    of_spread: Callable[[float], families.Weibull | families.Lognormal | families.Gamma]
    """The member at the location 0."""
    arguments: Callable[[float, float], list[float]]
    """Those of its built-in, from the location and the spread."""
    point_of: Callable[..., list[float]]
    """The inverse of that."""

    def parameters(self, point: Doubles) -> list[float]:
        return self.arguments(float(point[0]), _spread(point))

    def logs(self, point: Doubles, log_times: Doubles) -> Doubles:
        """The logarithms of F, S and f, in three rows."""
        with np.errstate(all="ignore"):
            found = self.of_spread(_spread(point)).standard(log_times - point[0])
        found[_PDF] -= point[0]
        return found

    def straightened(self, point: Doubles, centre: float) -> Doubles:
        """Coordinates in which the regions of high likelihood are convex, or for a gamma nearly so.

        They are the intercept, at the logarithm of time `centre`, and the slope of the line that
        the member is on its probability paper. For a gamma, that is the line of its early tail.
        """
        if self.size == 1:
            return point
        if self.name != "gamma":
            return np.asarray(np.array([centre - point[0], 1]) / _spread(point))
        shape = _spread(point) ** -2
        return np.array([shape * (centre - point[0]) + _gamma_offset(shape), shape])

    def unstraightened(self, line: Doubles, centre: float) -> Doubles:
        """NaN if the line is that of no member."""
        if self.size == 1:
            return line
        intercept, slope = line
        if slope <= 0:
            return np.full(2, math.nan)
        if self.name != "gamma":
            return np.array([centre - intercept / slope, -math.log(slope)])
        return np.array([centre - (intercept - _gamma_offset(slope)) / slope, -math.log(slope) / 2])

    def survival(self, point: Doubles, times: Doubles) -> Doubles:
        with np.errstate(divide="ignore"):
            found: Doubles = np.exp(self.logs(point, np.log(times))[_SF])
        return found


def _gamma_offset(shape: float) -> float:
    return shape * math.log(shape) - math.lgamma(shape + 1)


def _spread(point: Doubles) -> float:
    return math.exp(point[1]) if len(point) > 1 else 1.0


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "exponential",
            1,
            lambda _: families.Weibull(1.0, 0.0),
            lambda location, _: [math.exp(-location)],
            lambda rate: [-math.log(rate)],
        ),
        Family(
            "weibull",
            2,
            lambda spread: families.Weibull(1 / spread, 0.0),
            lambda location, spread: [1 / spread, math.exp(location)],
            lambda shape, scale: [math.log(scale), -math.log(shape)],
        ),
        Family(
            "lognormal",
            2,
            lambda spread: families.Lognormal(0.0, spread),
            lambda location, spread: [location, spread],
            lambda mu, sigma: [mu, math.log(sigma)],
        ),
        Family(
            "gamma",
            2,
            lambda spread: families.Gamma(spread**-2, -2 * math.log(spread)),
            lambda location, spread: [spread**-2, spread**-2 * math.exp(-location)],
            lambda shape, rate: [math.log(shape / rate), -math.log(shape) / 2],
        ),
    )
}


class Likelihood:
    """The log-likelihood of one sample as a function of the point; −inf where it has no value."""

    def __init__(self, family: Family, sample: Sample) -> None:
        self.family, self.sample = family, sample
        with np.errstate(divide="ignore"):
            self._log_times = np.log(np.concatenate([sample.times, sample.ends]))
        self._lower, self._upper, self._entry = (len(sample) + x for x in sample.places_in_ends)

    def __call__(self, point: Doubles) -> float:
        if not np.all(np.abs(point) < _FARTHEST[: len(point)]):
            return -math.inf
        logs, count = self.family.logs(point, self._log_times), len(self.sample)
        with np.errstate(all="ignore"):
            rows = [
                np.where(self.sample.censored, logs[_SF, :count], logs[_PDF, :count]),
                log_between(logs[:2, self._lower], logs[:2, self._upper]),
                logs[_SF, self._entry],
            ]
            total = float(np.sum(np.concatenate(rows) * self.sample.row_weights))
        return total if math.isfinite(total) else -math.inf


def log_between(lower: Doubles, upper: Doubles) -> Doubles:
    """The logarithm of an interval's chance, from log F and log S at each end, by the smaller tail."""
    is_early = upper[_CDF] < lower[_SF]
    larger = np.where(is_early, upper[_CDF], lower[_SF])
    smaller = np.where(is_early, lower[_CDF], upper[_SF])
    found: Doubles = larger + np.log(-np.expm1(smaller - larger))
    return found
