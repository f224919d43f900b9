"""Weighted sums over the states of a chain, each with as many right digits as the limits allow."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles
from ccc.markov.relative.evolution import Evolution, TooFarError
from ccc.markov.relative.near_parts import NearParts
from ccc.markov.relative.snapshots import Measured
from ccc.markov.relative.wide_exponents import Unbounded
from ccc.markov.transient import solver_choice
from ccc.markov.transient.solver_options import Options
from ccc.markov.transient.solver_space import WholeSpace
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number

PROMISED = 1e-9
"""The relative error up to which a result of the default method needs no warning."""
UNIFORMIZATION = Source("uniformization", Kind.ESTIMATE, warns_from=PROMISED)

_LEAST_START = 1e-300
"""A smaller initial probability is raised to this, so that its state still counts as reached."""
_PATIENCE = 10.0
"""Seconds that are spent on values beyond the range of doubles. Else they are only bounded."""


class RelativeSolver:
    """Σ weight·probability for some rows of weights, or if `cumulative`, its integral over time."""

    def __init__(
        self,
        space: WholeSpace,
        initial: Mapping[int, Exact],
        weights: Doubles,
        *,
        cumulative: bool = False,
    ) -> None:
        self._space, self._cumulative = space, cumulative
        self._initial = start_vector(initial, space.size)
        self._weights = weights
        self._near_parts = NearParts(space, self._initial, cumulative=cumulative)

    @cached_property
    def _evolution(self) -> Evolution:
        return Evolution(self._space, self._initial, cumulative=self._cumulative)

    @cached_property
    def unbounded(self) -> Unbounded | None:
        """None where it would not be faithful."""
        is_blurred = np.any(self._initial == _LEAST_START)
        if self._cumulative or is_blurred or not self._space.largest_total:
            return None
        return Unbounded(self._space, self._initial, self._weights)

    def measure(self, times: Sequence[float], needed: Sequence[int]) -> Measured:
        """All rows. Those `needed` are followed beyond the range of doubles, if that is quick."""
        found = self._near_parts.measure(self._weights, times)
        if found is None:
            found = self._evolution.measure(self._weights, times)
        for i in np.flatnonzero(~found.is_resolved[list(needed)].all(axis=0)).tolist():
            if self.unbounded is not None and self.unbounded.seconds(times[i]) <= _PATIENCE:
                with suppress(LimitError):
                    better = self.unbounded.measure([times[i]])
                    for table, column in zip(found, better, strict=True):
                        table[:, i] = column[:, 0]
        return found

    def numbers(self, times: Sequence[float], needed: Sequence[int]) -> list[list[Number]]:
        """A list for each row. Out of reach, a solver with the default tolerance stands in."""
        solver_choice.check_times(times)
        try:
            return as_numbers(self.measure(times, needed))
        except TooFarError:
            space, averaged = self._space, self._cumulative
            solution = solver_choice.solve(
                space, self._initial, times, Options(), averaged=averaged
            )
            scales = times if averaged else [1.0] * len(times)
            reachable = space.matrix.reachable(np.flatnonzero(self._initial).tolist())
            source = solution.source(warns_from=PROMISED)
            return [solution.sums(row * reachable, scales, source) for row in self._weights]


def start_vector(initial: Mapping[int, Exact], size: int) -> Doubles:
    vector = np.zeros(size)
    for state, chance in initial.items():
        vector[state] = max(expsums.approximate(chance), _LEAST_START)
    return vector


def as_numbers(measured: Measured, source: Source = UNIFORMIZATION) -> list[list[Number]]:
    def number(log: float, error: float, floor: float) -> Number:
        return ZERO if log == floor == -np.inf else Inexact.of_logarithm(log, error, floor, source)

    rows = zip(*(table.tolist() for table in measured), strict=True)
    return [list(map(number, *row)) for row in rows]
