"""The convolution of the density in one table with the three functions in another.

The breaks of the two tables cut the integral over s, from 0 to t, into *cells*. Either end of a cell
can be singular, so it is split in the middle into two *arms*. Each is integrated over v, the
logarithm of the distance from its end.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ccc.durations import adaptive_integrals
from ccc.durations.adaptive_integrals import Sums
from ccc.durations.anchored_times import Breaks, Signed, Times
from ccc.durations.convolution_kernel import Product
from ccc.durations.tables import Table
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import PDF

_PAIRS_AT_ONCE = 1_000_000
_ARMS_AT_ONCE = 4000
_CANCELLATION = 0.1
"""A difference of breaks that is less than this share of them is taken exactly."""


class _Paths(NamedTuple):
    """How arms run through one table: each inside a segment, from a break behind it to one ahead."""

    segment: Indices
    direction: Doubles
    behind: Logs
    ahead: Logs
    """These two are the distances at the start of the arm. The last segment has an infinite one."""

    def only(self, chosen: Indices) -> "_Paths":
        return _Paths(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def terms(self, reach: Logs) -> Doubles:
        """What gives the kernel the coordinates up to that distance, without any overflow."""
        has_behind, has_ahead = self.behind < np.inf, self.ahead < np.inf
        scale = np.where(has_behind, np.maximum(self.behind, reach), 0)
        start = np.where(has_behind, np.exp(self.behind - scale), 1)
        away = np.where(has_behind, np.exp(reach - scale), 0)
        offset = self.direction * (scale - np.where(has_ahead, self.ahead, 0))
        return np.column_stack([offset, self.direction, start, away, np.exp(reach - self.ahead)])

    def after(self, distance: Logs) -> Doubles:
        behind = np.where(self.behind < np.inf, np.logaddexp(self.behind, distance), 0)
        ahead = np.where(self.ahead < np.inf, _log_difference(self.ahead, distance), 0)
        coordinates: Doubles = self.direction * (behind - ahead)
        return coordinates

    def distance_to(self, coordinates: Doubles) -> Logs:
        """The inverse of `after`. It goes by the nearer break, which keeps the digits."""
        z, length = self.direction * coordinates, np.logaddexp(self.behind, self.ahead)
        is_finite = length < np.inf
        behind = np.where(is_finite, length - np.logaddexp(0, -z), z)
        ahead = np.where(is_finite, length - np.logaddexp(0, z), -z)
        return np.where(
            self.behind < self.ahead,
            _log_difference(behind, self.behind),
            _log_difference(self.ahead, ahead),
        )


class _Arms(NamedTuple):
    owner: Indices
    length: Logs
    first: _Paths
    second: _Paths


def _log_difference(larger: Logs, smaller: Logs) -> Logs:
    differences: Logs = larger + np.log(-np.expm1(np.minimum(smaller - larger, 0)))
    return differences


def convolved(first: Table, second: Table, times: Times, tolerance: float) -> Logs:
    """∫ f₁(s)·g(t − s) ds over [0, t], for g = F₂, S₂ and f₂."""
    x_count, y_count = len(first.breaks.times), len(second.breaks.times)
    size = min(_PAIRS_AT_ONCE // (x_count * y_count), _ARMS_AT_ONCE // (x_count + y_count)) + 1
    order = np.argsort(times.anchor_of, kind="stable")  # a block then has few anchors
    result = np.empty((3, len(times)))
    for start in range(0, len(times), size):
        block = order[start : start + size]
        arms = _arms(first, second, times.only(block))
        result[:, block] = _integrated(first, second, arms, len(block), tolerance)
    return result


def _gaps(x: Breaks, y: Breaks, times: Times) -> Signed:
    """t − xᵢ − yⱼ, by time, i and j. A last i and a last j stand for infinite breaks."""
    used, anchor_of = np.unique(times.anchor_of, return_inverse=True)
    anchors: list[Fraction] = [times.anchors[i] for i in used.tolist()]
    doubles = np.array(list(map(float, anchors)))[:, None, None]
    gaps = doubles - np.append(x.doubles, np.inf)[:, None] - np.append(y.doubles, np.inf)
    signs, logs = np.where(gaps < 0, -1.0, 1.0), np.log(np.abs(gaps))
    close = np.nonzero(np.abs(gaps) < _CANCELLATION * doubles)
    triples = np.transpose(close).tolist()
    signs[close], logs[close] = Signed.of(
        [anchors[a] - x.times[i] - y.times[j] for a, i, j in triples]
    )
    offsets = Signed(times.offsets.sign[:, None, None], times.offsets.log[:, None, None])
    return Signed(signs, logs).only(anchor_of).plus(offsets)


def _arms(first: Table, second: Table, times: Times) -> _Arms:
    """Cell (i, j) has s in segment i of the first table, and t − s in segment j of the second."""
    x, y = first.breaks, second.breaks
    signs, logs = _gaps(x, y, times)
    is_positive, is_negative = ((signs * side > 0) & (logs > -np.inf) for side in (1, -1))
    owner, i, j = np.nonzero(is_positive[:, :-1, :-1] & is_negative[:, 1:, 1:])
    lengths = [logs[owner, i, j], logs[owner, i + 1, j + 1], x.log_lengths[i], y.log_lengths[j]]
    width = np.min(lengths, axis=0)

    # At each end of a cell, one table is at a break and the other is some way from its own.
    early, late = (owner, i, j + 1), (owner, i + 1, j)
    x_early = np.where(is_positive[early], logs[early], -np.inf)
    y_early = np.where(is_negative[early], logs[early], -np.inf)
    x_late = np.where(is_negative[late], logs[late], -np.inf)
    y_late = np.where(is_positive[late], logs[late], -np.inf)

    def paths(segment: Indices, direction: float, at_early: Logs, at_late: Logs) -> _Paths:
        return _Paths(
            np.tile(segment, 2),
            np.repeat([direction, -direction], len(segment)),
            np.concatenate([at_early, at_late]),
            np.logaddexp(np.concatenate([at_late, at_early]), np.tile(width, 2)),
        )

    halves = np.tile(width, 2) - np.log(2)
    return _Arms(
        np.tile(owner, 2), halves, paths(i, 1, x_early, x_late), paths(j, -1, y_early, y_late)
    )


def _crossings(table: Table, paths: _Paths, lengths: Logs) -> tuple[Indices, Logs]:
    """The arms that cross an edge between panels, and where."""
    ends = paths.after(np.full(len(lengths), -np.inf)), paths.after(lengths)
    lowest, highest = np.sort([table.panel_of(paths.segment, end) for end in ends], axis=0)
    counts = highest - lowest
    arms = np.repeat(np.arange(len(counts)), counts)
    panels = np.arange(len(arms)) - np.repeat(counts.cumsum() - counts - lowest, counts)
    distances = paths.only(arms).distance_to(table.high[panels])
    is_inside = (distances > -np.inf) & (distances < lengths[arms])
    return arms[is_inside], distances[is_inside]


def _integrated(first: Table, second: Table, arms: _Arms, count: int, tolerance: float) -> Logs:
    cuts = [
        (np.arange(len(arms.owner)), arms.length),
        _crossings(first, arms.first, arms.length),
        _crossings(second, arms.second, arms.length),
    ]
    arm, high = (np.concatenate(column) for column in zip(*cuts, strict=True))
    order = np.lexsort((high, arm))
    arm, high = arm[order], high[order]
    low = np.where(np.diff(arm, prepend=-1) == 0, np.roll(high, 1), -np.inf)
    arm, low, high = arm[low < high], low[low < high], high[low < high]

    x, y = arms.first.only(arm), arms.second.only(arm)
    middle = np.logaddexp(low, high) - np.log(2)
    x_panels = first.panel_of(x.segment, x.after(middle))
    y_panels = second.panel_of(y.segment, y.after(middle))
    bounds = np.nan_to_num(
        first.peaks[x_panels, PDF, None] + second.peaks[y_panels],
        nan=-np.inf,
        posinf=np.inf,
        neginf=-np.inf,
    )

    product, panels = Product(first, second), np.array([x_panels, y_panels])

    def integrand(chosen: Indices, reach: Doubles, nodes: Doubles, is_open: Mask) -> Sums:
        terms = np.array([x.only(chosen).terms(reach), y.only(chosen).terms(reach)])
        sums = product.sums(panels[:, chosen], terms, nodes, is_open)
        return sums._replace(top=sums.top + reach[:, None])

    stretches = adaptive_integrals.Stretches(arms.owner[arm], low, high, bounds)
    return adaptive_integrals.integrals(integrand, stretches, count, tolerance)
