"""Uniformization in which each probability has an exponent of its own, so that none underflows.

It is several times slower than in doubles. It keeps the weighted sums of every step, so that a
further time costs only a Poisson mixture of those.
"""

import math
from collections.abc import Sequence

import numpy as np

from ccc.base import limits, reporting
from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices, stable_order
from ccc.markov.relative import hubs, marching
from ccc.markov.relative.snapshots import Measured
from ccc.markov.transient.solver_space import WholeSpace
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs

_NO_EXPONENT = -(2**60)
"""That of 0."""
_HALVINGS = 0.5 ** np.arange(1000.0)
_COMPILED_FROM = 500_000
_SLICE = 20_000_000
"""Entries times steps between two looks at Ctrl-C."""
_ENTRIES_PER_STEP = 100
"""So many entries count as one step against the limit."""
_SECONDS_PER_ENTRY = 5e-9
_LEAST_MEAN = 1e-300
"""Steps. A smaller product of rate and time has lost digits."""
_NEGLIGIBLE = 40
"""A term that is e^40 times smaller than a sum is below its last bit."""


class Unbounded:
    """Σ weight·probability over time, for each row of weights that are not negative."""

    def __init__(self, space: WholeSpace, initial: Doubles, weights: Doubles) -> None:
        matrix, states = space.matrix, np.arange(space.size)
        self.rate = space.largest_total
        reachable = matrix.reachable(np.flatnonzero(initial).tolist())
        with np.errstate(divide="ignore"):
            self._largest = np.log((weights * reachable).max(axis=1))

        # One sparse matrix gives the next vector and, in further rows, the sums of the present one.
        moves, stays = hubs.jump_chances(space.size, matrix.sources, matrix.doubles, self.rate)
        sums, summed = np.nonzero(weights)
        targets = np.concatenate([matrix.targets, states, space.size + sums])
        order = stable_order(targets)
        self._starts = np.searchsorted(targets[order], np.arange(space.size + len(weights) + 1))
        self._sources = np.concatenate([matrix.sources, states, summed])[order]
        self._factors = np.concatenate([moves, stays, weights[sums, summed]])[order]

        self._mantissas, exponents = np.frexp(initial)
        self._exponents = np.where(initial > 0, exponents.astype(np.int64), _NO_EXPONENT)
        self._sums: Logs = np.empty((len(weights), 0))

    def seconds(self, time: float) -> float:
        """A prediction. No state is more steps away than there are states."""
        mean = self.rate * time
        if mean < _LEAST_MEAN:
            return math.inf
        steps = mean + 40 * math.sqrt(mean) + len(self._mantissas)
        return steps * len(self._sources) * _SECONDS_PER_ENTRY

    def measure(self, times: Sequence[float]) -> Measured:
        """At positive times."""
        logs, errors = np.empty((2, len(self._sums), len(times)))
        with np.errstate(all="ignore"):
            for i, time in enumerate(times):
                logs[:, i] = self._mixed(self.rate * time)
                shares = np.nan_to_num(logs[:, i] - self._largest)
                errors[:, i] = marching.rounding(self.rate * time, shares.clip(max=0))
        return Measured(logs, errors, np.full(logs.shape, -np.inf))

    def _mixed(self, mean: float) -> Logs:
        """The Poisson mixture of the sums, over as many steps as its smallest entry needs."""
        count = int(mean + 10 * math.sqrt(mean)) + 30
        while True:
            sums = self._first(count)
            weights = logarithms.poisson(np.arange(count), mean)
            mixed = logarithms.total(sums + weights, axis=1)
            # The weights that are left fall faster than a geometric series of ratio mean/count.
            rest = weights[-1] - math.log1p(-mean / count) + self._largest
            if np.all(rest <= mixed - _NEGLIGIBLE):
                return mixed
            count += int(count - mean)

    def _first(self, count: int) -> Logs:
        """The sums after 0, 1, … steps."""
        entries = len(self._sources)
        if count > self._sums.shape[1]:
            what = "uniformizing the chain inside this process"
            limits.check_steps(count * (100 + entries // _ENTRIES_PER_STEP), what)
            step = _steps.choose(count * entries, _COMPILED_FROM)
            with reporting.task("uniformizing", count) as progress:
                while (done := self._sums.shape[1]) < count:
                    block = np.empty((len(self._sums), min(count - done, 1 + _SLICE // entries)))
                    vector = self._mantissas.copy(), self._exponents.copy()
                    scratch = np.empty_like(vector[0]), np.empty_like(vector[1])
                    matrix = self._starts, self._sources, self._factors
                    step(*matrix, *vector, *scratch, _HALVINGS, block)
                    self._sums, (self._mantissas, self._exponents) = (
                        np.hstack([self._sums, block]),
                        vector,
                    )
                    progress.done = done
        return self._sums[:, :count]


@Kernel
def _steps(
    starts: Indices,
    sources: Indices,
    factors: Doubles,
    mantissas: Doubles,
    exponents: Indices,
    next_mantissas: Doubles,
    next_exponents: Indices,
    halvings: Doubles,
    sums: Doubles,
) -> None:
    """Takes a step for each column of `sums`, and writes there the logarithms from before it."""
    size = len(mantissas)
    for step in range(sums.shape[1]):
        for row in range(len(starts) - 1):
            top = _NO_EXPONENT
            for entry in range(starts[row], starts[row + 1]):
                top = max(top, exponents[sources[entry]])
            total = lost = 0.0  # Kahan's sum, since a row can have thousands of entries
            for entry in range(starts[row], starts[row + 1]):
                gap = top - exponents[sources[entry]]
                if gap < len(halvings):
                    term = factors[entry] * mantissas[sources[entry]] * halvings[gap] + lost
                    larger = total + term
                    lost = term - (larger - total)
                    total = larger
            mantissa, shift = math.frexp(total)
            exponent = top + shift if total > 0 else _NO_EXPONENT
            if row < size:
                next_mantissas[row], next_exponents[row] = mantissa, exponent
            elif total > 0:
                sums[row - size, step] = math.log(mantissa) + exponent * math.log(2)
            else:
                sums[row - size, step] = -math.inf
        for state in range(size):
            mantissas[state], exponents[state] = next_mantissas[state], next_exponents[state]
