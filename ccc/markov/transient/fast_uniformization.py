"""Uniformization on the states that matter, at the rate that they need.

Most of the probability sits on few states. As in Mateescu et al., "Fast adaptive uniformisation of
the chemical master equation" (2010), the rest are dropped and their mass counts as error. But the
rate stays fixed, so the weights are Poisson and the steps are those of the standard kernel.

The chain is cut to a region, and a fringe around it catches what leaves. When a block of steps
loses too much, the region grows and the block is taken again. When the region needs a faster
state, the run starts over at a higher rate.
"""

import math

import numpy as np

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.markov.rates import Indices
from ccc.markov.transient import standard_uniformization
from ccc.markov.transient.poisson_series import Series
from ccc.markov.transient.regions import Region
from ccc.markov.transient.solver_space import Space
from ccc.markov.transient.stepper import STEP_OVERHEAD, Stepper
from ccc.markov.transient.transient_problem import (
    OutOfReachError,
    Problem,
    Solution,
    Stats,
)

# The error is measured at the end, so none of these constants can make a bound wrong.
_HEADROOM = 1.1
"""A new rate exceeds the one that is needed by this factor."""
_LEAST_RATE_GROWTH = 1.3
"""So that the runs that were given up cost a geometric series."""
_FIRST_HALO = 16
"""Hops around the seeds."""
_SHORTEST_BLOCK = 4
_LONGEST_BLOCK = 256
_BLOCK_ENTRIES = 20_000_000
"""States times steps between two looks at the fringe, and at Ctrl-C."""

_FRINGE_SHARE = 0.3
"""Of the tolerance, for what escapes. It is released evenly over the steps."""
_FRINGE_ADVANCE = 0.05
"""The part of that share which is there from the first step."""
_PRUNING_SHARE = 0.02
"""Of the tolerance. The n-th rebuild may prune 1/n of it, which sums like a logarithm."""


class TooCostlyError(LimitError):
    """The run would take more operations than it was given."""


class _TooSlowError(Exception):
    def __init__(self, needed_rate: float) -> None:
        self.needed_rate = needed_rate


class _Region(Region):
    """With the steps on it. None of its states is faster than `rate`."""

    def __init__(self, space: Space, seeds: Indices, hops: int, rate: float) -> None:
        space.expand(seeds)
        fastest = float(space.totals[seeds].max())
        if fastest > rate:
            raise _TooSlowError(fastest)
        found = Region.around(space, seeds, hops, rate)
        super().__init__(found.inside, [found.states[found.size :]])
        totals = np.zeros(len(self.states))
        totals[: self.size] = space.totals[self.inside]
        self.moving = totals[: self.size] > 0
        self.stepper = Stepper.shaded(*self.transitions(space), totals, rate)


def solve(problem: Problem, most_operations: float = math.inf) -> Solution:
    stats = Stats("fast-su")
    space, rate = problem.space, 0.0
    while True:
        try:
            return _solve(problem, rate or 1 / max(problem.horizon, 1e-100), stats, most_operations)
        except _TooSlowError as slow:
            rate = min(
                max(slow.needed_rate * _HEADROOM, rate * _LEAST_RATE_GROWTH), space.largest_total
            )


def _solve(problem: Problem, rate: float, stats: Stats, most_operations: float) -> Solution:
    """The tolerance goes in tenths: three to the fringe, one or two to pruning, one to the tails."""
    space, tolerance = problem.space, problem.tolerance
    seeds = np.flatnonzero(problem.initial)
    hops, rebuilds, last_rebuild = _FIRST_HALO, 0, 0
    region = _Region(space, seeds, hops, rate)
    vector = region.restricted(seeds, problem.initial[seeds], space.size)
    steps = standard_uniformization.steps_for(rate * problem.horizon, tolerance)
    limits.check_steps(steps, "uniformization", standard_uniformization.ADVICE)
    if standard_uniformization.rounding(steps) > tolerance / 2:
        raise OutOfReachError(tolerance, 2 * standard_uniformization.rounding(steps))
    series = Series(problem, rate, tolerance / 10, stats)
    stats.rate, lost = rate, 0.0
    with reporting.task("uniformizing the likely states", steps) as progress:
        while not series.is_complete:
            inside = vector[: region.size]
            if inside.sum(where=region.moving) < tolerance / 20:
                series.finish_with(region.inside, np.where(region.moving, 0, inside))
                break
            work = (
                2
                * (steps - series.step)
                * (len(vector) + region.stepper.transitions + STEP_OVERHEAD)
            )
            if stats.operations + work > most_operations:
                raise TooCostlyError("another method is cheaper")
            longest = min(_LONGEST_BLOCK, hops + (series.step - last_rebuild) // 2)
            longest = min(longest, _SHORTEST_BLOCK + _BLOCK_ENTRIES // len(vector))
            count, weighted = series.next_block(len(vector), longest)
            block = np.empty((count, len(vector))) if weighted else None
            after = region.stepper.advance(vector, count, block, work)
            stats.count(count, region.size, region.stepper.transitions)

            escaped = after[region.size :] * series.remaining_weight
            released = min(1, _FRINGE_ADVANCE + (series.step + count) / steps)
            allowance = _FRINGE_SHARE * tolerance * released - lost
            if escaped.sum() <= allowance:
                lost += escaped.sum()
                if block is not None:
                    series.add(region.inside, block[:, : region.size])
                vector = after
                vector[region.size :] = 0
                series.step += count
                progress.done = series.step
                continue

            # Too much has escaped: the block is taken again, on a new region.
            rebuilds += 1
            if series.step - last_rebuild <= 2 * hops:  # the last one was soon outrun
                hops += hops // 2
            least = _PRUNING_SHARE * tolerance / (rebuilds * region.size)
            likely = region.inside[np.maximum(inside, after[: region.size]) > least]
            needed = region.states[region.size :][escaped > allowance / (2 * len(escaped))]
            # A region that has not managed one block is not pruned, so that it must grow.
            kept = likely if series.step > last_rebuild else region.inside
            old_states = region.inside
            region = _Region(space, np.concatenate([kept, needed]), hops, rate)
            vector = region.restricted(old_states, inside, space.size)
            last_rebuild = series.step
    return Solution.of_lower_bounds(series.rows(space.size), stats)
