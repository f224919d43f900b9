"""Probabilities and rewards of a labelled chain, as weighted sums over its states.

Without options, a sum has an error that goes with its size. With any, a solver gives the whole
distribution to an absolute tolerance. A generated chain may be known only in part.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ccc.markov.labelled_chain import Model
from ccc.markov.rates import Doubles, Mask, RateMatrix
from ccc.markov.relative import near_parts
from ccc.markov.relative.relative_solver import PROMISED, UNIFORMIZATION, RelativeSolver, as_numbers
from ccc.markov.transient.solver_options import Options
from ccc.markov.transient.solver_space import WholeSpace
from ccc.markov.transient.state_explorer import Explorer
from ccc.markov.transient.transient_problem import Solution
from ccc.numbers import inexact_arguments, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.questions import first_passage

PART_SIZES = (128, 512, 2048, 8192, 32_768, 131_072)
"""States of a generated chain that are explored in the hope that it has, or reaches, no more."""
_UNEXPLORED = "if no unexplored state earns more than the explored ones"


class Question(NamedTuple):
    """Asks for sums over the states: of their probabilities, or of the time spent in them."""

    weights: Callable[[], Doubles]
    """Two rows that are not negative, on the states that are known so far."""
    times: Sequence[Number]
    is_reward: bool
    """If not, the weights are 0 and 1, in unexplored states too."""
    is_cumulative: bool = False

    @property
    def doubles(self) -> list[float]:
        return list(map(reals.to_nonzero_float, self.times))

    @property
    def scales(self) -> list[float]:
        """A solver gives the share of time in each state, and a reward needs the time itself."""
        return self.doubles if self.is_cumulative else [1.0] * len(self.times)


Sums: TypeAlias = list[list[Number]]
"""For each row of weights, its sum at each time."""
Summing: TypeAlias = Callable[[Question, Options], Sums]


def probabilities(
    mask: Callable[[], Mask], sums: Summing, options: Options, times: Sequence[Quantity]
) -> list[Number]:
    """Of being in a label. `mask` gives its states among those that are known so far."""

    def weights() -> Doubles:
        inside = mask()
        return np.array([inside, ~inside], dtype=np.float64)

    def at(times: Sequence[Number]) -> list[Number]:
        inside, outside = sums(Question(weights, times, is_reward=False), options)
        if options.is_given:
            return inside  # which is a lower bound
        return [reals.tails(*pair)[0] for pair in zip(inside, outside, strict=True)]

    mask()  # refuses an unknown label before any work
    return _at_each(at, times)


def rewards(
    amounts: Callable[[], Doubles],
    sums: Summing,
    options: Options,
    times: Sequence[Quantity],
    *,
    cumulative: bool,
) -> list[Number]:
    """Accumulated by each time, or earned per unit of time at it.

    `amounts` gives what the states known so far earn.
    """

    def weights() -> Doubles:
        earned = amounts()
        return np.array([earned.clip(min=0), (-earned).clip(min=0)])

    def at(times: Sequence[Number]) -> list[Number]:
        gains, losses = sums(Question(weights, times, True, cumulative), options)
        return list(map(reals.subtract, gains, losses))

    amounts()  # refuses an unknown reward before any work
    return _at_each(at, times)


def _at_each(function: inexact_arguments.Function, times: Sequence[Quantity]) -> list[Number]:
    numbers = list(map(inexact_arguments.for_doubles, first_passage.numbers(times)))
    return inexact_arguments.across_times(function, numbers, may_turn=True)


def relative_sums(asked: Question, model: Model, space: WholeSpace) -> Sums:
    """Over all states, each with an error that goes with its size."""
    solver = RelativeSolver(space, model.initial, asked.weights(), cumulative=asked.is_cumulative)
    return solver.numbers(asked.doubles, [0])


def sums_of_solution(asked: Question, solution: Solution, reachable: Mask) -> Sums:
    """From a solver that had all the states."""
    source = solution.source(warns_from=math.inf)
    rows = asked.weights() * reachable  # so that a true 0 is known to be one
    return [solution.sums(row, asked.scales, source) for row in rows]


def sums_of_explored(
    asked: Question, solution: Solution, explorer: Explorer, options: Options
) -> Sums:
    """From a solver that explored only as far as the probability reached."""
    warns_from = math.inf if options.is_given else PROMISED
    is_open = asked.is_reward and not explorer.is_complete
    source = solution.source(warns_from, _UNEXPLORED if is_open else "")
    rows = asked.weights()
    return [
        solution.sums(row, asked.scales, source, largest)
        for row, largest in zip(rows, _largest_weights(asked, rows, explorer), strict=True)
    ]


def sums_on_a_part(
    asked: Question, explorer: Explorer, matrix: RateMatrix, fringe: Mask
) -> Sums | None:
    """Over some of the states. None if what escapes from them, to their `fringe`, matters."""
    rows = asked.weights()
    weights = np.vstack([rows * ~fringe, fringe])
    solver = RelativeSolver(WholeSpace(matrix), {0: ONE}, weights, cumulative=asked.is_cumulative)
    found = solver.measure(asked.doubles, [])
    measured, is_sealed = near_parts.with_fringe(found, _largest_weights(asked, rows, explorer))
    answer = np.logaddexp(*measured.logs) if asked.is_reward else measured.logs[0]
    is_negligible = measured.floors.max(axis=0) <= answer + near_parts.NEGLIGIBLE
    if not np.all(is_negligible | is_sealed):
        return None
    proviso = _UNEXPLORED if asked.is_reward else ""
    return as_numbers(measured, replace(UNIFORMIZATION, proviso=proviso))


def _largest_weights(asked: Question, rows: Doubles, explorer: Explorer) -> Doubles:
    """Of each row, with the states that have not been explored."""
    largest: Doubles = rows.max(axis=1)
    if explorer.is_complete:
        return largest
    if asked.is_reward:
        return largest if largest.any() else np.array([math.inf, 0])
    return np.ones(2)
