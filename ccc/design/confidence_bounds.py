"""`bounds`: likelihood-ratio confidence bounds on a query, over all the fits in it.

They are its least and greatest value among the parameters whose joint log-likelihood is within
χ²₁(level)/2 of the peak, which is the profile likelihood of the query. Fits count as independent.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy.optimize import minimize
from scipy.special import ndtri

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus.terms import Term
from ccc.design import queries, variations
from ccc.design.likely_regions import Region
from ccc.design.queries import Query
from ccc.fitting import fit_reports
from ccc.fitting.named_families import FAMILIES
from ccc.markov.rates import Doubles
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.reals import Number

_SEARCH = Source("a search of the likelihood region", Kind.ESTIMATE, warns_from=1e-4)
_NUDGE = 1e-5
_FLAT = 1e-4
"""A slope, on a scale on which the bound is about 1 from the value. What is left is its square."""
_LEAST_ERROR = 2e-8
"""On that scale."""
_APART = 0.5
"""The cosine of the angle from which a start may lie under a different summit."""


class _OutsideError(Exception):
    """The query has left the range of a scale."""


class _Scale(NamedTuple):
    """One on which a query is closer to linear in the parameters."""

    of: Callable[[arb], arb]
    slope: Callable[[arb], arb]
    """Of the query, by its value on the scale."""


_SCALES = (
    _Scale(lambda x: (x / (1 - x)).log(), lambda x: x * (1 - x)),
    _Scale(arb.log, lambda x: x),
    _Scale(lambda x: x, lambda _: arb(1)),
)


def table(query: Query, level: float) -> list[dict[str, Number]]:
    """A row for each number of the query."""
    if not 0 < level < 1:
        raise InputError("the level is a probability between 0 and 1, as in level=0.9")
    met: dict[Term, None] = {}
    with variations.noting(met):
        values = query.evaluate({})
    regions = _regions(list(met))
    rows = []
    for item, value in enumerate(reporting.tracked(values, "bounding")):
        queries.refuse_simulation(value, "bounds")
        queries.reading(value)
        surface = _Surface(query, item, regions, radius=-float(ndtri((1 - level) / 2)))
        lower, upper = surface.extremes(value)
        rows.append({"lower": lower, "value": value, "upper": upper})
    fits = f"{len(regions)} fits" if len(regions) > 1 else "1 fit"
    reporting.note(
        f"two-sided {100 * level:.10g}% likelihood-ratio bounds, from the data of {fits}"
    )
    return rows


def _regions(estimates: list[Term]) -> list[Region]:
    regions = []
    for estimate in estimates:
        evidence = fit_reports.evidence(estimate)
        if evidence is not None and evidence.family not in FAMILIES:
            raise InputError(
                f"this query has a phase-type fit, of order {fit_reports.report(estimate)['order']}, "
                "whose parameters are not identifiable enough for likelihood-ratio bounds; fit "
                'those data with family="weibull", or another family that rank_fits names'
            )
        regions += [Region(estimate, evidence)] if evidence else []
    if not regions:
        raise InputError(
            'bounds needs a family that is fitted to data, such as fit(data, family="weibull"), '
            "and this query has none; uncertain takes a distribution for a param"
        )
    return regions


class _Surface:
    """One number of the query, over the ball that stands for the parameters of all its fits."""

    def __init__(self, query: Query, item: int, regions: list[Region], radius: float) -> None:
        self._query, self._item, self._regions, self._radius = query, item, regions, radius
        ends = list(accumulate((region.size for region in regions), initial=0))
        self._shares = [slice(*pair) for pair in pairwise(ends)]
        self._size = ends[-1]
        self._known: dict[bytes, Number] = {}

    def _value(self, v: Doubles) -> Number:
        """v is wrapped onto the ball, so that a bound is a smooth summit, at |v| = π/2 or within."""
        if v.tobytes() not in self._known:
            z = self._radius * np.sinc(np.linalg.norm(v) / math.pi) * v
            members = {
                region.fit: region.member(*z[share].tolist())
                for region, share in zip(self._regions, self._shares, strict=True)
            }
            with variations.in_force(lambda fit: members.get(fit, fit)):
                self._known[v.tobytes()] = self._query.at({})[self._item]
        return self._known[v.tobytes()]

    def extremes(self, value: Number) -> tuple[Number, Number]:
        with reporting.task("searching the likelihood region"):
            for scale in _SCALES:
                try:
                    return self._extreme(scale, -1, value), self._extreme(scale, 1, value)
                except _OutsideError:
                    continue
        raise InputError("the query is not finite for some parameters that the data allow")

    def _on_scale(self, scale: _Scale, v: Doubles) -> arb:
        value = self._value(v)
        if reals.is_infinite(value):
            raise _OutsideError
        with balls.precision(queries.BITS):
            scaled = scale.of(queries.reading(value).mid())
        if not scaled.is_finite():
            raise _OutsideError
        return scaled.mid()

    def _extreme(self, scale: _Scale, side: int, value: Number) -> Number:
        origin = self._on_scale(scale, np.zeros(self._size))

        def change(v: Doubles) -> arb:
            with balls.precision(queries.BITS):
                return side * (self._on_scale(scale, v) - origin)

        starts = self._starts(change)
        unit = max(abs(change(start)).mid() for start in starts)
        if unit == 0:
            return value

        def depth(v: Doubles) -> float:
            return float(-change(v) / unit)

        summits: list[tuple[Doubles, float]] = []
        for start in sorted(starts, key=depth):
            if not summits or all(_is_another_hill(start, top, depth) for top, _ in summits):
                summits.append(_climbed(depth, start))
        top, doubt = min(summits, key=lambda summit: depth(summit[0]))
        found = reals.as_inexact(self._value(top))
        with balls.precision(inexact.BITS):
            error = abs(scale.slope(queries.reading(self._value(top)).mid()) * unit * doubt)
            low, high = (found.low - error).lower(), (found.high + error).upper()
        return Inexact(found.value, low, high, found.sources | {_SEARCH})

    def _starts(self, change: Callable[[Doubles], arb]) -> list[Doubles]:
        """On the border: in the steepest direction, and in that of each fit by itself."""
        rises = [change(v) for v in 100 * _NUDGE * np.eye(self._size)]
        steepest = max(abs(rise).mid() for rise in rises)
        if steepest == 0:
            return list(math.pi / 2 * np.vstack([np.eye(self._size), -np.eye(self._size)]))
        slopes = np.array([float(rise / steepest) for rise in rises])
        directions = [slopes, -slopes]
        for share in self._shares if len(self._shares) > 1 else ():
            directions.append(np.zeros(self._size))
            directions[-1][share] = slopes[share]
        return [math.pi / 2 * x / np.linalg.norm(x) for x in directions if np.linalg.norm(x) > 0]


def _is_another_hill(start: Doubles, top: Doubles, depth: Callable[[Doubles], float]) -> bool:
    """Whether it is far from the summit and above the value, with no steady rise from it to there."""
    lengths = float(np.linalg.norm(start) * np.linalg.norm(top))
    if depth(start) >= 0 or start @ top > (1 - (1 - _APART) / 2) * lengths:
        return False
    towards = start + 0.2 * (top - start)
    return depth(towards * np.linalg.norm(start) / np.linalg.norm(towards)) > depth(start)


def _climbed(depth: Callable[[Doubles], float], start: Doubles) -> tuple[Doubles, float]:
    """The summit by BFGS, and about how much higher it may be."""
    # The border curves less than the wrapping does, by (π/2)².
    radial = np.outer(start, start) / (start @ start)
    bending = radial + (math.pi / 2) ** 2 * (np.eye(len(start)) - radial)
    options = {"gtol": _FLAT, "eps": _NUDGE, "hess_inv0": bending, "maxiter": 60}
    found = minimize(depth, start, method="BFGS", options=options)  # type: ignore[call-overload]
    doubt = max(found.jac @ found.hess_inv @ found.jac, found.jac @ found.jac)
    return found.x, 2 * float(doubt) + _LEAST_ERROR * max(1, abs(found.fun))
