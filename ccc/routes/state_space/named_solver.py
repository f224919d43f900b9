"""The functions of time of a chain by the solver or the tolerance that a user gave."""

import math
from collections.abc import Sequence

from ccc.base.errors import InputError
from ccc.markov.transient import solver_choice
from ccc.markov.transient.solver_options import Options
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.phasetype.estimated_functions import Function
from ccc.phasetype.representation import Representation
from ccc.phasetype.solved_chain import SolvedChain, weights_of

_COARSEST = 1e-3
"""A quotient or logarithm is refused if the solver's error is a larger share of the probability."""


class ByNamedSolver(SolvedChain):
    """With the method or the tolerance that a user gave, and so with an absolute error."""

    def __init__(self, chain: Representation, name: str, options: Options) -> None:
        super().__init__(chain)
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
