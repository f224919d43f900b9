"""The states of a chain as a solver sees them: rates in doubles, perhaps explored on demand."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles, Indices, RateMatrix
from ccc.numbers import balls, reals

UNIT_ROUNDOFF = 2.0**-53


class Space:
    """Row s is targets[starts[s]:ends[s]], with `rates`. Call `expand` before reading a row.

    `totals` are upper bounds on the row sums, with room for the rounding of rates and times.
    """

    size: int
    starts: Indices
    ends: Indices
    targets: Indices
    rates: Doubles
    totals: Doubles
    largest_total = math.inf

    def expand(self, states: Indices) -> None:
        """Makes the rows of these states known, which may add states."""

    def edges(self, states: Indices) -> tuple[Indices, Indices]:
        """The transitions out of some states: for each, the place of its source, and its own."""
        lengths = self.ends[states] - self.starts[states]
        owners = np.repeat(np.arange(len(states)), lengths)
        offsets = self.starts[states] - (np.cumsum(lengths) - lengths)
        return owners, np.arange(len(owners)) + offsets[owners]


def shaded_totals(sums: Doubles, lengths: Indices, roundoff: float = UNIT_ROUNDOFF) -> Doubles:
    shaded: Doubles = sums * (1 + (lengths + 6) * sums.dtype.type(roundoff))
    return shaded


class WholeSpace(Space):
    def __init__(self, matrix: RateMatrix) -> None:
        self.matrix, self.size = matrix, matrix.size
        self.starts, self.ends = matrix.starts[:-1], matrix.starts[1:]
        self.targets, self.rates = matrix.targets, matrix.doubles
        sums = np.bincount(matrix.sources, self.rates, minlength=self.size).astype(np.float64)
        self.totals = shaded_totals(sums, self.ends - self.starts)
        self.largest_total = float(self.totals.max())
        if not (self.largest_total < 1e300 and self.rates.min(initial=1) > 1e-300):
            raise LimitError("the rates of this chain are beyond the range of doubles")

    @cached_property
    def long_rates(self) -> Any:
        """The rates as long doubles: each double, and what it lacks of the exact rate."""
        table = self.matrix.table
        doubles = table.doubles()
        used = np.unique(self.matrix.codes)
        lacking = np.zeros(len(doubles))
        for code in used.tolist():
            ball = reals.settled(reals.from_exact(table[code]), 128)
            with balls.precision(128):
                lacking[code] = float(ball - float(doubles[code]))
        long: Any = (doubles.astype(np.longdouble) + lacking)[self.matrix.codes]
        return long
