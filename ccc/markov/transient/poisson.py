"""Poisson probabilities after Fox and Glynn, "Computing Poisson probabilities" (1988).

Weights spread from the mode by the recurrence of the distribution, and are then normalised. As in
van Moorsel and Sanders (1997, Section V.A), the normalisation keeps each below its true value.
"""

import math
from dataclasses import dataclass

import numpy as np

from ccc.markov.rates import Doubles

UNIT_ROUNDOFF = 2.0**-53


@dataclass(frozen=True)
class Weights:
    """Lower bounds on the weights of steps first, first + 1, …; `before` is that of earlier ones."""

    first: int
    values: Doubles
    before: float = 0.0

    @property
    def end(self) -> int:
        return self.first + len(self.values)

    def between(self, start: int, stop: int) -> Doubles:
        weights = np.zeros(stop - start)
        weights[: max(0, self.first - start)] = self.before
        low, high = max(start, self.first), min(stop, self.end)
        if low < high:
            weights[low - start : high - start] = self.values[low - self.first : high - self.first]
        return weights

    def from_step(self, start: int) -> float:
        """The weight of that step and all later ones."""
        later = math.fsum(self.values[max(0, start - self.first) :])
        return later + self.before * max(0, self.first - start)


def reach(mean: float, tail: float) -> float:
    """A distance from the mean beyond which either tail is below `tail` (Bernstein's inequality)."""
    exponent = -math.log(tail)
    return exponent / 3 + math.sqrt(exponent**2 / 9 + 2 * mean * exponent)


def weights(mean: float, tail: float) -> Weights:
    """The probabilities, short of at most `tail` in total, apart from rounding."""
    if mean == 0:
        return Weights(0, np.ones(1))
    mode, far = int(mean), tail * 1e-3
    width = int(reach(mean, far)) + 2
    first = max(0, mode - width)
    below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
    above = np.cumprod(mean / np.arange(mode + 1, mode + width + 1))
    relative = np.concatenate([below, [1.0], above])
    # The weight k steps from the mode took 2k roundings, and the total those of a typical weight.
    roundings = 2.0 * np.abs(np.arange(first, mode + width + 1) - mode) + 2 * math.sqrt(mean) + 10
    values = relative / math.fsum(relative) * (1 - 2 * far - roundings * UNIT_ROUNDOFF)
    left = int(np.searchsorted(np.cumsum(values), tail * 0.49))
    right = len(values) - int(np.searchsorted(np.cumsum(values[::-1]), tail * 0.49))
    return Weights(first + left, values[left:right])
