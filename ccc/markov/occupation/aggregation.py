"""A chain as flows between its states, and ever coarser chains of groups of those states.

States with much flow between them share their error, which sweeps cannot remove and a coarser
chain can. After Horton and Leutenegger, "A multi-level solution algorithm for steady-state Markov
chains" (1994). A slow transition stays between groups until no faster one is left, so stiffness
costs nothing.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ccc.markov.elimination import dense_inverse
from ccc.markov.occupation import sweeps
from ccc.markov.occupation.sweeps import Sparse
from ccc.markov.rates import Doubles, Indices

_COARSEST = 200
"""States that are solved by elimination."""
_STRONG = 0.25
"""The share of a state's strongest link from which another is strong, as usual in multigrid."""


class Level:
    """The equations leaving·u − flows·u = right, for a factor u on the visits to each state."""

    def __init__(self, flows: Sparse, exits: Doubles) -> None:
        """`flows` has a row for each target. The `exits` flow to the anchors."""
        self.size = len(exits)
        self._flows, self._exits = flows, exits
        self.leaving: Doubles = flows.sum(axis=0) + exits
        self._sweep_arguments = *sweeps.rows_of(flows), 1 / self.leaving

    def drained(self, factors: Doubles) -> Doubles:
        """The left side of the equations."""
        return np.asarray(self.leaving * factors - self._flows @ factors)

    def factors(self, entering: Doubles) -> Doubles:
        """A rough solution for a positive right side. It is positive, whatever its magnitudes."""
        if self._is_coarsest:
            return self.correction(entering)
        found = np.ones(self.size)
        self._smooth(entering, found)
        groups, coarser = _coarsened(scaled(self._flows, found), self._exits * found)
        found *= coarser.factors(_summed(groups, entering))[groups]
        self._smooth(entering, found)
        return found

    def correction(self, right: Doubles) -> Doubles:
        """A rough solution that is linear in the right side: one W-cycle."""
        if self._is_coarsest:
            return right / self.leaving if self.size > _COARSEST else right @ self._inverse
        found = np.zeros(self.size)
        sweeps.sweep.compiled(*self._sweep_arguments, right, found, False)
        groups, coarser = self._coarser
        rest = _summed(groups, right - self.drained(found))
        shared = coarser.correction(rest)
        if not coarser._is_coarsest and 3 * coarser.size < self.size:  # else twice costs too much
            shared += coarser.correction(rest - coarser.drained(shared))
        found += shared[groups]
        sweeps.sweep.compiled(*self._sweep_arguments, right, found, True)
        return found

    @property
    def _is_coarsest(self) -> bool:
        return self.size <= _COARSEST or not self._flows.data.any()

    @cached_property
    def _inverse(self) -> Doubles:
        return dense_inverse(self._flows.T.toarray(), self._exits)

    @cached_property
    def _coarser(self) -> tuple[Indices, "Level"]:
        return _coarsened(self._flows, self._exits)

    def _smooth(self, right: Doubles, values: Doubles) -> None:
        for backward in (False, True, False, True):
            sweeps.sweep.compiled(*self._sweep_arguments, right, values, backward)


def scaled(flows: Sparse, factors: Doubles) -> Sparse:
    """The flows out of each state, times its factor."""
    rows = flows.data * factors[flows.indices], flows.indices, flows.indptr
    return csr_array(rows, shape=flows.shape)


def _summed(groups: Indices, values: Doubles) -> Doubles:
    return np.bincount(groups, values).astype(np.float64, copy=False)


def _coarsened(flows: Sparse, exits: Doubles) -> tuple[Indices, Level]:
    """The group of each state, which is a pair of pairs, and the level of those groups."""
    if not np.isfinite(flows.data).all():
        raise OverflowError
    pairs, between_pairs = _paired(flows)
    pairs_of_pairs, between_groups = _paired(between_pairs)
    groups = pairs_of_pairs[pairs]
    return groups, Level(between_groups, _summed(groups, exits))


def _paired(flows: Sparse) -> tuple[Indices, Sparse]:
    groups = np.full(flows.shape[0], -1)
    links = sweeps.rows_of(csr_array(flows + flows.T))
    count = sweeps.pair_up.compiled(*links, _STRONG, groups)
    short = groups.astype(np.int32)
    targets, sources = np.repeat(short, np.diff(flows.indptr)), short[flows.indices]
    crossing = targets != sources
    entries = flows.data[crossing], (targets[crossing], sources[crossing])
    return groups, csr_array(entries, shape=(count, count))
