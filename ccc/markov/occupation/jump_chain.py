"""A chain of closed classes, seen only at its jumps: the unknowns are the visits to each state.

In balance, the visits z satisfy z = z·P, where P holds the chances of the jumps.
"""

import numpy as np
from scipy.sparse import csr_array

from ccc.markov.occupation import sweeps
from ccc.markov.occupation.sweeps import Sparse
from ccc.markov.rates import Doubles, Indices

TRICKLE = 1e-270
"""Visits that each state gets from nowhere. They keep every unknown clear of underflow."""


class JumpChain:
    def __init__(
        self, sources: Indices, targets: Indices, rates: Doubles, classes: Indices
    ) -> None:
        """The `sources` ascend, and two transitions may join the same states."""
        self.size = size = len(classes)
        self.classes = classes
        self.number_of_classes = int(classes.max()) + 1
        starts = np.zeros(size + 1, dtype=np.int32)
        np.cumsum(np.bincount(sources, minlength=size), out=starts[1:])
        totals = np.bincount(sources, rates, size)
        self.exit_rates: Doubles = np.where(totals > 0, totals, 1.0)
        """An absorbing state is a class by itself, so any rate will do for it."""
        rows = rates / self.exit_rates[sources], targets.astype(np.int32), starts
        self.entering: Sparse = csr_array(rows, shape=(size, size)).T.tocsr()
        """The transpose of P."""
        self.most_neighbours = int((np.diff(starts) + np.diff(self.entering.indptr)).max())
        self._rows = sweeps.rows_of(self.entering)
        self._ones = np.ones(size)

    def sweep(self, visits: Doubles, added: Doubles) -> None:
        """One pass of Gauss and Seidel over z = z·P + added, in place."""
        sweeps.sweep.compiled(*self._rows, self._ones, added, visits, False)

    def surplus(self, visits: Doubles) -> Doubles:
        """What enters each state, less what leaves it. Each flow is rounded, but no sum of them."""
        sums, lost = np.zeros(self.size), np.zeros(self.size)
        sweeps.move_flows.compiled(*self._rows, visits, sums, lost)
        return sums + lost

    def turnover(self, visits: Doubles) -> Doubles:
        """What enters each state plus what leaves it, without their signs."""
        sizes = np.abs(visits)
        return np.asarray(self.entering @ sizes + sizes)

    def most_visited(self, visits: Doubles) -> Indices:
        """A state of each class."""
        if self.number_of_classes == 1:
            return np.array([visits.argmax()])
        rising = np.argsort(visits)
        chosen = np.zeros(self.number_of_classes, dtype=np.int64)
        chosen[self.classes[rising]] = rising  # the last to be written stays
        return chosen
