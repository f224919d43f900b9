"""What every solver is asked, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, Space
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number

Entry = TypeVar("Entry", bound=np.generic)

SUMMING_ROUNDINGS = 40
"""NumPy sums in pairs, so the roundings that a term meets grow only with the logarithm of the row."""
SUMMING_ERROR = SUMMING_ROUNDINGS * UNIT_ROUNDOFF
_ESTIMATE_MARGIN = 2
"""The estimate of the Erlang approximation is the leading term of its error."""


class Query(NamedTuple):
    """The distribution at a time or, if `averaged`, its mean over all times up to that one."""

    time: float
    averaged: bool = False


@dataclass(frozen=True)
class Problem:
    space: Space
    initial: Doubles
    """Lower bounds on the initial probabilities."""
    queries: tuple[Query, ...]
    tolerance: float

    @property
    def horizon(self) -> float:
        return max((query.time for query in self.queries), default=0.0)


@dataclass
class Stats:
    method: str
    steps: int = 0
    """Products of a vector with the chain's matrix, or solves with it."""
    operations: int = 0
    """Floating-point operations of those steps."""
    jump_operations: int = 0
    """Operations for the weights of the steps: Poisson or jump probabilities."""
    active_states: int = 0
    """The most states that one step touched."""
    rate: float | None = None
    """The largest uniformization rate."""
    switching_step: int | None = None
    switching_time: float | None = None
    bits: int = 53
    """The most precision that a part of the work needed."""

    def count(self, steps: int, states: int, transitions: int) -> None:
        self.steps += steps
        self.operations += 2 * steps * (states + transitions)
        self.active_states = max(self.active_states, states)


@dataclass
class Solution:
    """A row for each query, which is off by at most `error` in the 1-norm, if that is a bound."""

    rows: Doubles
    error: float
    stats: Stats
    is_bound: bool = True
    is_one_sided: bool = True
    """Whether no entry is above its true value."""

    @classmethod
    def of_lower_bounds(cls, rows: Doubles, stats: Stats) -> "Solution":
        """Truncation, dropping and rounding all err downward, so the error is what is missing."""
        return cls(rows, float(1 - rows.sum(axis=1).min(initial=1)) + SUMMING_ERROR, stats)

    def source(self, warns_from: float, proviso: str = "") -> Source:
        """`warns_from` is for a bound. An estimate always warns."""
        if self.is_bound:
            return Source(f'"{self.stats.method}"', Kind.BOUND, False, warns_from, proviso)
        return Source("the Erlang approximation", Kind.ESTIMATE, False, 0, "which is not a bound")

    def sums(
        self, weights: Doubles, scales: Sequence[float], source: Source, largest: float = 0.0
    ) -> list[Number]:
        """For each row, Σ weight·probability times its scale. No weight may be negative.

        `largest` allows for the weights of states that have not been explored.
        """
        largest = max(largest, float(weights.max(initial=0)))
        numbers: list[Number] = []
        for row, scale in zip(self.rows, scales, strict=True):
            lacking = float(1 - row.sum()) + SUMMING_ERROR
            error = min(lacking, self.error) if self.is_bound else _ESTIMATE_MARGIN * self.error
            value = float((row * weights[: len(row)]).sum()) * scale
            most = largest * scale if scale else 0.0
            if not self.is_one_sided:
                # What the entries lack, less what they have too much, is known from their sum.
                excess = min(max(0.0, self.error - lacking) / 2 + SUMMING_ERROR, self.error)
                value, error = max(0.0, value - excess * most), self.error + 2 * SUMMING_ERROR
            rounding = SUMMING_ERROR * value
            low = max(0.0, value - rounding - (0 if self.is_bound else error * most))
            high = max(value, min(value + error * most, most)) + rounding
            numbers.append(Inexact.between(value, low, high, source) if most else ZERO)
        return numbers


class OutOfReachError(LimitError):
    """Rounding keeps a method from meeting the tolerance."""

    def __init__(self, tolerance: float, error: float) -> None:
        super().__init__(
            f"rounding leaves an error of about {error:.1g} here, so the tolerance {tolerance:g} "
            "cannot be met; ask for a larger one"
        )


def widened(rows: NDArray[Entry], columns: int) -> NDArray[Entry]:
    """With at least so many columns, for a space that grows as it is explored."""
    if rows.shape[-1] >= columns:
        return rows
    limits.check_memory(
        8 * rows.size // max(1, rows.shape[-1]) * columns, "the state probabilities"
    )
    wider = np.zeros((*rows.shape[:-1], max(columns, 2 * rows.shape[-1])), dtype=rows.dtype)
    wider[..., : rows.shape[-1]] = rows
    return wider


def shaded_rows(rows: Doubles, columns: int, roundings: Doubles) -> Doubles:
    """With exactly so many columns, and each row lowered by the roundings that its terms met."""
    shaded: Doubles = widened(rows, columns)[:, :columns] * (1 - roundings * UNIT_ROUNDOFF)[:, None]
    return shaded


def empty_rows(problem: Problem) -> Doubles:
    shape = len(problem.queries), problem.space.size
    limits.check_memory(8 * shape[0] * shape[1], "the state probabilities", "ask for fewer times")
    return np.zeros(shape)
