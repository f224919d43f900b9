"""A fixed time that is repeated a geometric number of times, at a cost that is the same for any number.

Its breaks recur without end, so its `support` and `jumps` do not list them. It can be
evaluated at exact times, but not tabulated.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ccc.base.walks import Walk
from ccc.durations import error_levels
from ccc.durations.anchored_times import Signed, Times, log_of
from ccc.durations.parts import Known, Part, PeriodicError
from ccc.durations.support import Support
from ccc.durations.tabulation import Extent
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import CDF, SF

_NEGLIGIBLE = -120.0
"""The logarithm of the chance that the rest outlasts the periods that are looked back on."""
_LOOKS_BACK = [1 << k for k in range(14)]
_WORTH_A_TABLE = 4
"""Periods to look back on."""
_VALUES_AT_ONCE = 100_000
_MOST_ROUNDS = 10**300


class Rounds(NamedTuple):
    """There are n of them with the chance e^(n·again + leave)."""

    length: Fraction
    again: float
    leave: float


class Periodic(Part):
    """Some rounds, and then a rest. With g a function of the rest, it has Σ P(n)·g(t − n·length)."""

    def __init__(self, rounds: Rounds, rest: Part) -> None:
        if rest.is_periodic:
            raise PeriodicError
        super().__init__([rest])
        self.rounds, self.rest = rounds, rest
        self.period = rounds.length
        self.has_density = True  # or a sum would go by its listed jumps alone
        self.is_cheap = False
        self.ends = rest.ends
        self.support = Support.of([(Fraction(rest.support.start), math.inf)], [])
        mean = log_of(rounds.length) - rounds.leave
        farthest = float(np.logaddexp(rest.extent.farthest, mean + math.log(700)))
        self.extent = Extent(rest.extent.finest, mean, farthest)

        self._look_back = _periods_until_over(rest, rounds.length)
        self._uses_a_table = self._look_back >= _WORTH_A_TABLE and not rest.is_cheap
        if self._uses_a_table:
            self.errors = self.errors + rest.table.errors
        if self._look_back * rounds.length < rest.support.end:
            self.errors = self.errors + error_levels.floor(-_NEGLIGIBLE)
        self.errors = self.errors + 4 * error_levels.ROUNDING * (1 - rounds.leave)

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        yield from ()
        size = 1 + _VALUES_AT_ONCE // self._look_back
        blocks = np.array_split(np.arange(len(times)), 1 + len(times) // size)
        return np.hstack([self._values(times.only(block)) for block in blocks])

    def _values(self, times: Times) -> Logs:
        length, again, leave = self.rounds
        offsets = (times.offsets.sign * np.exp(times.offsets.log)).tolist()
        anchors = [times.anchors[i] for i in times.anchor_of.tolist()]
        # One round more than fits, so that the rounding of an offset cannot hide one.
        most = [(x + Fraction(y)) // length + 1 for x, y in zip(anchors, offsets, strict=True)]
        left = [anchor - count * length for anchor, count in zip(anchors, most, strict=True)]
        back = np.arange(self._look_back + 3)
        latest = np.array([float(min(count, _MOST_ROUNDS)) for count in most])
        counts = latest - back[:, None]

        weights = np.where(counts >= 0, counts * again + leave, -np.inf)
        rests = self._rests(Times(left, np.arange(len(left)), times.offsets), len(back))
        result = logarithms.total(rests + weights, axis=1)
        fewer = np.log(-np.expm1(counts[-1].clip(0) * again))
        result[CDF] = np.logaddexp(result[CDF], fewer + self.ends[CDF])
        result[SF] = np.logaddexp(result[SF], fewer + self.ends[SF])
        result[SF] = np.logaddexp(result[SF], (latest + 1) * again)
        return result

    def _rests(self, times: Times, count: int) -> Logs:
        """By function, period and time: the rest at these times, a period later, and so on."""
        length = self.rounds.length
        # Past its last break the times need not be exact, which spares many rationals.
        exact = min(count, self.rest.support.breaks.times[-1] // length + 4)
        near = times.shifted([i * length for i in range(exact)])
        steps = np.log(np.arange(exact, count)).repeat(len(times)) + log_of(length)
        far = times.only(np.tile(np.arange(len(times)), count - exact))
        far = Times(far.anchors, far.anchor_of, far.offsets.plus(Signed(np.ones(len(far)), steps)))
        rest = self.rest.from_table if self._uses_a_table else self.rest.at
        values = np.hstack([rest(each) for each in (near, far) if len(each)])
        return values.reshape(3, count, -1)


def _periods_until_over(part: Part, length: Fraction) -> int:
    """After so many it has ended, if it ever does."""
    for count in _LOOKS_BACK:
        time = count * length
        if time >= part.support.end or log_of(time) >= part.extent.farthest:
            return count
        if part.at(Times.exactly([time]))[SF, 0] < _NEGLIGIBLE:
            return count
    raise PeriodicError
