"""A number that can be computed again with other values for its params, and how to read it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from ccc.base import reporting
from ccc.base.errors import InputError, nearest
from ccc.numbers import balls, reals
from ccc.numbers.inexact import Inexact, Kind
from ccc.numbers.reals import Number

Settings: TypeAlias = Mapping[str, fmpq]

BITS = 1200
"""Of arithmetic on readings: 1 minus the least double keeps its digits."""
_BITS_OF_A_READING = 140
_ERROR_OF_A_DOUBLE = 4e-16


class Query(NamedTuple):
    evaluate: Callable[[Settings], Sequence[Number]]
    """Its numbers, where the params that are named have those values. It can be pickled."""
    params: Settings
    """Those that it depends on, with their present values."""

    def at(self, settings: Settings) -> Sequence[Number]:
        """Without the notes, which would come again for each trial."""
        with reporting.collecting_notes():
            return self.evaluate(settings)

    def check_name(self, name: str) -> None:
        if name not in self.params:
            known = list(self.params)
            hint = nearest(name, known) or (f"; it has {', '.join(known)}" if known else "")
            raise InputError(f"this query depends on no param {name}{hint}")


def only(numbers: Sequence[Number], question: str) -> Number:
    if len(numbers) != 1:
        raise InputError(f"{question} takes a query of one number, and this has {len(numbers)}")
    return numbers[0]


def is_simulated(number: Number) -> bool:
    return isinstance(number, Inexact) and number.kind is Kind.CONFIDENCE


def refuse_simulation(number: Number, question: str) -> None:
    if is_simulated(number):
        raise InputError(
            f"{question} follows small changes of a query, and those of a simulated one are noise"
        )


def is_certified(number: Number) -> bool:
    return not isinstance(number, Inexact | float)


def reading(number: Number) -> arb:
    """A ball around it. A probability near 1 is read by its complement, if it knows that."""
    if reals.is_infinite(number):
        raise InputError(f"the query is {number}")
    complement = getattr(number, "complement", None)
    with balls.precision(BITS):
        if complement is not None and reals.settled(number, 10) > 0.5:
            return 1 - _ball(complement())
        return _ball(number)


def _ball(number: Number) -> arb:
    if isinstance(number, Inexact):
        return number.value + number.error * arb(0, 1)
    if isinstance(number, float):
        return arb(number) * arb(1, _ERROR_OF_A_DOUBLE)
    return arb(number) if isinstance(number, fmpq) else reals.settled(number, _BITS_OF_A_READING)


def spelt(settings: Settings) -> str:
    return ", ".join(f"{name} = {reals.spell(value, 6)}" for name, value in settings.items())
