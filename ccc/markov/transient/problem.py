"""What every solver is asked, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ccc import limits
from ccc.errors import LimitError
from ccc.markov.rates import Doubles
from ccc.markov.transient.space import UNIT_ROUNDOFF, Space

Entry = TypeVar("Entry", bound=np.generic)

SUMMING_ERROR = 40 * UNIT_ROUNDOFF
"""NumPy sums in pairs, so no term of a row meets more roundings than this."""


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
    tail: float | None = None
    """For "su": the weight that truncation may drop, if that is not to be a share of the tolerance."""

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
    """A row for each query. Unless `error` is only an estimate, no entry is above its true value."""

    rows: Doubles
    error: float
    stats: Stats
    is_bound: bool = True

    @classmethod
    def of_lower_bounds(cls, rows: Doubles, stats: Stats) -> "Solution":
        """Truncation, dropping and rounding all err downward, so the error is what is missing."""
        return cls(rows, float(1 - rows.sum(axis=1).min(initial=1)) + SUMMING_ERROR, stats)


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


def empty_rows(problem: Problem) -> Doubles:
    shape = len(problem.queries), problem.space.size
    limits.check_memory(8 * shape[0] * shape[1], "the state probabilities", "ask for fewer times")
    return np.zeros(shape)
