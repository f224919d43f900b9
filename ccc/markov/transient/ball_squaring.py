"""e^(Qt) by repeated squaring in ball arithmetic: for small chains, at any stiffness.

The cost grows with log(λt). In doubles the squaring would lose about λt·10⁻¹⁶.
"""

import math

import numpy as np
from flint import arb, arb_mat, fmpq

from ccc.base import limits, reporting
from ccc.markov.rates import RateMatrix
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace
from ccc.markov.transient.transient_problem import Problem, Solution, Stats, empty_rows
from ccc.numbers import balls, reals

_SECONDS_PER_PRODUCT_ENTRY = 1e-8


class Exponential:
    """Applies e^(At) to row vectors at the precision in force, keeping the squares between times."""

    def __init__(self, generator: arb_mat) -> None:
        self._generator = generator
        norm = max(sum((abs(x) for x in row), arb(0)).upper() for row in generator.tolist())
        mantissa, exponent = (norm if norm > 0 else arb(1)).man_exp()
        self._tick = fmpq(2) ** -int(exponent + mantissa.bit_length())  # so that ‖A‖·tick ≤ 1
        self._squares: list[arb_mat] = []

    @property
    def squarings(self) -> int:
        return len(self._squares)

    def apply(self, vector: arb_mat, time: arb) -> arb_mat:
        ticks = int((balls.midpoint(time) / self._tick).floor())
        size, bits = self._generator.nrows(), balls.current_precision()
        limits.check_memory(
            ticks.bit_length() * size * size * (64 + bits // 8), "squaring this matrix"
        )
        vector = self._briefly(vector, time - ticks * self._tick)
        for power in reporting.tracked(range(ticks.bit_length()), "squaring the matrix"):
            if power == len(self._squares):
                last = self._squares[-1] if power else None
                self._squares.append(
                    (self._generator * self._tick).exp() if last is None else last * last
                )
            if ticks >> power & 1:
                vector *= self._squares[power]
        return vector

    def _briefly(self, vector: arb_mat, time: arb) -> arb_mat:
        """Taylor's series. With x = ‖A‖·time, what follows term k is at most eˣ·xᵏ/k!."""
        reach = abs(time / self._tick).upper()
        if not reach < 2:  # the time is not yet known well enough
            return vector * arb("nan")
        term, total, rest, k = vector, vector, reach.exp(), 0
        while not rest < arb(2) ** -balls.current_precision():
            k += 1
            term = term * self._generator * (time / k)
            total, rest = total + term, (rest * reach / k).upper()
        return total + arb_mat([[rest.union(-rest)] * vector.ncols()])


def generator(matrix: RateMatrix, *, integrating: bool = False) -> arb_mat:
    """Q. If `integrating`, [[Q, I], [0, 0]], whose exponential holds ∫ e^(Qu) du at the top right."""
    size = matrix.size
    result = arb_mat(size * (1 + integrating), size * (1 + integrating))
    for state in range(size):
        for target, rate in matrix.row(state):
            result[state, target] = reals.ball(reals.from_exact(rate))
        result[state, state] = -reals.ball(reals.from_exact(matrix.exit_rate(state)))
        if integrating:
            result[state, size + state] = 1
    return result


def seconds(problem: Problem) -> float:
    """A prediction of the cost."""
    size = problem.space.size * (1 + any(query.averaged for query in problem.queries))
    mean_steps = problem.space.largest_total * problem.horizon
    return seconds_for(size, mean_steps, len(problem.queries))


def seconds_for(size: int, mean_steps: float, times: int) -> float:
    """For so many states, a horizon of so many steps of uniformization, and so many times."""
    squarings = math.log2(2 + min(mean_steps, 1e300))
    products = (squarings + 15) * (size**3 + 30 * size**2) + 200 * times * size**2
    overhead = 3e-4 * times
    return products * _SECONDS_PER_PRODUCT_ENTRY * (1 + squarings / 60) + overhead


def solve(problem: Problem) -> Solution:
    space, stats, rows = problem.space, Stats("squaring"), empty_rows(problem)
    assert isinstance(space, WholeSpace)
    limits.check_steps(seconds(problem) * 1e6, "squaring this matrix", "use another method")
    integrating = any(query.averaged for query in problem.queries)
    for stats.bits in balls.rising_precisions(80):
        with balls.precision(stats.bits):
            exponential = Exponential(generator(space.matrix, integrating=integrating))
            start = arb_mat([problem.initial.tolist() + [0] * (space.size * integrating)])
            missing = []
            for row, (time, averaged) in zip(rows, problem.queries, strict=True):
                entries = exponential.apply(start, arb(time)).entries()
                if averaged and time:
                    entries = [entry / time for entry in entries[space.size :]]
                entries = entries[: space.size]
                if not all(entry.rad() < 1e-25 for entry in entries):
                    break
                row[:] = [max(0.0, float(entry.lower())) for entry in entries]
                row[:] = np.nextafter(row, 0)
                missing.append(1 - math.fsum(row) + 2 * UNIT_ROUNDOFF)
            else:
                break
    stats.count(exponential.squarings, space.size, space.size**3)
    return Solution(rows, max(missing), stats)
