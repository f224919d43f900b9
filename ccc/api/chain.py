"""The public face of a Markov chain with labels and rewards."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, overload

import numpy as np
from flint import arb

from ccc.api import chain_arrays, drawing
from ccc.api.conversions import SolverOptions, computed, elementwise, number_in, options_in
from ccc.api.process import Process
from ccc.base import limits, reporting
from ccc.base.errors import InputError, LimitError
from ccc.markov import gathered_rewards
from ccc.markov.conditions import condition_reader
from ccc.markov.conditions.state_names import Names, unknown
from ccc.markov.labelled_chain import Model
from ccc.markov.long_run import LongRun
from ccc.markov.rates import Doubles, Mask
from ccc.markov.transient import solver_choice
from ccc.markov.transient.solver_options import Options
from ccc.markov.transient.solver_space import WholeSpace
from ccc.markov.transient.state_explorer import Explorer, Successors
from ccc.markov.transient.transient_problem import Solution, Stats
from ccc.numbers import accuracy, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.reals import Number
from ccc.pickling import portably
from ccc.pictures.graphs import Graph
from ccc.questions import chain_measures, first_passage, long_run_measures
from ccc.questions.chain_measures import Question, Sums

if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array, sparray, spmatrix

    from ccc.api.constructors import Numeric
    from ccc.api.conversions import Answer, Answers, Many, Points

_SQUARABLE = 2000
"""The most states that are explored in the hope of squaring the whole chain."""

_OfState: TypeAlias = Callable[[Any], object]
"""A function of a state, whose type is the user's choice."""


@dataclass(frozen=True)
class Transient:
    """The state probabilities of a chain at some times, as `Chain.transient` returns them.

    Attributes
    ----------
    probabilities : ndarray
        A row for each time, and a column for each of `states`.
    error : float
        Of a whole row, rounding included.
    is_bound : bool
        If true, no entry is above its true value, and no row lacks more than `error`. Otherwise
        `error` is an estimate.
    stats : Stats
        The `method` that was used, and its work, such as `steps` and `operations`.
    states : sequence
        The state of each column. Of a generated chain, those that were explored.

    Examples
    --------
    >>> unit = ccc.Chain([[0, 1], [9, 0]])
    >>> result = unit.transient([0.1, 5], tolerance=1e-8)
    >>> result.probabilities.shape, result.is_bound, result.error < 1e-8
    ((2, 2), True, True)
    """

    __reduce_ex__ = portably

    probabilities: Doubles
    error: float
    is_bound: bool
    stats: Stats
    states: Sequence[Any]


