"""What every distribution in this package has."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccc.base import walks
from ccc.base.errors import NoRouteError
from ccc.base.walks import Walk
from ccc.durations import error_levels, support, tabulation
from ccc.durations.anchored_times import Times
from ccc.durations.support import Support, Time
from ccc.durations.tables import Table
from ccc.durations.tabulation import Extent
from ccc.markov.rates import Doubles
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import balanced

Known = dict["Part", Logs]
"""Values at one array of times, so that a shared part is computed once."""
Jumps = dict[Fraction, float]
"""The logarithm of the mass at each time that has one."""
BEFORE_START = np.array([[-np.inf], [0.0], [-np.inf]])
_MOST_SEGMENTS = 1500


class PeriodicError(NoRouteError):
    """All the breaks of a periodic part are needed, so its rounds must be taken one by one."""

    def __init__(self) -> None:
        super().__init__(support.too_many_breaks().message)


class Care(NamedTuple):
    """How closely a distribution is tabulated."""

    tolerance: float
    smooth_from: float
    """The order from which a kink is left to the refinement of the panels."""


FINE = Care(1e-13, 9)
COARSE = Care(1e-10, 5.5)
"""For the many convolutions of a loop."""


class Part(ABC):
    """A distribution, which gives log F, log S and log f at any times.

    What a part does not set itself, it has as the mixture of its operands would.
    """

    support: Support
    extent: Extent
    jumps: Jumps
    has_density: bool
    has_poles: bool
    """Whether the density of some leaf may be infinite at a break."""
    ends: tuple[float, float]
    """The logarithms of its chances of finishing, and of never doing so."""
    tail_power: float
    """Its chance of finishing after t dies off like t to the minus this, which may be infinite."""
    errors: Doubles
    """By level, as `error_levels` has them."""
    care: Care
    height: int
    """The most tables that lie beneath it, one made from the other."""
    is_cheap: bool
    """Whether a value of it takes about one evaluation of each leaf."""
    period: Time
    """The least time after which breaks recur that it does not list, or infinity if it lists all."""

    def __init__(self, operands: Sequence["Part"] = ()) -> None:
        self.operands = operands
        self.jumps = {}
        self.has_density = any(part.has_density for part in operands)
        self.has_poles = any(part.has_poles for part in operands)
        self.tail_power = min((part.tail_power for part in operands), default=math.inf)
        self.care = max((part.care for part in operands), default=FINE)
        self.height = max((part.height for part in operands), default=0)
        self.is_cheap = all(part.is_cheap for part in operands)
        self.period = min((part.period for part in operands), default=math.inf)
        self.errors = error_levels.ROUNDING
        if operands:
            self.support = support.union([part.support for part in operands])
            self.errors = self.errors + np.max([part.errors for part in operands], axis=0)
            finest, typical, farthest = zip(*(part.extent for part in operands), strict=True)
            self.extent = Extent(min(finest), float(np.median(typical)), max(farthest))

    @abstractmethod
    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        """The three logarithms, with the operands' values taken through `known`.

        What it gives for a time before 0 does not matter.
        """

    def values(self, times: Times, known: Known) -> Walk[Logs]:
        if self not in known:
            found = balanced((yield from self.compute(times, known)))
            # Only an infinite density times a chance of 0, at the very break, has no value.
            found[np.isnan(found)] = -np.inf
            known[self] = np.where(times.are_negative, BEFORE_START, found)
        return known[self]

    def of_operands(self, times: Times, known: Known) -> Walk[Logs]:
        """By function, operand and time."""
        stacked = np.empty((3, len(self.operands), len(times)))
        for i, operand in enumerate(self.operands):
            stacked[:, i] = yield operand.values(times, known)
        return stacked

    def at(self, times: Times) -> Logs:
        with np.errstate(all="ignore"):
            return walks.run(self.values(times, {}))

    def with_errors(self, further: Doubles) -> "Part":
        less_sure = copy.copy(self)
        less_sure.errors = self.errors + further
        return less_sure

    @property
    def is_periodic(self) -> bool:
        return self.period < math.inf

    def require_all_breaks(self) -> None:
        if self.is_periodic:
            raise PeriodicError

    @property
    def depth(self) -> float:
        """The level to which a table of it has digits. The tables that it is made from go deeper."""
        return 170 + 800 / (8 + self.height)

    @cached_property
    def table(self) -> Table:
        self.require_all_breaks()
        breaks = self.support.breaks
        if len(breaks.times) > _MOST_SEGMENTS:
            raise support.too_many_breaks()
        request = tabulation.Request(
            function=self.at,
            densities=(False, False, True),
            breaks=breaks,
            extent=self.extent,
            tolerance=self.care.tolerance,
            depth=self.depth,
            noise=self.errors,
        )
        return tabulation.tabulated(request)

    def from_table(self, times: Times) -> Logs:
        values = balanced(self.table.at(times))
        return np.where(times.are_negative, BEFORE_START, values)
