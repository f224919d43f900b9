"""Standard uniformization (van Moorsel and Sanders 1997, Equations 1 to 3)."""

import math

import numpy as np

from ccc.base import limits, reporting
from ccc.markov.rates import Doubles
from ccc.markov.transient import poisson_weights
from ccc.markov.transient.poisson_series import Series
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace, shaded_totals
from ccc.markov.transient.stepper import STEP_OVERHEAD, Stepper
from ccc.markov.transient.transient_problem import (
    SUMMING_ERROR,
    OutOfReachError,
    Problem,
    Solution,
    Stats,
)

_LONG_ROUNDOFF = float(np.finfo(np.longdouble).eps) / 2
HAS_LONG_DOUBLES = _LONG_ROUNDOFF < UNIT_ROUNDOFF
SECONDS_PER_OPERATION = 3e-10
_SECONDS_PER_STEP = 2e-6
_LONG_DOUBLE_SLOWDOWN = 8
_SLICE = 20_000_000
"""Entries times steps between two looks at Ctrl-C."""
_PROBE = 20_000
"""Steps that a chain gets to become absorbed in, before its horizon is held against it."""
_LEAST_BLOCK = 16
_ROUNDINGS_PER_STEP = 6
"""Of a state that mostly stays: `STAY_ROUNDINGS`, and a part of those of its moves and its total."""
_ROUNDINGS_PER_DEVIATION = 6
"""The Poisson weights lose two for each step from the mode, and as many in their normalisation.
That distance is about √steps, and the factor is rounded up."""
_SUMS = 3
"""Those that cost up to `SUMMING_ERROR` each: of the weights, of the series, and of the result."""
_TAIL_DIVISOR = 100
"""A run is predicted to end where the Poisson tail is so many times below the tolerance."""
ADVICE = 'use method="auto" or "erlang"'


def steps_for(mean: float, tolerance: float) -> float:
    """How long a run is whose number of jumps has this mean."""
    return mean + poisson_weights.reach(mean, tolerance / _TAIL_DIVISOR)


def seconds(space: WholeSpace, steps: float, *, long: bool) -> float:
    """A prediction of the cost."""
    each = _SECONDS_PER_STEP + 2 * (space.size + len(space.rates)) * SECONDS_PER_OPERATION
    return steps * each * (_LONG_DOUBLE_SLOWDOWN if long else 1)


def rounding(steps: float, roundoff: float = UNIT_ROUNDOFF) -> float:
    """About the least that rounding takes from a run of this length.

    It only chooses a method, or refuses one early. The error that is reported is measured.
    """
    in_steps = _ROUNDINGS_PER_STEP * roundoff * steps
    in_weights = _ROUNDINGS_PER_DEVIATION * UNIT_ROUNDOFF * math.sqrt(steps)
    return in_steps + in_weights + _SUMS * SUMMING_ERROR


def needs_long_doubles(steps: float, tolerance: float) -> bool:
    return rounding(steps) > tolerance / 2 and HAS_LONG_DOUBLES


def can_meet(steps: float, tolerance: float) -> bool:
    return rounding(steps, _LONG_ROUNDOFF) < tolerance / 2


def solve(problem: Problem, stats: Stats | None = None) -> Solution:
    """In doubles, and in long doubles, where there are any, if rounding would take too much."""
    stats = stats or Stats("su")
    steps = steps_for(problem.space.largest_total * problem.horizon, problem.tolerance)
    long = needs_long_doubles(steps, problem.tolerance)
    solution = _solve(problem, stats, long=long)
    if solution.error > problem.tolerance and not long and HAS_LONG_DOUBLES:
        solution = _solve(problem, stats, long=True)
    return solution


def _solve(problem: Problem, stats: Stats, *, long: bool) -> Solution:
    space = problem.space
    assert isinstance(space, WholeSpace)
    rates, totals = space.rates, space.totals
    rate = space.largest_total or 1.0
    if long:
        rates = space.long_rates
        totals = np.zeros(space.size, dtype=np.longdouble)
        np.add.at(totals, space.matrix.sources, rates)
        totals = shaded_totals(totals, space.ends - space.starts, _LONG_ROUNDOFF)
        stats.bits = np.finfo(np.longdouble).nmant + 1
    stats.rate = max(stats.rate or 0, rate)
    # What the start already lacks is spent; a tenth of the rest goes to the Poisson tails.
    spare = max(problem.tolerance - (1 - problem.initial.sum()), problem.tolerance / 100)
    tail = spare / 10
    steps = steps_for(rate * problem.horizon, 10 * tail)
    absorbing = space.starts == space.ends

    def check_horizon() -> None:
        limits.check_steps(steps, "uniformization", ADVICE)
        least = rounding(steps, _LONG_ROUNDOFF if long else UNIT_ROUNDOFF)
        if least > problem.tolerance:
            raise OutOfReachError(problem.tolerance, least)

    if not absorbing.any() or steps < _PROBE or steps > 1e300:
        check_horizon()
    stepper = Stepper.shaded(space.matrix.sources, space.targets, rates, totals, rate)
    series = Series(problem, rate, tail, stats)
    vector = problem.initial.astype(rates.dtype)
    with reporting.task("uniformizing", steps) as progress:
        while not series.is_complete:
            # Absorbed mass only grows, so it bounds every later vector: the one safe early stop.
            if vector.sum(where=~absorbing) < tail:
                series.finish_with(None, np.where(absorbing, vector, 0))
                break
            if series.step >= _PROBE:
                check_horizon()
            vector = take_block(stepper, series, vector, steps)
            stats.count(series.step - int(progress.done), space.size, stepper.transitions)
            progress.done = series.step
    return Solution.of_lower_bounds(series.rows(space.size), stats)


def take_block(stepper: Stepper, series: Series, vector: Doubles, steps: float) -> Doubles:
    """The vector some steps later, with those before it added to the series of `steps` in all."""
    entries = stepper.size + stepper.transitions
    # Blocks grow with the run, so an early stop is noticed at most a quarter late.
    most = min(_SLICE // entries, series.step // 4) + _LEAST_BLOCK
    count, weighted = series.next_block(stepper.size, most)
    block: Doubles | None = np.empty((count, stepper.size), vector.dtype) if weighted else None
    vector = stepper.advance(vector, count, block, 2 * min(steps, 1e9) * (entries + STEP_OVERHEAD))
    if block is not None:
        series.add(None, block)
    series.step += count
    return vector
