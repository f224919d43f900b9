"""The visits of a chain that is stiff or mixes slowly, by BiCGSTAB over the levels of `aggregation`.

The unknowns are factors on the visits found so far, so every state counts alike, however rare.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from ccc.base import reporting
from ccc.markov.occupation import aggregation
from ccc.markov.occupation.aggregation import Level
from ccc.markov.occupation.jump_chain import TRICKLE, JumpChain
from ccc.markov.occupation.residual_bounds import Guess
from ccc.markov.rates import Doubles

_MOST_CYCLES, _MOST_ROUNDS, _MOST_REFINEMENTS, _MOST_ITERATIONS = 60, 20, 4, 50
"""Each is about twice what the slowest chains that still converge were seen to need."""
_ROUGHLY = 0.5
"""The logarithm of a factor that no longer spoils the scaling of the equations."""
_REDUCTION = 1e-7
"""Of the error, by one run of BiCGSTAB. So two runs give the digits of a double."""
_LEAST_FACTOR = 0.01
"""A smaller one comes out of a subtraction, and may have no right digit, or the wrong sign."""
_WANTED = 1e-13
"""The relative error."""


class _Anchored:
    """The equations of all states but the most visited of each class, which is visited once."""

    def __init__(self, chain: JumpChain, visits: Doubles) -> None:
        self.anchors = chain.most_visited(visits)
        self.visits = visits / visits[self.anchors][chain.classes]
        self.is_free = np.ones(chain.size, dtype=np.bool_)
        self.is_free[self.anchors] = False
        free = np.flatnonzero(self.is_free)
        flows = aggregation.scaled(chain.entering, self.visits)
        into_free = flows[free]
        self.level = Level(into_free[:, free], flows[self.anchors].sum(axis=0)[free])
        self.entering: Doubles = into_free[:, self.anchors].sum(axis=1) + TRICKLE

    def times_visits(self, factors: Doubles, at_anchors: float) -> Doubles:
        everywhere = np.full(len(self.visits), at_anchors, dtype=np.float64)
        everywhere[self.is_free] = factors
        return everywhere * self.visits


def guess(chain: JumpChain, visits: Doubles) -> Guess:
    """From any positive visits. Raises an `OverflowError` if they leave the range of doubles."""
    for _ in reporting.tracked(range(_MOST_CYCLES), "aggregating states"):
        system = _Anchored(chain, visits)
        factors = system.level.factors(system.entering)
        visits = np.maximum(system.times_visits(factors, 1), TRICKLE)
        if np.abs(np.log(factors)).max() < _ROUGHLY:
            break
    for _ in reporting.tracked(range(_MOST_ROUNDS), "refining"):
        system = _Anchored(chain, visits)
        surplus = (chain.surplus(system.visits) + TRICKLE)[system.is_free]
        changes = _solved(system.level, surplus)
        if not np.abs(changes).max() > _REDUCTION:
            break
        visits = system.times_visits(np.maximum(1 + changes, _LEAST_FACTOR), 1)
    level = system.level
    jumps = _refined(level, level.leaving, np.zeros(level.size), allowed=0.5)
    changes = _refined(level, surplus, changes, allowed=_WANTED / jumps.max())
    correction, majorant = system.times_visits(changes, 0), system.times_visits(jumps, 0)
    return Guess(system.visits, correction, system.anchors, majorant)


def _refined(level: Level, right: Doubles, found: Doubles, allowed: float) -> Doubles:
    """Until the residual of each state is an `allowed` share of its visits."""
    for _ in range(_MOST_REFINEMENTS):
        residual = right - level.drained(found)
        if np.abs(residual / level.leaving).max() <= allowed:
            break
        found = found + _solved(level, residual)
    return found


def _solved(level: Level, right: Doubles) -> Doubles:
    rough = level.correction(right)
    size = float(np.linalg.norm(rough))
    if not np.isfinite(size):
        raise OverflowError
    if size == 0:
        return rough

    def corrected(factors: Doubles) -> Doubles:
        return level.correction(level.drained(factors))

    operator = LinearOperator((level.size, level.size), corrected, dtype=np.float64)
    # SciPy's test for a breakdown is absolute, so the right side is given a length of 1.
    found, _ = bicgstab(operator, rough / size, rtol=_REDUCTION, maxiter=_MOST_ITERATIONS)
    return np.asarray(found * size)
