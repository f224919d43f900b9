"""What all parts of a structure share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ccc.base import walks
from ccc.base.walks import Folding, Walk, fold, values_of
from ccc.markov.rates import Doubles
from ccc.numbers.logarithms import Logs
from ccc.quadrature import chebyshev_table
from ccc.quadrature.chebyshev_table import Panels
from ccc.quadrature.log_rows import EPSILON, balanced

START, END = np.array([0.0]), np.array([np.inf])
"""These two are told by identity; all other times are positive and finite."""
Known = dict["Part", Logs]
"""Values at one array of times, so that a shared part is computed once."""
SHARP = 2000
"""A peak of up to so many phases is wide enough that some node of a panel sees it."""
NO_PEAKS = np.zeros(0)


class Part(ABC):
    """A distribution, which gives log F, log S and log f at any times."""

    fastest: float
    """No state of its chain is left at a greater rate."""
    slowest: float
    """The chance of finishing after t dies off at least like e^(−t/slowest)."""
    phases: float
    """About as many as an Erlang time needs to be as sharply peaked as this can be."""
    own_error = 2 * EPSILON

    def __init__(self, operands: Sequence["Part"] = ()) -> None:
        self.operands = operands
        self.fastest = sum(operand.fastest for operand in operands)
        self.slowest = sum(operand.slowest for operand in operands)
        self.phases = sum(operand.phases for operand in operands)
        self._panels: Panels | None = None
        self._peaks: dict[float, Doubles] = {}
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
            peaks = yield self.faint_peaks(chebyshev_table.reach(end))
            width = 3 / math.sqrt(max(self.phases, SHARP))
            seeds = np.concatenate([peaks * (1 - width), peaks * (1 + width)])
            panels = yield from chebyshev_table.extended(
                panels, self.values, self.fastest or 1, end, seeds
            )
            self._panels = panels
        return panels

    def faint_peaks(self, end: float) -> Walk[Doubles]:
        """Times up to the end where it may have a peak that is both narrow and low.

        Such a peak can lie between the nodes of a panel, and nothing at the nodes would tell. So
        each gets a panel of its own.
        """
        if self.phases <= SHARP:
            return NO_PEAKS
        if end not in self._peaks:
            peaks = yield from self.find_faint_peaks(end)
            self._peaks[end] = _distinct(peaks[(peaks > 0) & (peaks <= end)], self.phases)
        return self._peaks[end]

    def find_faint_peaks(self, end: float) -> Walk[Doubles]:
        """Unless an operator knows better, any peak of one operand can be faint beside the others."""
        found = [NO_PEAKS]
        for operand in self.operands:
            if operand.phases > SHARP:
                found.append((yield operand.peaks(end)))  # noqa: PERF401
        return np.concatenate(found)

    def peaks(self, end: float) -> Walk[Doubles]:
        """The faint ones, and those that its own table shows."""
        panels: Panels = yield self.panels(end)
        return np.concatenate([(yield self.faint_peaks(end)), panels.modes(end)])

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


def sharpened(operands: Sequence[Part], count: float) -> float:
    """The phases of the first or last of so many times, by the theory of extreme values."""
    logarithm = math.log(count)
    return max(operand.phases for operand in operands) * (1 + 2 * logarithm) + logarithm**2


def _distinct(peaks: Doubles, phases: float) -> Doubles:
    """One for each width that a peak has at least."""
    _, firsts = np.unique(np.round(np.log(peaks) * math.sqrt(phases)), return_index=True)
    return peaks[firsts]
