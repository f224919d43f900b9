"""Distributions without a density: some fixed times, each with its chance."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ccc.base.walks import Walk
from ccc.durations.anchored_times import START, Times, log_of
from ccc.durations.parts import Jumps, Known, Part
from ccc.durations.support import Support
from ccc.durations.tabulation import Extent
from ccc.numbers.logarithms import Logs


def gathered(masses: Iterable[tuple[Fraction, float]]) -> Jumps:
    """With the masses at one time added up, and without those that are 0."""
    jumps: Jumps = {}
    for time, mass in masses:
        if mass > -math.inf:
            jumps[time] = float(np.logaddexp(jumps[time], mass)) if time in jumps else mass
    return jumps


class Atoms(Part):
    def __init__(self, jumps: Jumps, never: float = -math.inf) -> None:
        super().__init__()
        self.jumps = jumps
        times = sorted(jumps)
        self.support = Support(tuple((time, time) for time in times), dict.fromkeys(times, 0.0))
        masses = [jumps.get(time, -math.inf) for time in self.support.breaks.times]
        finished = np.logaddexp.accumulate(masses)
        running = np.logaddexp.accumulate([never, *masses[:0:-1]])[::-1]
        self.by_segment = np.array([finished, running, np.full(len(masses), -np.inf)])
        self.ends = float(finished[-1]), never
        # A fixed time has no scale of its own near its break, so it leaves that to other parts.
        latest = log_of(times[-1]) if times and times[-1] else -700.0
        self.extent = Extent(math.inf, latest, latest + 1)

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        yield from ()
        return self.by_segment[:, times.among(self.support.breaks).segment]


def fixed(time: Fraction) -> Atoms:
    return Atoms({time: 0.0})


STOP = fixed(START)
NEVER = Atoms({}, never=0.0)
