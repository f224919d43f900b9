"""Measures of a term from its Markov chain: by a transient solver, or by linear algebra."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import islice

import numpy as np

from ccc import reporting
from ccc.analysis import models, planner
from ccc.calculus import chains
from ccc.calculus.reduction import reduction
from ccc.calculus.terms import Term
from ccc.errors import InputError
from ccc.markov.rates import Doubles
from ccc.markov.transient import solving
from ccc.markov.transient.options import DEFAULT_TOLERANCE, Options
from ccc.markov.transient.problem import Problem, Query, Solution
from ccc.markov.transient.space import WholeSpace
from ccc.numbers import expsums, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.phasetype import linear
from ccc.phasetype.representation import Representation

_COARSEST = 1e-3
"""A quotient or logarithm is refused if the solver's error is a larger share of the probability."""


def chain_for(term: Term) -> Representation:
    if not planner.has_closed_form(term):
        return chains.for_measures(term)
    return chains.chain_of(reduction(term).term if planner.reduces_before_solving(term) else term)


class _Solver:
    def __init__(self, term: Term, options: Options) -> None:
        self.options = options
        self.chain = chain_for(term)
        self._space, self._start = WholeSpace(self.chain.matrix), self.chain.initial_doubles()

    def solve_relatively(self, times: Sequence[float]) -> tuple[Doubles, float] | None:
        return solving.solve_relatively(self._space, self._start, times)

    def predictions(self, times: Sequence[float]) -> dict[str, float]:
        queries = tuple(map(Query, times))
        return solving.predictions(Problem(self._space, self._start, queries, DEFAULT_TOLERANCE))

    def solve(self, times: Sequence[float]) -> Solution:
        return solving.solve(self._space, self._start, times, self.options)


def at_times(name: str, term: Term, times: Sequence[Quantity], options: Options) -> list[Number]:
    solver, doubles = _Solver(term, options), np.array(models.doubles(times))
    chain, matrix = solver.chain, solver.chain.matrix
    inside = np.where(np.isfinite(doubles), doubles.clip(0), 0).tolist()
    relative = solver.solve_relatively(inside) if options == Options() else None
    if relative is None:
        solution = solver.solve(inside)
        models.note_bound(solution, always=options.method == "auto")
        rows, error = solution.rows, solution.error
    else:
        rows, error = relative[0], solving.FLOOR
        reporting.note(
            f"by uniformization, with an estimated relative error of {relative[1]:.0e} above {error:g}"
        )
    ending = matrix.targets == chain.stop
    finished, running = rows[:, -1], rows[:, :-1].sum(axis=1)
    density = rows[:, matrix.sources[ending]] @ matrix.doubles[ending]
    before, ever = doubles < 0, doubles == math.inf
    finished[before], running[before], density[before | ever] = 0, 1, 0
    if ever.any():
        never = linear.never_mass(chain)
        finished[ever], running[ever] = expsums.approximate(ONE - never), expsums.approximate(never)
    if name in ("cdf", "sf", "pdf"):
        return list({"cdf": finished, "sf": running, "pdf": density}[name].tolist())
    tail, other = (finished, running) if name == "logcdf" else (running, finished)
    _check_resolved(name, tail, error, chain)
    if name == "hazard":
        return list((density / tail).tolist())
    # Near 1, the logarithm is as small as the other tail, so it is computed from that.
    return list(np.where(tail > 0.5, np.log1p(-other.clip(max=0.5)), np.log(tail)).tolist())


def explain(term: Term, times: Sequence[float]) -> str:
    solver = _Solver(term, Options())
    finite = [time for time in times if 0 < time < math.inf]
    costs = solver.predictions(finite or [0.0])
    listed = (
        f'"{name}" {f"{s:.1g} s" if s < math.inf else "out of reach"}' for name, s in costs.items()
    )
    return (
        f"predicted on {len(solver.chain):,} lumped states: {', '.join(listed)}; "
        "the adaptive solvers are tried first where those are slow"
    )


def _check_resolved(name: str, tail: Doubles, error: float, chain: Representation) -> None:
    """A quotient or logarithm of a tail needs more than an absolute error below it."""
    if np.any(tail * _COARSEST <= error):
        raise InputError(
            f"{name} needs a probability here that is too close to the solver's error of "
            f"{error:.1g}; ask for a smaller tolerance, or use the default method"
        )
    share = error / tail.min(initial=1)
    if name == "hazard":
        share *= chain.matrix.doubles[chain.matrix.targets == chain.stop].max(initial=0)
    if error > solving.FLOOR:
        reporting.note(f"{name} is within {share:.1g}")


def inverse(name: str, term: Term, probability: Number) -> Number:
    """A quantile by root search, as accurate as the solver's absolute error allows."""
    from scipy.optimize import brentq

    solver, rest = _Solver(term, Options()), reals.subtract(ONE, probability)
    below, above = (probability, rest) if name == "quantile" else (rest, probability)
    chain, level = solver.chain, reals.to_float(below)
    if reals.compare(below, reals.from_exact(chain.initial.get(chain.stop, ZERO))) <= 0:
        return 0.0
    if reals.compare(above, reals.from_exact(linear.never_mass(chain))) <= 0:
        return math.inf
    if min(level, 1 - level) * _COARSEST <= DEFAULT_TOLERANCE:
        raise InputError(
            "this probability is too close to 0 or 1 for the solver that the chain needs"
        )

    @cache
    def gap(time: float) -> float:
        return float(solver.solve([time]).rows[0, -1]) - level

    late = 1 / chain.matrix.doubles.max()
    while gap(late) < 0:
        late *= 4
    reporting.caveat(
        f"the probability at this time is within {DEFAULT_TOLERANCE:g} of the one asked for"
    )
    return float(brentq(gap, 0, late, xtol=1e-300, rtol=1e-13))


def distance(p: Term, q: Term) -> Number:
    """The largest gap on a grid that is refined around its peak."""
    solvers = [_Solver(term, Options()) for term in (p, q)]
    nevers = [reals.to_float(reals.from_exact(linear.never_mass(s.chain))) for s in solvers]
    early = late = 1 / max(s.chain.matrix.doubles.max(initial=1) for s in solvers)
    while any(
        s.solve([late]).rows[0, -1] < 1 - never - 1e-9
        for s, never in zip(solvers, nevers, strict=True)
    ):
        late *= 4
    grid = np.concatenate([[0], np.geomspace(early / 1000, late, 400)])
    for _ in range(4):
        first, second = (solver.solve(grid.tolist()).rows[:, -1] for solver in solvers)
        gaps = np.abs(first - second)
        peak = int(gaps.argmax())
        grid = np.linspace(grid[max(0, peak - 1)], grid[min(len(grid) - 1, peak + 1)], 41)
    reporting.caveat("this distance comes from a solver, with an estimated error of 1e-9")
    return max(float(gaps.max()), abs(nevers[0] - nevers[1]))


def moment(term: Term, order: int) -> Number:
    chain = chains.for_measures(term)
    if not chain.hopeful.all():
        return math.inf
    if not linear.is_exactly_solvable(chain):
        return linear.refined_moment(chain, order)
    return reals.from_exact(next(islice(linear.finite_moments(chain), order, None)))
