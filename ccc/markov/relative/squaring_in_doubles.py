"""e^(Qt) by squaring in doubles, for up to a few thousand states at any stiffness.

After Xue and Ye, "Computing exponentials of essentially non-negative matrices entrywise to high
relative accuracy" (2013): the series of the shifted matrix and the squares have no negative term.
Plain squaring would still double the error of each row sum every time, which is a false leak of
probability. So the rows of each square are scaled to sum to 1.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ccc.base import limits, reporting
from ccc.markov.rates import Doubles
from ccc.markov.relative.marching import March
from ccc.markov.relative.snapshots import DROPPED, Snapshot
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF

_SCALE = 2.0**480
"""Probabilities are stored times this, so that a product of two of 1e-289 does not underflow."""
_TERMS = 45
"""Of the series for one tick. More jumps than that in any one of 1e50 ticks have no chance."""
_MOST_TICKS = 1e50
_SECONDS_PER_PRODUCT = 6e-11
_MATRICES_IN_USE = 6


class _Stride(NamedTuple):
    """Where the chain goes from each state in some time, and what share of it it spends in each."""

    ends: Doubles
    shares: Doubles | None


def seconds(march: March, duration: float, *, cumulative: bool) -> float:
    """A prediction of the cost; inf if the matrices would not fit in memory."""
    size, ticks = int(march.support.sum()), 8 * march.rate * duration
    if 8 * size**2 * _MATRICES_IN_USE > 1e6 * limits.current().max_memory or ticks > _MOST_TICKS:
        return math.inf
    each = _SECONDS_PER_PRODUCT * size**3 + 1e-8 * size**2 + 5e-5
    series = _TERMS * (1e-9 * size * len(march.space.rates) + 1e-8 * size**2)
    return (1 + cumulative) * (each * math.log2(2 + ticks) + series) + 0.01


class Doubling:
    """The chain from a checkpoint on. That must be some hundred steps after time 0.

    Until then a state may be so many jumps away that the series for a tick would miss it.
    """

    def __init__(self, march: March, *, cumulative: bool) -> None:
        from scipy.sparse import csr_array, diags_array

        self._march, self._cumulative = march, cumulative
        self._states = np.flatnonzero(march.support)
        matrix = march.space.matrix
        moves = csr_array(
            (matrix.doubles / march.rate, matrix.targets, matrix.starts), shape=(matrix.size,) * 2
        )[self._states][:, self._states]
        self._jump = csr_array(moves + diags_array(1 - moves.sum(axis=1)))
        # A power of 2, so that it divides a time exactly, in which a jump has a chance of about 1/5.
        self._tick = 2.0 ** math.floor(math.log2(0.25 / march.rate))
        self._kept: list[_Stride] = []

    def at(self, times: Sequence[float]) -> Iterator[Snapshot]:
        start = self._march.start
        counts, rests = np.divmod(np.array(times) - start.time, self._tick)
        limits.check_steps(counts.max() > _MOST_TICKS and math.inf, "squaring this matrix")
        ticks = [int(count) for count in counts]
        first = np.tile(start.chances[self._states] * _SCALE, (len(times), 1))
        chances, shares = self._briefly(first, rests[:, None])
        spent = 0 * first if shares is None else shares * rests[:, None] / _SCALE

        levels = max(ticks).bit_length()
        for level, stride in zip(
            reporting.tracked(range(levels), "squaring the matrix"), self._strides(), strict=False
        ):
            due = np.array([count >> level & 1 for count in ticks], dtype=np.bool_)
            if stride.shares is not None:
                share = _normalised(chances[due] @ stride.shares) / _SCALE
                spent[due] += share * (self._tick * 2.0**level)
            chances[due] = _normalised(chances[due] @ stride.ends)

        for i, time in enumerate(times):
            values = start.spent.copy() if self._cumulative else np.zeros(len(start.chances))
            values[self._states] += spent[i] if self._cumulative else chances[i] / _SCALE
            shown = values / time if self._cumulative else values
            dropped = start.dropped + DROPPED * len(self._states) * (1 + ticks[i])
            yield Snapshot.of(values, start.error + self._rounding(shown, levels), dropped)

    def _rounding(self, chances: Doubles, levels: int) -> Doubles:
        """An estimate. Each squaring is like a change of the rates in their last bits.

        A probability responds to that in proportion to its logarithm, as e^(−λt) does. In a long
        row of states it also responds in proportion to their number (the Markov chain tree theorem).
        """
        rarity = -np.log(np.clip(chances, DROPPED, 1))
        errors: Doubles = UNIT_ROUNDOFF * (
            4 * math.sqrt(10 + levels) * (8 + rarity) + 4 * len(self._states)
        )
        return errors

    def _strides(self) -> Iterator[_Stride]:
        """For 1, 2, 4, … ticks. They are kept for later questions while memory allows."""
        if not self._kept:
            self._kept.append(self._briefly(_SCALE * np.eye(len(self._states)), self._tick))
        yield from self._kept
        stride, level = self._kept[-1], len(self._kept)
        room = 1e6 * limits.current().max_memory / 3 / (16 * stride.ends.size)
        while True:
            ends, shares = stride
            if shares is not None:
                shares = _normalised(shares * _SCALE + ends @ shares)
            stride, level = _Stride(_normalised(ends @ ends), shares), level + 1
            if level <= 2 * room / (1 + self._cumulative):
                self._kept.append(stride)
            yield stride

    def _briefly(self, rows: Doubles, durations: Doubles | float) -> _Stride:
        """Uniformization of some distributions for at most one tick."""
        mean = self._march.rate * np.asarray(durations)
        terms = [np.ones_like(mean)]  # meanᵏ/k!
        for k in range(1, _TERMS + 1):
            terms.append(terms[-1] * mean / k)
        # The share of the time between jumps k and k + 1 is P(N > k)/mean.
        waits = np.cumsum([term / (k + 1) for k, term in enumerate(terms)][::-1], axis=0)[::-1]
        ends, shares = np.zeros((2, *rows.shape))
        for term, wait in zip(terms, waits, strict=True):
            ends += term * rows
            if self._cumulative:
                shares += wait * rows
            rows = np.asarray(rows @ self._jump)
            rows[rows < 1 / _SCALE] = 0
        return _Stride(_normalised(ends), _normalised(shares) if self._cumulative else None)


def _normalised(rows: Doubles) -> Doubles:
    """Each row with the sum `_SCALE`, and without the entries whose products would underflow."""
    sums = rows.sum(axis=1, keepdims=True)
    kept = np.where(rows < sums / _SCALE**2, 0, rows)
    scaled: Doubles = kept / (sums / _SCALE)
    return scaled
