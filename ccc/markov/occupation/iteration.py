"""The times in a large chain, by the first iterative method whose residual proves them accurate."""

from contextlib import suppress

import numpy as np

from ccc.base import limits
from ccc.markov.closed_classes import Classes
from ccc.markov.occupation import gauss_seidel, multilevel, residual_bounds
from ccc.markov.occupation.enclosures import Enclosures
from ccc.markov.occupation.jump_chain import JumpChain
from ccc.markov.occupation.residual_bounds import Bounded
from ccc.markov.rates import Doubles, Mask, RateMatrix

_ACCURATE = 1e-10
"""A ratio of sums of such times still has nine digits."""
_MOST_DOUBT = 0.1
"""Of the time between two starts. More means that leaving is too rare for doubles."""
_BYTES_PER_STATE, _BYTES_PER_TRANSITION = 250, 40
"""Measured, for sweeps."""
_BYTES_PER_TRANSITION_IN_LEVELS = 120


def proportions(matrix: RateMatrix, classes: Classes) -> Bounded | None:
    """Within each closed class, times in proportion to the shares of its states."""
    states = classes.recurrent
    sources, targets, rates = matrix.sources, matrix.targets, matrix.doubles
    if not states.all():
        places, kept = np.cumsum(states) - 1, states[sources]
        sources, targets, rates = places[sources[kept]], places[targets[kept]], rates[kept]
    found = _balanced(JumpChain(sources, targets, rates, classes.numbers[states]))
    return found and Bounded(found.times.placed_at(states), found.avoidable_error)


def spent(matrix: RateMatrix, states: Mask, start: Doubles) -> Bounded | None:
    """The time in each of the `states` until they are left. The start must reach them all.

    What leaves them waits in a further state, and starts again. That makes one closed class, in
    which a rare way out is a rare state like any other, and does not slow the iteration.
    """
    waiting = int(states.sum())
    places = np.where(states, np.cumsum(states) - 1, waiting)
    kept, first = states[matrix.sources], np.flatnonzero(states & (start > 0))
    sources = np.concatenate([places[matrix.sources[kept]], np.full(len(first), waiting)])
    targets = np.concatenate([places[matrix.targets[kept]], places[first]])
    rates = np.concatenate([matrix.doubles[kept], start[first]])
    found = _balanced(JumpChain(sources, targets, rates, np.zeros(waiting + 1, dtype=np.int64)))
    if found is None:
        return None
    wait: Enclosures = found.times[np.array([waiting])]
    if not wait.lows[0] > wait.highs[0] * (1 - _MOST_DOUBT):
        return None
    with np.errstate(over="ignore"):
        times = found.times[np.arange(waiting)] / wait
    if not np.isfinite(times.highs).all():
        return None
    return Bounded(times.placed_at(states), found.avoidable_error)


def is_accurate(found: Bounded | None) -> bool:
    return found is not None and found.avoidable_error <= _ACCURATE


def _balanced(chain: JumpChain) -> Bounded | None:
    _check_memory(chain, _BYTES_PER_TRANSITION)
    attempts = []
    with np.errstate(all="ignore"):  # a guess that has gone wrong fails its check
        visits, is_settled = gauss_seidel.visits(chain)
        if is_settled:
            attempts.append(residual_bounds.bounded(chain, gauss_seidel.guess(chain, visits)))
        if not any(map(is_accurate, attempts)):
            _check_memory(chain, _BYTES_PER_TRANSITION_IN_LEVELS)
            with suppress(OverflowError):
                attempts.append(residual_bounds.bounded(chain, multilevel.guess(chain, visits)))
    return min(filter(None, attempts), key=lambda found: found.avoidable_error, default=None)


def _check_memory(chain: JumpChain, for_a_transition: int) -> None:
    needed = chain.size * _BYTES_PER_STATE + chain.entering.nnz * for_a_transition
    limits.check_memory(needed, "solving this chain")