class Chain:
    """A continuous-time Markov chain with labels and rewards. States count from 0.

    Parameters
    ----------
    rates : array_like or sparse matrix
        A square matrix. Its diagonal is a generator's, or zero, or holds self-loops, which change
        nothing.
    initial : int or array_like, optional
        A state, or a probability for each state.
    labels : dict, optional
        For each name, a list of states or a mask.
    rewards : dict, optional
        For each name, what every state earns per unit of time.

    Raises
    ------
    InputError
        If a rate is negative, the shapes differ, or `initial` does not sum to 1.

    Examples
    --------
    >>> unit = ccc.Chain([[0, 1], [9, 0]], labels={"down": [1]})
    >>> round(unit.prob("down", 100), 6)
    0.1
    >>> unit.time_to("down").mean()
    1.0
    """

    __reduce_ex__ = portably

    _model: Model

    def __init__(
        self,
        rates: ArrayLike | Sequence[Sequence[Numeric]] | sparray | spmatrix,
        initial: int | ArrayLike = 0,
        labels: Mapping[str, ArrayLike] | None = None,
        rewards: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self._model = chain_arrays.from_matrix(rates, initial, labels or {}, rewards or {})

    @staticmethod
    def from_successors(
        initial: Hashable,
        successors: Successors,
        labels: Mapping[str, _OfState] | None = None,
        rewards: Mapping[str, _OfState] | None = None,
    ) -> Chain:
        """A chain on any hashable states, given by a function.

        The methods "auto", "fast-su" and "au" explore only as far as the probability reaches, so
        the chain may be infinite.

        Parameters
        ----------
        initial : hashable
            The state at time 0.
        successors : callable
            From a state to pairs (state, rate), or to a dict of them.
        labels : dict, optional
            For each name, a function that tells whether a state has it.
        rewards : dict, optional
            For each name, a function that gives what a state earns per unit of time.

        Returns
        -------
        Chain
            Its states are numbered as they are found.

        Examples
        --------
        >>> queue = ccc.Chain.from_successors(
        ...     0, lambda n: {n + 1: 5, n - 1: n}, labels={"idle": lambda n: n == 0}
        ... )
        >>> round(queue.prob("idle", 2), 6)
        0.013256
        """
        return _GeneratedChain(initial, successors, labels or {}, rewards or {})

    def __repr__(self) -> str:
        return f"<chain of {self.states:,} states and {self.transitions:,} transitions>"

    @property
    def states(self) -> int:
        """The number of states. A generated chain is explored in full to count them.

        Examples
        --------
        >>> ccc.Chain([[0, 1], [9, 0]]).states
        2
        """
        return self._model.matrix.size

    @property
    def transitions(self) -> int:
        """The number of nonzero rates between different states.

        Examples
        --------
        >>> ccc.Chain([[-1, 1], [0, 0]]).transitions
        1
        """
        return len(self._model.matrix)

    @property
    def initial(self) -> Doubles:
        """The probability of each state at time 0, as an array.

        Examples
        --------
        >>> ccc.Chain([[0, 1], [9, 0]], initial=1).initial.tolist()
        [0.0, 1.0]
        """
        return self._model.initial_doubles()

    @property
    def labels(self) -> dict[str, list[int]]:
        """For each label, the list of its states.

        Examples
        --------
        >>> ccc.Chain([[0, 1], [9, 0]], labels={"down": [False, True]}).labels
        {'down': [1]}
        """
        return {name: np.flatnonzero(mask).tolist() for name, mask in self._model.labels.items()}

    @property
    def rewards(self) -> dict[str, Doubles]:
        """For each reward, an array of what the states earn per unit of time.

        Examples
        --------
        >>> ccc.Chain([[0, 1], [9, 0]], rewards={"cost": [0, 50]}).rewards["cost"].tolist()
        [0.0, 50.0]
        """
        return {name: reward.doubles for name, reward in self._model.rewards.items()}

    def generator(self) -> csr_array[np.float64]:
        """The sparse generator Q, in doubles.

        Returns
        -------
        csr_array
            The rates, with minus the sum of each row on the diagonal.

        Examples
        --------
        >>> ccc.Chain([[0, 1], [9, 0]]).generator().toarray().tolist()
        [[-1.0, 1.0], [9.0, -9.0]]
        """
        return self._model.matrix.generator()

    def transient(self, times: Points, **options: Unpack[SolverOptions]) -> Transient:
        """The state probabilities at some times, in one pass.

        Parameters
        ----------
        times : float or array_like
            Times from 0 on.
        **options
            `method` is "auto", "su", "fast-su", "au", "au-su", "squaring" or "erlang". `tolerance`
            is the absolute error allowed, 1e-10 by default. `jumps` goes with "au" and "au-su", and
            `stages` and `solver` go with "erlang".

        Returns
        -------
        Transient
            A row of `probabilities` for each time, with their `error`.

        Raises
        ------
        LimitError
            If the work is larger than the `Limits` in force.

        Examples
        --------
        >>> unit = ccc.Chain([[0, 1], [9, 0]])
        >>> unit.transient([0.1, 5]).probabilities.round(4).tolist()
        [[0.9368, 0.0632], [0.9, 0.1]]
        """
        listed = [number_in(time, "a time") for time in np.array(times, dtype=object).flat]
        solution = self._solve(first_passage.numbers(listed), options_in(**options), for_sums=False)
        if not solution.is_bound:
            reporting.caveat(
                "the Erlang approximation has an estimated error of "
                f"{accuracy.error_text(arb(solution.error))}, not a bound"
            )
        names = self._names()[: solution.rows.shape[1]]
        return Transient(solution.rows, solution.error, solution.is_bound, solution.stats, names)

    @overload
    def prob(self, label: str, t: float | Fraction, **options: Unpack[SolverOptions]) -> float: ...
    @overload
    def prob(self, label: str, t: Many, **options: Unpack[SolverOptions]) -> Doubles: ...
    @overload
    def prob(
        self, label: str, t: Points, *, exact: bool = False, **options: Unpack[SolverOptions]
    ) -> Answers: ...
    def prob(
        self, label: str, t: Points, *, exact: bool = False, **options: Unpack[SolverOptions]
    ) -> Answers:
        """The probability of being in a label at time t.

        Parameters
        ----------
        label : str
            A label, or an expression over labels and variables, such as `"a & !(b | c)"`.
        t : float or array_like
            Times from 0 on. At `inf` it is the share of time in the long run.
        exact : bool, optional
            Whether to give a Fraction. The long run of a small chain has one.
        **options
            As for `transient`, and `method` may also be "krylov". With any of them the error is
            absolute. With none it goes with the size of the answer.

        Returns
        -------
        float or ndarray
            Shaped as `t`.

        Raises
        ------
        InputError
            If there is no such label.

        Examples
        --------
        >>> unit = ccc.Chain([[0, 1], [9, 0]], labels={"down": [1]})
        >>> round(unit.prob("down", 0.1), 4), round(unit.prob("!down", 0.1), 4)
        (0.0632, 0.9368)
        >>> unit.prob("down", float("inf"), exact=True)
        Fraction(1, 10)
        """
        function = partial(self._prob, label, options_in(**options))
        return elementwise(function, t, "a time", exact=exact)

    @overload
    def reward(self, name: str, t: float | Fraction, **options: Unpack[SolverOptions]) -> float: ...
    @overload
    def reward(self, name: str, t: Many, **options: Unpack[SolverOptions]) -> Doubles: ...
    @overload
    def reward(self, name: str, t: Points, **options: Unpack[SolverOptions]) -> Answers: ...
    @overload
    def reward(self, name: str, *, until: str) -> float: ...
    @overload
    def reward(self, name: str, *, until: str, exact: bool) -> Answer: ...
    def reward(
        self,
        name: str,
        t: Points | None = None,
        *,
        until: str | None = None,
        exact: bool = False,
        **options: Unpack[SolverOptions],
    ) -> Answers:
        """The expected reward that has accumulated by time t, or before a label is reached.

        Parameters
        ----------
        name : str
            The name of a reward.
        t : float or array_like, optional
            Finite times from 0 on.
        until : str, optional
            In place of `t`, a label or an expression. If the chain may never reach it, the answer
            is `inf`, as in PRISM.
        exact : bool, optional
            Whether to give a Fraction. With `until`, a small chain has one.
        **options
            As for `transient`. With any of them the error is absolute. With none it goes with the
            size of the answer.

        Returns
        -------
        float or ndarray
            Shaped as `t`.

        Raises
        ------
        InputError
            If there is no such reward or label, or not just one of `t` and `until`.

        Examples
        --------
        >>> rewards = {"downtime": [0, 1], "output": [50, 0]}
        >>> unit = ccc.Chain([[0, 1], [9, 0]], labels={"down": [1]}, rewards=rewards)
        >>> round(unit.reward("downtime", 10), 6)
        0.99
        >>> unit.reward("output", until="down")
        50.0
        """
        given = options_in(**options)
        check_end_of_reward(t, until, given)
        if until is not None:
            return computed(partial(self._reward_until, name, until), exact=exact, digits=None)
        return elementwise(partial(self._reward, name, given), t, "a time", exact=exact)

    @overload
    def reward_rate(
        self, name: str, t: float | Fraction, **options: Unpack[SolverOptions]
    ) -> float: ...
    @overload
    def reward_rate(self, name: str, t: Many, **options: Unpack[SolverOptions]) -> Doubles: ...
    @overload
    def reward_rate(
        self, name: str, t: Points, *, exact: bool = False, **options: Unpack[SolverOptions]
    ) -> Answers: ...
    def reward_rate(
        self, name: str, t: Points, *, exact: bool = False, **options: Unpack[SolverOptions]
    ) -> Answers:
        """The expected reward per unit of time, at time t.

        Parameters
        ----------
        name : str
            The name of a reward. One for a transition counts as its rate times that reward.
        t : float or array_like
            Times from 0 on. At `inf` it is the average in the long run.
        exact : bool, optional
            Whether to give a Fraction. The long run of a small chain has one.
        **options
            As for `prob`.

        Returns
        -------
        float or ndarray
            Shaped as `t`.

        Raises
        ------
        InputError
            If there is no such reward.

        Examples
        --------
        >>> unit = ccc.Chain([[0, 1], [9, 0]], rewards={"output": [50, 0]})
        >>> unit.reward_rate("output", [0.1, float("inf")]).round(4).tolist()
        [46.8394, 45.0]
        """
        function = partial(self._reward_rate, name, options_in(**options))
        return elementwise(function, t, "a time", exact=exact)

    def time_to(self, label: str, *, avoid: str | None = None) -> Process:
        """The time until the chain is first in a label.

        Parameters
        ----------
        label : str
            A label, or an expression over labels and variables, such as `"a & !(b | c)"`.
        avoid : str, optional
            Another. If the chain enters it first, the process never finishes. A state that is in
            both counts as `label`.

        Returns
        -------
        Process
            The first-passage time, which composes like any other process.

        Raises
        ------
        InputError
            If there is no such label.

        Examples
        --------
        >>> pair = ccc.Chain([[0, 2, 0], [9, 0, 1], [0, 0, 0]], labels={"failed": [2]})
        >>> pair.time_to("failed").mean()
        6.0
        >>> fork = ccc.Chain([[0, 1, 3], [0, 0, 5], [0, 0, 0]], labels={"slow": [1], "end": [2]})
        >>> fork.time_to("end", avoid="slow").cdf(float("inf"))
        0.75
        """
        goal = self._whole_mask(label)
        avoided = None if avoid is None else self._whole_mask(avoid)
        return Process(first_passage.time_to(self._model, goal, avoided))

    def lump(self, *, weak: bool = False) -> Chain:
        """The quotient by bisimilarity that respects all labels and rewards.

        Parameters
        ----------
        weak : bool, optional
            Whether to use weak bisimilarity, which ignores steps within a class, and not strong.

        Returns
        -------
        Chain
            It has a state for each class of bisimilar states.

        Examples
        --------
        >>> rates = [[0, 1, 1, 0], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 0]]
        >>> ccc.Chain(rates, labels={"failed": [3]}).lump().states
        3
        """
        return chain_of(self._model.lumped(weak=weak))

    def draw(self, file: str | PathLike[str] | None = None) -> str | None:
        """Draws its states, labels and rates.

        Parameters
        ----------
        file : str or path, optional
            A .svg, .png, .pdf, .dot or .gv file to write.

        Returns
        -------
        str or None
            The drawing as DOT text, if there is no `file`.

        Raises
        ------
        LimitError
            If there are more than 60 states or 200 transitions.

        Examples
        --------
        >>> unit = ccc.Chain([[0, 1], [9, 0]], labels={"down": [1]})
        >>> 's1 -> s0 [label="9"]' in unit.draw()
        True
        >>> unit.draw("unit.svg")
        """
        return drawing.draw(self._graph(), file)

    def _graph(self) -> Graph:
        return drawing.of_model(self._model, self._names())

    def __getstate__(self) -> dict[str, object]:
        """Without the caches that are quick to fill again."""
        return {
            name: x for name, x in vars(self).items() if name not in ("_long_run", "_states_in")
        }

    def _prob(self, label: str, options: Options, times: Sequence[Quantity]) -> list[Number]:
        def in_the_long_run() -> Number:
            states = self._whole_mask(label)
            return long_run_measures.probability(self._long_run, states)

        def at_finite(times: Sequence[Quantity]) -> list[Number]:
            chain, name = self._smallest_for(label) if options.method == "auto" else (self, label)
            mask = partial(chain._mask, name)
            return chain_measures.probabilities(mask, chain._sums, options, times)

        return long_run_measures.at_each(at_finite, in_the_long_run, options, times)

    def _smallest_for(self, label: str) -> tuple[Chain, str]:
        """A chain and a label of the same probability. A generated chain is not explored for it."""
        if "_model" not in vars(self):
            return self, label
        smaller = first_passage.until_absorbed(self._model, self._whole_mask(label))
        return (self, label) if smaller is None else (chain_of(smaller), first_passage.DONE)

    def _reward(self, name: str, options: Options, times: Sequence[Quantity]) -> list[Number]:
        if any(map(long_run_measures.is_forever, times)):
            raise InputError(
                "reward needs a finite time, or until=; reward_rate at inf gives the reward per "
                "unit of time in the long run"
            )
        amounts = partial(self._amounts, name)
        return chain_measures.rewards(amounts, self._sums, options, times, cumulative=True)

    def _reward_rate(self, name: str, options: Options, times: Sequence[Quantity]) -> list[Number]:
        def in_the_long_run() -> Number:
            self._amounts(name)  # refuses an unknown reward before all states are explored
            return self._long_run.average(self._model.reward(name))

        amounts = partial(self._amounts, name)
        at_finite = partial(chain_measures.rewards, amounts, self._sums, options, cumulative=False)
        return long_run_measures.at_each(at_finite, in_the_long_run, options, times)

    def _reward_until(self, name: str, label: str) -> Number:
        self._amounts(name)  # refuses an unknown reward before all states are explored
        goal, model = self._whole_mask(label), self._model
        return gathered_rewards.before(goal, model.matrix, model.initial, model.reward(name))

    @cached_property
    def _long_run(self) -> LongRun:
        return LongRun(self._model.matrix, self._model.initial)

    def _sums(self, asked: Question, options: Options) -> Sums:
        if not options.is_given:
            return chain_measures.relative_sums(asked, self._model, self._space)
        solution = self._solve(asked.times, options, averaged=asked.is_cumulative)
        return chain_measures.sums_of_solution(asked, solution, self._reachable)

    @cached_property
    def _reachable(self) -> Mask:
        return self._model.matrix.reachable(self._model.initial)

    @cached_property
    def _space(self) -> WholeSpace:
        return WholeSpace(self._model.matrix)

    def _solve(self, times: Sequence[Number], options: Options, **kind: bool) -> Solution:
        """`kind` is as for `solver_choice.solve`."""
        start = self._model.initial_doubles()
        return solver_choice.solve(
            self._space, start, list(map(reals.to_float, times)), options, **kind
        )

    def _names(self) -> Sequence[Hashable]:
        return range(self.states)

    def _mask(self, label: str) -> Mask:
        """Among the states that are known so far."""
        return self._whole_mask(label)

    def _whole_mask(self, label: str) -> Mask:
        if not isinstance(label, str):
            raise InputError(f"a label is a text, not {type(label).__name__}")
        return self._states_in(label)

    @cached_property
    def _states_in(self) -> Callable[[str], Mask]:
        """One question asks for its labels several times, and a condition visits every state."""
        return lru_cache(maxsize=2)(self._model.states_in)

    def _amounts(self, name: str) -> Doubles:
        return self._model.reward(name).doubles


class _GeneratedChain(Chain):
    """Explored in part for as long as no question needs all of it."""

    def __init__(
        self,
        initial: Hashable,
        successors: Successors,
        labels: Mapping[str, _OfState],
        rewards: Mapping[str, _OfState],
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
        labels = {name: self._tested(name) for name in self._tests}
        rewards = {name: list(self._each(earning)) for name, earning in self._earnings.items()}
        return chain_arrays.from_parts(matrix, 0, labels, rewards)

    def _sums(self, asked: Question, options: Options) -> Sums:
        if not options.is_given:
            solver_choice.check_times(asked.doubles)
            with suppress(LimitError):
                if (found := self._sums_on_a_part(asked)) is not None:
                    return found
        if self._is_whole or options.needs_all_states:
            return super()._sums(asked, options)
        solution = self._solve(asked.times, options, averaged=asked.is_cumulative)
        return chain_measures.sums_of_explored(asked, solution, self._explorer, options)

    def _sums_on_a_part(self, asked: Question) -> Sums | None:
        """On ever more states, until what leaves them no longer matters. None if that takes all."""
        if self._is_whole:
            return None
        for size in chain_measures.PART_SIZES:
            matrix, fringe = self._explorer.part(size)
            if not fringe.any():
                _ = self._model  # from now on it is whole
                return None
            found = chain_measures.sums_on_a_part(asked, self._explorer, matrix, fringe)
            if found is not None:
                return found
        return None

    def _solve(self, times: Sequence[Number], options: Options, **kind: bool) -> Solution:
        if self._is_whole or options.needs_all_states:
            return super()._solve(times, options, **kind)
        doubles = list(map(reals.to_float, times))
        try:
            return solver_choice.solve(self._explorer, np.ones(1), doubles, options, **kind)
        except LimitError:
            # A small chain can be squared, which needs all of its states.
            if options.method != "auto" or self._explorer.part(_SQUARABLE)[1].any():
                raise
        return super()._solve(times, options, **kind)

    def _names(self) -> Sequence[Hashable]:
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

    def _each(self, function: _OfState) -> Iterable[object]:
        return map(function, self._explorer.names[: self._explorer.size])

    def _mask(self, label: str) -> Mask:
        if self._is_whole:
            return super()._mask(label)
        return condition_reader.states(label, Names(self._explorer.size, self._tests, self._tested))

    def _whole_mask(self, label: str) -> Mask:
        if not self._is_whole:
            self._mask(label)  # refuses an unknown label before all states are explored
        return super()._whole_mask(label)

    def _tested(self, label: str) -> Mask:
        return np.array([bool(holds) for holds in self._each(self._tests[label])], dtype=np.bool_)

    def _amounts(self, name: str) -> Doubles:
        if name not in self._earnings:
            raise unknown("reward", name, list(self._earnings))
        return chain_arrays.reward_of(list(self._each(self._earnings[name])), name).doubles


def check_end_of_reward(t: object, until: object, options: Options) -> None:
    if (t is None) == (until is None):
        raise InputError("reward takes either a time, or until= with a label")
    if until is not None and options.is_given:
        raise InputError("until= takes no method= or tolerance=, which are for a time")


def chain_of(model: Model) -> Chain:
    chain = Chain.__new__(Chain)
    chain._model = model
    return chain
