"""Integrals of the density of one table against the three functions of another."""

from typing import NamedTuple

import numpy as np

from ccc.base import limits
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.numbers.logarithms import Logs
from ccc.quadrature.chebyshev_table import Panels
from ccc.quadrature.log_rows import EPSILON, PDF

_POINTS = 20
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(_POINTS)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / _WEIGHTS.sum()
"""The Gauss-Legendre rule on [0, 1]."""
_LAST_POLYNOMIALS = np.polynomial.legendre.legvander(_ROOTS, _POINTS - 1)[:, -2:] * 2 * _POINTS
_RULES = np.column_stack([np.ones(_POINTS), _LAST_POLYNOMIALS]) * WEIGHTS[:, None]
_BLOCK = 400
"""Pieces at a time, so that their polynomials stay in the processor's cache."""
_SPLIT = 3
_STEPS_PER_PIECE = 100_000
"""For each time; a structure has hundreds of those in each of its tables."""


class _Pieces(NamedTuple):
    """Stretches that each lie within one panel of both tables."""

    owner: Indices
    """Which time each belongs to."""
    low: Doubles
    width: Doubles
    mirrored: Mask
    """Whether it counts back from t, which keeps the digits of a small t − s."""

    def only(self, chosen: Mask | slice) -> "_Pieces":
        return _Pieces(
            self.owner[chosen], self.low[chosen], self.width[chosen], self.mirrored[chosen]
        )

    def split(self) -> "_Pieces":
        width = self.width / _SPLIT
        low = (self.low[:, None] + np.outer(width, np.arange(_SPLIT))).ravel()
        return _Pieces(
            self.owner.repeat(_SPLIT), low, width.repeat(_SPLIT), self.mirrored.repeat(_SPLIT)
        )


def integrals(first: Panels, second: Panels, times: Doubles, *, convolved: bool) -> Logs:
    """∫ f₁(s)·g(s) ds over [0, t], or with g(t − s) if `convolved`, for g = F₂, S₂ and f₂."""
    pieces = _between_edges(first, second, times, convolved)
    largest = np.full(3 * len(times), -1e308)
    cells, summands, refined = [], [], 0
    while len(pieces.owner):
        blocks = (pieces.only(slice(i, i + _BLOCK)) for i in range(0, len(pieces.owner), _BLOCK))
        found = [_gauss(first, second, times[block.owner], block, convolved) for block in blocks]
        values, errors = (np.concatenate(column) for column in zip(*found, strict=True))
        cell = 3 * pieces.owner[:, None] + np.arange(3)
        np.maximum.at(largest, cell.ravel(), values.ravel())
        rounding = 2 * EPSILON * (1 + np.abs(largest[cell]))
        coarse = (errors > largest[cell] + np.log(rounding) + rounding).any(axis=1)
        coarse &= pieces.width > 1e-13 * pieces.low
        cells.append(cell[~coarse].ravel())
        summands.append(values[~coarse].ravel())
        pieces = pieces.only(coarse).split()
        refined += len(pieces.owner)
        limits.check_steps(
            refined * _STEPS_PER_PIECE / len(times), "integrating so steep a function"
        )
    cell, values = np.concatenate(cells), np.concatenate(summands)
    largest[:] = -1e308
    np.maximum.at(largest, cell, values)
    sums = np.bincount(cell, np.exp(values - largest[cell]), len(largest))
    result: Logs = (largest + np.log(sums)).reshape(-1, 3).T
    return result


def _between_edges(first: Panels, second: Panels, times: Doubles, convolved: bool) -> _Pieces:
    t = times[:, None]
    if convolved:
        sides = [
            np.hstack([np.minimum(near.edges, t / 2), (t - far.edges).clip(0, t / 2)])
            for near, far in ((first, second), (second, first))
        ]
    else:
        sides = [np.minimum(np.concatenate([first.edges, second.edges]), t)]
    cuts = np.sort(sides)
    widths = np.diff(cuts)
    side, owner, place = np.nonzero(widths)
    return _Pieces(owner, cuts[side, owner, place], widths[side, owner, place], side == 1)


def _gauss(
    first: Panels, second: Panels, times: Doubles, pieces: _Pieces, convolved: bool
) -> tuple[Logs, Logs]:
    """The integrals over the pieces, and their errors."""
    near = pieces.low[:, None] + np.outer(pieces.width, NODES)
    far = times[:, None] - near if convolved else near
    mirrored = pieces.mirrored[:, None]
    s, r = np.where(mirrored, far, near), np.where(mirrored, near, far)
    integrand = second.on(second.index(r[:, _POINTS // 2]), r)
    integrand += first.on(first.index(s[:, _POINTS // 2]), s, slice(PDF, None))
    integrand = np.ascontiguousarray(integrand.reshape(-1, _POINTS).T)
    top = np.maximum(integrand.max(axis=0), -1e308)
    integrand -= top
    spread = -integrand.min(axis=0)
    mean, *last = _RULES.T @ np.exp(np.maximum(integrand, -700))
    top += np.log(pieces.width).repeat(3)
    values = np.where(top > -1e307, top + np.log(mean), -np.inf)
    # The rule is exact to twice the degree of the last coefficients, so its error is their square.
    # Where they are large, a peak may hide between the nodes, but hardly 2% of the spread above them.
    unresolved = np.abs(last).sum(axis=0) / mean
    hidden = (unresolved > 1e-3) & (spread > 20) & (top > -1e307)
    errors = np.where(hidden, top + 0.02 * spread, values + 2 * np.log(unresolved))
    return values.reshape(-1, 3), errors.reshape(-1, 3)
