"""The distribution of a term from the parts of its structure, with an estimate of each error."""

import math
from collections.abc import Sequence

import numpy as np

from ccc.base import reporting
from ccc.base.errors import LimitError
from ccc.calculus import shape
from ccc.calculus.terms import Term
from ccc.markov.rates import Doubles
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.logarithms import Logs
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number
from ccc.phasetype.estimated_functions import Function
from ccc.quadrature import table_moments
from ccc.quadrature.distribution_part import END, START
from ccc.quadrature.log_rows import CDF, EPSILON, PDF, SF
from ccc.routes.structure import end_masses, term_parts

STRUCTURE = Source("structure", Kind.ESTIMATE, warns_from=1e-12)

_EARLIEST, _LATEST = 1e-80, 1e120
_WORTH_A_TABLE = 500
_MARGIN = 2
"""Tests against the closed form come close to the plain estimate of a part."""
_NUDGE = 1e-7
"""The relative step in time over which the slope of a density is taken."""


class StructuredDistribution:
    """A term without gates as an `Estimated` distribution."""

    source = STRUCTURE

    def __init__(self, term: Term) -> None:
        shape.require_numbers(term)
        self._term = term
        self._part = term_parts.in_doubles(self._term)
        self.typical_time = self._part.slowest or 1.0

    def at(self, functions: Sequence[Function], times: Sequence[float]) -> list[list[Number]]:
        points = np.array(times, dtype=np.float64)
        with reporting.task("measuring by structure"), np.errstate(all="ignore"):
            nudged = points * (1 - _NUDGE) if Function.PDF in functions else points[:0]
            both = self._logs(np.concatenate([points, nudged]))
            logs, earlier = both[:, : len(points)], both[:, len(points) :]
            return [self._numbers(function, points, logs, earlier) for function in functions]

    def _numbers(
        self, function: Function, times: Doubles, logs: Logs, earlier: Logs
    ) -> list[Number]:
        def slopes(values: Logs) -> Doubles:
            """How many times as fast as the time a function with this density changes."""
            ratios: Doubles = times * np.exp(logs[PDF] - values)
            return np.nan_to_num(ratios, posinf=0)

        if function in (Function.ARRIVED, Function.PENDING):
            integral = (
                table_moments.mass_before
                if function is Function.ARRIVED
                else table_moments.mass_after
            )
            found = np.array([integral(self._part, time) for time in times])
            return self._estimates(found, slopes(found))
        smaller = logs[:2].min(axis=0)
        if function is Function.PDF:
            own = np.nan_to_num(np.abs(logs[PDF] - earlier[PDF]) / _NUDGE, posinf=0)
            return self._estimates(logs[PDF], np.maximum(own, slopes(smaller)))
        is_smaller = logs[CDF if function is Function.CDF else SF] == smaller
        tails = zip(self._estimates(smaller, slopes(smaller)), is_smaller, strict=True)
        return [tail if is_wanted else reals.complement(tail) for tail, is_wanted in tails]

    def _estimates(self, logs: Logs, slopes: Doubles) -> list[Number]:
        """A logarithm is rounded relative to its size, and the last bit of a time by the slope."""
        errors = _MARGIN * self._part.error * (1 + np.abs(logs) / 2 + slopes / 8)
        return [
            Inexact.of_logarithm(log, error, -math.inf, STRUCTURE) if log > -math.inf else ZERO
            for log, error in zip(logs.tolist(), errors.tolist(), strict=True)
        ]

    def _logs(self, times: Doubles) -> Logs:
        part, inside = self._part, (times > 0) & (times < math.inf)
        if np.any((times[inside] < _EARLIEST / 2) | (times[inside] > _LATEST)):
            raise LimitError("measuring by structure needs times between 1e-80 and 1e120")
        values = np.empty((3, len(times)))
        for end in (START, END):
            if (here := times == end[0]).any():
                values[:, here] = part.at(end)
        if inside.sum() > _WORTH_A_TABLE:
            values[:, inside] = part.tabulated(times[inside].max()).at(times[inside])
        elif inside.any():
            values[:, inside] = part.at(times[inside])
        return values

    def precise_cdf(self, end: float) -> Number:
        def estimated(part: Term) -> Number:
            return StructuredDistribution(part).at([Function.CDF], [end])[0][0]

        return end_masses.finished_by(self._term, end, estimated)

    def landmarks(self, end: float) -> list[float]:
        """The table has a narrow panel wherever the distribution changes fast."""
        edges = self._part.tabulated(end).edges.clip(_EARLIEST, end)
        return [float(time) for time in np.linspace(edges[:-1], edges[1:], 13).ravel()]

    def moment(self, order: int, *, central: bool = False) -> Number:
        """`central` asks for the variance."""
        part = self._part
        if part.at(END)[SF] > -math.inf:
            return math.inf
        if part.at(START)[SF] == -math.inf:
            return ZERO
        with reporting.task("measuring by structure"), np.errstate(all="ignore"):
            found = table_moments.variance(part) if central else table_moments.moment(part, order)
            # A variance takes times from the mean, so their last bits count by mean/deviation.
            slope = math.exp(table_moments.moment(part, 1) - found / 2) if central else 0.0
        sizes = 1 + order + abs(part.at(START)[SF, 0]) / 2 + slope / 8
        error = _MARGIN * (part.error * sizes + 2 * EPSILON * abs(found))
        return Inexact.of_logarithm(found, error, -math.inf, STRUCTURE)
