"""The states of a chain as a solver sees them: rates in doubles, perhaps explored on demand.

The solvers give lower bounds, in floating point too. They add and multiply numbers that are not
negative, so a term that meets k roundings grows by a factor of about 1 + k·u at most, where u is the
unit roundoff. To *shade* the term is to multiply it by 1 − k·u. Each constant of this package that
ends in `ROUNDINGS` is such a k. One that is too large costs accuracy, and one too small the bound.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles, Indices, RateMatrix
from ccc.numbers import balls, reals

UNIT_ROUNDOFF = 2.0**-53
"""The largest relative error of one operation in doubles."""

_TIME_ROUNDINGS = 3
"""A time becomes a double, loses the switching time of "au-su", and is multiplied by the rate.
An error in the time is the same as one in all rates, so it is the rates that allow for it."""
MOVE_ROUNDINGS = 5 + _TIME_ROUNDINGS
"""Of probability·rate/λ, apart from the sum that it joins: the rate as a double, the division, the
product, the shading itself, and one to spare."""
STAY_ROUNDINGS = 4
"""Of probability·(1 − total/λ): the difference, the product, the shading, and adding the inflow."""
_TOTAL_ROUNDINGS = 3 + _TIME_ROUNDINGS
"""Of a row sum, apart from one for each term: the factor that raises it, the product with that, and
the later division by λ."""
_LONG_RATE_BITS = 128
"""Enough for the 113 bits of the longest long double."""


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
    """Upper bounds on the sums of rows that have so many terms."""
    shaded: Doubles = sums * (1 + (lengths + _TOTAL_ROUNDINGS) * sums.dtype.type(roundoff))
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
    def long_rates(self) -> NDArray[Any]:
        """The rates as long doubles: each double, and what it lacks of the exact rate.

        The solvers take them in the place of `Doubles`, so the type of the entries is left open.
        """
        table = self.matrix.table
        doubles = table.doubles()
        used = np.unique(self.matrix.codes)
        lacking = np.zeros(len(doubles))
        for code in used.tolist():
            ball = reals.settled(reals.from_exact(table[code]), _LONG_RATE_BITS)
            with balls.precision(_LONG_RATE_BITS):
                lacking[code] = float(ball - float(doubles[code]))
        long = doubles.astype(np.longdouble)
        long += lacking
        return long[self.matrix.codes]
