"""Sums of thousands of terms, as a state with thousands of neighbours needs them.

Added one after another, n like terms all round the same way, and the sum loses log₁₀ n digits.
Added in pairs, as NumPy reduces an array, it loses next to none.
"""

import numpy as np

from ccc.markov.rates import Doubles, Indices, stable_order
from ccc.markov.transient.stepper import Stepper

HUB_FROM = 32
"""Transitions into one state, from which their sum is taken in pairs."""
_BUNDLE = 8
"""So many terms are still added one after another, which a sparse product does quickly."""


def sums_by_group(groups: Indices, values: Doubles, count: int) -> Doubles:
    """As `np.bincount`, but in pairs and in the type of the values."""
    order = stable_order(groups)
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    sums = np.zeros(count, dtype=values.dtype)
    if len(firsts):
        sums[groups[order[firsts]]] = np.add.reduceat(values[order], firsts)
    return sums


def jump_chances(
    size: int, sources: Indices, rates: Doubles, rate: float
) -> tuple[Doubles, Doubles]:
    """The chances of each transition and of staying, rounded so that they sum to nearly 1."""
    moves = rates / rate
    leaving = sums_by_group(sources, moves.astype(np.longdouble), size)
    return moves, np.maximum(1 - leaving, 0).astype(rates.dtype)


class HubStepper(Stepper):
    """Sums what flows into a state in small bundles, as the compiled kernel does anyway."""

    def __init__(self, sources: Indices, targets: Indices, moves: Doubles, stays: Doubles) -> None:
        from scipy.sparse import csr_array

        super().__init__(sources, targets, moves, stays)
        order = stable_order(targets)
        ranks = np.arange(len(order)) - np.searchsorted(targets[order], targets[order])
        firsts = np.flatnonzero(ranks % _BUNDLE == 0)
        self._bundles = csr_array(
            (moves[order], sources[order], np.append(firsts, len(order))),
            shape=(len(firsts), len(stays)),
        )
        self._first_bundles = np.flatnonzero(ranks[firsts] == 0)
        self._entered = np.unique(targets)

    def _inflow(self, vector: Doubles) -> Doubles:
        inflow = np.zeros_like(vector)
        inflow[self._entered] = np.add.reduceat(self._bundles @ vector, self._first_bundles)
        return inflow
