"""The sum Σ weight(k)·x(k) of uniformization, for all times in one pass and a block at a time."""

from collections.abc import Sequence

import numpy as np

from ccc.markov.rates import Doubles, Indices
from ccc.markov.transient.poisson_weights import Weights
from ccc.markov.transient.transient_problem import Problem, Stats, empty_rows, shaded_rows, widened

_BLOCK_ENTRIES = 500_000
"""A recorded block stays in the processor's cache."""
_SHORTEST_BLOCK = 4
_LONGEST_BLOCK = 32
"""Each step of a block is one more rounding in its weighted sum."""
_TERM_ROUNDINGS = 4
"""Beyond its additions: the product with the weight, the shading, and two to spare."""
_BLAS_FROM = 5


class Series:
    def __init__(self, problem: Problem, rate: float, tail: float, stats: Stats) -> None:
        self.weights = [Weights(rate * q.time, tail, averaged=q.averaged) for q in problem.queries]
        self.step = 0
        self.length = max(weights.latest for weights in self.weights)
        self._rows = empty_rows(problem)
        self._additions = np.zeros(len(self.weights))
        self._longest_block = 0
        self._pending = list(range(len(self.weights)))
        stats.jump_operations += sum(weights.operations for weights in self.weights)

    @property
    def is_complete(self) -> bool:
        self._pending = [i for i in self._pending if not self.weights[i].is_over(self.step)]
        return not self._pending

    @property
    def remaining_weight(self) -> float:
        """The most weight that a query still has to give."""
        last = max(self._pending, key=lambda i: self.weights[i].latest)
        return self.weights[last].from_step(self.step)

    def next_block(self, states: int, most: int) -> tuple[int, bool]:
        """How many steps to take now, and whether they have weight."""
        idle = min(self.weights[i].start(self.step) for i in self._pending) - self.step
        if idle:
            return min(idle, most), False
        return min(most, _LONGEST_BLOCK, _SHORTEST_BLOCK + _BLOCK_ENTRIES // states), True

    def add(self, states: Indices | None, block: Doubles) -> None:
        """The vectors of the next steps, on some states or on all."""
        stop = self.step + len(block)
        due = [i for i in self._pending if self.weights[i].start(self.step) < stop]
        factors = np.array([self.weights[i].between(self.step, stop) for i in due])
        self._longest_block = max(self._longest_block, len(block))
        self._accumulate(due, states, _product(factors.reshape(len(due), len(block)), block))

    def finish_with(self, states: Indices | None, vector: Doubles) -> None:
        """A lower bound on the vectors of all later steps."""
        factors = np.array([self.weights[i].from_step(self.step) for i in self._pending])
        self._accumulate(self._pending, states, np.outer(factors, vector))
        self._pending = []

    def rows(self, size: int) -> Doubles:
        roundings = self._additions + self._longest_block + _TERM_ROUNDINGS
        return shaded_rows(self._rows, size, roundings)

    def _accumulate(self, queries: Sequence[int], states: Indices | None, sums: Doubles) -> None:
        if states is None:
            self._rows[queries] += sums
        else:
            self._rows = widened(self._rows, int(states.max()) + 1)
            self._rows[np.ix_(np.array(queries, dtype=np.int64), states)] += sums
        self._additions[queries] += 1


def _product(factors: Doubles, block: Doubles) -> Doubles:
    """BLAS leaves its threads spinning against ours, so it is used only for many times at once."""
    if len(factors) >= _BLAS_FROM:
        return factors @ block
    product: Doubles = np.einsum("qk,ks->qs", factors, block)
    return product
