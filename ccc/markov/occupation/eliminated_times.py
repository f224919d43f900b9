"""The mean time in each state by an elimination in doubles, which never subtracts."""

import numpy as np

from ccc.base.errors import LimitError
from ccc.markov.closed_classes import Classes
from ccc.markov.elimination import Elimination
from ccc.markov.occupation.enclosures import Enclosures
from ccc.markov.rates import Doubles, Indices, Mask, RateMatrix
from ccc.markov.relative.relative_solver import PROMISED
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.numbers.inexact import Kind, Source

_ELIMINATION = Source("elimination", Kind.ESTIMATE, warns_from=PROMISED)
LOST = 1e-300
"""More than underflow takes from a rate, or from a flow."""
_LEAK = 1e-100
"""As a share of the least rate. A chain that is left so slowly has mostly settled before."""


class OutOfRangeError(LimitError):
    def __init__(self) -> None:
        super().__init__(
            "the times that this chain spends in its states are beyond the range of doubles, "
            "and it is too large for exact arithmetic"
        )


def spent(matrix: RateMatrix, states: Mask, start: Doubles) -> Enclosures:
    """The time in each state until the `states` are left. Both arrays are over the whole chain."""
    times, lost = np.zeros(matrix.size), np.zeros(matrix.size)
    if not states.any():
        return Enclosures(times, times, times)
    elimination = Elimination(matrix, states)
    times[states] = elimination.spent(start[states])
    # What underflows is a flow that never arrives, and would have stayed for some time.
    lost[states] = elimination.spent(np.full(states.sum(), LOST * max(1.0, times.max())))
    if not np.isfinite(times.sum() + lost.sum()):
        raise OutOfRangeError
    # Rounding acts as a change of each rate in its last bit, and a time responds to that at most
    # twice for each state (the Markov chain tree theorem).
    errors = times * UNIT_ROUNDOFF * (2 * states.sum() + 100) + lost
    lows = np.maximum(times - errors, 0)
    return Enclosures(times, lows, times + errors, frozenset([_ELIMINATION]))


def proportions(matrix: RateMatrix, classes: Classes) -> Enclosures:
    """Within each closed class, the time in each state for a unit of time in one of them."""
    try:
        return _between_visits(matrix, classes, classes.first_states())
    except OutOfRangeError:
        return _between_visits(matrix, classes, _likely_states(matrix, classes))


def _between_visits(matrix: RateMatrix, classes: Classes, anchors: Indices) -> Enclosures:
    is_anchor = np.zeros(matrix.size, dtype=np.bool_)
    is_anchor[anchors] = True
    leaving = is_anchor[matrix.sources]
    start = np.bincount(matrix.targets[leaving], matrix.doubles[leaving], matrix.size)
    times = spent(matrix, classes.recurrent & ~is_anchor, start.astype(np.float64))
    return times + Enclosures.of_rounded(is_anchor.astype(np.float64))


def _likely_states(matrix: RateMatrix, classes: Classes) -> Indices:
    """Of each class, the state that a long run spends the most time in."""
    states = np.flatnonzero(classes.recurrent)
    leak = _LEAK * matrix.doubles.min()
    times = Elimination(matrix, classes.recurrent, leak).spent(np.full(len(states), leak))
    rising = states[np.argsort(times)]
    likeliest = np.zeros(classes.number_of_classes, dtype=np.int64)
    likeliest[classes.numbers[rising]] = rising  # the last to be written stays
    return likeliest
