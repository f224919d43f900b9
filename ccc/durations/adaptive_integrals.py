"""Many integrals of positive functions at once, by Gauss-Legendre rules on pieces that are split."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ccc.base.errors import NoRouteError
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.numbers.logarithms import Logs

_POINTS = 16
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(_POINTS)
_NODES = (_ROOTS + 1) / 2
_LAST_POLYNOMIALS = np.polynomial.legendre.legvander(_ROOTS, _POINTS - 1)[:, -2:] * 2 * _POINTS
RULES = np.column_stack([np.ones(_POINTS), _LAST_POLYNOMIALS]) * (_WEIGHTS / 2)[:, None]
"""By node, the weights for the mean and for the last two Legendre coefficients."""
_OPEN_NODES = np.log(_NODES)
_BLOCK = 4000
"""Pieces at a time, so that their arrays stay in the processor's cache."""
_SPLIT = 3
_NEGLIGIBLE = -600.0
_WIDEST = 600
"""Over a wider piece, e^v would underflow."""
_MOST_PIECES = 5_000_000
_NOTHING = -1e308


class Sums(NamedTuple):
    """What the rules make of an integrand, by piece and row."""

    top: Logs
    """Its largest logarithm at a node."""
    spread: Doubles
    """How much less the least one is."""
    mean: Doubles
    last: Doubles
    """The size of its last two coefficients. Both this and the mean are relative to the top."""

    @classmethod
    def of(cls, logs: Logs, is_open: Mask) -> "Sums":
        """From its logarithms by piece, row and node. An open piece is integrated over e^v."""
        logs = logs - np.where(is_open[:, None, None], _OPEN_NODES, 0)
        top = np.maximum(logs.max(axis=2), _NOTHING)
        sums = np.exp(logs - top[..., None]) @ RULES
        return cls(top, top - logs.min(axis=2), sums[..., 0], np.abs(sums[..., 1:]).sum(axis=2))


Integrand: TypeAlias = Callable[[Indices, Doubles, Doubles, Mask], Sums]
"""It gets for each piece its stretch, its upper end, its nodes from there, and whether it is open."""


class Stretches(NamedTuple):
    """Intervals in each of which the integrand is smooth. `low` may be −inf."""

    owner: Indices
    """The integral that each belongs to."""
    low: Doubles
    high: Doubles
    bounds: Logs
    """By stretch and row, a bound on the integrand divided by e^v."""


class _Pieces(NamedTuple):
    stretch: Indices
    high: Doubles
    width: Doubles
    """Of an open piece, which reaches to −inf, the width that is split off next."""
    is_open: Mask

    def only(self, chosen: Mask | slice) -> "_Pieces":
        return _Pieces(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def split(self) -> "_Pieces":
        closed, opened = self.only(~self.is_open), self.only(self.is_open)
        width = closed.width / _SPLIT
        parts = [closed._replace(high=closed.high - i * width, width=width) for i in range(_SPLIT)]
        parts.append(opened._replace(is_open=~opened.is_open))
        parts.append(opened._replace(high=opened.high - opened.width, width=2 * opened.width))
        return _joined(parts)


def _joined(parts: list[_Pieces]) -> _Pieces:
    return _Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def integrals(integrand: Integrand, stretches: Stretches, count: int, tolerance: float) -> Logs:
    """The logarithms of `count` integrals, by row and owner."""
    rows = stretches.bounds.shape[1]
    cells = rows * stretches.owner[:, None] + np.arange(rows)
    is_open = stretches.low == -np.inf
    widths = np.where(is_open, 3.0, stretches.high - stretches.low)
    pieces = _Pieces(np.arange(len(widths)), stretches.high, widths, is_open)

    # The most promising go first, since most of the others are then seen not to matter.
    bounds = stretches.bounds + stretches.high[:, None]
    best = np.full(rows * count, _NOTHING)
    np.maximum.at(best, cells.ravel(), np.where(bounds < np.inf, bounds, _NOTHING).ravel())
    is_promising = (bounds > best[cells] - 12).any(axis=1)
    pieces, waiting = pieces.only(is_promising), pieces.only(~is_promising)

    largest = np.full(rows * count, _NOTHING)
    kept_cells, kept_values = [cells[:0]], [bounds[:0]]
    while len(pieces.stretch):
        values, errors = _by_blocks(integrand, pieces)
        cell = cells[pieces.stretch]
        np.maximum.at(largest, cell.ravel(), values.ravel())
        allowed = np.maximum(largest, _NEGLIGIBLE)
        allowed += np.log(tolerance * (1 + np.abs(allowed) / 10))
        ceilings = stretches.bounds[pieces.stretch] + pieces.high[:, None]
        is_coarse = (np.minimum(errors, ceilings) > allowed[cell]).any(axis=1)
        is_coarse &= (pieces.width > 1e-14 * (1 + np.abs(pieces.high))) & (pieces.high > -1e6)
        kept_cells.append(cell[~is_coarse])
        kept_values.append(values[~is_coarse])

        needed = np.where(largest > _NOTHING, allowed, -np.inf)
        matters = (bounds[waiting.stretch] > needed[cells[waiting.stretch]]).any(axis=1)
        pieces = _joined([pieces.only(is_coarse).split(), waiting.only(matters)])
        waiting = waiting.only(slice(0))
        if len(pieces.stretch) > _MOST_PIECES:
            raise NoRouteError("this distribution is too steep to integrate")
    cell, values = np.concatenate(kept_cells).ravel(), np.concatenate(kept_values).ravel()
    largest[:] = _NOTHING
    np.maximum.at(largest, cell, values)
    sums = np.bincount(cell, np.exp(values - largest[cell]), len(largest))
    result: Logs = (largest + np.log(sums)).reshape(count, rows).T
    return result


def _by_blocks(integrand: Integrand, pieces: _Pieces) -> tuple[Logs, Logs]:
    starts = range(0, len(pieces.stretch), _BLOCK)
    found = [_gauss(integrand, pieces.only(slice(i, i + _BLOCK))) for i in starts]
    values, errors = (np.concatenate(column) for column in zip(*found, strict=True))
    return values, errors


def _gauss(integrand: Integrand, pieces: _Pieces) -> tuple[Logs, Logs]:
    """The integrals over the pieces, and their errors."""
    is_open = pieces.is_open
    nodes = np.where(is_open[:, None], _OPEN_NODES, np.outer(-pieces.width, _NODES))
    top, spread, mean, last = integrand(
        pieces.stretch, pieces.high, np.maximum(nodes, -_WIDEST), is_open
    )
    is_something = top > _NOTHING / 10
    top = top + np.where(is_open, 0, np.log(pieces.width))[:, None]
    values = np.where(is_something, top + np.log(mean), -np.inf)

    # The rule is exact to twice the degree of the last coefficients, so its error is their square.
    # At a break there may be a fractional power, for which that does not hold.
    unresolved = np.where(is_something, last / mean, 0)
    errors = unresolved * np.where(is_open[:, None], np.maximum(unresolved, 0.01), unresolved)
    errors = values + np.log(errors)
    # Where they are large, a peak may hide between the nodes, but hardly 3% of the spread above them.
    may_hide = (unresolved > 1e-3) & (spread > 20) & is_something
    errors = np.where(may_hide, top + 0.03 * spread, errors)
    is_too_wide = ((pieces.width > _WIDEST) & ~is_open)[:, None] & is_something
    # Its nodes stop short of its lower end, which can hold all the mass if it ends so late.
    unseen = np.where(pieces.high[:, None] > _WIDEST / 2, np.inf, top + 10)
    errors = np.where(is_too_wide, unseen, errors)
    return values, errors
