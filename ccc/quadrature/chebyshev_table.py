"""A distribution as piecewise polynomials, which are refined until they hold it to rounding."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ccc.base.walks import Walk
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import EPSILON, PDF, balanced

_ORDER = 24
_NODES = np.polynomial.chebyshev.chebpts1(_ORDER)
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _ORDER - 1)).T
_TOLERANCE = 24 * EPSILON
_NOISY = 1e-10
"""Below this, coefficients that a split does not shrink are taken for the noise of the operands."""
_PROBES = np.array([2.0**-420, 2.0**-400])
"""Times so early that only the lowest power of t is left."""
_NARROWEST_START = 2.0**-330
_RATIO = 4.0
_ZOOMS = 8


@dataclass(frozen=True)
class Panels:
    """Chebyshev series of log F, log S and log f between neighbouring `edges`.

    The first panel starts at 0, where each function is a power of t times a smooth one; its series
    is of that second factor, in t. The others are in log t.
    """

    edges: Doubles
    coefficients: Doubles
    """By panel, function and degree."""
    powers: Doubles
    roughness: float
    """The largest last coefficient, relative to the size of the logarithms."""

    def index(self, times: Doubles) -> Indices:
        return np.searchsorted(self.edges[1:-1], times)

    def on(self, panels: Indices, times: Doubles, rows: slice = slice(None)) -> Logs:
        """Row i of the times lies in panels[i]. The result is by panel, function and time."""
        low, high = self.edges[panels, None], self.edges[panels + 1, None]
        logarithms = np.log(times / high)
        x = 1 + logarithms * (2 / np.log(high / low))
        first = np.flatnonzero(panels == 0)
        x[first] = times[first] * (2 / self.edges[1]) - 1
        basis = np.empty((_ORDER, *x.shape))
        basis[0], basis[1], twice = 1, x, 2 * x
        for before, last, polynomial in zip(basis, basis[1:], basis[2:], strict=False):
            np.multiply(twice, last, out=polynomial)
            polynomial -= before
        series = self.coefficients[panels, rows]
        values: Logs = series[..., 1:] @ basis[1:].transpose(1, 0, 2) + series[..., :1]
        values[first] += self.powers[rows, None] * logarithms[first, None]
        return values

    def at(self, times: Doubles) -> Logs:
        blocks = np.array_split(times, 1 + len(times) // 10_000)
        return balanced(
            np.concatenate([self.on(self.index(t), t[:, None])[..., 0] for t in blocks]).T
        )

    def modes(self, end: float) -> Doubles:
        """Roughly where the density over log t has its local maxima."""
        edges = self.edges[1 : np.searchsorted(self.edges, end) + 1]
        if len(edges) < 2:
            return np.zeros(0)
        times = np.geomspace(edges[:-1], edges[1:], _ORDER, endpoint=False).T.ravel()
        heights = self.at(times)[PDF] + np.log(times)
        tops = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
        if not len(tops):
            return np.zeros(0)
        before, after = times[tops], times[tops + 2]
        for _ in range(_ZOOMS):  # a smooth peak can be far narrower than its panel
            grid = np.linspace(before, after, 9)
            best = self.at(grid.ravel())[PDF].reshape(grid.shape).argmax(axis=0)
            centres, step = grid[best, np.arange(len(best))], (after - before) / 8
            before, after = centres - step, centres + step
        middles: Doubles = (before + after) / 2
        return middles


class _Span(NamedTuple):
    low: float
    high: float
    roughness: float = math.inf
    """That of the span that it was split from."""
    shrink: float = _RATIO


def reach(end: float) -> float:
    """How far a table goes that is asked to go to this end."""
    return float(_RATIO ** math.ceil(math.log(end, _RATIO)))


def extended(
    known: Panels | None,
    function: Callable[[Doubles], Walk[Logs]],
    fastest: float,
    end: float,
    seeds: Doubles,
) -> Walk[Panels]:
    """Panels up to `end`, with edges at the seeds.

    They start from powers of 4, so they do not depend on earlier questions.
    """
    done: list[tuple[float, Doubles]] = []
    if known is None:
        reached = _RATIO ** math.floor(math.log(4 / fastest, _RATIO))
        spans, roughness = [_Span(0, reached)], 0.0
        probed = yield function(_PROBES)
        powers = np.nan_to_num(np.diff(probed)[:, 0] / math.log(_PROBES[1] / _PROBES[0])).round()
    else:
        done = list(zip(known.edges[1:], known.coefficients, strict=True))
        reached, spans, powers, roughness = done[-1][0], [], known.powers, known.roughness
    while reached < end:
        inside = np.unique(seeds[(seeds > reached) & (seeds < reached * _RATIO)]).tolist()
        spans += [_Span(*ends) for ends in pairwise([reached, *inside, reached * _RATIO])]
        reached *= _RATIO
    while spans:
        times = np.array([_nodes(span) for span in spans])
        values = (yield function(times.ravel())).reshape(3, *times.shape).swapaxes(0, 1)
        sizes = _sizes(times, values)
        if spans[0].low == 0:
            values = values.copy()
            values[0] -= np.outer(powers, np.log(times[0] / spans[0].high))
        series = _series(values)
        errors = (np.abs(series[..., -3:]).max(axis=2) / sizes).max(axis=1)
        if spans[0].low == 0:
            errors[0] = max(errors[0], _miss_at_zero(series[0], powers, probed, spans[0].high))
        tried, spans = spans, []
        for span, coefficients, error in zip(tried, series, errors.tolist(), strict=True):
            if span.low == 0 and span.high < _NARROWEST_START:  # no answer depends on it
                done.append((span.high, coefficients * (np.arange(_ORDER) == 0)))
            elif _is_final(span, error):
                done.append((span.high, coefficients))
                roughness = max(roughness, error)
            else:
                spans += _split(span, error)
    highs, rows = zip(*sorted(done, key=lambda panel: panel[0]), strict=True)
    return Panels(np.array([0, *highs]), np.array(rows), powers, roughness)


def _nodes(span: _Span) -> Doubles:
    if span.low == 0:
        return span.high * (_NODES + 1) / 2
    return span.high * np.exp((_NODES - 1) * (math.log(span.high / span.low) / 2))


def _series(values: Logs) -> Doubles:
    """A function that is zero throughout has −inf as its constant."""
    level = values[..., _ORDER // 2, None]
    series: Doubles = np.where(level > -np.inf, values - level, 0) @ _TO_COEFFICIENTS
    series[..., :1] += level
    return series


def _sizes(times: Doubles, values: Logs) -> Doubles:
    """What rounding is relative to: the logarithm itself, and its change with the last bit of t."""
    slopes = np.abs(np.diff(values)) / np.diff(np.log(times))[:, None]
    sizes: Doubles = 1 + np.abs(values).min(axis=2) + np.nan_to_num(slopes).min(axis=2)
    sizes += (np.nan_to_num(slopes).max(axis=2) + np.abs(values).max(axis=2)) / 16
    sizes[:, PDF] += np.abs(np.log(times[:, -1])) / 4
    return sizes


def _miss_at_zero(series: Doubles, powers: Doubles, probed: Logs, high: float) -> float:
    """A lower power of t with a tiny weight can hide before the first node, but not from a probe."""
    predicted = series @ (-1.0) ** np.arange(_ORDER) + powers * math.log(_PROBES[1] / high)
    misses = np.abs(predicted - probed[:, 1]) / (1 + np.abs(probed[:, 1]))
    return float(np.nan_to_num(misses).max()) / 16


def _is_final(span: _Span, error: float) -> bool:
    is_noise = span.roughness / 2 < error < _NOISY
    return error <= _TOLERANCE or is_noise or span.high < span.low * (1 + 1e-9)


def _split(span: _Span, error: float) -> list[_Span]:
    if span.low == 0:
        middle = max(span.high / span.shrink, _NARROWEST_START / 2)
        return [_Span(0, middle, math.inf, span.shrink**2), _Span(middle, span.high)]
    count = 2 if error < 1e-5 else 4
    edges = [span.low * (span.high / span.low) ** (i / count) for i in range(count)] + [span.high]
    return [_Span(edges[i], edges[i + 1], error) for i in range(count)]
