"""Poisson probabilities after Fox and Glynn, "Computing Poisson probabilities" (1988).

Weights spread from the mode by the recurrence of the distribution, and are then normalised. As in
van Moorsel and Sanders (1997, Section V.A), the normalisation keeps each below its true value.
"""

import math
from functools import cached_property

import numpy as np

from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.markov.transient.transient_problem import SUMMING_ERROR

# The tail that may be lost is spent on the two sides alike: 2·(0.001 + 0.49) < 1.
_UNCOMPUTED_SHARE = 1e-3
"""Lies beyond the weights that are computed. The normalisation must allow for it."""
_TRIMMED_SHARE = 0.49
"""Is cut from those weights once they are known, since Bernstein's bound is not tight."""
_AVERAGING_MARGIN = 30
"""A tail that is cut is missing from P(N > k) for many k, so it is cut so many times finer."""
_NORMALISING_ROUNDINGS = 8
"""The total, the division by it, two for the shading factor, its product, and three to spare."""
_FORMULA_ROUNDINGS = 4
"""Covers a formula of at most four operations, such as (1 − a − b)/mean."""


def reach(mean: float, tail: float) -> float:
    """A distance from the mean beyond which either tail is below `tail` (Bernstein's inequality)."""
    exponent = -math.log(tail)
    return exponent / 3 + math.sqrt(exponent**2 / 9 + 2 * mean * exponent)


class Weights:
    """Lower bounds on the weight of each step, short of at most `tail` apart from rounding.

    The weight of step k is P(N = k). If `averaged`, it is the share of the time spent there,
    P(N > k)/mean. The values are computed only when a solver gets as far as needing them.
    """

    def __init__(self, mean: float, tail: float, *, averaged: bool = False) -> None:
        self.mean = mean
        self.averaged = averaged and mean > tail
        self._tail = tail * min(1.0, mean) / _AVERAGING_MARGIN if self.averaged else tail
        self._uncomputed = self._tail * _UNCOMPUTED_SHARE
        self._width = int(reach(mean, self._uncomputed)) + 2  # it and the mean are rounded down
        self._earliest = max(0, int(mean) - self._width)
        self.latest = int(mean) + self._width + 1
        """No step from here on has weight."""

    @cached_property
    def _window(self) -> tuple[int, Doubles]:
        """The first step that has weight, and the weights from there on."""
        mean, mode, first = self.mean, int(self.mean), self._earliest
        below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
        above = np.cumprod(mean / np.arange(mode + 1, self.latest))
        relative = np.concatenate([below, [1.0], above])
        # The weight k steps from the mode took 2k roundings, and the total those of a typical weight.
        distances = np.abs(np.arange(first, self.latest) - mode)
        roundings = 2.0 * distances + 2 * math.sqrt(mean) + _NORMALISING_ROUNDINGS
        shading = 1 - 2 * self._uncomputed - roundings * UNIT_ROUNDOFF
        values = relative / math.fsum(relative) * shading
        trimmed = self._tail * _TRIMMED_SHARE
        left = int(np.searchsorted(np.cumsum(values), trimmed))
        right = len(values) - int(np.searchsorted(np.cumsum(values[::-1]), trimmed))
        values = values[left:right]
        if not self.averaged:
            return first + left, values
        # Entry i is for step first + left + i − 1, and entry 0 for all earlier steps too.
        beyond = np.cumsum(values[::-1])[::-1] / mean
        return first + left - 1, beyond * (1 - (len(values) + _FORMULA_ROUNDINGS) * UNIT_ROUNDOFF)

    @property
    def operations(self) -> int:
        return 3 * (self.latest - self._earliest)

    def start(self, step: int) -> int:
        """No step from this one up to the result has weight."""
        if self.averaged:
            return step
        return max(step, self._earliest if step < self._earliest else self._window[0])

    def is_over(self, step: int) -> bool:
        return step >= self._earliest and step >= self._window[0] + len(self._window[1])

    def between(self, start: int, stop: int) -> Doubles:
        weights = np.zeros(stop - start)
        if stop < self._earliest:
            return weights + self._early
        first, values = self._window
        weights[: max(0, first - start)] = values[0] if self.averaged else 0
        low, high = max(start, first), min(stop, first + len(values))
        if low < high:
            weights[low - start : high - start] = values[low - first : high - first]
        return weights

    def from_step(self, step: int) -> float:
        """The weight of that step and all later ones."""
        if step < self._earliest:
            spent = step / self.mean if self.averaged else 0
            return (1 - spent) - self._uncomputed - _FORMULA_ROUNDINGS * UNIT_ROUNDOFF
        return float(self.between(step, max(step, self.latest)).sum()) * (1 - SUMMING_ERROR)

    @property
    def _early(self) -> float:
        """The weight of a step before the window."""
        if not self.averaged:
            return 0.0
        return (1 - self._uncomputed - _FORMULA_ROUNDINGS * UNIT_ROUNDOFF) / self.mean
