"""A Markov chain as a file or a user describes it: rates, a start, labels and rewards."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from flint import fmpq

from ccc.markov import lumping
from ccc.markov.conditions import condition_reader
from ccc.markov.conditions.state_names import Names, unknown
from ccc.markov.rates import Doubles, Indices, Mask, RateMatrix, RateTable
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO


@dataclass(frozen=True, eq=False)
class Reward:
    """What each state earns per unit of time: table[codes[state]].

    A reward for taking a transition counts as its rate times that reward, in its source state.
    """

    table: RateTable
    codes: Indices

    @classmethod
    def of_states(cls, states: Mask) -> "Reward":
        """1 in these states and 0 in the others, so that its average is their probability."""
        table = RateTable()
        return cls(table, table.codes([ZERO, ONE])[states.astype(np.int64)])

    @property
    def doubles(self) -> Doubles:
        return self.table.doubles()[self.codes]

    def is_earned(self) -> Mask:
        """Where it is not 0, even if it is too small for a double."""
        earned: Mask = self.doubles != 0
        earned[~earned] = self.table.mapped(lambda amount: amount != 0, self.codes[~earned])
        return earned

    def constant_on(self, states: Mask) -> Exact | None:
        """What each of these states earns, if that is the same for all."""
        codes = self.codes[states]
        rounded = self.table.doubles()[codes]
        first = self.table[codes[0]]
        if rounded.min() < rounded.max() or self.table.mapped(lambda x: x != first, codes).any():
            return None
        return first

    def gathered(self, times: Mapping[int, fmpq]) -> Exact:
        """What is earned in so much time in each state."""
        return expsums.total(self.table[self.codes[state]] * time for state, time in times.items())


@dataclass(frozen=True, eq=False)
class Model:
    """States count from 0. `initial` holds positive probabilities that sum to 1."""

    matrix: RateMatrix
    initial: dict[int, Exact]
    labels: dict[str, Mask] = field(default_factory=dict)
    rewards: dict[str, Reward] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    valuations: list[str] = field(default_factory=list)
    """For each state the values of the variables, as `0,false,2`; empty if there are none."""
    definitions: dict[str, str] | None = None
    """The text of each constant and formula that a condition may name."""

    def initial_doubles(self) -> Doubles:
        vector = np.zeros(self.matrix.size)
        vector[list(self.initial)] = [expsums.approximate(p) for p in self.initial.values()]
        return vector

    def states_in(self, label: str) -> Mask:
        """The states that have a label, or that meet a condition on labels and variables."""
        names = Names(
            self.matrix.size,
            self.labels,
            self.labels.__getitem__,
            self.variables if self.valuations else (),
            self.valuations,
            self.definitions or {},
        )
        return condition_reader.states(label, names)

    def reward(self, name: str) -> Reward:
        if name not in self.rewards:
            raise unknown("reward", name, list(self.rewards))
        return self.rewards[name]

    def lumped(self, *, weak: bool) -> "Model":
        """The quotient in which the states of a class agree on all labels and rewards."""
        columns = [mask.astype(np.int64) for name, mask in self.labels.items() if name != "init"]
        amounts = [
            RateTable().adopt(reward.table, reward.codes) for reward in self.rewards.values()
        ]
        kinds = np.zeros(self.matrix.size, dtype=np.int64)
        for column in [*columns, *amounts]:
            kinds = np.unique(kinds * (int(column.max()) + 1) + column, return_inverse=True)[1]
        classes = lumping.bisimulation(self.matrix, kinds, weak=weak)
        kept = lumping.representatives(classes)
        initial = expsums.totals((int(classes[state]), p) for state, p in self.initial.items())
        size = int(kept.sum())
        labels = {name: mask[kept] for name, mask in self.labels.items()}
        if "init" in labels:  # it marks the start, and is no property of a state
            labels["init"] = np.isin(np.arange(size), list(initial))
        rewards = {name: Reward(x.table, x.codes[kept]) for name, x in self.rewards.items()}
        return Model(self.matrix.renumbered(classes, size, kept), initial, labels, rewards)
