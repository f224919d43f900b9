"""The integral of a band over many segments, by the rule of Clenshaw and Curtis on halved panels.

Its nodes include the ends of a panel, so it sees a quick change right after a break.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.polynomial import chebyshev

from ccc.availability.bands import EPSILON, HIGH, LOW, VALUE, Band, Instants
from ccc.base import reporting
from ccc.base.errors import NoRouteError
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.rationals import to_float

_TOLERANCE = 1e-13
_DEGREE = 16
_MOST_ROUNDS = 200
_INSIDE = 2.0**-50
"""The end nodes lie so far inside, since the function may jump at the ends."""


def _weights(degree: int) -> Doubles:
    """For the Chebyshev points of the interval from 0 to 1."""
    points = -np.cos(np.linspace(0, np.pi, degree + 1))
    integrals = [0 if n % 2 else 1 / (1 - n * n) for n in range(degree + 1)]
    return np.linalg.solve(chebyshev.chebvander(points, degree).T, integrals).astype(np.float64)


_NODES = np.clip((1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2, _INSIDE**2, 1 - _INSIDE)
_FINE, _COARSE = _weights(_DEGREE), _weights(_DEGREE // 2)


class _Panels(NamedTuple):
    segment: Indices
    low: Doubles
    width: Doubles


def integral(
    function: Callable[[Instants], Doubles], edges: Sequence[fmpq], grain: float, most_points: int
) -> Band:
    """`function` gives the rows of a band. No panel is wider than `grain`."""
    lengths = np.array([to_float(end - start) for start, end in pairwise(edges)])
    counts = np.ceil(lengths / grain).clip(1, most_points).astype(np.int64)
    _check(int(counts.sum()) * len(_NODES), most_points)
    segments = np.repeat(np.arange(len(lengths)), counts)
    widths = (lengths / counts)[segments]
    places = np.arange(len(segments)) - np.repeat(np.cumsum(counts) - counts, counts)
    panels = _Panels(segments, places * widths, widths)

    total, points = np.zeros(3), 0
    with reporting.task("integrating over time") as progress:
        for round_ in range(_MOST_ROUNDS):
            points += len(panels.low) * len(_NODES)
            _check(points, most_points)
            sums, errors = _on_panels(function, edges, lengths, panels)
            allowed = _TOLERANCE * (total[VALUE] + sums[VALUE].sum()) / len(errors)
            is_done = errors <= np.maximum(allowed, sums[HIGH] - sums[LOW])
            is_done |= (panels.width < 16 * EPSILON * panels.low) | (round_ == _MOST_ROUNDS - 1)
            total += sums[:, is_done].sum(axis=1) + np.array([0, -1, 1]) * errors[is_done].sum()
            progress.done += 1
            if is_done.all():
                break
            segment, low, width = (column[~is_done] for column in panels)
            lows = np.concatenate([low, low + width / 2])
            panels = _Panels(np.tile(segment, 2).astype(np.int64), lows, np.tile(width / 2, 2))
    return Band.around(total.clip(min=0)[:, None], 60)


def _on_panels(
    function: Callable[[Instants], Doubles],
    edges: Sequence[fmpq],
    lengths: Doubles,
    panels: _Panels,
) -> tuple[Doubles, Doubles]:
    """The sums of the three rows, and the error of each panel."""
    offsets = panels.low[:, None] + panels.width[:, None] * _NODES
    offsets = np.minimum(offsets, lengths[panels.segment, None] * (1 - _INSIDE))
    rows = function(Instants(edges, np.repeat(panels.segment, len(_NODES)), offsets.ravel()))
    rows = rows.reshape(3, *offsets.shape)
    sums = rows @ _FINE * panels.width
    return sums, np.abs(sums[VALUE] - rows[VALUE, :, ::2] @ _COARSE * panels.width)


def _check(points: int, most: int) -> None:
    if points > most:
        raise NoRouteError("this stretch of time has too many tests or cycles to integrate over")
