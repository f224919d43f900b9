"""Measures of a term from its Markov chain: by a transient solver, or by linear algebra."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ccc.base.errors import InputError
from ccc.calculus import term_cache
from ccc.calculus.terms import Term
from ccc.markov.transient import solver_choice
from ccc.markov.transient.solver_options import DEFAULT_TOLERANCE, Options
from ccc.markov.transient.transient_problem import Problem, Query
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.phasetype import linear_algebra
from ccc.phasetype.estimated_functions import Function
from ccc.phasetype.representation import Representation
from ccc.phasetype.solved_chain import SolvedChain, weights_of
from ccc.questions import planner
from ccc.routes.closed_form.reduction import reduction
from ccc.routes.state_space import composition

_COARSEST = 1e-3
"""A quotient or logarithm is refused if the solver's error is a larger share of the probability."""


def chain_for(term: Term) -> Representation:
    if not planner.has_closed_form(term):
        return composition.for_measures(term)
    return composition.chain_of(
        reduction(term).term if planner.reduces_before_solving(term) else term
    )


def distribution(term: Term) -> SolvedChain:
    return SolvedChain(chain_for(term))


class ByNamedSolver(SolvedChain):
    """With the method or the tolerance that a user gave, and so with an absolute error."""

    def __init__(self, term: Term, name: str, options: Options) -> None:
        super().__init__(chain_for(term))
        self._name, self._options = name, options

    def _solved(
        self, functions: Sequence[Function], times: list[float]
    ) -> list[dict[Function, Number]]:
        solution = solver_choice.solve(
            self.space, self.chain.initial_doubles(), times, self._options
        )
        # Who names no method was promised significant digits, and now gets an absolute bound.
        source = solution.source(warns_from=0 if self._options.method == "auto" else math.inf)
        ones = [1.0] * len(times)
        sums = (solution.sums(row, ones, source) for row in weights_of(self.chain))
        solved = [dict(zip(Function, values, strict=False)) for values in zip(*sums, strict=True)]
        if self._name not in ("cdf", "sf", "pdf"):
            for values in solved:
                self._prepare_tail(values, solution.error)
        return solved

    def _prepare_tail(self, values: dict[Function, Number], error: float) -> None:
        """A quotient or logarithm of a tail needs more than an absolute error below it."""
        tail = Function.CDF if self._name == "logcdf" else Function.SF
        if isinstance(values[tail], Inexact) and reals.to_float(values[tail]) * _COARSEST <= error:
            raise InputError(
                f"{self._name} needs a probability here that is too close to the solver's error "
                f"of {error:.1g}; ask for a smaller tolerance, or use the default method"
            )
        if self._name != "hazard":
            tails = reals.tails(values[Function.CDF], values[Function.SF])
            values[Function.CDF], values[Function.SF] = tails


def explain(term: Term, times: Sequence[float]) -> str:
    solved = distribution(term)
    queries = tuple(Query(time) for time in times if 0 < time < math.inf) or (Query(0.0),)
    problem = Problem(solved.space, solved.chain.initial_doubles(), queries, DEFAULT_TOLERANCE)
    costs = solver_choice.predictions(problem)
    listed = (
        f'"{name}" {f"{s:.1g} s" if s < math.inf else "out of reach"}' for name, s in costs.items()
    )
    return (
        f"predicted on {len(solved.chain):,} lumped states: {', '.join(listed)}; "
        "a chain that settles is not followed further"
    )


def moment(term: Term, order: int) -> Number:
    chain = composition.for_measures(term)
    if not np.all(chain.hopeful):
        return math.inf
    wants_digits = planner.wants_digits()
    if linear_algebra.is_exactly_solvable(chain) or (wants_digits and chain.is_acyclic):
        return reals.from_exact(next(islice(linear_algebra.finite_moments(chain), order, None)))
    sojourns = term_cache.cached(
        "sojourns", term, lambda: SolvedChain(chain).sojourns, lambda _: 500 * len(chain.matrix)
    )
    return sojourns.moment(order, wants_digits=wants_digits)
