"""The expected reward that a chain gathers before it first enters some states."""

import math
from collections.abc import Mapping

import numpy as np

from ccc.markov.labelled_chain import Reward
from ccc.markov.occupation import exact_times
from ccc.markov.rates import Mask, RateMatrix
from ccc.numbers import reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number


def before(goal: Mask, matrix: RateMatrix, initial: Mapping[int, Exact], reward: Reward) -> Number:
    """It is infinite if the goal may never be reached, whatever is earned, as in PRISM."""
    stopped = matrix.renumbered(np.arange(matrix.size), matrix.size, ~goal)
    on_the_way = stopped.reachable(initial) & ~goal
    hopeful = stopped.reachable(np.flatnonzero(goal).tolist(), backward=True)
    if (on_the_way & ~hopeful).any():
        return math.inf
    is_earned = reward.is_earned() & on_the_way
    if not is_earned.any():
        return ZERO
    exact = exact_times.spent(matrix, on_the_way, initial)
    if exact is not None:
        return reals.from_exact(reward.gathered(exact))
    from ccc.markov.occupation import times_in_doubles

    start = times_in_doubles.start_of(initial, matrix.size)
    times = times_in_doubles.spent(matrix, on_the_way, start)
    return times.weighted_sum(reward.doubles, is_earned)
