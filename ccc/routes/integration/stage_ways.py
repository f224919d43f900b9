"""The stages of a `first` or a loop as a semi-Markov process: who wins each race, and when."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ccc.base import reporting
from ccc.calculus import terms
from ccc.calculus.stages import FINISHED, Plan
from ccc.durations import conditionals, families
from ccc.durations.conditionals import Outcome
from ccc.durations.parts import Part
from ccc.durations.semi_markov import END, Way
from ccc.quadrature import log_rows

T = TypeVar("T")


def in_races(term: terms.AnyStaged) -> set[int]:
    """The places of the operands that have a rival."""
    return {place for stage in term.plan.stages if len(stage.racers) > 1 for place in stage.racers}


class StageWays:
    def __init__(self, plan: Plan, racer: Callable[[int], Part]) -> None:
        """`racer` gives the part of the operand at a place."""
        self._plan, self._racer = plan, racer
        self._races: dict[tuple[int, ...], list[Outcome]] = {}
        self.error = 0.0
        """The sum over the stages of the largest relative error of a chance."""

    def ways(
        self, instant: T, alone: Callable[[int], T], winning: Callable[[Part], T]
    ) -> dict[int, list[tuple[int, Way[T]]]]:
        """For each stage that can be reached. The functions give the duration of a way.

        `alone` gets the place of a racer without rivals, and `winning` the time of a winner.
        """
        ways: dict[int, list[tuple[int, Way[T]]]] = {}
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
                    found = [Way(x.chance, winning(x.duration)) for x in outcomes if x.is_possible]
                self.error += 4 * log_rows.EPSILON * (1 + max(abs(way.chance) for way in found))
                ways[index] = list(zip(targets, found, strict=True))
                waiting += targets
                progress.done += 1
        return ways

    def _race(self, places: tuple[int, ...]) -> list[Outcome]:
        if places not in self._races:
            self._races[places] = _outcomes([self._racer(place) for place in places])
        outcomes = self._races[places]
        self.error += max(float(x.duration.errors[0]) for x in outcomes if x.is_possible)
        return outcomes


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
