"""The public face of a Markov chain with labels and rewards."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
from flint import arb

from ccc.api import chain_arrays, drawing
from ccc.api.conversions import SolverOptions, elementwise, number_in, options_in
from ccc.api.process import Process
from ccc.base import limits, reporting
from ccc.base.errors import InputError, LimitError
from ccc.markov.labelled_chain import Model, unknown
from ccc.markov.rates import Doubles, Mask
from ccc.markov.relative.relative_solver import PROMISED, UNIFORMIZATION, RelativeSolver, as_numbers
from ccc.markov.relative.snapshots import RESOLVED, Measured
from ccc.markov.transient import solver_choice
from ccc.markov.transient.solver_options import Options
from ccc.markov.transient.solver_space import WholeSpace
from ccc.markov.transient.state_explorer import Explorer, Successors
from ccc.markov.transient.transient_problem import Solution, Stats
from ccc.numbers import accuracy, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.pictures.graphs import Graph
from ccc.questions import first_passage

if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array

_FIRST_PART, _LARGEST_PART = 128, 131_072
"""States of a generated chain that are explored in the hope that it has, or reaches, no more."""
_SQUARABLE = 2000
_UNEXPLORED = "if no unexplored state earns more than the explored ones"


@dataclass(frozen=True)
class Transient:
    """The state `probabilities`: a row for each time, and a column for each of `states`.

    If `is_bound`, no entry is above its true value, and no row lacks more than `error`, rounding
    included. Otherwise `error` is an estimate of a row's total error.
    """

    probabilities: Doubles
    error: float
    is_bound: bool
    stats: Stats
    states: Sequence[Any]


class _Sums(NamedTuple):
    """A question for sums over the states: of their probabilities, or of the time spent in them."""

    weights: Callable[[], Doubles]
    """Two rows that are not negative, on the states that are known so far."""
    times: Sequence[Number]
    is_reward: bool

    @property
    def doubles(self) -> list[float]:
        return list(map(reals.to_nonzero_float, self.times))

    @property
    def scales(self) -> list[float]:
        """A solver gives the share of time in each state, and a reward needs the time itself."""
        return self.doubles if self.is_reward else [1.0] * len(self.times)


class Chain:
    """A continuous-time Markov chain. States count from 0.

    `rates` is a square matrix, dense or SciPy sparse. Its diagonal is a generator's, or zero, or
    holds self-loops, which change nothing. `initial` is a state or a distribution. Each label lists
    its states or is a mask; each reward gives what every state earns per unit of time.
    """

    _model: Model

    def __init__(
        self,
        rates: Any,
        initial: int | ArrayLike = 0,
        labels: Mapping[str, ArrayLike] | None = None,
        rewards: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self._model = chain_arrays.from_matrix(rates, initial, labels or {}, rewards or {})

    @staticmethod
    def from_successors(
        initial: Hashable,
        successors: Successors,
        labels: Mapping[str, Callable[[Any], bool]] | None = None,
        rewards: Mapping[str, Callable[[Any], Any]] | None = None,
    ) -> Chain:
        """A chain on any hashable states: `successors(state)` gives pairs (state, rate) or a dict.

        Labels and rewards are functions of a state. The methods "auto", "fast-su" and "au" explore
        only as far as the probability reaches, so the chain may be infinite.
        """
        return _GeneratedChain(initial, successors, labels or {}, rewards or {})

    def __repr__(self) -> str:
        return f"<chain of {self.states:,} states and {self.transitions:,} transitions>"

    @property
    def states(self) -> int:
        return self._model.matrix.size

    @property
    def transitions(self) -> int:
        return len(self._model.matrix)

    @property
    def initial(self) -> Doubles:
        return self._model.initial_doubles()

    @property
    def labels(self) -> dict[str, list[int]]:
        return {name: np.flatnonzero(mask).tolist() for name, mask in self._model.labels.items()}

    @property
    def rewards(self) -> dict[str, Doubles]:
        return {name: reward.doubles for name, reward in self._model.rewards.items()}

    def generator(self) -> csr_array[np.float64]:
        """The sparse generator Q, in doubles."""
        return self._model.matrix.generator()

    def transient(self, times: ArrayLike | Fraction, **options: Unpack[SolverOptions]) -> Transient:
        """The state probabilities at some times, in one pass."""
        listed = [number_in(time, "a time") for time in np.array(times, dtype=object).flat]
        solution = self._solve(first_passage.numbers(listed), options_in(**options))
        if not solution.is_bound:
            reporting.caveat(
                "the Erlang approximation has an estimated error of "
                f"{accuracy.error_text(arb(solution.error))}, not a bound"
            )
        names = self._names()[: solution.rows.shape[1]]
        return Transient(solution.rows, solution.error, solution.is_bound, solution.stats, names)

    def prob(self, label: str, t: ArrayLike | Fraction, **options: Unpack[SolverOptions]) -> Any:
        """The probability of being in a label at time t. `"!label"` negates."""
        return elementwise(partial(self._prob, label, options_in(**options)), t, "a time")

    def reward(self, name: str, t: ArrayLike | Fraction, **options: Unpack[SolverOptions]) -> Any:
        """The expected reward that has accumulated by time t."""
        return elementwise(partial(self._reward, name, options_in(**options)), t, "a time")

    def time_to(self, label: str) -> Process:
        """The time until the chain is first in a label."""
        return Process(first_passage.time_to(self._model, label))

    def lump(self, *, weak: bool = False) -> Chain:
        """The quotient by bisimilarity that respects all labels and rewards."""
        return chain_of(self._model.lumped(weak=weak))

    def draw(self, file: str | PathLike[str] | None = None) -> str | None:
        """Its states and rates as DOT text, or written to a .svg, .png, .pdf, .dot or .gv file."""
        return drawing.draw(self._graph(), file)

    def _graph(self) -> Graph:
        return drawing.of_model(self._model, self._names())

    def _prob(self, label: str, options: Options, times: Sequence[Quantity]) -> list[Number]:
        def weights() -> Doubles:
            inside = self._mask(label)
            return np.array([inside, ~inside], dtype=np.float64)

        def at(times: Sequence[Number]) -> list[Number]:
            inside, outside = self._sums(_Sums(weights, times, is_reward=False), options)
            if options.is_given:
                return inside  # which is a lower bound
            return [reals.tails(*pair)[0] for pair in zip(inside, outside, strict=True)]

        self._mask(label)
        return reals.across(at, first_passage.numbers(times))

    def _reward(self, name: str, options: Options, times: Sequence[Quantity]) -> list[Number]:
        def weights() -> Doubles:
            amounts = self._amounts(name)
            return np.array([amounts.clip(min=0), (-amounts).clip(min=0)])

        def at(times: Sequence[Number]) -> list[Number]:
            gains, losses = self._sums(_Sums(weights, times, is_reward=True), options)
            return list(map(reals.subtract, gains, losses))

        self._amounts(name)
        return reals.across(at, first_passage.numbers(times))

    def _sums(self, asked: _Sums, options: Options) -> list[list[Number]]:
        if not options.is_given:
            initial, weights = self._model.initial, asked.weights()
            solver = RelativeSolver(self._space, initial, weights, cumulative=asked.is_reward)
            return solver.numbers(asked.doubles, [0])
        solution = self._solve(asked.times, options, averaged=asked.is_reward)
        source = solution.source(warns_from=math.inf)
        rows = asked.weights() * self._reachable  # so that a true 0 is known to be one
        return [solution.sums(row, asked.scales, source) for row in rows]

    @cached_property
    def _reachable(self) -> Mask:
        return self._model.matrix.reachable(self._model.initial)

    @cached_property
    def _space(self) -> WholeSpace:
        return WholeSpace(self._model.matrix)

    def _solve(
        self, times: Sequence[Number], options: Options, *, averaged: bool = False
    ) -> Solution:
        start = self._model.initial_doubles()
        return solver_choice.solve(
            self._space, start, list(map(reals.to_float, times)), options, averaged=averaged
        )

    def _names(self) -> Sequence[Any]:
        return range(self.states)

    def _mask(self, label: str) -> Mask:
        return self._model.states_in(label)

    def _amounts(self, name: str) -> Doubles:
        return self._model.reward(name).doubles


class _GeneratedChain(Chain):
    """Explored in part for as long as no question needs all of it."""

    def __init__(
        self,
        initial: Hashable,
        successors: Successors,
        labels: Mapping[str, Callable[[Any], bool]],
        rewards: Mapping[str, Callable[[Any], Any]],
    ) -> None:
        if not isinstance(initial, Hashable) or not all(
            map(callable, (successors, *labels.values(), *rewards.values()))
        ):
            raise InputError(
                "a state must be hashable, and successors, labels and rewards be functions"
            )
        self._explorer = Explorer([initial], successors)
        self._tests, self._earnings = dict(labels), dict(rewards)

    def __repr__(self) -> str:
        return super().__repr__() if self._is_whole else "<chain given by a successor function>"

    @property
    def _is_whole(self) -> bool:
        return "_model" in vars(self)

    @cached_property
    def _model(self) -> Model:  # type: ignore[override]
        matrix = self._explorer.whole()
        labels = {name: self._mask(name) for name in self._tests}
        rewards = {name: list(self._each(earning)) for name, earning in self._earnings.items()}
        return chain_arrays.from_parts(matrix, 0, labels, rewards)

    def _sums(self, asked: _Sums, options: Options) -> list[list[Number]]:
        if not options.is_given:
            solver_choice.check_times(asked.doubles)
            with suppress(LimitError):
                if (found := self._sums_on_a_part(asked)) is not None:
                    return found
        if self._is_whole or options.needs_all_states:
            return super()._sums(asked, options)
        solution = self._solve(asked.times, options, averaged=asked.is_reward)
        warns_from = math.inf if options.is_given else PROMISED
        is_open = asked.is_reward and not self._explorer.is_complete
        source = solution.source(warns_from, _UNEXPLORED if is_open else "")
        rows = asked.weights()
        return [
            solution.sums(row, asked.scales, source, largest)
            for row, largest in zip(rows, self._largest_weights(asked, rows), strict=True)
        ]

    def _largest_weights(self, asked: _Sums, rows: Doubles) -> Doubles:
        """Of each row, with the states that have not been explored."""
        largest: Doubles = rows.max(axis=1)
        if self._explorer.is_complete:
            return largest
        if asked.is_reward:
            return largest if largest.any() else np.array([math.inf, 0])
        return np.ones(2)

    def _sums_on_a_part(self, asked: _Sums) -> list[list[Number]] | None:
        """On ever more states, until what leaves them no longer matters. None if that takes all."""
        size = _FIRST_PART
        while not self._is_whole and size <= _LARGEST_PART:
            matrix, fringe = self._explorer.part(size)
            if not fringe.any():
                _ = self._model
                break
            rows = asked.weights()
            weights = np.vstack([rows * ~fringe, fringe])
            solver = RelativeSolver(
                WholeSpace(matrix), {0: ONE}, weights, cumulative=asked.is_reward
            )
            found = solver.measure(asked.doubles, [])
            with np.errstate(all="ignore"):
                escaped = np.logaddexp(found.logs[2], found.floors[2])
                beyond = escaped + np.log(self._largest_weights(asked, rows))[:, None]
                floors = np.logaddexp(found.floors[:2], np.where(np.isnan(beyond), -np.inf, beyond))
            measured = Measured(found.logs[:2], found.errors[:2], floors)
            answer = np.logaddexp(*measured.logs) if asked.is_reward else measured.logs[0]
            is_negligible = floors.max(axis=0) <= answer + math.log(1e-15)
            if np.all(is_negligible | (escaped < math.log(RESOLVED))):
                proviso = _UNEXPLORED if asked.is_reward else ""
                return as_numbers(measured, replace(UNIFORMIZATION, proviso=proviso))
            size *= 4
        return None

    def _solve(
        self, times: Sequence[Number], options: Options, *, averaged: bool = False
    ) -> Solution:
        if self._is_whole or options.needs_all_states:
            return super()._solve(times, options, averaged=averaged)
        doubles = list(map(reals.to_float, times))
        try:
            return solver_choice.solve(
                self._explorer, np.ones(1), doubles, options, averaged=averaged
            )
        except LimitError:
            # A small chain can be squared, which needs all of its states.
            if options.method != "auto" or self._explorer.part(_SQUARABLE)[1].any():
                raise
        return super()._solve(times, options, averaged=averaged)

    def _names(self) -> Sequence[Any]:
        return self._explorer.names

    def _graph(self) -> Graph:
        if not self._is_whole:  # it may be infinite, so a trial explores only what can be drawn
            trial = Explorer(self._explorer.names[:1], self._explorer._successors)
            try:
                with replace(limits.current(), max_states=drawing.MOST_STATES).applied():
                    trial.whole()
            except LimitError:
                raise drawing.too_large("so many states") from None
        return super()._graph()

    def _each(self, function: Callable[[Any], Any]) -> Iterable[Any]:
        return map(function, self._explorer.names[: self._explorer.size])

    def _mask(self, label: str) -> Mask:
        if self._is_whole:
            return super()._mask(label)
        if label in self._tests:
            return np.array([bool(holds) for holds in self._each(self._tests[label])])
        if not label.startswith("!"):
            raise unknown("label", label, list(self._tests))
        return ~self._mask(label[1:].strip())

    def _amounts(self, name: str) -> Doubles:
        if name not in self._earnings:
            raise unknown("reward", name, list(self._earnings))
        return chain_arrays.reward_of(list(self._each(self._earnings[name])), name).doubles


def chain_of(model: Model) -> Chain:
    chain = Chain.__new__(Chain)
    chain._model = model
    return chain
