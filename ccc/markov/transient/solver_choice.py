"""One way in to all solvers, and the choice among them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ccc.base import limits
from ccc.base.errors import InputError, LimitError
from ccc.markov.rates import Doubles
from ccc.markov.transient import (
    adaptive_uniformization,
    ball_squaring,
    fast_uniformization,
    standard_uniformization,
)
from ccc.markov.transient.solver_options import DEFAULT_TOLERANCE, Options
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, Space, WholeSpace
from ccc.markov.transient.transient_problem import OutOfReachError, Problem, Query, Solution, Stats

_FINEST_TOLERANCE = 20 * UNIT_ROUNDOFF
"""A finer one is refused before any work: it is within a few roundings of a total of 1."""
_NOT_WORTH_CHOOSING = 0.004
"""Seconds. Trying an adaptive method would take about as long as the job."""
_KRYLOV_FROM_SECONDS, _KRYLOV_FROM_JUMPS = 0.1, 1000
"""A shorter run is over before Krylov steps have grown long enough to repay their cost."""
_ACE_FROM_SECONDS = 1
_ACE_STEPS_PER_SECOND = ball_squaring.STEPS_PER_SECOND / 10
_MOST_ACE_STEPS = 3_000_000
"""ACE is a gamble, so it gets a tenth of the best known cost, and no more than this."""


def solve(
    space: Space,
    initial: Doubles,
    times: Sequence[float],
    options: Options,
    *,
    averaged: bool = False,
    for_sums: bool = True,
) -> Solution:
    """The distribution at each time or, if `averaged`, its mean up to each time.

    Unless it is `for_sums` over states, every entry must be a lower bound by itself.
    """
    check_times(times)
    if not times:
        return Solution(np.zeros((0, space.size)), 0.0, Stats(options.method))
    tolerance = options.tolerance or DEFAULT_TOLERANCE
    if tolerance < _FINEST_TOLERANCE:
        raise OutOfReachError(tolerance, _FINEST_TOLERANCE)
    # A start in one state is exact. Other probabilities may have been rounded upward.
    is_exact = np.count_nonzero(initial) == 1 and initial.max() == 1
    lower = initial if is_exact else np.nextafter(initial, 0)
    problem = Problem(space, lower, tuple(Query(time, averaged) for time in times), tolerance)
    solution = _by_method(problem, options, for_sums=for_sums)
    if solution.is_bound and solution.error > tolerance:
        raise OutOfReachError(tolerance, solution.error)
    return solution


def check_times(times: Sequence[float]) -> None:
    if not all(0 <= time < math.inf for time in times):
        raise InputError("a solver needs times that are finite and not negative")


def _by_method(problem: Problem, options: Options, *, for_sums: bool) -> Solution:
    match options.method:
        case "su":
            return standard_uniformization.solve(problem)
        case "au":
            return adaptive_uniformization.solve(problem, options.jumps or "layered")
        case "au-su":
            return adaptive_uniformization.solve_combined(problem, options.jumps or "layered")
        case "fast-su":
            return fast_uniformization.solve(problem)
        case "krylov" if not for_sums:
            raise InputError(
                'method="krylov" gives no lower bound for each state; it is for prob and reward'
            )
        case "krylov":
            from ccc.markov.transient import krylov

            return krylov.solve(problem)
        case "squaring":
            return ball_squaring.solve(problem)
        case "erlang":
            from ccc.markov.transient import erlang_approximation

            to_tolerance = options.tolerance is not None and options.stages is None
            solver = options.solver or "direct"
            return erlang_approximation.solve(
                problem, options.stages, solver, to_tolerance=to_tolerance
            )
        case "closed-form" | "structure" | "quadrature" | "simulation":
            raise InputError(f'method="{options.method}" is for processes; see time_to')
    try:
        return _cheapest(problem, for_sums=for_sums)
    except LimitError as error:
        error.message = error.message.replace(standard_uniformization.ADVICE, 'use method="erlang"')
        raise


def predictions(problem: Problem) -> dict[str, float]:
    """Seconds for the methods whose cost is known ahead; infinite if one cannot meet the tolerance."""
    space = problem.space
    if not isinstance(space, WholeSpace):
        return {"su": math.inf, "squaring": math.inf}
    steps = standard_uniformization.steps_for(
        space.largest_total * problem.horizon, problem.tolerance
    )
    long = standard_uniformization.needs_long_doubles(steps, problem.tolerance)
    stepping = standard_uniformization.seconds(space, steps, long=long)
    if (
        not standard_uniformization.can_meet(steps, problem.tolerance)
        or steps > limits.current().max_steps
    ):
        stepping = math.inf
    return {"su": stepping, "squaring": ball_squaring.seconds(problem)}


def _cheapest(problem: Problem, *, for_sums: bool) -> Solution:
    """The adaptive methods learn their cost as they go, so they are tried against the best known."""
    costs = predictions(problem)
    best = min(costs, key=costs.__getitem__)
    if costs[best] > 10 * _NOT_WORTH_CHOOSING:
        solution = adaptive_uniformization.solve_while_slow(problem)
        if solution.error <= problem.tolerance:
            return solution
    jumps = problem.space.largest_total * problem.horizon
    if for_sums and costs[best] > _KRYLOV_FROM_SECONDS and jumps > _KRYLOV_FROM_JUMPS:
        from ccc.markov.transient import krylov

        with suppress(LimitError):
            solution = krylov.solve(problem, rival=costs[best])
            if solution.error <= problem.tolerance:
                return solution
    if costs[best] > _NOT_WORTH_CHOOSING:
        # On all states at the full rate it costs what "su" does, so it is never dropped for that.
        rival = (
            math.inf
            if best == "su"
            else costs[best] / standard_uniformization.SECONDS_PER_OPERATION
        )
        try:
            solution = fast_uniformization.solve(problem, rival)
            if solution.error <= problem.tolerance:
                return solution
        except LimitError:
            if not isinstance(problem.space, WholeSpace):
                raise
    # A stiff chain that passes through its fast states takes few adaptive steps.
    if costs[best] > _ACE_FROM_SECONDS:
        steps = min(
            _MOST_ACE_STEPS, costs[best] * _ACE_STEPS_PER_SECOND, limits.current().max_steps
        )
        budget = replace(limits.current(), max_steps=int(steps))
        with suppress(LimitError), budget.applied():
            solution = adaptive_uniformization.solve(problem, "ace")
            if solution.error <= problem.tolerance:
                return solution
    if (
        best == "squaring"
        and costs[best] * ball_squaring.STEPS_PER_SECOND <= limits.current().max_steps
    ):
        return ball_squaring.solve(problem)
    return standard_uniformization.solve(problem)
