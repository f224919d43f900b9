"""Steps of a uniformized chain: x ← x·(I + Q/λ)."""

import os
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ccc.markov.rates import Doubles, Indices, stable_order
from ccc.markov.transient import tiled_kernel
from ccc.markov.transient.solver_space import MOVE_ROUNDINGS, STAY_ROUNDINGS

if TYPE_CHECKING:
    from scipy.sparse import csr_array

COMPILED_FROM = 3e8
"""Operations from which the compiled kernel repays loading it."""
THREADED_FROM = 1.5e8
"""Entries times steps after which a run is long enough to repay cutting the chain into tiles."""
STEP_OVERHEAD = 2000
"""The calls into NumPy of one step that is not compiled, counted as so many entries of the matrix."""
_SCIPY_FROM = 2000
"""Transitions from which its sparse product repays importing SciPy."""
_STATES_PER_THREAD = 4000


class Stepper:
    def __init__(self, sources: Indices, targets: Indices, moves: Doubles, stays: Doubles) -> None:
        self.size, self.transitions = len(stays), len(targets)
        order = stable_order(targets)
        self._targets = targets[order]
        entering = np.bincount(targets, minlength=self.size)
        starts = np.concatenate([[0], np.cumsum(entering)])
        self._step = tiled_kernel.Step(starts, sources[order], moves[order], stays)
        self._done = 0

    @classmethod
    def shaded(
        cls, sources: Indices, targets: Indices, rates: Doubles, totals: Doubles, rate: float
    ) -> "Stepper":
        """One that never rounds upward: each entry is lowered by the roundings that it will meet.

        All terms are positive, so every vector is then a lower bound in floating point too.
        """
        roundoff = np.finfo(rates.dtype).eps / 2
        entering = np.bincount(targets, minlength=len(totals))
        moves = rates / rate * (1 - (entering[targets] + MOVE_ROUNDINGS) * roundoff)
        stays = (1 - totals / rate) * (1 - STAY_ROUNDINGS * roundoff)
        return cls(sources, targets, moves, stays)

    def advance(self, vector: Doubles, steps: int, record: Doubles | None, work: float) -> Doubles:
        """The vector after some steps. Row k of `record` gets it as it is before step k."""
        if vector.dtype == np.float64 and tiled_kernel.multiply.pays(work, COMPILED_FROM):
            tiling = self._alone
            if self._done > THREADED_FROM and self._shared.pace <= tiling.pace:
                tiling = self._shared  # both give the same bits, so the clock may decide
            self._done += steps * (self.size + self.transitions)
            return tiling.advance(vector, steps, record)
        for step in range(steps):
            if record is not None:
                record[step] = vector
            vector = self._inflow(vector) + self._step.stays * vector
            vector[vector < tiled_kernel.NEGLIGIBLE] = 0
        return vector

    def _inflow(self, vector: Doubles) -> Doubles:
        if vector.dtype == np.float64 and self.transitions < _SCIPY_FROM:
            flows = self._step.moves * vector[self._step.sources]
            return np.bincount(self._targets, flows, self.size).astype(np.float64, copy=False)
        return np.asarray(self._matrix @ vector)

    @cached_property
    def _matrix(self) -> "csr_array[np.float64, tuple[int, int]]":
        from scipy.sparse import csr_array

        starts, sources, moves, _ = self._step
        return csr_array((moves, sources, starts), shape=(self.size, self.size))

    @cached_property
    def _alone(self) -> tiled_kernel.Tiling:
        return tiled_kernel.Tiling(self._step, 1)

    @cached_property
    def _shared(self) -> tiled_kernel.Tiling:
        return tiled_kernel.Tiling(self._step, min(cores(), 1 + self.size // _STATES_PER_THREAD))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
