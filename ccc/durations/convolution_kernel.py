"""The inner loop of a convolution: Gauss-Legendre sums of one table's density times another table."""

import math

import numpy as np

from ccc.durations.adaptive_integrals import RULES, Sums
from ccc.durations.tables import ORDER, Table
from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices, Mask

_PIECES_THAT_REPAY = 3000
"""So many take about as long in Python as loading the compiled kernel."""


def _sum_pieces(
    nodes: Doubles,
    is_closed: Doubles,
    rules: Doubles,
    terms: Doubles,
    panels: Indices,
    frames: Doubles,
    series: Doubles,
    powers: Doubles,
    work: Doubles,
    sums: Doubles,
) -> None:
    """`terms` and `panels` are by table and piece. The panels of both tables are in one array.

    At the share q of its reach, a piece is at the coordinate
    offset + direction·log((start + away·q) / (1 − closer·q)), and these five are its `terms`.
    `frames` has the origin and the scale of each panel, and whether it is open.
    """
    share, x, distance, later, last, density, logs = range(7)  # the rows of `work`
    points = rules.shape[0]
    for piece in range(nodes.shape[0]):
        for i in range(points):
            work[share, i] = math.exp(nodes[piece, i])
        for table in range(2):
            panel = panels[table, piece]
            offset, direction = terms[table, piece, 0], terms[table, piece, 1]
            start, away = terms[table, piece, 2], terms[table, piece, 3]
            closer = terms[table, piece, 4]
            for i in range(points):
                way = nodes[piece, i]
                if start or closer:
                    way = math.log((start + away * work[share, i]) / (1 - closer * work[share, i]))
                w = (offset + direction * way - frames[panel, 0]) * frames[panel, 1]
                work[distance, i] = w
                work[x, i] = 2 * math.exp(min(w, 0)) - 1 if frames[panel, 2] else min(max(w, -1), 1)

            for row in range(0 if table else 2, 3):  # of the first table only the density
                for i in range(points):  # Clenshaw's recurrence, two degrees at a time
                    work[later, i], work[last, i] = 0, series[panel, row, ORDER - 1]
                for degree in range(ORDER - 2, 0, -2):
                    even, odd = series[panel, row, degree], series[panel, row, degree - 1]
                    for i in range(points):
                        twice = 2 * work[x, i]
                        newer = even + twice * work[last, i] - work[later, i]
                        work[later, i], work[last, i] = newer, odd + twice * newer - work[last, i]
                top, bottom = -1e308, math.inf
                for i in range(points):
                    value = work[x, i] * work[last, i] - work[later, i] + series[panel, row, 0]
                    value += powers[panel, row] * work[distance, i]
                    if not table:
                        work[density, i] = value
                        continue
                    value += work[density, i] + nodes[piece, i] * is_closed[piece]
                    work[logs, i] = value
                    top, bottom = max(top, value), min(bottom, value)
                if not table:
                    continue
                mean = last_but_one = very_last = 0.0
                for i in range(points):
                    if work[logs, i] > top - 50:
                        height = math.exp(work[logs, i] - top)
                        mean += rules[i, 0] * height
                        last_but_one += rules[i, 1] * height
                        very_last += rules[i, 2] * height
                sums[0, piece, row], sums[1, piece, row] = top, top - bottom
                sums[2, piece, row], sums[3, piece, row] = mean, abs(last_but_one) + abs(very_last)


_KERNEL = Kernel(_sum_pieces)


class Product:
    """The density of one table times the three functions of another."""

    _pieces = 0
    """Of all products so far, which tells when to load the compiled kernel."""

    def __init__(self, first: Table, second: Table) -> None:
        self._second_from = len(first.low)
        self._frames = np.concatenate([first.frames, second.frames])
        self._series = np.concatenate([first.coefficients, second.coefficients])
        self._powers = np.concatenate([first.powers, second.powers])

    def sums(self, panels: Indices, terms: Doubles, nodes: Doubles, is_open: Mask) -> Sums:
        """An open piece is integrated over e^v, and a closed one over v."""
        Product._pieces += len(nodes)
        sums = np.empty((4, len(nodes), 3))
        _KERNEL.choose(Product._pieces, _PIECES_THAT_REPAY)(
            nodes,
            1.0 - is_open,
            RULES,
            terms,
            panels + np.array([[0], [self._second_from]]),
            self._frames,
            self._series,
            self._powers,
            np.empty((7, len(RULES))),
            sums,
        )
        return Sums(*sums)
