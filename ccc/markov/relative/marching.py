"""Uniformization that is cut off only at the end of the range of doubles.

All its terms are positive. So with next to no truncation only rounding is left, and that is
relative to each probability.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ccc.base import reporting
from ccc.markov.rates import Doubles, Mask
from ccc.markov.relative import hubs
from ccc.markov.relative.snapshots import DROPPED, Checkpoint, Snapshot
from ccc.markov.transient import poisson_weights, standard_uniformization
from ccc.markov.transient.poisson_series import Series
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace
from ccc.markov.transient.stepper import Stepper
from ccc.markov.transient.transient_problem import Problem, Query, Stats
from ccc.numbers.logarithms import Logs

_DRIFT = 2 * UNIT_ROUNDOFF
"""For each step. The chance of staying is rounded once, and its product and sum once more, and in
a chain that has come to rest these err the same way every time."""
_FEW_TERMS = 16
"""A sum of more terms, one after another, drifts more in proportion."""
_DRIFT_IN_LONG_DOUBLES = UNIT_ROUNDOFF / 16
"""What is left is the sum over the blocks of steps, which is in doubles."""
_LONG_DOUBLES_FROM = 1e5
"""Steps whose drift in doubles would come near the ninth digit."""
_WORTH_LONG_DOUBLES = 30.0
"""Seconds. Beyond that, the answer comes sooner and states a larger error."""


def rounding(mean: float, logs: Logs, drift: float = _DRIFT) -> Doubles:
    """An estimate of the relative error of probabilities after so many steps on average.

    A small probability may come from steps far from the mean. Their weights have been through two
    roundings for each step of that distance, and the vectors through some more.
    """
    rarity = np.minimum(7 - logs, 1e300)  # steps that add a thousandth of the value still count
    distance = rarity / 3 + np.sqrt(rarity / 9 + 2 * mean) * np.sqrt(rarity)  # as `poisson.reach`
    errors: Doubles = drift * mean + UNIT_ROUNDOFF * (4 * distance + 20)
    return errors


class March:
    """Takes a chain on from a checkpoint, at the rate of the states that it can still reach."""

    def __init__(self, space: WholeSpace, start: Checkpoint, *, cumulative: bool) -> None:
        self.space, self.start, self._cumulative = space, start, cumulative
        self.support: Mask = space.matrix.reachable(np.flatnonzero(start.chances).tolist())
        self.rate = float(space.totals[self.support].max())
        self._crowd = int(np.bincount(space.targets, minlength=1).max())
        """The most transitions into one state."""
        self._steppers: dict[bool, Stepper] = {}

    def steps(self, duration: float) -> float:
        mean = self.rate * duration
        return mean + poisson_weights.reach(mean, DROPPED)

    def seconds(self, duration: float) -> float:
        long = self._is_long(duration)
        return standard_uniformization.seconds(self.space, self.steps(duration), long=long)

    def _is_long(self, duration: float) -> bool:
        if (
            self.rate * duration < _LONG_DOUBLES_FROM
            or not standard_uniformization.HAS_LONG_DOUBLES
        ):
            return False
        return (
            standard_uniformization.seconds(self.space, self.steps(duration), long=True)
            < _WORTH_LONG_DOUBLES
        )

    def to(self, times: Sequence[float]) -> Iterator[tuple[Snapshot, Checkpoint]]:
        """The chain at each of some later times, all in one pass."""
        start = self.start
        durations = [time - start.time for time in times]
        long = self._is_long(max(durations))
        terms_in_a_row = min(self._crowd, hubs.HUB_FROM)
        drift = _DRIFT_IN_LONG_DOUBLES if long else _DRIFT * max(1, terms_in_a_row / _FEW_TERMS)
        queries = [Query(duration) for duration in durations]
        if self._cumulative:
            queries += [Query(duration, averaged=True) for duration in durations]
        rows = self.run(start.chances, queries, long=long)
        dropped = start.dropped + DROPPED * self.space.size * (1 + self.steps(max(durations)))
        for i, (time, duration) in enumerate(zip(times, durations, strict=True)):
            chances, spent = rows[i], start.spent
            logs = np.log(chances)
            if self._cumulative:
                spent = spent + duration * rows[len(times) + i]
                logs = np.log(spent / time)
            added = rounding(self.rate * duration, np.maximum(logs, np.log(DROPPED)), drift)
            errors = start.error + added
            # Errors move on with the probability, so the worst of them counts for all.
            worst = float(errors.max(where=logs > -np.inf, initial=start.error))
            later = Checkpoint(time, np.where(chances < DROPPED, 0, chances), spent, worst, dropped)
            yield Snapshot.of(spent if self._cumulative else chances, errors, dropped), later

    def run(self, vector: Doubles, queries: Sequence[Query], *, long: bool = False) -> Doubles:
        """A row for each query. Each sums to 1, which takes out the drift that all entries share."""
        rate, stepper = self.rate, self._stepper(long=long)
        problem = Problem(self.space, vector, tuple(queries), DROPPED)
        series = Series(problem, rate, DROPPED, Stats("su"))
        steps = self.steps(problem.horizon)
        vector = vector.astype(np.longdouble if long else np.float64)
        with reporting.task("uniformizing", steps) as progress:
            while not series.is_complete:
                vector = standard_uniformization.take_block(stepper, series, vector, steps)
                progress.done = series.step
        rows = series.rows(self.space.size)
        normalised: Doubles = rows / rows.sum(axis=1, keepdims=True)
        return normalised

    def _stepper(self, *, long: bool) -> Stepper:
        if long not in self._steppers:
            matrix = self.space.matrix
            kept = self.support[matrix.sources]
            rates: Doubles = matrix.doubles[kept].astype(np.longdouble if long else np.float64)
            sources, targets = matrix.sources[kept], matrix.targets[kept]
            chances = hubs.jump_chances(matrix.size, sources, rates, self.rate)
            kind = hubs.HubStepper if self._crowd >= hubs.HUB_FROM else Stepper
            self._steppers[long] = kind(sources, targets, *chances)
        return self._steppers[long]
