"""What the methods of this package hand to each other, and what they answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccc.markov.rates import Doubles, Mask
from ccc.numbers.logarithms import Logs

DROPPED = 1e-270
"""Less than this is cut from a Poisson tail or a state. Doubles lose digits below 1e-308."""
RESOLVED = 1e-240
"""From here up, all that was dropped is far less than the rounding of a probability."""


@dataclass(frozen=True)
class Checkpoint:
    """The chain at one time, from where it can be taken further."""

    time: float
    chances: Doubles
    spent: Doubles
    """The expected time in each state so far, if anyone asks for that."""
    error: float
    """Relative, of each entry."""
    dropped: float
    """The most probability that has been cut away in all."""


class Snapshot(NamedTuple):
    """For each state its probability, or the time spent there."""

    logs: Logs
    errors: Doubles
    """Relative, so absolute in the logarithms."""
    dropped: float

    @classmethod
    def of(cls, values: Doubles, errors: Doubles | float, dropped: float) -> "Snapshot":
        return cls(np.log(values), np.broadcast_to(errors, values.shape), dropped)


class Measured(NamedTuple):
    """Weighted sums over the states: a row for each set of weights, and a column for each time.

    Each is e^(log ± error), give or take e^floor.
    """

    logs: Logs
    errors: Doubles
    floors: Logs

    @property
    def is_resolved(self) -> Mask:
        """Where the floor is below the last bit of the value."""
        return self.floors <= self.logs - 37
