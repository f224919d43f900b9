"""Jump probabilities by uniformizing the birth process itself (Diener and Sanders 1995, Section 3)."""

import numpy as np

from ccc.base import limits
from ccc.markov.kernels import OPERATIONS_THAT_REPAY, Kernel
from ccc.markov.rates import Doubles
from ccc.markov.transient import standard_uniformization
from ccc.markov.transient.poisson_weights import Weights
from ccc.markov.transient.solver_space import STAY_ROUNDINGS, UNIT_ROUNDOFF
from ccc.markov.transient.transient_problem import SUMMING_ROUNDINGS, Problem, Stats

_WEIGHT_ROUNDINGS = SUMMING_ROUNDINGS + 2
"""The sum over the steps, the product in each term, and the shading."""
_ENTERING_ROUNDINGS = 6
"""The division, the shading, a product and a sum in `_follow`, rate·time, and one to spare."""
_LEAVING_ROUNDINGS = 4
"""The division, the product that raises it, rate·time, and one to spare."""
_RATE_HEADROOM = 1.3
"""A rate that grows is overshot by this factor, so that restarts are few."""
_NEGLIGIBLE_SHARE = 1e-18
"""Of the tail. The ends of a layer that lie below it are cut off, which only lowers the weights."""


class Layered:
    """Layer n holds, for each step k of the uniformized birth process, the chance of being in n."""

    def __init__(self, problem: Problem, tail: float, stats: Stats) -> None:
        self._problem, self._tail, self._stats = problem, tail, stats
        self._rates: list[float] = []
        self._rate = 0.0

    def rate_for(self, least: float) -> float:
        return least

    def next(self, rate: float) -> Doubles:
        """Lower bounds on the weight of the next epoch, which has this rate, in each query."""
        if rate > self._rate or not self._rates:
            self._restart(rate)
        self._rates.append(rate)
        self._add_layer(len(self._rates) - 1)
        low, high = self._first, self._first + len(self._layer)
        self._stats.jump_operations += 2 * len(self._layer) * len(self._weights)
        weights: Doubles = (self._weights[:, low:high] * self._layer).sum(axis=1)
        return weights * (1 - _WEIGHT_ROUNDINGS * UNIT_ROUNDOFF)

    def _restart(self, rate: float) -> None:
        """The rates are not known ahead, so the layers are made again when one is larger."""
        problem = self._problem
        larger = min(_RATE_HEADROOM * rate, problem.space.largest_total) if self._rates else rate
        self._rate = max(larger, rate) or 1.0
        steps = standard_uniformization.steps_for(self._rate * problem.horizon, self._tail)
        advice = 'use jumps="ace"'
        limits.check_steps(steps, "layered uniformization", advice)
        limits.check_memory(
            8 * steps * (len(problem.queries) + 3), "layered uniformization", advice
        )
        weights = [
            Weights(self._rate * q.time, self._tail, averaged=q.averaged) for q in problem.queries
        ]
        self._length = max(each.latest for each in weights)
        self._weights = np.array([each.between(0, self._length) for each in weights])
        self._first, self._layer = -1, np.ones(1)
        for n in range(len(self._rates)):
            self._add_layer(n)

    def _add_layer(self, n: int) -> None:
        entering = 1.0
        if n:
            entering = self._rates[n - 1] / self._rate * (1 - _ENTERING_ROUNDINGS * UNIT_ROUNDOFF)
        leaving = min(1.0, self._rates[n] / self._rate * (1 + _LEAVING_ROUNDINGS * UNIT_ROUNDOFF))
        staying = (1 - leaving) * (1 - STAY_ROUNDINGS * UNIT_ROUNDOFF)
        layer = np.empty(max(0, self._length - self._first - 1))
        work = self._stats.jump_operations + len(layer)
        follow = _follow.choose(work, OPERATIONS_THAT_REPAY)
        low, high = follow(self._layer, layer, entering, staying, self._tail * _NEGLIGIBLE_SHARE)
        self._first, self._layer = self._first + 1 + low, layer[low:high]
        self._stats.jump_operations += 3 * high


@Kernel
def _follow(
    earlier: Doubles, layer: Doubles, entering: float, staying: float, least: float
) -> tuple[int, int]:
    """Fills the layer, which starts a step after the earlier one, and returns the part that counts."""
    value, low, high = 0.0, 0, 0
    for k in range(len(layer)):
        if k >= len(earlier) and value < least:
            break
        value = staying * value + (entering * earlier[k] if k < len(earlier) else 0.0)
        layer[k] = value
        if value >= least:
            if high == 0:
                low = k
            high = k + 1
    return low, high
