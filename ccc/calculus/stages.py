"""The plan of a `first` or a loop: stages, each of which leads on to others.

It names its racers by number, so it holds no term. A loop is then a plan and some finished terms,
and no rule outside ever meets a call.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from ccc.base import walks
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO

FINISHED = -1
"""Stands where the number of a stage would, for `stop`."""


class Stage(NamedTuple):
    """A race, which goes on by its winner; or a choice, which goes on at once by its weights.

    A sequence is a race of one. A call is a choice of one, and only that has a name.
    """

    nexts: tuple[int, ...]
    racers: tuple[int, ...] = ()
    weights: tuple[fmpq, ...] = ()
    name: str = ""

    def at_once(self, instants: Sequence[Exact]) -> list[tuple[int, Exact]]:
        """Where it goes on without any time passing, given each racer's chance of taking none."""
        if not self.racers:
            return list(zip(self.nexts, self.weights, strict=True))
        chances: list[tuple[int, Exact]] = []
        undecided: Exact = ONE
        for following, instant in zip(self.nexts, instants, strict=True):
            if instant != ZERO and undecided != 0:  # the leftmost wins a tie
                chances.append((following, undecided * instant))
                undecided = undecided * (ONE - instant)
        return chances


class Plan:
    """It starts in stage 0."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stages = tuple(stages)

    @property
    def fingerprint(self) -> object:
        return tuple(
            (nexts, racers, name or tuple(map(expsums.key, weights)))
            for nexts, racers, weights, name in self.stages
        )

    def with_suffix(self, suffix: str) -> "Plan":
        """With that after the name of each call, whose own primes must then give way."""
        if not suffix:
            return self
        names = {name: name.replace("'", "_") + suffix for name in self.calls}
        return Plan([stage._replace(name=names.get(stage.name, "")) for stage in self.stages])

    def after(self, index: int) -> list[int]:
        return [following for following in self.stages[index].nexts if following != FINISHED]

    @cached_property
    def is_cyclic(self) -> bool:
        return bool(walks.feedback([0], self.after))

    @cached_property
    def calls(self) -> dict[str, int]:
        """The number of each stage that is a call, by its name."""
        return {stage.name: index for index, stage in enumerate(self.stages) if stage.name}
