"""An event of which only the chance of being down at each time is known."""

from collections.abc import Iterable, Sequence
from typing import cast

from flint import fmpq

from ccc.availability.components import Component, State
from ccc.base.errors import CCCError, InputError
from ccc.calculus import profiles, terms
from ccc.numbers import rationals, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number


class Profiled(Component):
    method = "its expression in the mission time"

    def __init__(self, term: terms.Profile) -> None:
        self._name, self._expression = term.name, cast("profiles.Expression", term.expression)

    def at(self, times: Sequence[fmpq]) -> list[State[Number]]:
        return [State(down, reals.subtract(ONE, down), ZERO) for down in map(self._down, times)]

    def _down(self, time: fmpq) -> Number:
        where = f"the event {self._name}, at t = {rationals.brief(time)}"
        try:
            chance = profiles.at(self._expression, time)
        except CCCError as error:
            raise type(error)(f"{where}: {error.message}") from None
        enclosure = reals.as_inexact(chance)
        if enclosure.high < 0 or enclosure.low > 1:
            raise InputError(f"{where}: {reals.spell(chance, 6)} is no probability")
        return chance

    def long_run(self) -> State[Quantity]:
        raise self._refusal()

    def breaks(self, start: fmpq, end: fmpq) -> Iterable[fmpq]:
        raise self._refusal()

    def _refusal(self) -> InputError:
        return InputError(
            f"the event {self._name} has only an expression in the mission time, which gives no "
            "average and no long run; ask at finite times"
        )
