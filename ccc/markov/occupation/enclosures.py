"""An array of numbers that are not negative, each between two doubles, and sums over it."""

from dataclasses import dataclass

import numpy as np

from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles, Indices, Mask, stable_order
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number

_ROUNDING = 64 * UNIT_ROUNDOFF
"""Of a few products and one of NumPy's sums, which adds runs of 16 numbers, and those in pairs."""
_UNDERFLOW = 1e-307
"""More than underflow takes from any product."""


@dataclass(frozen=True, eq=False)
class Enclosures:
    """The computed `values`; the true ones lie from `lows` to `highs`."""

    values: Doubles
    lows: Doubles
    highs: Doubles
    sources: frozenset[Source] = frozenset()

    @classmethod
    def of_rounded(cls, values: Doubles) -> "Enclosures":
        """Numbers that are right but for their last bits."""
        return cls(values, values, values)._widened()

    def __getitem__(self, places: Indices | Mask) -> "Enclosures":
        return Enclosures(self.values[places], self.lows[places], self.highs[places], self.sources)

    def __add__(self, other: "Enclosures") -> "Enclosures":
        sums = self.values + other.values, self.lows + other.lows, self.highs + other.highs
        return Enclosures(*sums, self.sources | other.sources)._widened()

    def __mul__(self, other: "Enclosures") -> "Enclosures":
        products = self.values * other.values, self.lows * other.lows, self.highs * other.highs
        return Enclosures(*products, self.sources | other.sources)._widened()

    def __truediv__(self, other: "Enclosures") -> "Enclosures":
        ratios = self.values / other.values, self.lows / other.highs, self.highs / other.lows
        return Enclosures(*ratios, self.sources | other.sources)._widened()

    def placed_at(self, places: Mask) -> "Enclosures":
        """A longer array, with these at the places and 0 at the others."""
        if places.all():
            return self
        values, lows, highs = np.zeros((3, len(places)))
        values[places], lows[places], highs[places] = self.values, self.lows, self.highs
        return Enclosures(values, lows, highs, self.sources)

    def by_group(self, groups: Indices, count: int) -> "Enclosures":
        """The sum for each of so many groups."""
        if count == 1:
            value, low, high = (x.sum(keepdims=True) for x in (self.values, self.lows, self.highs))
            return Enclosures(value, low, high, self.sources)._widened()
        order = stable_order(groups)
        firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))

        def summed(terms: Doubles) -> Doubles:
            sums = np.zeros(count)
            sums[groups[order[firsts]]] = np.add.reduceat(terms[order], firsts)
            return sums

        sums = summed(self.values), summed(self.lows), summed(self.highs)
        return Enclosures(*sums, self.sources)._widened()

    def weighted_sum(self, weights: Doubles, counted: Mask) -> Number:
        """Over the `counted` places, whose weights are not 0 but may be too small for a double."""
        losing = np.signbit(weights)
        gains, losses = (
            self[places]._positive_sum(np.abs(weights[places]))
            for places in (counted & ~losing, counted & losing)
        )
        return reals.subtract(gains, losses)

    def _positive_sum(self, weights: Doubles) -> Number:
        if not len(weights):
            return ZERO
        with np.errstate(over="ignore"):
            terms = self * Enclosures.of_rounded(weights)
            value, low, high = (float(x.sum()) for x in (terms.values, terms.lows, terms.highs))
        if not np.isfinite(high):
            raise LimitError("this reward is beyond the range of doubles")
        return Inexact(reals.ball(value), reals.ball(low), reals.ball(high), self.sources)

    def _widened(self) -> "Enclosures":
        lows = np.maximum(self.lows * (1 - _ROUNDING) - _UNDERFLOW, 0)
        highs = self.highs * (1 + _ROUNDING) + _UNDERFLOW
        return Enclosures(self.values, lows, highs, self.sources)
