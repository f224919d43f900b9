"""What all parts of a structure share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ccc import walks
from ccc.markov.rates import Doubles
from ccc.phasetype.numeric import table
from ccc.phasetype.numeric.logs import EPSILON, Logs, balanced
from ccc.phasetype.numeric.table import Panels
from ccc.walks import Folding, Walk, fold, values_of

START, END = np.array([0.0]), np.array([np.inf])
"""These two are told by identity; all other times are positive and finite."""
Known = dict["Part", Logs]
"""Values at one array of times, so that a shared part is computed once."""


class Part(ABC):
    """A distribution, which gives log F, log S and log f at any times."""

    fastest: float
    """No state of its chain is left at a greater rate."""
    slowest: float
    """The chance of finishing after t dies off at least like e^(−t/slowest)."""
    own_error = 2 * EPSILON

    def __init__(self, operands: Sequence["Part"] = ()) -> None:
        self.operands = operands
        self.fastest = sum(operand.fastest for operand in operands)
        self.slowest = sum(operand.slowest for operand in operands)
        self._panels: Panels | None = None
        self._ends: dict[int, Logs] = {}

    @abstractmethod
    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        """The three logarithms, with the operands' values taken through `known`."""

    def values(self, times: Doubles, known: Known | None = None) -> Walk[Logs]:
        known = {} if known is None else known
        if times is START or times is END:
            if id(times) not in self._ends:
                self._ends[id(times)] = balanced((yield from self.compute(times, known)))
            return self._ends[id(times)]
        if self not in known:
            known[self] = balanced((yield from self.compute(times, known)))
        return known[self]

    def of_operands(self, times: Doubles, known: Known) -> Walk[Logs]:
        """By function, operand and time."""
        stacked = np.empty((3, len(self.operands), len(times)))
        for i, operand in enumerate(self.operands):
            stacked[:, i] = yield operand.values(times, known)
        return stacked

    def panels(self, end: float) -> Walk[Panels]:
        panels = self._panels
        if panels is None or panels.edges[-1] < end:
            panels = yield from table.extended(panels, self.values, self.fastest or 1, end)
            self._panels = panels
        return panels

    def at(self, times: Doubles) -> Logs:
        with np.errstate(all="ignore"):
            return walks.run(self.values(times))

    def tabulated(self, end: float) -> Panels:
        with np.errstate(all="ignore"):
            return walks.run(self.panels(end))

    @property
    def error(self) -> float:
        """An estimate, relative to one plus the size of a logarithm. It adds up along a nest."""

        def rule(part: Part) -> Folding[Part, float]:
            inherited: float = max((yield from values_of(part.operands)), default=0)
            return inherited + part.own_error + (part._panels.roughness if part._panels else 0)

        return fold(self, rule)
