"""The functions of time and the quantiles of a term by quadrature, each with its error."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from ccc.base import reporting
from ccc.calculus.terms import Term
from ccc.durations import error_levels
from ccc.durations.anchored_times import Breaks, Signed, Times
from ccc.durations.support import Time
from ccc.markov.rates import Doubles
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.logarithms import Logs
from ccc.numbers.rationals import ZERO, rational, to_fraction
from ccc.numbers.reals import Number
from ccc.phasetype import estimated_functions
from ccc.phasetype.estimated_functions import Estimated, Function
from ccc.quadrature.log_rows import CDF, EPSILON, PDF, SF
from ccc.routes.integration import duration_parts, exact_levels

QUADRATURE = Source("quadrature", Kind.ESTIMATE, warns_from=1e-6)
_WORTH_A_TABLE = 1500
_CLOSE, _STEPS = 1e-12, 16
_NUDGE = 1e-6
"""The step in the logarithm of a distance over which the slope of a density is taken."""


class IntegratedDistribution:
    """A term without gates as an `Estimated` distribution, whose times may be exact."""

    source = QUADRATURE

    def __init__(self, term: Term, horizon: Time, *, is_forced: bool) -> None:
        self._term, self._is_forced = term, is_forced
        self._horizon = horizon
        manner = duration_parts.Manner(is_forced, lists_all_breaks=False)
        self._part = duration_parts.part_of(term, horizon, manner)
        self._breaks = self._part.support.breaks
        start = self._part.support.start
        typical = math.exp(min(max(self._part.extent.typical, -600), 600))
        self.typical_time = typical + (float(start) if start < math.inf else 0)

    def at(self, functions: Sequence[Function], times: Sequence[Time]) -> list[list[Number]]:
        is_finite = np.array([time != math.inf for time in times], dtype=np.bool_)
        finite = [Fraction(time) for time in times if time != math.inf]
        points = Times.near(self._breaks, finite)
        logs = np.tile(np.array([*self._part.ends, -np.inf])[:, None], len(times))
        distances, slopes = np.zeros((2, len(times)))
        distances[is_finite] = points.offsets.log
        nudges = Signed(points.offsets.sign, points.offsets.log - _NUDGE)
        errors, is_periodic = self._part.errors, self._part.is_periodic
        if is_periodic:  # any time may lie on a break
            points = Times.exactly(finite)
            nudges = Signed.of([Fraction(_NUDGE * self._part.period)] * len(finite))
        with reporting.task("integrating"), np.errstate(all="ignore"):
            evaluate = self._part.at
            if len(points) > _WORTH_A_TABLE and not (self._part.is_cheap or is_periodic):
                evaluate, errors = self._part.from_table, errors + self._part.table.errors
            if finite:
                logs[:, is_finite] = evaluate(points)
            if finite and Function.PDF in functions:
                beside = evaluate(Times(points.anchors, points.anchor_of, nudges))[PDF]
                slopes[is_finite] = np.abs(beside - logs[PDF, is_finite]) / _NUDGE
                at_break = np.flatnonzero(is_finite)[points.offsets.log == -np.inf]
                if len(at_break) and self._part.has_poles:
                    exact = [Fraction(times[i]) for i in at_break.tolist()]
                    logs[PDF, at_break] = self._densities_at_breaks(exact, logs[PDF, at_break])
            found = _Values(logs, distances, slopes, errors, self._part.extent.typical)
            return [self._numbers(function, found) for function in functions]

    def _numbers(self, function: Function, found: "_Values") -> list[Number]:
        if function is Function.ARRIVED:
            at_once = self.precise_cdf(0.0)
            return [reals.subtract(chance, at_once) for chance in found.tail(CDF)]
        if function is Function.PENDING:
            never = reals.complement(self.precise_cdf(math.inf))
            return [reals.subtract(chance, never) for chance in found.tail(SF)]
        return found.densities() if function is Function.PDF else found.tail(function)

    def _densities_at_breaks(self, times: list[Fraction], direct: Logs) -> Logs:
        """Their limits from the right, to which a pole can add even when it acts for no time."""

        def just_after(depth: float) -> Logs:
            count = len(times)
            offsets = Signed(
                np.ones(count), np.full(count, min(self._part.extent.typical, 0) - depth)
            )
            densities: Logs = self._part.at(Times(times, np.arange(count), offsets))[PDF]
            return densities

        near, nearer = just_after(200), just_after(250)
        unsettled = np.where((nearer > near) & (near > -500), np.inf, direct)
        return np.where((np.abs(nearer - near) < 1e-9) & (direct < np.inf), nearer, unsettled)

    def precise_cdf(self, end: float) -> Number:
        return self._exact_cdf(None if end else ZERO)

    def _exact_cdf(self, time: fmpq | None) -> Number:
        def estimate(term: Term, until: fmpq | None) -> Number:
            inner = IntegratedDistribution(term, math.inf, is_forced=self._is_forced)
            return inner.at([Function.CDF], [math.inf if until is None else to_fraction(until)])[0][
                0
            ]

        return exact_levels.finished_by(self._term, time, estimate)

    @property
    def all_breaks(self) -> Breaks:
        listed = duration_parts.Manner(self._is_forced, lists_all_breaks=True)
        return duration_parts.part_of(self._term, self._horizon, listed).support.breaks

    def landmarks(self, end: float) -> list[float]:
        """Its breaks, from both sides, and times at all scales between them."""
        breaks = self.all_breaks
        segments = np.arange(breaks.last + 1).repeat(41)
        coordinates = np.tile(np.linspace(-10, 10, 41), breaks.last + 1)
        coordinates[segments == breaks.last] += math.log(self.typical_time)
        times = np.exp(breaks.times_at(segments, coordinates).logs)
        kinks = breaks.doubles[1:]
        around = np.concatenate([times, np.nextafter(kinks, 0), np.nextafter(kinks, np.inf)])
        return [end, *around[around < end].tolist()]

    def quantiles(self, levels: Sequence[tuple[Number, Number]]) -> list[Number]:
        """For each pair (p, 1 − p), the least t with F(t) ≥ p. It is exact if it is a break."""
        with np.errstate(all="ignore"):
            found = [self._at_a_break(*level) for level in levels]
            others = [level for level, time in zip(levels, found, strict=True) if time is None]
            searched = iter(estimated_functions.quantiles(self, others) if others else [])
        return [next(searched) if time is None else time for time in found]

    def _at_a_break(self, below: Number, above: Number) -> Number | None:
        if reals.sign(below) == 0 or not self._breaks.last:
            return None
        row, level = (CDF, below) if reals.compare(below, above) <= 0 else (SF, above)
        wanted = reals.as_inexact(level)

        @cache
        def side(time: Fraction, approach: int = 1) -> int:
            """1 if it has surely passed the level, and −1 if surely not. From −1, just before."""
            logs, none = self._part.at(Times.exactly([time], approach)), np.full(1, -np.inf)
            (chance,) = _Values(logs, none, none, self._part.errors, 0).tail(row)
            found = reals.as_inexact(chance)
            is_more, is_less = bool(found.low > wanted.high), bool(found.high < wanted.low)
            return is_more - is_less if row == CDF else is_less - is_more

        times = self._breaks.times
        for time in times[bisect_left(times, 0, key=side) :]:
            exact = rational(time)
            if side(time) == 0:
                chance = self._exact_cdf(exact)
                if not (isinstance(chance, fmpq) and isinstance(below, fmpq)):
                    return None if self._part.has_density else self._from_here_to_the_next(time)
                if chance < below:
                    continue
                if chance == below and side(time, -1) <= 0:
                    return exact
            return exact if side(time, -1) < 0 else None
        return None

    def _from_here_to_the_next(self, time: Fraction) -> Inexact:
        """For a level that cannot be told from the height of a step."""
        later = min((each for each in self._part.jumps if each > time), default=math.inf)
        low, high = np.nextafter([float(time), float(later)], [0, math.inf])
        return Inexact.between(float(time), low, high, QUADRATURE)


def gaps_at_close_breaks(first: Estimated, second: Estimated) -> list[Number]:
    """|F − G| at and between the breaks that a search in doubles cannot tell apart."""
    if not (
        isinstance(first, IntegratedDistribution) and isinstance(second, IntegratedDistribution)
    ):
        return []
    times: list[Time] = []
    for early, late in pairwise(sorted({*first.all_breaks.times, *second.all_breaks.times})):
        if late - early < _CLOSE * late:
            times += [early + (late - early) * Fraction(i, _STEPS) for i in range(_STEPS + 1)]
    cdfs = [each.at([Function.CDF], times)[0] for each in (first, second)]
    return list(map(reals.absolute, map(reals.subtract, *cdfs)))


class _Values:
    """The three logarithms at some times, as numbers with errors."""

    def __init__(
        self, logs: Logs, distances: Logs, slopes: Doubles, errors: Doubles, typical: float
    ) -> None:
        """`distances` are from the nearest break, and `slopes` of the density against those."""
        self._logs, self._errors = logs, errors
        self._smaller = logs[:2].min(axis=0)
        is_at_break = distances == -np.inf
        self._distances = np.where(is_at_break, typical, distances)
        # The logarithm of a distance is rounded too, and a steep function makes much of that.
        self._jitter = np.where(is_at_break, 0, 2 * EPSILON * (2 + np.abs(self._distances)))
        self._slopes = np.nan_to_num(slopes, posinf=0, neginf=0)

    def tail(self, row: int) -> list[Number]:
        slopes = np.nan_to_num(np.exp(self._logs[PDF] + self._distances - self._smaller), posinf=0)
        found = self._numbers(self._smaller, -self._smaller, slopes)
        is_smaller = (self._logs[row] == self._smaller).tolist()
        return [x if own else reals.complement(x) for x, own in zip(found, is_smaller, strict=True)]

    def densities(self) -> list[Number]:
        levels = np.maximum(-(self._logs[PDF] + self._distances), 0)
        tails = np.where(self._smaller > -np.inf, -self._smaller, 0)
        return self._numbers(self._logs[PDF], np.maximum(levels, tails), self._slopes)

    def _numbers(self, logs: Logs, levels: Doubles, slopes: Doubles) -> list[Number]:
        errors = error_levels.at(self._errors, levels) + self._jitter * slopes
        deepest = error_levels.deepest_known(self._errors)
        numbers: list[Number] = []
        for log, level, error in zip(logs.tolist(), levels.tolist(), errors.tolist(), strict=True):
            if math.isinf(log):
                numbers.append(ZERO if log < 0 else math.inf)
            elif level > deepest and error > 1e-6 * level:
                ceiling = arb(log + level - deepest).exp().upper()
                value = min(arb(log).exp().mid(), ceiling)
                numbers.append(Inexact(value, arb(0), ceiling, frozenset([QUADRATURE])))
            else:
                numbers.append(Inexact.of_logarithm(log, error, -math.inf, QUADRATURE))
        return numbers
