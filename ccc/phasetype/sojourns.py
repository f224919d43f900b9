"""Moments and chances of finishing of a chain that is too large for exact arithmetic."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from flint import arb, fmpq

from ccc.base.errors import LimitError
from ccc.markov.elimination import Elimination, TooEntangledError
from ccc.markov.rates import Doubles, Mask
from ccc.markov.relative.evolution import Evolution
from ccc.markov.relative.relative_solver import PROMISED, UNIFORMIZATION, start_vector
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace
from ccc.numbers import balls, expsums, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number, Real
from ccc.phasetype.representation import Representation

_ELIMINATION = Source("elimination", Kind.ESTIMATE, warns_from=PROMISED)
_LONGEST_TIME = 1e280
"""Beyond it, the rate of the way out that decides the time is close to underflow."""
_LEAST_CHANCE = 1e-280
_MOST_CERTIFIED = 400_000
"""Transitions. Residuals in ball arithmetic take some seconds for so many."""


class _TooStiffError(LimitError):
    """Refinement does not converge, which takes a condition number of about 1e30."""


class Sojourns:
    """Applies (−A)⁻¹, the mean times spent in the states that can still finish."""

    def __init__(self, chain: Representation) -> None:
        self._chain = chain
        self._moving: Mask = chain.hopeful & (np.arange(chain.matrix.size) != chain.stop)
        self._space = WholeSpace(chain.matrix)
        self._initial = start_vector(chain.initial, chain.matrix.size)

    @cached_property
    def _elimination(self) -> Elimination | None:
        try:
            return Elimination(self._chain.matrix, self._moving)
        except TooEntangledError:
            return None

    def moment(self, order: int, *, wants_digits: bool) -> Number:
        """n!·α·(−A)⁻ⁿ·e, for a chain that surely finishes."""
        is_cheap = len(self._chain.matrix) <= _MOST_CERTIFIED
        if self._elimination is not None and (is_cheap or wants_digits):
            solve = self._elimination.solve
            certified = Real(lambda: _refined_moment(self._chain, order, solve), nonzero=True)
            try:
                certified.accurate(balls.DOUBLE_BITS)
            except _TooStiffError:
                pass
            else:
                return certified
        gathered = self._gathered(np.ones(int(self._moving.sum())), order, floor=0.0)
        return reals.multiply(gathered, fmpq(math.factorial(order)))

    def chance_of_ending(self, *, finished: bool) -> Number:
        """That it finishes, or else that it gets to where it cannot."""
        chain = self._chain
        goal = np.arange(chain.matrix.size) == chain.stop if finished else ~chain.hopeful
        at_once = expsums.total(p for state, p in chain.initial.items() if goal[state])
        rates = self._rates_into(goal)
        later = self._gathered(rates, 1, floor=_LEAST_CHANCE) if rates.any() else ZERO
        return reals.add(reals.from_exact(at_once), later)

    def chances_of_finishing(self) -> Doubles | None:
        """From each state that has not yet finished; None if elimination is out of reach."""
        if self._elimination is None:
            return None
        chances = np.zeros(self._chain.matrix.size)
        rates = self._rates_into(np.arange(len(chances)) == self._chain.stop)
        chances[self._moving] = self._elimination.solve(rates)
        return chances

    def longest_mean(self) -> float:
        """Roughly, the mean time for which the chain can still finish, from its worst state."""
        ones = np.ones(int(self._moving.sum()))
        if self._elimination is None:
            return reals.to_float(self._gathered(ones, 1, floor=0.0))
        return _in_range(self._elimination.solve(ones).max(initial=0))

    @property
    def error(self) -> float:
        """Of one solution. Rounding acts as a change of each rate in its last bit, and a solution
        responds to that at most twice for each state (the Markov chain tree theorem)."""
        return UNIT_ROUNDOFF * (2 * len(self._chain) + 100)

    def _rates_into(self, goal: Mask) -> Doubles:
        matrix = self._chain.matrix
        rates = np.bincount(matrix.sources, matrix.doubles * goal[matrix.targets], matrix.size)
        return rates[self._moving].astype(np.float64)

    def _gathered(self, rates: Doubles, order: int, floor: float) -> Inexact:
        """α·(−A)⁻ⁿ·rates. The vector is kept at a size of 1, so that no power overflows."""
        eliminates = self._elimination is not None
        vector = rates if eliminates else self._initial[self._moving]
        log_size = error = 0.0
        for _ in range(order):
            vector, added = self._applied(vector)
            size = _in_range(vector.max())
            if size > 0:
                vector, log_size = vector / size, log_size + math.log(size)
            error += added + UNIT_ROUNDOFF * abs(log_size)
        total = float(np.sum(vector * (self._initial[self._moving] if eliminates else rates)))
        with np.errstate(divide="ignore"):
            log, log_floor = float(np.log(total)) + log_size, float(np.log(floor))
        error += 2 * UNIT_ROUNDOFF * abs(log) if total else 0
        source = _ELIMINATION if eliminates else UNIFORMIZATION
        return Inexact.of_logarithm(log, error, log_floor, source)

    def _applied(self, vector: Doubles) -> tuple[Doubles, float]:
        """To a column by elimination, or else to a row by following the chain; with the error."""
        if self._elimination is not None:
            return self._elimination.solve(vector), self.error
        matrix = self._chain.matrix
        stopping = matrix.renumbered(np.arange(matrix.size), matrix.size, self._moving)
        start = np.zeros(matrix.size)
        start[self._moving] = vector / vector.sum()
        spent, error = Evolution(WholeSpace(stopping), start, cumulative=True).spent_for_ever()
        return spent[self._moving] * vector.sum(), error


def _in_range(time: float) -> float:
    if not time < _LONGEST_TIME:
        raise LimitError(
            f"this chain takes over {_LONGEST_TIME:g} units of time, which is beyond the range of "
            "doubles, and it is too large for exact arithmetic"
        )
    return float(time)


def _refined_moment(chain: Representation, order: int, solve: Callable[[Doubles], Doubles]) -> arb:
    """At the precision in force, by iterative refinement of solutions in doubles.

    (−A)⁻¹ has no negative entry. So a solution whose residual is within ε of the right-hand side in
    each entry is itself right within ε, and that makes the result a ball.
    """
    matrix, size = chain.matrix, len(chain)
    table = [reals.ball(reals.from_exact(matrix.table[code])) for code in range(len(matrix.table))]
    rates = np.array(table, dtype=object)[matrix.codes]
    right, slack = np.full(size, arb(1), dtype=object), arb(0)
    for _ in range(order):
        x, residual, error = np.full(size + 1, arb(0), dtype=object), right, arb.pos_inf()
        while True:
            scale = max(abs(r).upper() for r in residual)
            step = solve((residual / scale).astype(np.float64))
            x[:-1] = [(old + scale * new).mid() for old, new in zip(x, step.tolist(), strict=False)]
            flows = rates * (x[matrix.sources] - x[matrix.targets])
            residual = right - np.add.reduceat(flows, matrix.starts[:size])
            before, error = error, max(abs(r).upper() for r in residual / right)
            if error.is_zero() or not error < before / 2:
                break
        if not (error < 1e-3 and np.isfinite(step).all()):
            raise _TooStiffError("this chain is too stiff to be solved to so many digits")
        right, slack = x[:-1], slack + error
    starts = ((reals.ball(reals.from_exact(p)), s) for s, p in chain.initial.items() if s < size)
    total = sum((p * right[state] for p, state in starts), arb(0))
    return total * math.factorial(order) * (1 + (2 * slack).union(-2 * slack))
