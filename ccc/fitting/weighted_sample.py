"""Weighted observations, some of which may only say that the duration was longer."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccc.markov.rates import Doubles, Mask

_BINS = 150
_WIDE = 200
"""A ratio of the 95% quantile to the 5% one. That of an exponential time is 58."""


class Expectation(NamedTuple):
    """What a sample says of a row of phases: the result of an E-step."""

    loglik: float
    starts: Doubles
    """Expected starts in each phase."""
    sojourns: Doubles
    departures: Doubles
    logliks: Doubles
    """Of one observation at each time of the sample."""


@dataclass(frozen=True)
class Sample:
    """Ascending times, each with a positive weight. A failure comes before a censoring at its time."""

    times: Doubles
    weights: Doubles
    censored: Mask

    @classmethod
    def of(cls, times: Doubles, weights: Doubles, censored: Mask) -> "Sample":
        order = np.lexsort((censored, times))
        order = order[weights[order] > 0]
        times, censored = times[order], censored[order]
        firsts = np.flatnonzero(np.concatenate([[True], (np.diff(times) > 0) | np.diff(censored)]))
        return cls(times[firsts], np.add.reduceat(weights[order], firsts), censored[firsts])

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def gaps(self) -> Doubles:
        return np.diff(self.times, prepend=0)

    @cached_property
    def size(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def failures(self) -> float:
        return float(self.weights[~self.censored].sum())

    @property
    def failure_times(self) -> int:
        """How many distinct ones there are."""
        return int(np.count_nonzero(~self.censored))

    @property
    def digest(self) -> str:
        arrays = (self.times, self.weights, self.censored)
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    @property
    def scale(self) -> float:
        """The mean of the best exponential fit."""
        return float(self.weights / self.failures @ self.times)

    def quantiles(self, levels: Doubles) -> Doubles:
        """Of all the times, censored or not."""
        found: Doubles = np.interp(levels, np.cumsum(self.weights) / self.size, self.times)
        return found

    @cached_property
    def is_wide(self) -> bool:
        """Whether the times spread over far more orders of magnitude than exponential ones do."""
        early, late = self.quantiles(np.array([0.05, 0.95]))
        return bool(late > _WIDE * early)

    def in_units_of(self, unit: float) -> "Sample":
        """Rounded to 40 bits, so that the same data in another unit of time gives the same numbers."""
        mantissas, exponents = np.frexp(self.times / unit)
        return Sample.of(
            np.ldexp(np.round(mantissas * 2.0**40), exponents - 40), self.weights, self.censored
        )

    def condensed(self, bins: int = _BINS) -> "Sample":
        """A few hundred points on which a smooth function sums to nearly the same.

        Bins are narrow both in rank and in the logarithm of time. Each becomes the two points that
        keep its first three moments, so the error is of the fourth order in its width.
        """
        if len(self) <= 4 * bins:
            return self
        ranks = np.cumsum(self.weights) / self.size
        logs = np.log(self.times)
        position = np.floor(ranks * bins) + np.floor((logs - logs[0]) / (logs[-1] - logs[0]) * bins)
        _, where = np.unique(2 * position + self.censored, return_inverse=True)
        weight = np.bincount(where, self.weights)
        mean = np.bincount(where, self.weights * self.times) / weight
        offsets = self.times / mean[where] - 1
        variance, third = (np.bincount(where, self.weights * offsets**k) / weight for k in (2, 3))
        variance = np.maximum(variance, 1e-30)
        lean = third / variance / 2
        low, high = lean - np.sqrt(lean**2 + variance), lean + np.sqrt(lean**2 + variance)
        shares = np.concatenate([high, -low]) / np.tile(high - low, 2)
        times = np.maximum(np.tile(mean, 2) * (1 + np.concatenate([low, high])), self.times[0])
        return Sample.of(
            times, np.tile(weight, 2) * shares, np.tile(np.bincount(where, self.censored) > 0, 2)
        )

    def survival(self) -> Doubles:
        """The Kaplan-Meier estimate just after each time."""
        at_risk = np.cumsum(self.weights[::-1])[::-1]
        hazards: Doubles = np.where(self.censored, 0, self.weights / at_risk)
        return np.cumprod(np.maximum(0, 1 - hazards), dtype=np.float64)
