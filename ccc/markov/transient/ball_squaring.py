"""e^(Qt) by repeated squaring in ball arithmetic: for small chains, at any stiffness.

The cost grows with log(λt). In doubles the squaring would lose about λt·10⁻¹⁶.
"""

import math

import numpy as np
from flint import arb, arb_mat, fmpq

from ccc.base import limits, reporting
from ccc.markov.rates import Doubles, RateMatrix
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace
from ccc.markov.transient.transient_problem import Problem, Solution, Stats, empty_rows
from ccc.numbers import balls, reals

STEPS_PER_SECOND = 1e6
"""Turns a predicted time into the steps that the limits count."""
_FIRST_BITS = 80
_WIDEST_RADIUS = 1e-25
"""So far below the last bit of 1 that the radii of all states together do not show in the error."""
_MISSING_ROUNDINGS = 2
"""The sum of a row, and its difference from 1."""

# A model of the time. It only chooses between methods.
_SECONDS_PER_PRODUCT_ENTRY = 1e-8
_PRODUCTS_FOR_FIRST_TICK = 15
"""What the exponential of one tick costs, in products of matrices."""
_OVERHEAD_IN_STATES = 30
"""A product of n by n balls costs as n²·(n + this)."""
_VECTOR_PRODUCTS_PER_TIME = 200
_SECONDS_PER_TIME = 3e-4
_SQUARINGS_THAT_DOUBLE_COST = 60
"""Each squaring loses a bit, so a longer horizon needs longer numbers."""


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
                self._squares.append(self._next_square())
            if ticks >> power & 1:
                vector *= self._squares[power]
        return vector

    def _next_square(self) -> arb_mat:
        if not self._squares:
            return (self._generator * self._tick).exp()
        return self._squares[-1] * self._squares[-1]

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
    order = 2 * size if integrating else size
    result = arb_mat(order, order)
    for state in range(size):
        for target, rate in matrix.row(state):
            result[state, target] = reals.ball(reals.from_exact(rate))
        result[state, state] = -reals.ball(reals.from_exact(matrix.exit_rate(state)))
        if integrating:
            result[state, size + state] = 1
    return result


def seconds(problem: Problem) -> float:
    """A prediction of the cost."""
    size = 2 * problem.space.size if _has_averages(problem) else problem.space.size
    mean_steps = problem.space.largest_total * problem.horizon
    return seconds_for(size, mean_steps, len(problem.queries))


def seconds_for(size: int, mean_steps: float, times: int) -> float:
    """For so many states, a horizon of so many steps of uniformization, and so many times."""
    squarings = math.log2(2 + min(mean_steps, 1e300))
    per_product = size**3 + _OVERHEAD_IN_STATES * size**2
    entries = (squarings + _PRODUCTS_FOR_FIRST_TICK) * per_product
    entries += _VECTOR_PRODUCTS_PER_TIME * times * size**2
    slowdown = 1 + squarings / _SQUARINGS_THAT_DOUBLE_COST
    return entries * _SECONDS_PER_PRODUCT_ENTRY * slowdown + _SECONDS_PER_TIME * times


def _has_averages(problem: Problem) -> bool:
    return any(query.averaged for query in problem.queries)


def solve(problem: Problem) -> Solution:
    space, stats, rows = problem.space, Stats("squaring"), empty_rows(problem)
    assert isinstance(space, WholeSpace)
    limits.check_steps(
        seconds(problem) * STEPS_PER_SECOND, "squaring this matrix", "use another method"
    )
    integrating = _has_averages(problem)
    for bits in balls.rising_precisions(_FIRST_BITS):
        stats.bits = bits
        with balls.precision(bits):
            exponential = Exponential(generator(space.matrix, integrating=integrating))
            if _fill(rows, problem, exponential):
                break
    stats.count(exponential.squarings, space.size, space.size**3)
    missing = max(1 - math.fsum(row) for row in rows)
    return Solution(rows, missing + _MISSING_ROUNDINGS * UNIT_ROUNDOFF, stats)


def _fill(rows: Doubles, problem: Problem, exponential: Exponential) -> bool:
    """Writes lower bounds into the rows, and tells whether the precision sufficed for all."""
    size = problem.space.size
    integrals = [0] * size if _has_averages(problem) else []
    start = arb_mat([problem.initial.tolist() + integrals])
    for row, (time, averaged) in zip(rows, problem.queries, strict=True):
        entries = exponential.apply(start, arb(time)).entries()
        if averaged and time:
            entries = [entry / time for entry in entries[size:]]
        entries = entries[:size]
        if not all(entry.rad() < _WIDEST_RADIUS for entry in entries):
            return False
        nearest = [max(0.0, float(entry.lower())) for entry in entries]
        row[:] = np.nextafter(nearest, 0)
    return True
