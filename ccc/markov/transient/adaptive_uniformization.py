"""Adaptive uniformization (van Moorsel and Sanders 1993), and its combination with the standard one."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ccc.base import limits, reporting
from ccc.markov.rates import Doubles
from ccc.markov.transient import standard_uniformization
from ccc.markov.transient.ace_jumps import CONVERGED_SHARE, Ace, ConvergedAce, DistinctAce
from ccc.markov.transient.active_chain import ActiveChain
from ccc.markov.transient.layered_jumps import Layered
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.markov.transient.transient_problem import (
    Problem,
    Query,
    Solution,
    Stats,
    empty_rows,
    shaded_rows,
    widened,
)

JUMPS: dict[str, type[Layered | Ace]] = {
    "layered": Layered,
    "ace": Ace,
    "c-ace": ConvergedAce,
    "cd-ace": DistinctAce,
}
_ALLOCATION = 0.9
"""The share of the error that the adaptive part gets (1997, Section VI.B)."""
_MOST_ADAPTIVE_RATES = 500
_CHEAP_START = 200_000
"""Operations; few enough to need no compiled kernel."""
_NEGLIGIBLE_SHARE = 1e-12
"""Of what may be dropped. An epoch of less weight is not worth the rounding of one more addition."""
_TERM_ROUNDINGS = 2
"""Beyond its additions: the product with the weight, and the shading."""
_BLENDING_ROUNDINGS = 6
"""The six operations that join the averages before and after the switch, and shade the result."""
_SEARCHED_SQUARES = 20
"""The bits of the switching time that are found. An earlier time is right too."""
_LEAST_SQUARABLE = 1e-150
"""The product of two smaller numbers would be near the subnormal ones, which are slow."""


def solve(problem: Problem, jumps: str = "layered") -> Solution:
    stats = Stats("au")
    rows = _series(problem, jumps, stats, problem.tolerance / 4, problem.tolerance / 4)
    return Solution.of_lower_bounds(rows, stats)


def solve_while_slow(problem: Problem) -> Solution:
    """Only the cheap start, before the rate converges. Its error tells whether that was enough."""
    stats, share = Stats("au"), problem.tolerance / 4
    fastest = CONVERGED_SHARE * problem.space.largest_total

    def goes_on(chain: ActiveChain) -> bool:
        work = stats.operations + stats.jump_operations + chain.rate * problem.horizon
        return chain.step < _MOST_ADAPTIVE_RATES and chain.rate < fastest and work < _CHEAP_START

    return Solution.of_lower_bounds(
        _series(problem, "layered", stats, share, share, goes_on), stats
    )


def _series(
    problem: Problem,
    jumps: str,
    stats: Stats,
    tail: float,
    droppable: float,
    goes_on: Callable[[ActiveChain], bool] = lambda _: True,
) -> Doubles:
    """Equation 7 of the 1997 paper: Σ Uₙ(t)·π(n), until all but `tail` of the weight is given."""
    chain = ActiveChain(problem, droppable, stats)
    process = JUMPS[jumps](problem, droppable / 2, stats)
    rows, missing = empty_rows(problem), np.ones(len(problem.queries))
    additions, latest = np.zeros(len(rows)), 0.0
    with reporting.task("uniformizing adaptively", 1) as progress:
        while goes_on(chain):
            rate = process.rate_for(chain.rate)
            weights = process.next(rate)
            rows = widened(rows, problem.space.size)
            due = np.flatnonzero(weights > droppable * _NEGLIGIBLE_SHARE)
            rows[np.ix_(due, chain.states)] += np.outer(weights[due], chain.values)
            additions[due] += 1
            missing -= weights
            progress.done = 1 - missing.max()
            # Rounding can keep some weight missing, but no weight lies past the Poisson tail.
            steps = standard_uniformization.steps_for(rate * problem.horizon, droppable)
            latest = max(latest, steps)
            if missing.max() <= tail or rate == 0 or chain.step >= latest:
                break
            limits.check_steps(
                chain.step, "adaptive uniformization", standard_uniformization.ADVICE
            )
            chain.advance(rate)
    return shaded_rows(rows, problem.space.size, additions + _TERM_ROUNDINGS)


def solve_combined(problem: Problem, jumps: str = "layered") -> Solution:
    """Algorithm 1 of van Moorsel and Sanders (1997): adaptive up to a switching time, then standard.

    The paper bounds the error by εₐ + εₛ − εₐ·εₛ. Both parts give lower bounds, so the probability
    that is missing at the end is that bound as it was achieved.
    """
    stats, tolerance = Stats("au-su"), problem.tolerance
    steps = standard_uniformization.steps_for(
        problem.space.largest_total * problem.horizon, tolerance
    )
    # `rounding` is about the least that rounding takes, so four times that is set aside.
    for_truncation = max(tolerance - 4 * standard_uniformization.rounding(steps), tolerance / 2)
    delta = _ALLOCATION * for_truncation
    slack = tolerance / 100
    rates = slow_rates(problem, slack)
    switch = switching_time(rates, delta)
    stats.switching_step, stats.switching_time = len(rates), switch
    if switch == 0:
        return standard_uniformization.solve(problem, stats)

    early = [i for i, query in enumerate(problem.queries) if query.time <= switch]
    late = [i for i, query in enumerate(problem.queries) if query.time > switch]
    handover = (Query(switch), Query(switch, averaged=True)) if late else ()
    first = replace(problem, queries=(*(problem.queries[i] for i in early), *handover))
    adaptive = _series(first, jumps, stats, slack, slack, lambda chain: chain.step < len(rates))
    rows = empty_rows(problem)
    rows[early] = adaptive[: len(early)]
    if late:
        # Subtracting the times rounds, which the shading of the rates allows for.
        queries = [problem.queries[i] for i in late]
        remaining = tuple(Query(time - switch, averaged) for time, averaged in queries)
        at_switch, average_before = adaptive[-2:]
        second = replace(problem, initial=at_switch, queries=remaining)
        rows[late] = standard_uniformization.solve(second, stats).rows
        for i, (time, averaged) in zip(late, queries, strict=True):
            if averaged:
                integral = switch * average_before + (time - switch) * rows[i]
                rows[i] = integral / time * (1 - _BLENDING_ROUNDINGS * UNIT_ROUNDOFF)
    return Solution.of_lower_bounds(rows, stats)


def slow_rates(problem: Problem, droppable: float) -> list[float]:
    """The adaptive rates before they converge."""
    chain = ActiveChain(problem, droppable, Stats("au"))
    rates: list[float] = []
    converged = CONVERGED_SHARE * problem.space.largest_total
    while len(rates) < _MOST_ADAPTIVE_RATES:
        rate = chain.rate
        if rate >= converged:
            break
        rates.append(rate)
        if rate == 0:
            break
        chain.advance(rate)
    return rates


def switching_time(rates: list[float], delta: float) -> float:
    """Algorithm 2: when the birth process has passed all its rates with probability δ.

    Its matrix for a very short step is squared until the probability is too large. Then the
    squares are tried from the largest down, which is the paper's backtracking as a bisection.
    """
    if not rates:
        return 0.0
    if 0 in rates:
        return math.inf
    # So short that one jump at most is a good model of it, and that δ is not passed at once.
    tick = min(2.0**-16, delta if len(rates) < 3 else 1) / 16 / max(rates)
    moves = np.array(rates) * tick
    # Squaring the difference from the identity keeps the digits of rates far below the largest.
    squares = [np.diag(np.append(-moves, 0)) + np.diag(moves, 1)]
    while squares[-1][0, -1] <= delta:
        doubled = squares[-1] @ squares[-1] + 2 * squares[-1]
        squares.append(np.where(np.abs(doubled) < _LEAST_SQUARABLE, 0, doubled))
        if len(squares) > _SEARCHED_SQUARES:
            del squares[0]
            tick *= 2  # the step of the first square that is kept
    vector, time = np.eye(len(rates) + 1)[0], 0.0
    for power, square in reversed(list(enumerate(squares))):
        later = vector + vector @ square
        if later[-1] <= delta:
            vector, time = later, time + tick * 2.0**power
    return time
