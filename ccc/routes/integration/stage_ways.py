"""The stages of a `first` or a loop as a semi-Markov process: who wins each race, and when."""

import math
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import numpy as np

from ccc.base import reporting
from ccc.calculus import terms
from ccc.calculus.stages import FINISHED, Plan
from ccc.durations import conditionals, families
from ccc.durations.conditionals import Outcome
from ccc.durations.moments import MomentAlgebra, Moments
from ccc.durations.parts import Part
from ccc.durations.semi_markov import END, Way, time_to_end
from ccc.quadrature import log_rows

T = TypeVar("T")
Ways: TypeAlias = dict[int, list[tuple[int, Way[T]]]]
"""For each stage, where it can go and how."""
_RARE, _FEW_DIGITS = -60, 1e-11


def in_races(term: terms.AnyStaged) -> set[int]:
    """The places of the operands that have a rival."""
    return {place for stage in term.plan.stages if len(stage.racers) > 1 for place in stage.racers}


class StageWays:
    def __init__(self, plan: Plan, racer: Callable[[int], Part]) -> None:
        """`racer` gives the part of the operand at a place."""
        self._plan, self._racer = plan, racer
        self._races: dict[tuple[int, ...], list[Outcome]] = {}
        self.error = 0.0
        """The sum over the stages of the largest relative error of a chance, but for the doubtful."""
        self.doubtful: dict[tuple[int, int], Outcome] = {}
        """The ways that are so rare that their chances have few digits, by stage and place."""

    def ways(self, instant: T, alone: Callable[[int], T], winning: Callable[[Part], T]) -> Ways[T]:
        """For each stage that can be reached. The functions give the duration of a way.

        `alone` gets the place of a racer without rivals, and `winning` the time of a winner.
        """
        ways: Ways[T] = {}
        waiting = [0]
        with reporting.task("integrating the races", len(self._plan.stages)) as progress:
            while waiting:
                index = waiting.pop()
                if index in ways or index == END:
                    continue
                stage = self._plan.stages[index]
                targets = [END if following == FINISHED else following for following in stage.nexts]
                if not stage.racers:
                    found = [Way(log_rows.of(weight), instant) for weight in stage.weights]
                elif len(stage.racers) == 1:
                    found = [Way(0.0, alone(stage.racers[0]))]
                else:
                    targets.append(END)  # if nobody finishes, with a time that is infinite
                    outcomes = self._race(stage.racers)
                    targets = [x for x, y in zip(targets, outcomes, strict=True) if y.is_possible]
                    possible = [outcome for outcome in outcomes if outcome.is_possible]
                    found = [Way(x.chance, winning(x.duration)) for x in possible]
                    self._note_errors(index, possible)
                chances = [x.chance for i, x in enumerate(found) if (index, i) not in self.doubtful]
                self.error += 4 * log_rows.EPSILON * (1 - min(chances, default=0))
                ways[index] = list(zip(targets, found, strict=True))
                waiting += targets
                progress.done += 1
        return ways

    def _race(self, places: tuple[int, ...]) -> list[Outcome]:
        if places not in self._races:
            self._races[places] = _outcomes([self._racer(place) for place in places])
        return self._races[places]

    def _note_errors(self, stage: int, outcomes: list[Outcome]) -> None:
        largest = 0.0
        for place, outcome in enumerate(outcomes):
            if outcome.chance < _RARE and _error(outcome) > _FEW_DIGITS:
                self.doubtful[stage, place] = outcome
            else:
                largest = max(largest, _error(outcome))
        self.error += largest

    @property
    def doubtful_error(self) -> float:
        return sum(map(_error, self.doubtful.values()))

    def at_most(self, ways: Ways[T]) -> Ways[T]:
        """With each doubtful way as likely as it can be."""
        raised = {stage: list(leaving) for stage, leaving in ways.items()}
        for (stage, place), outcome in self.doubtful.items():
            target, way = ways[stage][place]
            raised[stage][place] = (
                target,
                Way(way.chance + math.log1p(_error(outcome)), way.duration),
            )
        return raised

    def at_least(self, ways: Ways[T]) -> Ways[T]:
        """Without the doubtful ways."""
        return {
            stage: [way for place, way in enumerate(leaving) if (stage, place) not in self.doubtful]
            for stage, leaving in ways.items()
        }

    def doubt(self, ways: Ways[T]) -> float:
        """The logarithm of a bound on the chance that a run ever takes a doubtful way."""
        algebra, once = MomentAlgebra(1), Moments(np.zeros(2), -math.inf)
        counting: Ways[Moments] = {stage: [] for stage in ways}
        for stage, leaving in self.at_most(ways).items():
            for place, (target, way) in enumerate(leaving):
                count = once if (stage, place) in self.doubtful else algebra.instant
                counting[stage].append((target, Way(way.chance, count)))
        with np.errstate(all="ignore"):
            return float(time_to_end(counting, algebra).raw[1])


def _error(outcome: Outcome) -> float:
    """That of its chance."""
    return float(outcome.duration.errors[0])


def _outcomes(racers: list[Part]) -> list[Outcome]:
    """Exponential racers run as one: which of them wins has nothing to do with when."""
    rates = {
        place: racer.log_rate
        for place, racer in enumerate(racers)
        if isinstance(racer, families.Exponential)
    }
    if len(rates) < 2:
        return conditionals.winners(racers)
    total = float(np.logaddexp.reduce(list(rates.values())))
    others = [racer for place, racer in enumerate(racers) if place not in rates]
    together = families.Exponential(total)
    if others:
        shared, *rest = conditionals.winners([together, *others])
    else:
        shared, rest = Outcome(0.0, together), [conditionals.IMPOSSIBLE]
    outcomes = [
        Outcome(shared.chance + rates[place] - total, shared.duration)
        if place in rates
        else rest.pop(0)
        for place in range(len(racers))
    ]
    return outcomes + rest
