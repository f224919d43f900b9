"""The discrete chain of adaptive uniformization, which touches only its active states."""

import numpy as np

from ccc.markov.kernels import OPERATIONS_THAT_REPAY, Kernel
from ccc.markov.rates import Doubles, Indices
from ccc.markov.transient.solver_space import MOVE_ROUNDINGS, STAY_ROUNDINGS, UNIT_ROUNDOFF
from ccc.markov.transient.tiled_kernel import NEGLIGIBLE
from ccc.markov.transient.transient_problem import Problem, Stats, widened

_DROPPING_DIVISOR = 20
_DROPPING_HEAD_START = 100
"""Step n drops about 1/(divisor·(head start + n)) of what may still be dropped. That sums like a
logarithm, so the allowance lasts for a run of any length."""


class ActiveChain:
    """The vectors π(n) of van Moorsel and Sanders (1997), Equations 4 to 6, as lower bounds.

    States of negligible probability are dropped, for a total of at most `droppable`.
    """

    def __init__(self, problem: Problem, droppable: float, stats: Stats) -> None:
        self._space, self._stats, self._droppable = problem.space, stats, droppable
        self.states: Indices = np.flatnonzero(problem.initial)
        self.values: Doubles = problem.initial[self.states]
        self.step = 0
        self._scratch = np.zeros((3, problem.space.size))
        self._listed = np.zeros(problem.space.size, dtype=np.int64)

    @property
    def rate(self) -> float:
        """The least rate that the next step can have."""
        self._space.expand(self.states)
        return float(self._space.totals[self.states].max(initial=0))

    def advance(self, rate: float) -> None:
        space = self._space
        self._scratch = widened(self._scratch, space.size)
        if len(self._listed) < space.size:
            self._listed = np.zeros(self._scratch.shape[1], dtype=np.int64)
        portions = len(self.states) * _DROPPING_DIVISOR * (_DROPPING_HEAD_START + self.step)
        least = max(self._droppable / portions, NEGLIGIBLE)
        step = _step.choose(self._stats.operations, OPERATIONS_THAT_REPAY)
        rows = space.starts, space.ends, space.targets, space.rates, space.totals
        count, transitions, dropped = step(
            *rows,
            self.states,
            self.values,
            rate,
            least,
            self._droppable,
            *self._scratch,
            self._listed,
        )
        self._stats.count(1, len(self.states), transitions)
        self._stats.rate = max(self._stats.rate or 0, rate)
        self.states, self.values = self._listed[:count].copy(), self._scratch[2, :count].copy()
        self._droppable -= dropped
        self.step += 1


@Kernel
def _step(
    starts: Indices,
    ends: Indices,
    targets: Indices,
    rates: Doubles,
    totals: Doubles,
    states: Indices,
    values: Doubles,
    rate: float,
    least: float,
    droppable: float,
    inflow: Doubles,
    terms: Doubles,
    results: Doubles,
    listed: Indices,
) -> tuple[int, int, float]:
    """Leaves the next active states in `listed` and `results`, and the other scratch at zero."""
    count, transitions = len(states), 0
    for i in range(len(states)):
        listed[i] = states[i]
        terms[states[i]] = 1.0
    for i in range(len(states)):
        share = values[i] / rate
        transitions += ends[states[i]] - starts[states[i]]
        for edge in range(starts[states[i]], ends[states[i]]):
            target = targets[edge]
            if terms[target] == 0:
                listed[count] = target
                count += 1
            terms[target] += 1.0
            inflow[target] += share * rates[edge]
    kept, dropped = 0, 0.0
    for i in range(count):
        state = listed[i]
        value = inflow[state] * (1 - (terms[state] + MOVE_ROUNDINGS) * UNIT_ROUNDOFF)
        if i < len(states):
            value += values[i] * (1 - totals[state] / rate) * (1 - STAY_ROUNDINGS * UNIT_ROUNDOFF)
        inflow[state] = terms[state] = 0.0
        if value < least and (dropped + value <= droppable or value < NEGLIGIBLE):
            dropped += value
        else:
            listed[kept], results[kept] = state, value
            kept += 1
    return kept, transitions, dropped
