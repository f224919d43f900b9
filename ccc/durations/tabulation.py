"""Makes a table of some functions of time, and refines it until it holds them to a tolerance.

The nodes of a panel include its ends. So a distribution function cannot hide a step between them,
and that gives away every peak of its density, however narrow.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ccc.base.errors import NoRouteError
from ccc.durations import error_levels
from ccc.durations.anchored_times import Breaks, Times
from ccc.durations.tables import ORDER, Table
from ccc.markov.rates import Doubles, Mask
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import EPSILON

_NODES = np.polynomial.chebyshev.chebpts2(ORDER)
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, ORDER - 1)).T
_OPEN_NODES = np.log(np.maximum((_NODES + 1) / 2, 1e-20))
_PROBES = 14
_LOWEST = -1e7
"""It stands for all that is smaller, yet not 0."""
_FINEST = -7e6
"""The logarithm of the least distance from a break that an integral reaches."""
_NOISY = 300
"""Up to so many tolerances, an error that a split does not shrink is taken for noise."""
_SMOOTH_WITHIN = 48
"""From so far inside an open panel, a smooth function of e^w is constant to the last bit."""
_PLUNGE = 300
_MOST_PANELS = 8000
_SAFETY = 3
"""Between the nodes, the error can be so many times the last coefficients."""


class Extent(NamedTuple):
    """Logarithms of times that say where a distribution lives."""

    finest: float
    """Less than e^−600 of its mass is so close to a break."""
    typical: float
    farthest: float
    """Less than e^−700 of its mass comes later."""


@dataclass(frozen=True)
class Request:
    function: Callable[[Times], Logs]
    """It gives rows of logarithms."""
    densities: tuple[bool, ...]
    """For each row, whether it is a density."""
    breaks: Breaks
    extent: Extent
    tolerance: float
    depth: float
    """Below this level, values need no digits."""
    noise: Doubles
    """The errors that the function has itself."""


class _End(NamedTuple):
    """How the functions behave towards one end of a segment: as e^(constant + power·w).

    The coordinate is origin + direction·w, for negative w.
    """

    segment: int
    origin: float
    direction: int
    constants: Logs
    powers: Doubles
    settled: float
    """From this w on, that holds to the tolerance."""
    may_be_smooth: bool
    misfit: Doubles
    """By level, how far they are from that where it is settled."""


class _Span(NamedTuple):
    """A panel on trial. An open one has its `end`."""

    segment: int
    low: float
    high: float
    roughness: float = math.inf
    """That of the span that it was split from, in tolerances."""
    end: _End | None = None

    @property
    def edge(self) -> float:
        """The finite end of an open one."""
        return self.high if self.low == -math.inf else self.low

    def nodes(self) -> Doubles:
        if self.end is None:
            return (self.low + self.high) / 2 + (self.high - self.low) / 2 * _NODES
        nodes: Doubles = self.edge + self.end.direction * _OPEN_NODES
        return nodes


class _Panel(NamedTuple):
    segment: int
    low: float
    high: float
    coefficients: Doubles
    powers: Doubles


def tabulated(request: Request) -> Table:
    if request.extent.finest < _FINEST:
        raise NoRouteError("this distribution has too much of its mass next to 0 to integrate")
    with np.errstate(all="ignore"):
        return _Builder(request).table()


class _Builder:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._breaks = request.breaks
        self._is_density = np.array(request.densities)
        self._no_powers = np.zeros(len(request.densities))
        self._panels: list[_Panel] = []
        self._errors = error_levels.floor(request.depth - 5)

    def table(self) -> Table:
        limits, spans = self._first_spans()
        while spans:
            spans = self._refined(spans)
            if len(spans) + len(self._panels) > _MOST_PANELS:
                raise NoRouteError("this distribution is too rough to tabulate")
        self._panels.sort(key=lambda panel: panel[:2])
        columns = map(np.array, zip(*self._panels, strict=True))
        segments, low, high, coefficients, powers = columns
        return Table(self._breaks, segments, low, high, coefficients, powers, limits, self._errors)

    def _values(self, segments: list[int], coordinates: Doubles) -> tuple[Logs, Logs]:
        """By span, function and node: the logarithms, and what makes a mass of a density."""
        numbers = np.repeat(segments, coordinates.shape[1])
        times = self._breaks.times_at(numbers, coordinates.ravel())
        values = self._request.function(times).reshape(-1, *coordinates.shape).swapaxes(0, 1)
        distances = times.offsets.log.reshape(coordinates.shape)[:, None]
        return values, np.where(self._is_density[:, None], distances, 0)

    def _first_spans(self) -> tuple[Logs, list[_Span]]:
        """Probes each end of each segment. It also gives the limits there."""
        finest, typical, farthest = self._request.extent
        last = self._breaks.last
        middle = min(typical, farthest - 1) - 1
        starts = [(segment, 0.0, side) for segment in range(last) for side in (1, -1)]
        starts.append((last, middle, 1))
        scales = np.append(self._breaks.log_lengths[:last].repeat(2), middle)
        depths = -np.geomspace(4, np.maximum(scales - finest, 600), _PROBES, axis=1)
        depths = np.column_stack([depths, np.full(len(starts), -np.inf)])
        coordinates = np.array([x[1] + x[2] * w for x, w in zip(starts, depths, strict=True)])
        values, shifts = self._values([start[0] for start in starts], coordinates)

        spans = []
        for i, (segment, origin, direction) in enumerate(starts):
            behaviour = self._behaviour(depths[i, :-1], values[i, :, :-1], shifts[i, :, :-1])
            end = _End(segment, origin, direction, *behaviour)
            edge = min(0.0, end.settled + _SMOOTH_WITHIN)
            spans += self._towards(end, 0.0, edge if end.may_be_smooth else end.settled)

        latest = self._breaks.times_at(np.array([last]), np.array([farthest]))
        final = self._request.function(latest)[:, 0]
        final = np.where(self._is_density | (final < -self._request.depth), final + _LOWEST, final)
        self._add_constant(last, farthest, math.inf, _clipped(final), self._no_powers)
        spans += [_Span(last, *ends) for ends in pairwise(_growing(middle, farthest, 2))]
        limits = np.vstack([values[..., -1], final]).reshape(last + 1, 2, -1)
        return limits, spans

    def _behaviour(
        self, depths: Doubles, values: Logs, shifts: Logs
    ) -> tuple[Logs, Doubles, float, bool, Doubles]:
        """The line that each function approaches, if any, and the depth from which all follow it."""
        constants, powers = np.full(len(values), _LOWEST), self._no_powers.copy()
        first_settled, may_be_smooth = 0, True
        for row, (logs, shift) in enumerate(zip(values, shifts, strict=True)):
            is_deep = ~(logs + shift > -self._request.depth)
            fits = is_deep
            shallow = np.flatnonzero(~is_deep)
            if (logs == -np.inf).all():
                constants[row] = -np.inf
            elif len(shallow) >= 2:
                constant, power = _line(depths[shallow[-2:]], logs[shallow[-2:]])
                line = constant + power * depths
                allowed = self._request.tolerance * (1 + np.abs(logs))
                is_on_line = (np.abs(logs - line) <= allowed) & ~is_deep
                follows = is_on_line | (is_deep & (line + shift < 10 - self._request.depth))
                if not is_deep[-1] or (follows[shallow[-2] :].all() and is_on_line.sum() > 2):
                    constants[row], powers[row], fits = constant, power, follows
                else:
                    may_be_smooth = False
            elif len(shallow):
                may_be_smooth = False
            first_settled = max(first_settled, 1 + int(np.flatnonzero(~fits).max(initial=-1)))
        settled = depths[min(first_settled, _PROBES - 1)]
        levels = -(values + shifts)
        counts = (
            (levels < self._request.depth) & (depths <= settled) & (constants > _LOWEST)[:, None]
        )
        misfits = np.abs(values - constants[:, None] - np.outer(powers, depths))
        misfit = error_levels.of_places(misfits[counts], levels[counts].clip(0))
        return constants, powers, settled, may_be_smooth, misfit

    def _towards(
        self, end: _End, start: float, edge: float, roughness: float = math.inf
    ) -> list[_Span]:
        """Closed spans from w = start to w = edge, and an open one for the rest."""
        cuts = [end.origin + end.direction * w for w in _growing(start, edge, 3)]
        spans = [_Span(end.segment, min(ends), max(ends)) for ends in pairwise(cuts)]
        low, high = sorted([cuts[-1], -end.direction * math.inf])
        if edge > end.settled:
            return [*spans, _Span(end.segment, low, high, roughness, end)]
        self._add_constant(end.segment, low, high, end.constants + end.powers * edge, end.powers)
        self._errors = np.maximum(self._errors, end.misfit)
        return spans

    def _add_constant(
        self, segment: int, low: float, high: float, values: Logs, powers: Doubles
    ) -> None:
        coefficients = np.zeros((len(values), ORDER))
        coefficients[:, 0] = values
        self._panels.append(_Panel(segment, low, high, coefficients, powers))

    def _refined(self, spans: list[_Span]) -> list[_Span]:
        """Keeps the spans that are good enough as panels, and gives the parts of the others."""
        coordinates = np.array([span.nodes() for span in spans])
        values, shifts = self._values([span.segment for span in spans], coordinates)
        is_zero = (values == -np.inf).all(axis=2)
        powers = np.array([span.end.powers if span.end else self._no_powers for span in spans])
        for i, span in enumerate(spans):
            if span.end is not None:  # its first node is at the break
                limit = span.end.powers * (span.edge - span.end.origin) * span.end.direction
                values[i, :, 0] = span.end.constants + limit + span.end.powers * _OPEN_NODES[0]
        values = np.where(is_zero[..., None], 0, np.maximum(values, _LOWEST))
        is_deep = (values + shifts).max(axis=2) < -self._request.depth
        smooth = values - powers[..., None] * _OPEN_NODES
        series = _series(smooth)
        errors = np.abs(series[..., -3:]).max(axis=2)
        _flatten(series, values, is_deep & (errors > 1e-3))
        errors[is_deep | is_zero] = 0
        series[is_zero, 0] = -np.inf

        masses = values + shifts
        # In an open span, the mass can peak anywhere between the break and the second node.
        is_open = np.array([span.end is not None for span in spans])
        masses[is_open, :, 0] += (powers[is_open] + self._is_density) * np.diff(_OPEN_NODES)[0]
        levels = self._levels(masses, is_zero)
        tolerances = self._tolerances(coordinates, values)
        roughness = (errors / tolerances).max(axis=1)
        noise = np.maximum(error_levels.at(self._request.noise, levels).clip(0, 1e-6), 0)
        may_be_noise = (errors < np.maximum(_NOISY * tolerances, noise)).all(axis=1)

        # The rounding of a span's deep end reaches the other, and need not show in the last terms.
        errors = np.where(is_deep, 0, np.maximum(errors, EPSILON * np.ptp(smooth, axis=2)))

        parts: list[_Span] = []
        is_kept = np.zeros(len(spans), dtype=np.bool_)
        for i, (span, rough) in enumerate(zip(spans, roughness.tolist(), strict=True)):
            is_noise = may_be_noise[i] and rough > span.roughness / 2
            is_a_point = span.high - span.low < 1e-13 * (1 + abs(span.edge))
            if rough <= 1 or is_noise or is_a_point:
                self._panels.append(_Panel(*span[:3], series[i], powers[i]))
                is_kept[i] = True
                if is_a_point:  # a jump of a density at a place that nobody named
                    errors[i, self._is_density] *= span.high - span.low
            else:
                parts += self._split(span, rough)
        found = error_levels.of_places(_SAFETY * errors[is_kept].ravel(), levels[is_kept].ravel())
        self._errors = np.maximum(self._errors, found)
        return parts

    def _levels(self, masses: Logs, is_zero: Mask) -> Doubles:
        """How deep in a tail each span lies at least, for each function."""
        own = np.where(is_zero, 0, -masses.max(axis=2)).clip(0)
        tails = own[:, ~self._is_density].max(axis=1, keepdims=True, initial=0)
        # A low density can still be asked for, or be the whole of a later one.
        levels: Doubles = np.where(self._is_density, np.minimum(own, tails), own)
        return own if self._is_density.all() else levels

    def _tolerances(self, coordinates: Doubles, values: Logs) -> Doubles:
        """They allow for the rounding of a logarithm, and of the place where it is taken."""
        sizes = np.abs(values)
        slopes = np.abs(np.diff(values)) / np.abs(np.diff(coordinates))[:, None]
        jitter = 4 * EPSILON * (2 + np.abs(coordinates).min(axis=1, keepdims=True))
        least = sizes.min(axis=2)
        # A span that plunges is split, or its deep end would cost the digits of the other.
        most = np.minimum(sizes.max(axis=2), _PLUNGE + 30 * least)
        relative = self._request.tolerance * (1 + least + most / 30)
        tolerances: Doubles = relative + jitter * np.nan_to_num(np.median(slopes, axis=2), posinf=0)
        return tolerances

    def _split(self, span: _Span, roughness: float) -> Iterator[_Span]:
        if span.end is not None:
            start = (span.edge - span.end.origin) * span.end.direction
            # A fractional power comes to terms only slowly, and is better off in closed spans.
            is_hopeful = roughness < max(1e4, span.roughness / 1e3)
            edge = max(start - 2.5, span.end.settled) if is_hopeful else span.end.settled
            yield from self._towards(span.end, start, edge, roughness)
            return
        count = 2 if roughness * self._request.tolerance < 1e-5 else 4
        cuts = np.linspace(span.low, span.high, count + 1).tolist()
        yield from (_Span(span.segment, low, high, roughness) for low, high in pairwise(cuts))


def _growing(start: float, stop: float, ratio: float) -> list[float]:
    """Edges from start to stop, whose steps grow by the ratio."""
    edges, step = [start], math.copysign(1.5, stop - start)
    while abs(stop - edges[-1]) > 1.5 * abs(step):
        edges.append(edges[-1] + step)
        step *= ratio
    return edges if stop == start else [*edges, stop]


def _line(places: Doubles, values: Logs) -> tuple[float, float]:
    """Its value at 0 and its slope, which is whole if it is nearly so."""
    slope = float((values[1] - values[0]) / (places[1] - places[0]))
    if abs(slope - round(slope)) < 1e-9:
        slope = round(slope)
    return float(values[1] - slope * places[1]), slope


def _clipped(values: Logs) -> Logs:
    return np.where(values > -np.inf, np.maximum(values, _LOWEST), values)


def _series(values: Logs) -> Doubles:
    level = values[..., ORDER // 2, None]
    series: Doubles = (values - level) @ _TO_COEFFICIENTS
    series[..., :1] += level
    return series


def _flatten(series: Doubles, values: Logs, chosen: Mask) -> None:
    """Puts lines in the place of series that might swing up from where digits do not matter."""
    first, last = values[chosen, 0], values[chosen, -1]
    series[chosen] = 0
    series[chosen, 0], series[chosen, 1] = (last + first) / 2, (last - first) / 2
