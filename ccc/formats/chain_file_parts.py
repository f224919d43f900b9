"""What the formats of Markov chains share: transitions, rewards on them, and the `init` label."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.formats.decoding import plain
from ccc.formats.source_text import Source
from ccc.markov.labelled_chain import Model, Reward
from ccc.markov.rates import Doubles, Indices, Mask, RateMatrix, RateTable, stable_order
from ccc.numbers.expsums import Exact


@dataclass(frozen=True, eq=False)
class Transitions:
    """As a file lists them: with self-loops, zero rates and parallel transitions."""

    size: int
    sources: Indices
    targets: Indices
    table: RateTable
    codes: Indices
    zero: Mask

    def matrix(self, name: str) -> RateMatrix:
        kept = ~self.zero
        sources, targets = self.sources[kept], self.targets[kept]
        matrix = RateMatrix(self.size, sources, targets, self.codes[kept], self.table)
        if np.diff(matrix.starts)[sources[sources == targets]].any():  # not just absorbing states
            reporting.note(
                f"the self-loops in {name} are left out, as they have no effect in a CTMC"
            )
        return matrix

    def exit_rates(self) -> Doubles:
        """Rounded, and with the self-loops."""
        weights = self.table.doubles()[self.codes]
        return np.bincount(self.sources, weights, self.size).astype(np.float64)


def plus_earnings(
    reward: Reward,
    states: Indices,
    rates: tuple[RateTable, Indices],
    each: tuple[RateTable, Indices],
) -> Reward:
    """Adds to the reward of each of the states a rate times what each transition earns."""
    if not len(states):
        return reward
    table = reward.table
    earnings = table.combine(operator.mul, table.adopt(*rates), table.adopt(*each))
    keys = np.concatenate([np.arange(len(reward.codes)), states])
    order = stable_order(keys)
    codes = np.concatenate([reward.codes, earnings])
    return Reward(table, table.sum_runs(keys[order], codes[order])[1])


def blank_labels(names: Iterable[str], size: int, source: Source) -> dict[str, Mask]:
    names = list(names)
    limits.check_memory(len(names) * size, f"the labels of {source.name}")
    return {name: np.zeros(size, dtype=np.bool_) for name in names}


def start(labels: dict[str, Mask], size: int, name: str) -> dict[int, Exact]:
    """The initial distribution that `init` stands for. Puts that label on state 0 if none has it."""
    if "init" not in labels or not labels["init"].any():
        reporting.note(f'no state of {name} has the label "init", so the chain starts in state 0')
        labels["init"] = np.arange(size) == 0
    states = np.flatnonzero(labels["init"]).tolist()
    if len(states) > 1:
        reporting.caveat(
            f"{name} has {len(states):,} initial states; each is taken as equally likely"
        )
    return dict.fromkeys(states, fmpq(1, len(states)))


def labels_to_write(model: Model, name: str) -> dict[str, Mask]:
    """The labels of a model, after an `init` that marks its start."""
    count = len(model.initial)
    if any(chance != fmpq(1, count) for chance in model.initial.values()):
        raise InputError(
            f"cannot write {name}: the chain starts in {count:,} states with unequal probabilities, "
            "and this format can only mark states as initial"
        )
    if count > 1:
        reporting.caveat(
            f"{name} marks {count:,} states as initial: CCC reads them as equally likely, "
            "but PRISM and Storm as alternatives"
        )
    init = np.zeros(model.matrix.size, dtype=np.bool_)
    init[list(model.initial)] = True
    if not np.array_equal(model.labels.get("init", init), init):
        reporting.caveat(f'in {name} the label "init" was moved to where the chain starts')
    return {"init": init} | {label: mask for label, mask in model.labels.items() if label != "init"}


def check_names(names: Iterable[str], kind: str, pattern: str, rule: str, file: str) -> None:
    for name in names:
        if plain(name) != name:
            raise InputError(
                f"cannot write the {kind} {name!r} to {file}: it would be read as {plain(name)!r}"
            )
        if not (name.isprintable() and re.fullmatch(pattern, name)):
            raise InputError(f"cannot write the {kind} {name!r} to {file}, where a name {rule}")


def words_by_state(words: Iterable[tuple[str, Mask]]) -> dict[int, str]:
    """For each state in some of the masks, their words, each after a space."""
    joined: dict[int, str] = {}
    for word, mask in words:
        for state in np.flatnonzero(mask).tolist():
            joined[state] = f"{joined.get(state, '')} {word}"
    return joined
