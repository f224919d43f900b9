"""One way in to all solvers, and the choice among them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ccc import limits, reporting
from ccc.errors import InputError, LimitError
from ccc.markov.rates import Doubles
from ccc.markov.transient import adaptive, fast, squaring, standard
from ccc.markov.transient.options import DEFAULT_TOLERANCE, Options
from ccc.markov.transient.problem import OutOfReachError, Problem, Query, Solution, Stats
from ccc.markov.transient.space import UNIT_ROUNDOFF, Space, WholeSpace

_SECONDS_PER_OPERATION = 3e-10
_SECONDS_PER_STEP = 2e-6
_LONG_DOUBLE_SLOWDOWN = 8
_NOT_WORTH_CHOOSING = 0.004
_ACE_STEPS = 3_000_000
_RELATIVE_STEPS, _RELATIVE_WORK = 20_000, 5e9
FLOOR = 1e-100


def solve(
    space: Space,
    initial: Doubles,
    times: Sequence[float],
    options: Options,
    *,
    averaged: bool = False,
) -> Solution:
    """The distribution at each time or, if `averaged`, its mean up to each time."""
    if not all(0 <= time < math.inf for time in times):
        raise InputError("a solver needs times that are finite and not negative")
    if not times:
        return Solution(np.zeros((0, space.size)), 0.0, Stats(options.method))
    tolerance = options.tolerance or DEFAULT_TOLERANCE
    if tolerance < 20 * UNIT_ROUNDOFF:
        raise OutOfReachError(tolerance, 20 * UNIT_ROUNDOFF)
    lower = initial if initial.max() == 1 == np.count_nonzero(initial) else np.nextafter(initial, 0)
    problem = Problem(space, lower, tuple(Query(time, averaged) for time in times), tolerance)
    solution = _by_method(problem, options)
    if not solution.is_bound:
        reporting.caveat(
            f"the Erlang approximation has an estimated error of {solution.error:.2g}, not a bound"
        )
    elif solution.error > tolerance:
        raise OutOfReachError(tolerance, solution.error)
    return solution


def solve_relatively(
    space: WholeSpace, initial: Doubles, times: Sequence[float]
) -> tuple[Doubles, float] | None:
    """Rows in which every entry above `FLOOR` is right within a share of itself, and that share.

    Uniformization only adds positive terms, so with next to no truncation, rounding is all that is
    left. None if that many steps would be slow, or would round too much.
    """
    steps = standard.steps_for(space.largest_total * max(times, default=0), FLOOR)
    if not times or steps > _RELATIVE_STEPS or steps * len(space.rates) > _RELATIVE_WORK:
        return None
    queries = tuple(map(Query, times))
    solution = standard.solve(
        Problem(space, np.nextafter(initial, 0), queries, 1e-9, FLOOR * 1e-15)
    )
    crowd = np.bincount(space.targets, minlength=1).max() + (space.ends - space.starts).max()
    hops = min(solution.stats.steps, space.size)
    return solution.rows, float(
        UNIT_ROUNDOFF * (40 * solution.stats.steps + 2 * crowd * hops + 200)
    )


def _by_method(problem: Problem, options: Options) -> Solution:
    match options.method:
        case "su":
            return standard.solve(problem)
        case "au":
            return adaptive.solve(problem, options.jumps or "layered")
        case "au-su":
            return adaptive.solve_combined(problem, options.jumps or "layered")
        case "fast-su":
            return fast.solve(problem)
        case "squaring":
            return squaring.solve(problem)
        case "erlang":
            from ccc.markov.transient import erlang

            to_tolerance = options.tolerance is not None and options.stages is None
            solver = options.solver or "direct"
            return erlang.solve(problem, options.stages, solver, to_tolerance=to_tolerance)
        case "closed-form" | "structure":
            raise InputError(f'method="{options.method}" is for processes; see time_to')
    return _cheapest(problem)


def predictions(problem: Problem) -> dict[str, float]:
    """Seconds for the methods whose cost is known ahead; infinite if one cannot meet the tolerance."""
    space = problem.space
    if not isinstance(space, WholeSpace):
        return {"su": math.inf, "squaring": math.inf}
    steps = standard.steps_for(space.largest_total * problem.horizon, problem.tolerance)
    stepping = steps * (
        _SECONDS_PER_STEP + 2 * (space.size + len(space.rates)) * _SECONDS_PER_OPERATION
    )
    if standard.needs_long_doubles(steps, problem.tolerance):
        stepping *= _LONG_DOUBLE_SLOWDOWN
    if not standard.can_meet(steps, problem.tolerance) or steps > limits.current().max_steps:
        stepping = math.inf
    return {"su": stepping, "squaring": squaring.seconds(problem)}


def _cheapest(problem: Problem) -> Solution:
    """The adaptive methods learn their cost as they go, so they are tried against the best known."""
    costs = predictions(problem)
    best = min(costs, key=costs.__getitem__)
    if costs[best] > 10 * _NOT_WORTH_CHOOSING:
        solution = adaptive.solve_while_slow(problem)
        if solution.error <= problem.tolerance:
            return solution
    if costs[best] > _NOT_WORTH_CHOOSING:
        # On all states at the full rate it costs what "su" does, so it is never dropped for that.
        rival = math.inf if best == "su" else costs[best] / _SECONDS_PER_OPERATION
        try:
            solution = fast.solve(problem, rival)
            if solution.error <= problem.tolerance:
                return solution
        except LimitError:
            if not isinstance(problem.space, WholeSpace):
                raise
    # A stiff chain that passes through its fast states takes few adaptive steps.
    if costs[best] > 1:
        steps = min(_ACE_STEPS, costs[best] * 1e5, limits.current().max_steps)
        budget = replace(limits.current(), max_steps=int(steps))
        with suppress(LimitError), budget.applied():
            solution = adaptive.solve(problem, "ace")
            if solution.error <= problem.tolerance:
                return solution
    if best == "squaring" and costs[best] * 1e6 <= limits.current().max_steps:
        return squaring.solve(problem)
    return standard.solve(problem)
