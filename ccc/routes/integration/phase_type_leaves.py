"""A phase-type term as one part among durations that are not. The route by structure measures it."""

import math

import numpy as np

from ccc.base.walks import Walk
from ccc.calculus.terms import Term
from ccc.durations import anchored_times, atoms, error_levels
from ccc.durations.anchored_times import Times
from ccc.durations.parts import Known, Part
from ccc.durations.support import Support
from ccc.durations.tabulation import Extent
from ccc.numbers.logarithms import Logs
from ccc.quadrature.distribution_part import END, START
from ccc.quadrature.log_rows import CDF, PDF, SF
from ccc.routes.structure import term_parts

_EARLY = 1e-25
"""Before so many of its fastest times, only the lowest power of t is left."""
_LATE = 1000
"""After so many of its slowest times, it is over but for e^−1000."""


class PhaseType(Part):
    def __init__(self, term: Term) -> None:
        super().__init__()
        self._inner = inner = term_parts.in_doubles(term)
        self._at_start, self._at_end = inner.at(START)[:, 0], inner.at(END)[:, 0]
        self.ends = float(self._at_end[CDF]), float(self._at_end[SF])
        self.jumps = atoms.gathered([(anchored_times.START, float(self._at_start[CDF]))])
        self._range = math.log(_EARLY / (inner.fastest or 1)), math.log(_LATE * inner.slowest or 1)
        self.extent = Extent(self._range[0] - 600, self._range[1] - math.log(_LATE), self._range[1])
        with np.errstate(all="ignore"):
            early = inner.at(np.exp(self._range[0] - np.array([0.0, 1])))
            self._powers = np.nan_to_num(early[:, 0] - early[:, 1]).round()
        self.has_density = bool(early[PDF, 0] > -math.inf)
        order = 0.0 if self.jumps else float(self._powers[CDF])
        self.support = Support(((anchored_times.START, math.inf),), {anchored_times.START: order})
        self.is_cheap = False
        inner.tabulated(math.exp(self._range[1]))  # its error is known once it has been
        sizes = 1 + error_levels.LEVELS + math.sqrt(inner.phases) * (1 + abs(self.extent.typical))
        self.errors = 4 * inner.error * sizes + error_levels.floor(_LATE / 2)

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        yield from ()
        earliest, latest = self._range
        logs = times.logs
        values = self._inner.tabulated(math.exp(latest)).at(np.exp(logs.clip(earliest, latest)))
        before = np.minimum(logs - earliest, 0)
        values += np.where(self._powers[:, None] > 0, self._powers[:, None] * before, 0)
        falling = [PDF] if self.ends[SF] > -math.inf else [SF, PDF]
        values[falling] -= _LATE * np.expm1((logs - latest).clip(0, 500))
        return values
