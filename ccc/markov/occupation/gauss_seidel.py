"""The visits of a chain that mixes quickly, by sweeps of Gauss and Seidel.

A sweep never subtracts, so rare states get as many digits as likely ones. The slowest few
components of the error are removed by reduced-rank extrapolation (Eddy 1979; Mešina 1977).
"""

import numpy as np

from ccc.base import reporting
from ccc.markov.occupation import residual_bounds
from ccc.markov.occupation.jump_chain import TRICKLE, JumpChain
from ccc.markov.occupation.residual_bounds import Guess
from ccc.markov.rates import Doubles

_SWEEPS_IN_A_STEP, _STEPS_IN_A_ROUND = 2, 6
_MOST_ROUNDS = 70
"""So many take about as long as `multilevel`, which then goes on."""
_SAMPLE = 4000
"""States from which the weights of an extrapolation are fitted."""
_LEAST_GAIN = 0.1
"""An extrapolation that leaves more of the change only undoes the progress of the sweeps."""
_SETTLED = 3e-14
"""The relative change in a step at which little but rounding is left."""
_ENOUGH_COVER = 0.2
"""It makes the bound at most five times as wide as the residual calls for."""


def visits(chain: JumpChain) -> tuple[Doubles, bool]:
    """They are all positive. Also tells whether they have stopped changing."""
    trickle = np.full(chain.size, TRICKLE)
    start = trickle.copy()
    start[chain.most_visited(-np.arange(chain.size, dtype=np.float64))] = 1  # the first states
    found = np.zeros(chain.size)
    chain.sweep(found, start)
    if (is_alone := np.diff(chain.entering.indptr) == 0).any():
        trickle[is_alone] = 1  # nothing else keeps up the visits to an absorbing state
    for _ in reporting.tracked(range(_MOST_ROUNDS), "sweeping"):
        steps = _steps(chain, found, trickle)
        found = steps[-1]
        if _is_settled(steps[-2], found):
            return found, True
        limit = _extrapolated(steps, found)
        if (limit > 0).all():
            found = limit
    return found, False


def guess(chain: JumpChain, visits: Doubles) -> Guess:
    """Adds a majorant to settled visits.

    The anchors take back all that the other states are given. Holding them fixed would give the
    same, but only after as many sweeps as the chain needs to find them.
    """
    anchors = chain.most_visited(visits)
    given = visits.copy()
    given[anchors] -= np.bincount(chain.classes, visits)
    unpinned = np.zeros(chain.size)
    for _ in reporting.tracked(range(_MOST_ROUNDS), "bounding the error"):
        unpinned = _extrapolated(_steps(chain, unpinned, given), visits)
        majorant = unpinned - visits * (unpinned[anchors] / visits[anchors])[chain.classes]
        majorant[anchors] = 0
        if residual_bounds.least_cover(chain, visits, anchors, majorant) > _ENOUGH_COVER:
            break
    return Guess(visits, np.zeros(chain.size), anchors, majorant)


def _steps(chain: JumpChain, start: Doubles, added: Doubles) -> Doubles:
    """A row for the start, and one after each step, up to one that changes nothing."""
    steps = np.empty((_STEPS_IN_A_ROUND + 1, chain.size))
    steps[0] = start
    for number in range(1, len(steps)):
        steps[number] = steps[number - 1]
        for _ in range(_SWEEPS_IN_A_STEP):
            chain.sweep(steps[number], added)
        if _is_settled(steps[number - 1], steps[number]):
            return steps[: number + 1]
    return steps


def _is_settled(before: Doubles, after: Doubles) -> bool:
    parts = _sample(len(after)), slice(None)  # a sample is quick to say no
    return all((np.abs(after[x] - before[x]) <= _SETTLED * np.abs(after[x])).all() for x in parts)


def _sample(size: int) -> slice:
    """An odd stride does not fall in step with a variable that has two values."""
    return slice(None, None, size // _SAMPLE | 1)


def _extrapolated(steps: Doubles, scales: Doubles) -> Doubles:
    """The mean of the steps, with weights of any sign, that would change the least in a further one."""
    sample = _sample(len(scales))
    changes = np.diff(steps[:, sample], axis=0) / scales[sample]
    if not np.abs(changes).max() < 1e100:  # far from a limit, and their squares would overflow
        return np.asarray(steps[-1])
    weights = np.linalg.lstsq((changes[:-1] - changes[-1]).T, -changes[-1])[0]
    left = changes[-1] + weights @ (changes[:-1] - changes[-1])
    if not np.linalg.norm(left) < _LEAST_GAIN * np.linalg.norm(changes[-1]):
        return np.asarray(steps[-1])
    steps[1:-1] -= steps[-1]  # small differences keep the rounding of large weights small
    return np.asarray(steps[-1] + weights @ steps[1:-1])
