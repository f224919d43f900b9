"""Distributions that are known by their densities: of the winner of a race, or of what remains."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ccc.base import walks
from ccc.base.walks import Walk
from ccc.durations import atoms, error_levels, pointwise, tabulation
from ccc.durations.anchored_times import Times
from ccc.durations.cumulatives import Cumulative
from ccc.durations.parts import FINE, Jumps, Known, Part
from ccc.durations.support import Support
from ccc.durations.tabulation import Extent
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import CDF, PDF, SF


class Outcome(NamedTuple):
    """One way in which something can end."""

    chance: float
    """Its logarithm."""
    duration: Part
    """Given that it ends so."""

    @property
    def is_possible(self) -> bool:
        return self.chance > -math.inf


IMPOSSIBLE = Outcome(-math.inf, atoms.NEVER)


class ByDensity(Part):
    """A part that sets `jumps` and calls `integrate`, which scales both to a total of 1."""

    chance: float
    """The logarithm of their total before that."""

    def __init__(self, operands: Sequence[Part] = ()) -> None:
        super().__init__(operands)
        self.require_all_breaks()

    def integrate(self, function: Callable[[Times], Logs], rows: int) -> None:
        """The function gives the density, and then any monotone rows that show where it peaks."""
        request = tabulation.Request(
            function=function,
            densities=(True, *[False] * (rows - 1)),
            breaks=self.support.breaks,
            extent=self.extent,
            tolerance=self.care.tolerance if self.height else FINE.tolerance,
            depth=self.depth,
            noise=self.errors,
        )
        self._cumulative = Cumulative(tabulation.tabulated(request))
        self.has_density = self._cumulative.total > -math.inf
        self._atoms = atoms.Atoms(self.jumps)
        self.chance = float(np.logaddexp(self._cumulative.total, self._atoms.ends[CDF]))
        self.jumps = {time: mass - self.chance for time, mass in self.jumps.items()}
        self.ends = 0.0, -math.inf
        self.height += 1
        self.is_cheap = False
        if self.chance > -math.inf:
            errors = self.errors + self._cumulative.table.errors + error_levels.ROUNDING
            self._credible = error_levels.credible(errors, self.chance)
            self.errors = error_levels.conditioned(errors, min(self._credible, 0))

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        yield from ()
        tails = self._cumulative.around(times)
        if self.jumps:
            by_segment = self._atoms.by_segment[:2, times.among(self._atoms.support.breaks).segment]
            tails = np.logaddexp(tails, by_segment)
        return np.vstack([tails, self._cumulative.table.at(times)[0]]) - self.chance

    def outcome(self) -> Outcome:
        if self.chance == -math.inf:
            return IMPOSSIBLE
        return Outcome(self._credible, pointwise.without_density_as_atoms(self))


class Condition(NamedTuple):
    """That another part has finished by the time of the one that is watched, or that it has not."""

    other: Part
    row: int
    """`CDF` or `SF`."""
    side: float
    """In a tie the other counts as finished if this is 1, and not if it is −1."""


class _Watched(ByDensity):
    """The time of a part, given that some conditions hold when it finishes."""

    def __init__(self, part: Part, conditions: Sequence[Condition]) -> None:
        super().__init__([part, *(condition.other for condition in conditions)])
        self._conditions = conditions
        start, end, farthest = part.support.start, part.support.end, part.extent.farthest
        self.tail_power = part.tail_power
        for other, row, _ in conditions:
            if row == CDF:
                start = max(start, other.support.start)
            elif other.ends[SF] == -math.inf:
                end, farthest = min(end, other.support.end), min(farthest, other.extent.farthest)
                self.tail_power += other.tail_power
        # A kink of another part shows in this density, and so one order higher.
        kinks = [(t, order + 1) for x in self.operands[1:] for t, order in x.support.kinks.items()]
        support = Support.of(part.support.spans, [*part.support.kinks.items(), *kinks])
        self.support = support.within(start, end) if start <= end else Support((), {})
        typical = min(x.extent.typical for x in self.operands if x is part or x.has_density)
        self.extent = Extent(self.extent.finest, typical, farthest)
        self.jumps = self._jumps(part.jumps)
        self.errors = 2 * self.errors
        self.integrate(self._density, rows=3)

    def _jumps(self, jumps: Jumps) -> Jumps:
        times, masses = list(jumps), np.array(list(jumps.values()))
        for other, row, side in self._conditions if jumps else ():
            masses = masses + other.at(Times.exactly(times, side))[row]
        return atoms.gathered(zip(times, masses.tolist(), strict=True))

    def _density(self, times: Times) -> Logs:
        values = walks.run(self.of_operands(times, {}))
        density = values[PDF, 0]
        for place, condition in enumerate(self._conditions, start=1):
            density = density + values[condition.row, place]
        density[np.isnan(density)] = -np.inf
        # Where the conditions cannot hold, the part may have kinks that are no breaks here.
        tails = np.where(density > -np.inf, values[[CDF, SF], 0], -np.inf)
        return np.vstack([density, tails])


def watched(part: Part, conditions: Sequence[Condition]) -> Outcome:
    """That a part finishes, and the conditions hold then."""
    if part.ends[CDF] == -math.inf:
        return IMPOSSIBLE
    if part.has_density:
        return _Watched(part, conditions).outcome()
    times, masses = list(part.jumps), np.array(list(part.jumps.values()))
    for other, row, side in conditions:
        masses = masses + other.at(Times.exactly(times, side))[row]
    return _of_jumps(
        atoms.gathered(zip(times, masses.tolist(), strict=True)), [x[0] for x in conditions]
    )


def _of_jumps(jumps: Jumps, sources: Sequence[Part]) -> Outcome:
    if not jumps:
        return IMPOSSIBLE
    chance = float(np.logaddexp.reduce(list(jumps.values())))
    given = atoms.Atoms({time: mass - chance for time, mass in jumps.items()})
    errors = np.sum([given.errors, *(source.errors for source in sources)], axis=0)
    chance = error_levels.credible(errors, chance)
    given.errors = error_levels.conditioned(errors, chance)
    if len(jumps) == 1:
        given.errors = np.full_like(errors, given.errors[0])  # only its chance has an error
    return Outcome(chance, given)


def winners(racers: Sequence[Part]) -> list[Outcome]:
    """For each racer, that it wins; and last, that none finishes. The leftmost wins a tie."""
    outcomes = []
    for place, racer in enumerate(racers):
        sides = ((racers[:place], 1.0), (racers[place + 1 :], -1.0))
        rivals = [Condition(pointwise.minimum(some), SF, side) for some, side in sides if some]
        outcomes.append(watched(racer, rivals))
    return [*outcomes, Outcome(sum(racer.ends[SF] for racer in racers), atoms.NEVER)]


def priority(deciding: Part, other: Part, *, other_first: bool) -> Part:
    """Finishes with `deciding` if the other has finished by then, or if it has not; else never.

    A tie counts for finishing.
    """
    good, bad, side = (CDF, SF, 1.0) if other_first else (SF, CDF, -1.0)
    finishing = watched(deciding, [Condition(other, good, side)])
    lost = watched(deciding, [Condition(other, bad, side)])
    never = atoms.Atoms({}, never=0.0)
    never.errors = np.full_like(never.errors, lost.duration.errors[0])
    return pointwise.mixture(
        [finishing, (float(np.logaddexp(lost.chance, deciding.ends[SF])), never)]
    )


class _Remaining(ByDensity):
    """What is left of a part that finishes after an age."""

    def __init__(self, part: Part, age: Fraction, running: float) -> None:
        super().__init__([part])
        self._age, self._running = age, running
        self.support = part.support.after(age)
        self.jumps = {t - age: mass - running for t, mass in part.jumps.items() if t > age}
        self.errors = error_levels.conditioned(self.errors, running)

        # Late in its life, what is left can be far shorter than the part, and lie beyond its extent.
        finest, typical, farthest = self.extent
        # A heavy tail reaches so far that its typical times need a scan of their own.
        usual = np.linspace(min(typical, farthest) - 100, farthest - 100, 300)
        logs = np.concatenate([usual, np.arange(farthest - 100, farthest + 50, 0.5)])
        later = self.support.breaks.times_at(np.full(len(logs), self.support.breaks.last), logs)
        masses = self._density(later)[0] + logs
        alive = logs[masses > -700]
        farthest = max(farthest, alive.max(initial=-math.inf) + 0.5)
        self.extent = Extent(finest - 50, float(logs[masses.argmax()]), farthest)
        self.integrate(self._density, rows=2)

    def _density(self, times: Times) -> Logs:
        values = self.operands[0].at(times.shifted([self._age]))
        return values[[PDF, SF]] - self._running


def remaining(part: Part, age: Fraction) -> Part | None:
    """None if it has surely finished by that age."""
    running = float(part.at(Times.exactly([age]))[SF, 0])
    if running == -math.inf:
        return None
    if part.support.end <= age:
        return atoms.NEVER
    if part.has_density:
        finishing = _Remaining(part, age, running).outcome()
    else:
        later = {time - age: mass - running for time, mass in part.jumps.items() if time > age}
        finishing = _of_jumps(later, [part])
    return pointwise.mixture([finishing, (part.ends[SF] - running, atoms.NEVER)])
