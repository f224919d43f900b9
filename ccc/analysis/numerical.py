"""Measures of a term by its structure, in doubles, each with a note on its accuracy."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb

from ccc import reporting
from ccc.calculus import shape, structural, views
from ccc.calculus.terms import Term
from ccc.errors import InputError, LimitError
from ccc.markov.rates import Doubles
from ccc.numbers import reals
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.phasetype.numeric import logs, summaries
from ccc.phasetype.numeric.logs import CDF, EPSILON, PDF, SF, Logs
from ccc.phasetype.numeric.part import END, START, Part

_PROMISED, _USELESS = 1e-12, 1e-2
_EARLIEST = 1e-80
_WORTH_A_TABLE = 500
_ROWS = {"cdf": CDF, "logcdf": CDF, "sf": SF, "logsf": SF, "pdf": PDF}


def _part(term: Term) -> Part:
    shape.require_numbers(term)
    return structural.in_doubles(views.for_distribution(term))


def at_times(name: str, term: Term, times: Sequence[float]) -> list[Number]:
    part, points = _part(term), np.array(times, dtype=np.float64)
    values = _values(part, points)
    if name == "hazard":
        if np.isinf(values[SF]).any():
            raise InputError(
                "the hazard rate needs a time at which the process can still be running"
            )
        found, sizes = values[PDF] - values[SF], np.abs(values[1:]).max(axis=0)
    else:
        found = values[_ROWS[name]]
        sizes = np.abs(found)
    if name != "pdf":  # the last bit of a time counts as often as the function grows with it
        tail = values[SF] if name == "hazard" else found
        with np.errstate(all="ignore"):
            sizes = sizes + np.nan_to_num(points.clip(0) * np.exp(values[PDF] - tail), posinf=0) / 4
    if name.startswith("log"):
        sizes = np.where(found < -1, 1, np.abs(values[:2]).max(axis=0))
    _tell(part.error * (1 + sizes[np.isfinite(sizes)].max(initial=0) / 2))
    return list(found.tolist() if name.startswith("log") else map(_exponential, found.tolist()))


def _values(part: Part, times: Doubles) -> Logs:
    inside = (times > 0) & (times < math.inf)
    if np.any((times[inside] < _EARLIEST) | (times[inside] > summaries.LATEST)):
        raise LimitError("measuring by structure needs times between 1e-80 and 1e120")
    values = np.repeat([[-np.inf], [0], [-np.inf]], len(times), axis=1)
    with reporting.task("measuring by structure"), np.errstate(all="ignore"):
        for end in (START, END):
            if (here := times == end[0]).any():
                values[:, here] = part.at(end)
        if inside.sum() > _WORTH_A_TABLE:
            values[:, inside] = part.tabulated(times[inside].max()).at(times[inside])
        elif inside.any():
            values[:, inside] = part.at(times[inside])
    return values


def inverse(name: str, term: Term, probabilities: Sequence[Number]) -> list[Number]:
    """Each is searched on the smaller tail."""
    part = _part(term)
    levels = np.array([[logs.of(p), logs.of(reals.subtract(ONE, p))] for p in probabilities])
    levels = levels.reshape(-1, 2).T[:: 1 if name == "quantile" else -1]
    slack = 8 * EPSILON * (1 + np.abs(levels).clip(max=1e300))
    instant = levels[CDF] <= part.at(START)[CDF] + slack[CDF]
    if part.at(START)[SF] < -1:  # near 1, the other tail tells more
        instant = levels[SF] >= part.at(START)[SF] - slack[SF]
    never = ~instant & (levels[SF] <= part.at(END)[SF] + slack[SF])
    if part.at(END)[CDF] < -1:
        never = ~instant & (levels[CDF] >= part.at(END)[CDF] - slack[CDF])
    times, sensitivity = np.where(never, np.inf, 0), 1.0
    with reporting.task("measuring by structure"), np.errstate(all="ignore"):
        for row in (CDF, SF):
            if (here := ~instant & ~never & (levels.argmin(axis=0) == row)).any():
                found = times[here] = summaries.crossings(part, row, levels[row, here])
                if found.min() < _EARLIEST or found.max() == math.inf:
                    raise LimitError("this time is beyond what measuring by structure can reach")
                values = part.tabulated(found.max()).at(found)
                slopes = found * np.exp(values[PDF] - values[row])
                sensitivity = max(sensitivity, ((1 - values[row] / 2) / slopes).max())
    _tell(part.error * sensitivity)
    return list(times.tolist())


def moment(term: Term, order: int, *, central: bool = False) -> Number:
    """`central` asks for the variance."""
    part = _part(term)
    if part.at(END)[SF] > -math.inf:
        return math.inf
    if part.at(START)[SF] == -math.inf:
        return ZERO
    with reporting.task("measuring by structure"), np.errstate(all="ignore"):
        found = summaries.variance(part) if central else summaries.moment(part, order)
    _tell(part.error * (1 + order + abs(part.at(START)[SF, 0]) / 2) + 2 * EPSILON * abs(found))
    return _exponential(found)


def distance(p: Term, q: Term) -> float:
    """The largest gap on a grid that follows both tables, and is refined around its peak."""
    parts = _part(p), _part(q)
    end = 50 * max(part.slowest for part in parts) or 1.0
    with reporting.task("measuring by structure"), np.errstate(all="ignore"):
        tables = [part.tabulated(end) for part in parts]
        edges = np.union1d(tables[0].edges, tables[1].edges).clip(_EARLIEST, end)
        grid = np.unique(np.linspace(edges[:-1], edges[1:], 200))
        for _ in range(5):
            gaps = np.abs(np.exp(tables[0].at(grid)[CDF]) - np.exp(tables[1].at(grid)[CDF]))
            peak = int(gaps.argmax())
            grid = np.linspace(grid[max(0, peak - 1)], grid[min(len(grid) - 1, peak + 1)], 101)
    error = 2 * (parts[0].error + parts[1].error)
    reporting.note(f"by structure, with an estimated absolute error of {error:.0e}")
    return float(gaps.max())


def _exponential(logarithm: float) -> Number:
    if abs(logarithm) < 700 or logarithm == -math.inf:
        return math.exp(logarithm)
    return Real(lambda: arb(logarithm).exp(), nonzero=True)


def _tell(error: float) -> None:
    error *= 2  # tests against the closed form come close to the plain estimate
    if error > _USELESS:
        reporting.caveat("by structure; this far into a tail, only the order of magnitude is right")
        return
    remark = reporting.note if error <= _PROMISED else reporting.caveat
    rounded = 10.0 ** math.ceil(math.log10(max(error, 1e-13)))
    remark(f"by structure, with an estimated relative error below {rounded:g}")
