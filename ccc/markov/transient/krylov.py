"""Long steps in Krylov spaces, on the likely states, with a computed bound on the error.

As in Sidje, "Expokit: a software package for computing matrix exponentials" (1998), each step
projects the generator onto the space that some products with it span. A step lasts for as long as its
residual stays small. So it grows as the fast changes die down, and in a chain that has settled one
step reaches any horizon: that takes no test for a steady state, which could be deceived.

States that are never left stay out of the basis, and get the integral of their inflow. So does the
fringe, whose probability counts as error.
"""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array
from threadpoolctl import threadpool_limits

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles, Indices
from ccc.markov.transient import standard_uniformization
from ccc.markov.transient.arnoldi import Arnoldi, Basis
from ccc.markov.transient.fast_uniformization import TooCostlyError
from ccc.markov.transient.krylov_coordinates import Coordinates, Point
from ccc.markov.transient.regions import Region
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, Space, WholeSpace
from ccc.markov.transient.transient_problem import (
    SUMMING_ERROR,
    OutOfReachError,
    Problem,
    Solution,
    Stats,
    empty_rows,
    widened,
)

# The error is computed as the run goes, so none of these constants can make a bound wrong.
_DIMENSION = 60
_LEAST_DIMENSION = 10
"""In a chain so large that the memory holds no more."""
_FIRST_HALO = 16
_WHOLE_FROM = 0.4
"""The share of all states from which a region is not worth cutting out."""
_SHARE_BY_TIME, _SHARE_BY_STEP = 0.4, 0.4
"""Of the tolerance. The first is released evenly, and the second mostly to the early steps."""
_EARLY_STEPS = 10
_PRUNED_SHARE = 0.1
"""Of the allowance of a step, for the states that are dropped when the region changes."""
_RISKED_SHARE = 0.25
"""Of what a rival would take, for a run that does not look set to beat it."""
_GROWING = 1.2
_SECONDS_PER_STEP, _SECONDS_PER_OPERATION = 0.01, 2.5e-10
_SECONDS_PER_JUMP = 1e-9
"""Of uniformization, for each entry of the matrix."""
_RIVAL_SLOWDOWN = 1.5
"""The predictions of the other methods are for a chain that fits into the cache."""
_MOVE_ROUNDINGS = 6
"""Of a flow, apart from the sums that it joins: its rate, the time, the product and some to spare."""


class _Flows:
    """The generator on the moving states of a region, and the flows out of those."""

    def __init__(self, space: Space, region: Region, pool: Executor) -> None:
        self.region = region
        is_moving = np.zeros(len(region.states), dtype=np.bool_)
        is_moving[: region.size] = space.totals[region.inside] > 0
        self.moving, self.resting = region.states[is_moving], region.states[~is_moving]
        size = len(self.moving)
        self.is_fringe = np.flatnonzero(~is_moving) >= region.size

        lengths = space.ends[self.moving] - space.starts[self.moving]
        places = np.empty(space.size, dtype=np.int32)
        places[np.concatenate([self.moving, self.resting])] = np.arange(len(region.states))
        is_whole = len(space.rates) == lengths.sum() and isinstance(space, WholeSpace)
        edges = slice(None) if is_whole else space.edges(self.moving)[1]
        starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        entries = space.rates[edges], places[space.targets[edges]], starts
        outflows = csr_array(entries, shape=(size, len(region.states)))
        totals = np.asarray(outflows @ np.ones(len(region.states)))
        inflows = outflows.T.tocsr()
        self.leaving = inflows[size:]
        self.escaping = self.leaving.T @ self.is_fringe.astype(np.float64)

        entering = np.diff(inflows.indptr) + _MOVE_ROUNDINGS
        wear = UNIT_ROUNDOFF * (outflows @ entering + totals * (lengths + entering[:size]))
        self.rate, self.transitions = float(totals.max(initial=0)), outflows.nnz
        if self.rate > 1e100:
            raise LimitError('method="krylov" needs rates below 1e100')
        affordable = limits.current().max_memory * 1_000_000 // (16 * max(size, 1))
        dimension = min(size, max(_LEAST_DIMENSION, min(_DIMENSION, affordable)))
        limits.check_memory(8 * dimension * size, "the Krylov basis")
        self.operations = dimension * (2 * self.transitions + dimension * size)
        self.seconds = _SECONDS_PER_STEP + _SECONDS_PER_OPERATION * self.operations
        if size:
            generator = csr_array(inflows[:size] - diags_array(totals))
            generator.indptr, generator.indices = (
                x.astype(np.int32, copy=False) for x in (generator.indptr, generator.indices)
            )
            self.arnoldi = Arnoldi(generator, wear, dimension, pool)


