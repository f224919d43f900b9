"""Numbers that are not negative, as arrays of doubles with a lower and an upper bound.

A band is widened once, when it is made, by enough for the few operations at each level of a diagram.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ccc.markov.rates import Doubles, Indices
from ccc.numbers import rationals, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.reals import Number

IN_DOUBLES = Source("a decision diagram in doubles", Kind.ESTIMATE, warns_from=1e-9)
EPSILON = 2.0**-53
VALUE, LOW, HIGH = range(3)
_OUTWARD = np.array([[0.0], [-1.0], [1.0]])
_OPERATIONS = 6
_LEAST = 1e-280
"""Below this, products may have underflowed."""


class Band:
    """`rows` are the values, their lower bounds and their upper bounds."""

    def __init__(self, rows: Doubles) -> None:
        self.rows = rows

    @classmethod
    def exactly(cls, value: float) -> "Band":
        return cls(np.full((3, 1), value))

    @classmethod
    def around(cls, values: Doubles, roundings: Doubles | float) -> "Band":
        return cls(values * (1 + _OUTWARD * ((roundings + _OPERATIONS) * EPSILON)))

    @classmethod
    def of(cls, numbers: Sequence[Number], sources: set[Source]) -> "Band":
        """It adds the methods that they came from to `sources`."""
        rows = np.empty((3, len(numbers)))
        for place, number in enumerate(numbers):
            if isinstance(number, Inexact):
                rows[:, place] = float(number.value), max(float(number.low), 0), float(number.high)
                sources.update(number.sources)
            else:
                rows[:, place] = reals.to_float(number)
        return cls.around(rows, 2)

    def __add__(self, other: "Band") -> "Band":
        return Band(self.rows + other.rows)

    def __mul__(self, other: "Band") -> "Band":
        return Band(self.rows * other.rows)

    def __sub__(self, other: "Band") -> "Band":
        """For a difference that is known not to be negative."""
        return Band(np.maximum(self.rows - other.rows[[VALUE, HIGH, LOW]], 0))

    def __getitem__(self, places: Indices) -> "Band":
        return Band(self.rows[:, places])

    def spread(self, count: int) -> Doubles:
        return np.broadcast_to(self.rows, (3, count))

    def numbers(self, count: int, sources: set[Source]) -> list[Number]:
        methods = frozenset([*sources, IN_DOUBLES])
        return [
            Inexact(arb(value), arb(low if low > _LEAST else 0), arb(max(high, _LEAST)), methods)
            for value, low, high in self.spread(count).T.tolist()
        ]


class Instants(NamedTuple):
    """Each is an exact anchor plus an offset. No component has a break between the two."""

    anchors: Sequence[fmpq]
    anchor_of: Indices
    offsets: Doubles

    @classmethod
    def at(cls, times: Sequence[fmpq]) -> "Instants":
        return cls(times, np.arange(len(times)), np.zeros(len(times)))

    @property
    def size(self) -> int:
        return len(self.offsets)

    def doubles(self) -> Doubles:
        anchors = np.array(list(map(rationals.to_float, self.anchors)))
        times: Doubles = anchors[self.anchor_of] + self.offsets
        return times

    def exact(self) -> list[fmpq]:
        pairs = zip(self.anchor_of.tolist(), self.offsets.tolist(), strict=True)
        return [self.anchors[anchor] + fmpq(*offset.as_integer_ratio()) for anchor, offset in pairs]
