"""Standard uniformization (van Moorsel and Sanders 1997, Equations 1 to 3)."""

import math
from collections.abc import Sequence

import numpy as np

from ccc import limits, reporting
from ccc.errors import LimitError
from ccc.markov.rates import Doubles, RateMatrix
from ccc.markov.transient import poisson
from ccc.markov.transient.poisson import UNIT_ROUNDOFF


def solve(
    matrix: RateMatrix, initial: Doubles, times: Sequence[float], tolerance: float
) -> tuple[Doubles, float]:
    """Lower bounds on the state probabilities, a row for each time, and the most that a row lacks.

    Every factor is shaded by the roundings that it will meet, so the sums are lower bounds in
    floating point too, and the error is simply the probability that is missing from a row.
    """
    totals = np.bincount(matrix.sources, matrix.doubles, minlength=matrix.size)
    totals *= 1 + (np.diff(matrix.starts) + 6) * UNIT_ROUNDOFF
    rate = float(totals.max()) or 1.0
    longest = rate * max(times, default=0)
    limits.check_steps(longest, 'method="su"')
    _check_reachable(tolerance, 8 * UNIT_ROUNDOFF * (longest + 100))
    limits.check_memory(8 * len(times) * matrix.size, "the state probabilities")

    entering = np.bincount(matrix.targets, minlength=matrix.size)[matrix.targets]
    moves = matrix.doubles / rate * (1 - (entering + 8) * UNIT_ROUNDOFF)
    stays = (1 - totals / rate) * (1 - 4 * UNIT_ROUNDOFF)
    weights = [poisson.weights(rate * time, tolerance / 10) for time in times]
    vector = initial * (1 - 2 * UNIT_ROUNDOFF)
    rows = np.zeros((len(times), matrix.size))
    for step in reporting.tracked(range(max((w.end for w in weights), default=0)), "uniformizing"):
        for row, weight in zip(rows, weights, strict=True):
            if weight.first <= step < weight.end:
                shade = 1 - (len(weight.values) + 2) * UNIT_ROUNDOFF
                row += vector * (weight.values[step - weight.first] * shade)
        inflow = np.bincount(matrix.targets, vector[matrix.sources] * moves, matrix.size)
        vector = inflow + vector * stays
    error = max((1 - math.fsum(row) for row in rows), default=0) + 2 * UNIT_ROUNDOFF
    _check_reachable(tolerance, error)
    return rows, error


def _check_reachable(tolerance: float, error: float) -> None:
    if error > tolerance:
        raise LimitError(
            f"rounding in doubles leaves an error of about {error:.1g} here, so the tolerance "
            f"{tolerance:g} cannot be met; ask for a larger one, or use the default method"
        )
