"""The coordinates y(s) = e^(Hs)·y(0) in a Krylov basis, and how long they can be trusted.

The true vector differs from the one with these coordinates by at most ∫ Σ defects[j]·|yⱼ(s)| ds in
the 1-norm, since a Markov chain never enlarges a difference (Duhamel's formula). Over a piece of
length h, the inequality of Cauchy and Schwarz bounds each ∫|yⱼ| by √(h·∫yⱼ²), and such squares
double along with the exponential. So no time is left out, as it would be by sampling.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import qr

from ccc.markov.rates import Doubles
from ccc.markov.transient.arnoldi import Basis

_TERMS = 16
"""Of the power series, for a piece h with ‖H‖·h ≤ 1/2."""
_FACTORIALS = np.array([math.factorial(k) for k in range(_TERMS + 2)], dtype=np.float64)
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_PIECES_PER_DOUBLING = 8


class Point(NamedTuple):
    """The coordinates at a time, their integral up to it, and the integral of that."""

    time: float
    values: Doubles
    once: Doubles
    twice: Doubles


class _Piece(NamedTuple):
    end: Point
    """Where it leads from time 0."""
    change: Doubles
    """e^(Hh) − I, which keeps the digits of slow changes."""

    def after(self, point: Point) -> Point:
        once, twice = self.end.once, self.end.twice + point.time * self.end.once
        moved = np.array(point[1:])
        moved += moved @ self.change.T
        return Point(point.time + self.end.time, moved[0], once + moved[1], twice + moved[2])


class Coordinates:
    def __init__(self, basis: Basis, horizon: float) -> None:
        self._basis = basis
        size = len(basis.matrix)
        self._start = basis.start * np.eye(size)[0]
        speed = float(norm(basis.matrix, 1))
        self._shortest = min(horizon, 0.5 / speed) if speed else horizon
        self._powers = np.empty((_TERMS, size, size))
        self._powers[0] = np.eye(size)
        for k in range(1, _TERMS):
            self._powers[k] = self._powers[k - 1] @ basis.matrix * self._shortest
        change = np.einsum("k,kij->ij", 1 / _FACTORIALS[1:_TERMS], self._powers[1:])
        self._pieces = [_Piece(self._soon(self._shortest), change)]

    def at(self, time: float) -> Point:
        """Of a time that `stretches` has passed."""
        chosen = []
        for piece in reversed(self._pieces):
            count, time = divmod(time, piece.end.time)
            chosen += [piece] * int(count)
        point = self._soon(time)
        for piece in reversed(chosen):
            point = piece.after(point)
        return point

    def stretches(self) -> Iterator[tuple[Point, float, float]]:
        """Ever later points, each with bounds on the truncation and the rounding up to it."""
        defects, point = self._basis.defects, self._soon(0)
        truncation = rounding = 0.0
        last = self._squares(np.eye(len(defects))[-1:])
        others = self._squares(np.diag(defects)[:-1])
        while True:
            piece = self._pieces[-1]
            length = piece.end.time
            for _ in range(_PIECES_PER_DOUBLING):
                truncation += float(defects[-1] * length**0.5 * norm(last @ point.values))
                rounding += float((len(defects) * length) ** 0.5 * norm(others @ point.values))
                point = piece.after(point)
                yield point, truncation, rounding
            change = piece.change
            last, others = (_triangular(np.vstack([x, x + x @ change])) for x in (last, others))
            self._pieces.append(_Piece(piece.after(piece.end), 2 * change + change @ change))

    def _soon(self, time: float) -> Point:
        """Within the shortest piece, by the power series."""
        terms = self._powers @ self._start * (time / self._shortest) ** np.arange(_TERMS)[:, None]
        values, once, twice = (time**k / _FACTORIALS[k : k + _TERMS] @ terms for k in range(3))
        return Point(time, values, once, twice)

    def _squares(self, rows: Doubles) -> Doubles:
        """R with |R·y(0)|² = ∫|rows·y(s)|² ds over the shortest piece, by Gauss's rule."""
        terms = ((_NODES[:, None] + 1) / 2) ** np.arange(_TERMS) / _FACTORIALS[:_TERMS]
        terms *= np.sqrt(_NODE_WEIGHTS * self._shortest / 2)[:, None]
        at_nodes = np.einsum("nk,kij->nij", terms, rows @ self._powers)
        return _triangular(at_nodes.reshape(-1, len(self._start)))


def _triangular(rows: Doubles) -> Doubles:
    """At most as many rows as columns, which give every vector the same length as these do."""
    if len(rows) <= rows.shape[1]:
        return rows
    return np.asarray(qr(rows, mode="r", check_finite=False)[0][: rows.shape[1]])
