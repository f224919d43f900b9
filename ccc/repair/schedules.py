"""The times at which the parts of a system are tested, or inspected at fixed intervals."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from flint import fmpq

from ccc.base.errors import NoRouteError
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers import rationals
from ccc.numbers.rationals import ONE, ZERO

Clocks: TypeAlias = frozenset[Hashable]
"""Those that strike at one instant."""
_MOST_TESTS = 2000


class Rhythm(NamedTuple):
    """The times `first`, `first + interval`, and so on."""

    first: fmpq
    interval: fmpq

    def count_before(self, time: fmpq) -> int:
        return max(0, int(((time - self.first) / self.interval).ceil()))

    def strikes_at(self, time: fmpq) -> bool:
        intervals = (time - self.first) / self.interval
        return bool(intervals >= 0 and intervals.q == 1)

    def between(self, start: fmpq, end: fmpq) -> Iterator[fmpq]:
        """From `start` on, and before `end`."""
        numbers = range(self.count_before(start), self.count_before(end))
        return (self.first + number * self.interval for number in numbers)


def common_period(periods: Iterable[fmpq]) -> fmpq:
    return 1 / rationals.common_unit(1 / period for period in periods)


def clock_of(part: Term) -> Hashable:
    """What tells when it is tested or inspected; None if it never is."""
    if isinstance(part, terms.Tested):
        return Rhythm(part.first, part.interval)
    return part.name if isinstance(part, terms.Inspected) else None


def rhythm_of(part: Term) -> Rhythm | None:
    """None unless it is tested or inspected at fixed times."""
    if isinstance(part, terms.Tested):
        return Rhythm(part.first, part.interval)
    if not isinstance(part, terms.Inspected):
        return None
    clock, factor = part.clock, ONE
    while isinstance(clock, terms.Scaled):
        factor *= clock.factor
        clock = clock.process
    if not isinstance(clock, terms.Duration):
        return None
    interval = clock.parameters[0] * clock.unit * factor
    return Rhythm(interval, interval)


class Stretch(NamedTuple):
    """From right after some tests up to the next."""

    start: fmpq
    length: fmpq
    clocks: Clocks


class Schedule:
    """After the stretches of its `lead`, those of its `cycle` come again in each `period`."""

    def __init__(self, rhythms: Mapping[Hashable, Rhythm]) -> None:
        self.rhythms = rhythms
        self.period = common_period(rhythm.interval for rhythm in rhythms.values())
        self.settled_from = max(rhythm.first for rhythm in rhythms.values())
        end = self.settled_from + self.period
        if sum(rhythm.count_before(end) for rhythm in set(rhythms.values())) > _MOST_TESTS:
            raise NoRouteError(f"its tests repeat only after more than {_MOST_TESTS:,} of them")

        striking: dict[fmpq, set[Hashable]] = {ZERO: set()}
        for clock, rhythm in rhythms.items():
            for time in rhythm.between(ZERO, end):
                striking.setdefault(time, set()).add(clock)
        starts = sorted(striking)
        stretches = [
            Stretch(start, following - start, frozenset(striking[start]))
            for start, following in zip(starts, [*starts[1:], end], strict=True)
        ]
        self.lead = [each for each in stretches if each.start < self.settled_from]
        self.cycle = stretches[len(self.lead) :]

    def striking(self, time: fmpq) -> Clocks:
        return frozenset(clock for clock, rhythm in self.rhythms.items() if rhythm.strikes_at(time))

    @property
    def kinds(self) -> list[Clocks]:
        """Each set of clocks that strike together, once."""
        return list(dict.fromkeys(each.clocks for each in [*self.lead, *self.cycle]))
