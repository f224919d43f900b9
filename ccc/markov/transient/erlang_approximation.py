"""The state at an Erlang time instead of a fixed one (Carmo, de Souza e Silva and Marie 1996).

With R stages of rate λ = R/t, each stage solves v(r)·(I − Q/λ) = v(r − 1) (Equation 6). The cost
does not grow with the stiffness. The error falls as 1/R, and has an estimate but no bound.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.markov.kernels import OPERATIONS_THAT_REPAY, Kernel
from ccc.markov.rates import Doubles, Indices
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace
from ccc.markov.transient.transient_problem import Problem, Query, Solution, Stats, empty_rows

DEFAULT_STAGES = 1000
_STEPS_PER_STAGE = 100
"""What one stage is taken to cost, in the steps that the limits count."""
_FIRST_STAGES = 32
"""Of a trial run, whose error tells how many are needed."""
_STAGE_HEADROOM = 1.2
"""The error falls only roughly as 1/R, so the next run takes this many times the predicted stages."""
_MOST_SWEEPS = 20_000
_SWEEPS_PER_CHECK = 4
"""A residual costs as much as a sweep."""
_RESIDUAL_GOAL = 1e-13
"""Far below the error of the approximation itself, even summed over all stages."""
_RESIDUAL_ROUNDINGS = 8
"""An allowance for the rounding of the residual itself, in proportion to its largest terms."""


def solve(problem: Problem, stages: int | None, solver: str, *, to_tolerance: bool) -> Solution:
    """With `to_tolerance`, the stages are raised until the estimate meets the tolerance."""
    stats, rows, worst = Stats("erlang"), empty_rows(problem), 0.0
    for row, query in zip(rows, problem.queries, strict=True):
        count = stages or (_FIRST_STAGES if to_tolerance else DEFAULT_STAGES)
        row[:], error = _at(problem, query, count, solver, stats)
        while to_tolerance and error > problem.tolerance:
            count = math.ceil(count * max(2, _STAGE_HEADROOM * error / problem.tolerance))
            row[:], error = _at(problem, query, count, solver, stats)
        worst = max(worst, error)
    return Solution(rows, worst, stats, is_bound=False)


def _at(
    problem: Problem, query: Query, stages: int, solver: str, stats: Stats
) -> tuple[Doubles, float]:
    assert isinstance(problem.space, WholeSpace)
    limits.check_steps(
        stages * _STEPS_PER_STAGE, f"{stages:,} Erlang stages", "ask for less accuracy"
    )
    generator = problem.space.matrix.generator()
    identity = eye_array(problem.space.size)
    system = csc_array((identity - generator * (query.time / stages)).T)
    stage = _direct(system, stats) if solver == "direct" else _Relaxation(system, stats).solve
    before, vector, total = problem.initial, problem.initial, np.zeros(problem.space.size)
    with reporting.task("solving Erlang stages", stages) as progress:
        for done in range(stages):
            progress.done = done
            before, vector = vector, stage(vector)
            total += vector
    after = stage(vector)
    # An Erlang time has variance t²/R, so the error is about t²/(2R) times a second derivative,
    # which neighbouring stages give. An average is a first integral (Equation 23).
    if query.averaged:
        result, bias = total / stages, (after - vector) / 2
    else:
        result, bias = vector, (after - 2 * vector + before) * stages / 2
    return np.maximum(result, 0), float(np.abs(bias).sum() + abs(1 - result.sum()))


def _direct(system: "csc_array[np.float64]", stats: Stats) -> Callable[[Doubles], Doubles]:
    """One sparse LU for all stages, which subsumes the paper's block elimination."""
    try:  # the matrix is diagonally dominant, so it needs no pivoting
        factors = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:
        raise LimitError("this chain is too stiff for doubles at so long a time") from None

    def stage(vector: Doubles) -> Doubles:
        stats.count(1, len(vector), factors.nnz - len(vector))
        solved: Doubles = factors.solve(vector)
        return solved

    return stage


class _Relaxation:
    """Successive over-relaxation, started from the stage before (Section 3.1).

    It begins as Gauss-Seidel. If that is slow, it tries the factor that is best for consistently
    ordered matrices, and keeps it only if it is faster.
    """

    def __init__(self, system: "csc_array[np.float64]", stats: Stats) -> None:
        self._matrix, self._stats = system.tocsr(), stats
        self._diagonal = self._matrix.diagonal()
        self._factor = 1.0
        self._plain_ratio: float | None = None

    def solve(self, right: Doubles) -> Doubles:
        matrix, vector = self._matrix, right.copy()
        rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
        residual, batch = math.inf, _SWEEPS_PER_CHECK
        for _ in range(_MOST_SWEEPS // batch):
            sweep = _sweep.choose(self._stats.operations, OPERATIONS_THAT_REPAY)
            sweep(*rows, self._diagonal, right, vector, self._factor, batch)
            self._stats.count(batch, len(vector), matrix.nnz - len(vector))
            # The inverse is a stochastic matrix, so the residual bounds the error.
            earlier, residual = residual, float(np.abs(right - matrix @ vector).sum())
            noise = _RESIDUAL_ROUNDINGS * UNIT_ROUNDOFF * (self._diagonal @ np.abs(vector))
            if residual <= _RESIDUAL_GOAL + noise:
                return vector
            if earlier < math.inf:
                self._tune((residual / earlier) ** (1 / batch))
        raise LimitError(
            'SOR converges too slowly on this chain; use solver="direct" or more stages'
        )

    def _tune(self, ratio: float) -> None:
        if self._plain_ratio is None and 0.5 < ratio < 1:
            self._plain_ratio = ratio
            self._factor = 2 / (1 + math.sqrt(1 - ratio))  # Young's formula
        elif self._plain_ratio is not None and ratio > self._plain_ratio:
            self._factor = 1.0


@Kernel
def _sweep(
    starts: Indices,
    columns: Indices,
    entries: Doubles,
    diagonal: Doubles,
    right: Doubles,
    vector: Doubles,
    factor: float,
    sweeps: int,
) -> None:
    for _ in range(sweeps):
        for i in range(len(vector)):
            residual = right[i]
            for entry in range(starts[i], starts[i + 1]):
                residual -= entries[entry] * vector[columns[entry]]
            vector[i] += factor * residual / diagonal[i]