@dataclass
class _Step:
    basis: Basis
    coordinates: Coordinates
    length: float = 0.0
    error: float = 0.0
    is_cramped: bool = False
    """Whether it ended since too much would reach the fringe."""


class _Run:
    def __init__(self, problem: Problem, pool: Executor) -> None:
        self._problem, self._space, self._pool = problem, problem.space, pool
        self.stats = Stats("krylov")
        self.time = self._seconds = 0.0
        self._steps, self._hops, self._error = 0, _FIRST_HALO, 2 * UNIT_ROUNDOFF
        self._vector = widened(problem.initial.copy(), self._space.size)
        self._spent = np.zeros(len(self._vector))
        self._rows = empty_rows(problem)
        self.flows = self._flows_around(np.flatnonzero(self._vector))

    def solution(self) -> Solution:
        size = self._space.size
        for row, query in enumerate(self._problem.queries):
            if query.time == 0:
                self._rows[row, : len(self._problem.initial)] = self._problem.initial
        rows = widened(self._rows, size)[:, :size].clip(min=0)
        return Solution(rows, self._error + 2 * SUMMING_ERROR, self.stats, is_one_sided=False)

    def advance(self) -> float:
        """Takes one step, and gives its length."""
        flows, left = self.flows, self._problem.horizon - self.time
        self._steps += 1
        if self._vector[flows.moving].sum() <= self._allowance(0) * _PRUNED_SHARE:
            self._finish()
            return left
        step = self._longest_step(flows.arnoldi.basis(self._vector[flows.moving]), left)
        self._count(step)
        if step.length:
            self._take(
                step, self._problem.horizon if step.length >= left else self.time + step.length
            )
        elif not step.is_cramped:
            raise OutOfReachError(self._problem.tolerance, 10 * self._problem.tolerance)
        if step.is_cramped:
            self._move_on(step)
        return step.length

    def is_behind(self, rival: float, length: float) -> bool:
        """Whether further steps of this length would lose, and enough has been risked."""
        flows, horizon = self.flows, self._problem.horizon
        jumps = flows.rate * horizon * (len(flows.moving) + flows.transitions)
        other = min(rival * _RIVAL_SLOWDOWN, jumps * _SECONDS_PER_JUMP)
        is_slower = (horizon - self.time) * flows.seconds > other * length
        return is_slower and self._seconds > _RISKED_SHARE * other

    def _allowance(self, length: float) -> float:
        by_step = _EARLY_STEPS / ((_EARLY_STEPS + self._steps) * (_EARLY_STEPS + self._steps - 1))
        by_time = min(length, self._problem.horizon - self.time) / self._problem.horizon
        return self._problem.tolerance * (_SHARE_BY_STEP * by_step + _SHARE_BY_TIME * by_time)

    def _longest_step(self, basis: Basis, left: float) -> _Step:
        step = _Step(basis, Coordinates(basis, left))
        border = np.flatnonzero(self.flows.escaping)
        escapes = np.einsum("js,s->j", basis.vectors[:, border], self.flows.escaping[border])
        for point, truncation, rounding in step.coordinates.stretches():
            escaped = abs(float(escapes @ point.once))
            rounding += UNIT_ROUNDOFF * len(escapes) * float(basis.masses @ np.abs(point.values))
            if not truncation + rounding + escaped <= self._allowance(point.time):
                step.is_cramped = escaped > truncation + rounding
                if rounding > truncation + escaped and self._steps > _EARLY_STEPS:
                    self._check_rounding(rounding / point.time * left)
                break
            step.length, step.error = point.time, truncation + rounding + escaped
            if point.time >= left:
                break
        return step

    def _check_rounding(self, ahead: float) -> None:
        """Shorter steps do not lessen it, so there is no use in going on."""
        if ahead > self._problem.tolerance:
            raise OutOfReachError(self._problem.tolerance, ahead / _SHARE_BY_TIME)

    def _take(self, step: _Step, end: float) -> None:
        flows, averages = self.flows, any(query.averaged for query in self._problem.queries)

        def combined(coordinates: Doubles) -> Doubles:
            return np.asarray(np.einsum("j,js->s", coordinates, step.basis.vectors))

        def chances(point: Point) -> Doubles:
            vector = self._vector.copy()
            vector[flows.moving] = combined(point.values)
            if len(flows.resting):
                vector[flows.resting] += flows.leaving @ combined(point.once) * ~flows.is_fringe
            return vector.clip(min=0)  # which only brings it nearer to the truth

        def spent(point: Point) -> Doubles:
            since = self._vector * point.time
            since[flows.moving] = combined(point.once)
            since[flows.resting] += flows.leaving @ combined(point.twice) * ~flows.is_fringe
            return self._spent + since

        for row, query in enumerate(self._problem.queries):
            if self.time < query.time <= end:
                point = step.coordinates.at(query.time - self.time)
                self._record(row, spent(point) / query.time if query.averaged else chances(point))
        if end < self._problem.horizon:
            point = step.coordinates.at(end - self.time)
            self._spent = spent(point) if averages else self._spent
            self._vector = chances(point)
        self.time = end
        self._error += step.error

    def _finish(self) -> None:
        """Nothing that matters is still moving."""
        self._drop(self.flows.moving)
        for row, query in enumerate(self._problem.queries):
            if query.time > self.time:
                spent = self._spent + self._vector * (query.time - self.time)
                self._record(row, spent / query.time if query.averaged else self._vector)
        self.time = self._problem.horizon

    def _record(self, row: int, vector: Doubles) -> None:
        self._rows = widened(self._rows, len(vector))
        self._rows[row, : len(vector)] = vector

    def _drop(self, states: Indices) -> None:
        self._error += float(self._vector[states].sum())
        self._vector[states] = 0

    def _move_on(self, step: _Step) -> None:
        """To a region around the states that are likely now, with a wider halo."""
        flows = self.flows
        least = _PRUNED_SHARE * self._allowance(0) / len(flows.moving)
        is_likely = self._vector[flows.moving] > least
        inflows = flows.leaving @ self._vector[flows.moving]
        needed = flows.resting[
            flows.is_fringe & (inflows >= inflows.max(where=flows.is_fringe, initial=0) / 100)
        ]
        self._hops += self._hops // 2
        self.flows = self._flows_around(np.concatenate([flows.moving[is_likely], needed]))
        self._drop(np.setdiff1d(flows.moving, self.flows.moving, assume_unique=True))

    def _flows_around(self, seeds: Indices) -> _Flows:
        space = self._space
        if isinstance(space, WholeSpace) and len(seeds) > _WHOLE_FROM * space.size / 4:
            region = Region(np.arange(space.size), [])
        else:
            region = Region.around(space, seeds, self._hops)
        self._vector, self._spent = (widened(x, space.size) for x in (self._vector, self._spent))
        return _Flows(space, region, self._pool)

    def _count(self, step: _Step) -> None:
        flows, stats = self.flows, self.stats
        stats.steps += len(step.basis.matrix)
        stats.operations += flows.operations
        stats.active_states = max(stats.active_states, len(flows.moving))
        self._seconds += flows.seconds
        limits.check_steps(
            stats.steps * _DIMENSION, "the Krylov method", standard_uniformization.ADVICE
        )


def solve(problem: Problem, rival: float | None = None) -> Solution:
    """With the seconds of a `rival`, it gives up if that, or "fast-su", looks set to be quicker."""
    if not all(query.time == 0 or 1e-100 < query.time < 1e100 for query in problem.queries):
        raise LimitError('method="krylov" needs times between 1e-100 and 1e100')
    with (
        ThreadPoolExecutor(1) as pool,
        threadpool_limits(1, "blas"),  # whose threads would spin against ours
        reporting.task("stepping through Krylov spaces", problem.horizon) as progress,
        np.errstate(all="ignore"),
    ):
        run = _Run(problem, pool)
        while run.time < problem.horizon:
            size = len(run.flows.moving)
            length = run.advance()
            progress.done = run.time
            is_growing = len(run.flows.moving) > _GROWING * size  # as that of "fast-su" would be
            if rival is not None and not is_growing and run.is_behind(rival, length):
                raise TooCostlyError("another method is cheaper")
    return run.solution()
