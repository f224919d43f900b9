"""What an independent component of a system tells about itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from flint import acb, fmpq

from ccc.availability.bands import Band, Instants
from ccc.base.errors import InputError, NoRouteError
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number

T = TypeVar("T")


class State(NamedTuple, Generic[T]):
    """The chances of being down and up, and the rate of coming back up."""

    down: T
    up: T
    returning: T


class Step(NamedTuple, Generic[T]):
    """The chances of what happens at one instant."""

    stays_down: T
    returns: T
    fails: T
    stays_up: T


Analytic: TypeAlias = Callable[[acb, bool], State[acb]]
"""Of the time since a start. If the flag is set, it is NaN unless analytic in the whole ball."""


class Component(ABC):
    """Its times are not negative. At the very instant of a test it is still as it was."""

    method: str
    """For `explain`."""
    is_periodic = False
    """Whether it goes on varying for ever."""
    is_stepwise = False
    """Whether it is constant between its breaks."""
    returns_gradually = True
    """Whether `returning` can be other than 0."""
    period = ZERO
    settled_from = ZERO
    """These two are known of what `settled` gives."""

    @abstractmethod
    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        """What comes back up at single instants does not count as `returning`."""

    @abstractmethod
    def long_run(self) -> State[Quantity] | None:
        """Averages in which every return counts. None if they must be integrated over a period."""

    def settled(self) -> "Component":
        """What a periodic one tends to."""
        raise NoRouteError("a part of it has fixed times only, and a period that is not known")

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        """As `at`, in doubles. It adds the methods that it uses to `sources`."""
        columns = zip(*self.at(times.exact()), strict=True)
        return State(*(Band.of(column, sources) for column in columns))

    def analytic(self, start: fmpq) -> Analytic | None:
        """From a time up to its next break. With that, integrals are certified."""
        return None

    def formulas(self, time: Formula | fmpq) -> State[Quantity]:
        raise InputError(
            "at a finite time, only exponential parts with a crew each, and parts without repair, "
            "have a formula; give numbers, or ask at inf"
        )

    def totals(self, end: fmpq) -> State[Number] | None:
        """The time down, the time up and the returns before `end`, if it has them at no cost."""
        return None

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        """Where it jumps or has a kink, from `start` on and before `end`."""
        return ()

    def grain(self) -> float:
        """No rise and fall between its breaks is much narrower than this."""
        return float("inf")

    def after_test(self, time: fmpq) -> State[Number] | None:
        """None if it is not tested then."""
        return None

    def step(self, time: fmpq) -> Step[Number] | None:
        """None if it neither fails nor is repaired at that very instant."""
        return None

    def require_smooth_returns(self) -> None:  # noqa: B027 (most have nothing to check)
        """Raises `NoRouteError` if it can return at an instant that is neither a test nor a `step`."""

    def may_fail_on_time(self) -> bool:
        """Whether it can fail at a fixed instant for which it has no `step`."""
        return False


class Constant(Component):
    """A component in the long run, beside periodic ones."""

    method = "its long run"
    is_stepwise = True

    def __init__(self, state: State[Quantity]) -> None:
        numbers = [each for each in state if not isinstance(each, Formula)]
        if len(numbers) < len(state):
            raise InputError("parts that are periodic together have no formula; give numbers")
        self._state = State(*numbers)
        self.returns_gradually = reals.sign(self._state.returning) != 0

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        return [self._state] * len(times)

    def long_run(self) -> State[Quantity]:
        return State(*self._state)

    def bands(self, times: Instants, sources: set[Source]) -> State[Band]:
        return State(*(Band.of([each], sources) for each in self._state))

    def analytic(self, start: fmpq) -> Analytic | None:
        return constant(self._state)


def constant(state: State[Number]) -> Analytic | None:
    if any(isinstance(each, Inexact) for each in state):
        return None
    return lambda _time, _flag: State(*(acb(reals.ball(each)) for each in state))
