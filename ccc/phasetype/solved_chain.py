"""The distribution of a representation of any size, from the transient solution of its chain."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ccc.markov.rates import Doubles
from ccc.markov.relative.relative_solver import UNIFORMIZATION, RelativeSolver
from ccc.markov.transient.solver_space import WholeSpace
from ccc.numbers import expsums, inexact, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.phasetype import linear_algebra
from ccc.phasetype.estimated_functions import Function
from ccc.phasetype.representation import Representation

if TYPE_CHECKING:
    from ccc.phasetype.sojourns import Sojourns

_FIRST_STEPS = 100
"""A search starts after so many steps of uniformization, since each further one costs."""


def weights_of(chain: Representation) -> Doubles:
    """Rows whose sums over the state probabilities are F, S and f."""
    matrix = chain.matrix
    finished = np.arange(matrix.size) == chain.stop
    exits = np.bincount(matrix.sources, matrix.doubles * finished[matrix.targets], matrix.size)
    return np.array([finished, ~finished, exits], dtype=np.float64)


class SolvedChain:
    """An `Estimated` distribution. The solver gets only what has not finished at time 0."""

    source = UNIFORMIZATION

    def __init__(self, chain: Representation) -> None:
        self.chain = chain
        self.space = WholeSpace(chain.matrix)
        self.typical_time = _FIRST_STEPS / (self.space.largest_total or 1)
        self._instant = reals.from_exact(chain.initial.get(chain.stop, ZERO))

    @cached_property
    def sojourns(self) -> "Sojourns":
        from ccc.phasetype.sojourns import Sojourns

        return Sojourns(self.chain)

    def at(self, functions: Sequence[Function], times: Sequence[float]) -> list[list[Number]]:
        is_constant = not self.chain.hopeful[:-1].any()
        inside = [] if is_constant else [time for time in times if 0 < time < math.inf]
        solved = iter(self._solved(functions, inside))
        rows = []
        for time in times:
            if time == 0 or is_constant:
                rows.append(self._at_zero)
            else:
                rows.append(self._at_infinity if time == math.inf else next(solved))
        return [[row[function] for row in rows] for function in functions]

    def precise_cdf(self, end: float) -> Number:
        return (self._at_infinity if end else self._at_zero)[Function.CDF]

    def landmarks(self, end: float) -> list[float]:
        """A time of n phases has no feature narrower than 1/√n of that time."""
        phases = len(self.chain)
        last = min(end, 1e300)
        first = min(last, self.typical_time)
        count = math.ceil(math.log(last / first) * min(math.sqrt(phases), 50))
        return [float(time) for time in np.geomspace(first, last, count + 1)]

    @cached_property
    def _at_zero(self) -> dict[Function, Number]:
        chain = self.chain
        flows = (
            chance * rate
            for state, chance in chain.initial.items()
            for target, rate in chain.matrix.row(state)
            if target == chain.stop
        )
        return {
            Function.CDF: self._instant,
            Function.SF: reals.subtract(ONE, self._instant),
            Function.PDF: reals.from_exact(expsums.total(flows)),
        }

    @cached_property
    def _at_infinity(self) -> dict[Function, Number]:
        finished: Number
        if self.chain.hopeful.all() or linear_algebra.is_exactly_solvable(self.chain):
            finished = reals.from_exact(ONE - linear_algebra.never_mass(self.chain))
            never = reals.subtract(ONE, finished)
        else:
            finished, never = reals.tails(
                self.sojourns.chance_of_ending(finished=True),
                self.sojourns.chance_of_ending(finished=False),
            )
        return {Function.CDF: finished, Function.SF: never, Function.PDF: ZERO}

    def _solver(self, weights: Doubles) -> RelativeSolver:
        chain = self.chain
        running = {state: p for state, p in chain.initial.items() if state != chain.stop}
        # The sum may be irrational, so it is only rounded here; the solver scales it to 1.
        total = reals.rounded(self._at_zero[Function.SF], 25)
        return RelativeSolver(self.space, {s: p / total for s, p in running.items()}, weights)

    @cached_property
    def _tails_and_density(self) -> RelativeSolver:
        return self._solver(weights_of(self.chain))

    @cached_property
    def _pending(self) -> RelativeSolver | None:
        chances = self.sojourns.chances_of_finishing()
        return None if chances is None else self._solver(chances[None])

    def _solved(
        self, functions: Sequence[Function], times: list[float]
    ) -> list[dict[Function, Number]]:
        if not times:
            return []
        rows = {Function.ARRIVED: Function.CDF, Function.PENDING: Function.SF}
        needed = [int(rows.get(function, function)) for function in functions]
        solved = []
        for given in zip(*self._tails_and_density.numbers(times, needed), strict=True):
            arrived, running, density = map(self._unconditional, given)
            cdf, sf = reals.tails(reals.add(self._instant, arrived), running)
            solved.append(dict(zip(Function, (cdf, sf, density, arrived), strict=False)))
        if Function.PENDING in functions:
            for values, pending in zip(solved, self._pending_at(times, solved), strict=True):
                values[Function.PENDING] = pending
        return solved

    def _pending_at(self, times: list[float], solved: list[dict[Function, Number]]) -> list[Number]:
        if self._pending is None:
            never = self._at_infinity[Function.SF]
            return [reals.subtract(values[Function.SF], never) for values in solved]
        (sums,) = self._pending.numbers(times, [0])
        error = self.sojourns.error
        return [
            inexact.widened(x, error, self.source) if isinstance(x, Inexact) else x
            for x in map(self._unconditional, sums)
        ]

    def _unconditional(self, value: Number) -> Number:
        has_mass_at_zero = self.chain.stop in self.chain.initial
        return reals.multiply(value, self._at_zero[Function.SF]) if has_mass_at_zero else value
