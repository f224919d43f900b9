"""Two durations that take turns for ever: a life, and then its repair.

With M the expected number of cycles that have started by a time, the first at 0,

    up = dM ∗ S_life,    down = dM ∗ dF_life ∗ S_repair,    and cycles start at the rate dM/dt.

Up to a horizon, M is 2ᵏ times the distribution function of so many cycles as a random number below
2ᵏ. The binary digits of that number are fair coins, so it takes 2k convolutions.
"""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ccc.base import reporting
from ccc.base.errors import NoRouteError
from ccc.durations import atoms, convolutions, error_levels, pointwise, sums
from ccc.durations.anchored_times import Times
from ccc.durations.parts import COARSE, Part
from ccc.markov.rates import Doubles
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import CDF, PDF, SF

_NEGLIGIBLE = -60.0
"""The logarithm of the chance that the cycles which are left out have begun by the horizon."""
_MOST_DOUBLINGS = 20


class Alternation:
    def __init__(self, life: Part, repair: Part, horizon: Fraction) -> None:
        self.horizon = horizon
        self._life, self._repair = life, repair
        cycles = copy.copy(sums.added(life, repair))
        cycles.care = COARSE
        starts: Part = atoms.STOP
        with reporting.task("doubling the cycles of a part") as progress:
            for doublings in range(1, _MOST_DOUBLINGS + 1):
                starts = sums.added(starts, pointwise.mixture([(0.0, atoms.STOP), (0.0, cycles)]))
                progress.done += 1
                self._log_count = doublings * math.log(2)
                self._left_out = self._twice_by_the_horizon(cycles)
                if self._left_out < _NEGLIGIBLE:
                    break
                cycles = sums.added(cycles, cycles)
            else:
                raise NoRouteError("this time is over a million cycles of a part away")
        self._starts, self._failures = starts, sums.added(starts, life)

    def _twice_by_the_horizon(self, part: Part) -> float:
        """A bound on the logarithm of the chance that two copies in a row are over by then.

        Both must be over by the horizon, and one by half of it.
        """
        if 2 * part.support.start > self.horizon or (not self.horizon and 0 not in part.jumps):
            return -math.inf
        whole, half = part.at(Times.exactly([self.horizon, self.horizon / 2]))[CDF]
        least = -error_levels.deepest_known(part.errors)
        return math.log(2) + float(max(whole, least) + max(half, least))

    @property
    def breaks(self) -> list[Fraction]:
        return [*self._starts.support.breaks.times, *self._failures.support.breaks.times]

    def at(self, times: Sequence[Fraction]) -> tuple[Logs, Doubles, Logs]:
        """For down, up and the rate of starting: the logarithms, their errors, and their floors."""
        starts, failures = self._starts, self._failures
        points = Times.near(failures.support.breaks, list(times))
        with np.errstate(all="ignore"):
            down, up = (
                _running(failures, self._repair, points),
                _running(starts, self._life, points),
            )
            rate = (starts.from_table if starts.has_density else starts.at)(points)[PDF]
            parts = [starts, failures, self._life, self._repair]
            tables = [part.table for part in parts if part.has_density]
            levels = np.sum([x.errors for x in parts] + [x.errors for x in tables], axis=0)
            logs = np.array([down, up, rate])
            depths = np.nan_to_num(-np.array([down, up, np.minimum(down, up)]), posinf=0)
            errors = np.array([error_levels.at(levels, row.clip(min=0)) for row in depths])
        floor = np.logaddexp(self._left_out, -error_levels.deepest_known(levels)) + self._log_count
        floors = np.where(logs > -np.inf, floor, self._left_out)
        return logs + self._log_count, errors, floors


def _running(start: Part, duration: Part, times: Times) -> Logs:
    """The chance that a duration has started by each time, and is not yet over."""
    result: Logs = sums.after_jumps(start.jumps, duration.at, times)[SF]
    if start.has_density:
        spread = convolutions.convolved(start.table, duration.table, times, COARSE.tolerance / 10)
        result = np.logaddexp(result, spread[SF])
    return result
