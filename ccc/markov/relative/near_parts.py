"""A large chain often keeps to the few states near its start, and those can be solved alone.

The states just beyond a part are its fringe, and hold whatever gets there. So the part gives each
sum from below, and the fringe bounds what is missing.
"""

import math
from collections.abc import Sequence

import numpy as np

from ccc.markov.rates import Doubles, Indices, Mask
from ccc.markov.relative.evolution import Evolution, TooFarError
from ccc.markov.relative.snapshots import RESOLVED, Measured
from ccc.markov.transient import standard_uniformization
from ccc.markov.transient.solver_space import WholeSpace

_FIRST_PART, _GROWTH = 128, 4
NEGLIGIBLE = math.log(1e-15)
"""The logarithm of a share of an answer that a double hardly shows."""
_WORTH_TRYING = 0.2
"""Seconds that the whole chain would take."""
_SHARE_OF_THE_WHOLE, _MOST_SECONDS = 1 / 8, 5.0
"""What may be risked on a part that then turns out too small."""


def with_fringe(found: Measured, largest: Doubles) -> tuple[Measured, Mask]:
    """All rows but the last, which is the fringe: what got there may have the largest weight.

    Also says at which times so little got there that doubles would not notice it.
    """
    with np.errstate(all="ignore"):
        escaped = np.logaddexp(found.logs[-1], found.floors[-1])
        beyond = escaped + np.log(largest)[:, None]
        floors = np.logaddexp(found.floors[:-1], np.where(np.isnan(beyond), -np.inf, beyond))
    return Measured(found.logs[:-1], found.errors[:-1], floors), escaped < math.log(RESOLVED)


class NearParts:
    """Ever larger parts of a chain. The last is kept for later times."""

    def __init__(self, space: WholeSpace, initial: Doubles, *, cumulative: bool) -> None:
        self._space, self._initial, self._cumulative = space, initial, cumulative
        self._size = max(_FIRST_PART, int(np.count_nonzero(initial)))
        self._nearest: Indices | None = None
        self._part: tuple[Evolution, Indices] | None = None

    def measure(self, weights: Doubles, times: Sequence[float]) -> Measured | None:
        """As `Evolution.measure`; None if no small part will do."""
        steps = self._space.largest_total * max(times, default=0.0)
        whole = standard_uniformization.seconds(self._space, steps, long=False)
        while whole > _WORTH_TRYING and self._size * _GROWTH <= self._space.size:
            if self._nearest is None:
                self._nearest = self._space.matrix.by_distance(np.flatnonzero(self._initial))
            if self._size >= len(self._nearest):
                return None
            self._part = self._part or self._cut(self._nearest[: self._size])
            evolution, states = self._part
            evolution.patience = min(whole * _SHARE_OF_THE_WHOLE, _MOST_SECONDS)
            own = np.zeros((len(weights) + 1, len(states) + 1))
            own[:-1, :-1], own[-1, -1] = weights[:, states], 1
            try:
                found = evolution.measure(own, times)
            except TooFarError:
                return None
            measured, is_sealed = with_fringe(found, weights[:, self._nearest].max(axis=1))
            is_negligible = (measured.floors <= measured.logs + NEGLIGIBLE).all(axis=0)
            if np.all(is_negligible | is_sealed):
                return measured
            self._size, self._part = self._size * _GROWTH, None
        return None

    def _cut(self, states: Indices) -> tuple[Evolution, Indices]:
        """These states, and one more for the whole fringe."""
        count = len(states)
        numbers = np.full(self._space.size, count)
        numbers[states] = np.arange(count)
        matrix = self._space.matrix.renumbered(numbers, count + 1, numbers < count)
        initial = np.append(self._initial[states], 0)
        return Evolution(WholeSpace(matrix), initial, cumulative=self._cumulative), states
