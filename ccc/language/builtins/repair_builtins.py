"""Built-ins for systems that come back up."""

from functools import partial
from typing import Annotated

from flint import fmpq

from ccc.api.conversions import route_options_in
from ccc.calculus import repairs
from ccc.calculus.terms import Term
from ccc.language import values
from ccc.language.builtins.builtin_table import (
    OneOrMany,
    OptionalOneOrMany,
    ProcessValue,
    Rational,
    RouteOption,
    builtin,
)
from ccc.language.builtins.measure_builtins import tabulated
from ccc.language.values import Value
from ccc.numbers.formulas import Quantity

_TOPIC = "Repair"
_PUMP = "U = repairable((1), (9)); "
OptionalTime = Annotated[fmpq | None, values.exact]


@builtin(_TOPIC, "repairable(Life, Repair)", _PUMP + "mean(U || U)")
def repairable(Life: ProcessValue, Repair: ProcessValue) -> Term:
    """A part that is up for Life, down for Repair, then as new, and so on."""
    return repairs.repairable(Life, Repair)


@builtin(_TOPIC, "tested(Life, interval, first)", "unavailability(tested((2e-6), 8760), inf)")
def tested(Life: ProcessValue, interval: Rational, first: OptionalTime = None) -> Term:
    """A part that stays down until its next test. Each test leaves it as new. The `first` comes
    after one interval, unless it is given."""
    return repairs.tested(Life, interval, first)


@builtin(_TOPIC, "crews(S, n)", _PUMP + "unavailability(crews(U || U, 1), inf)")
def crews(S: ProcessValue, n: Rational) -> Term:
    """The system S, in which at most n repairs go on at once, in the order of failure."""
    return repairs.crews(S, n)


def _share_of_time(name: str, summary: str) -> None:
    @builtin(_TOPIC, f"{name}(S, t)", f"{_PUMP}{name}(U || U, inf)", summary)
    def function(
        S: ProcessValue,
        t: OptionalOneOrMany = None,
        *,
        over: OptionalOneOrMany = None,
        **options: RouteOption,
    ) -> Value:
        from ccc.availability import system_measures

        times, is_average = system_measures.either(name, t, over)
        chosen = route_options_in(**options)
        at = partial(system_measures.shares, name, S, options=chosen, is_average=is_average)
        return tabulated(("over" if is_average else "t", name), at, times)


_share_of_time(
    "unavailability",
    """The probability that S is down at time t; at `inf`, its share of time in the long run.
    With `over=T` instead of t, the average from 0 to T.""",
)
_share_of_time("availability", "The probability that S is up: 1 minus its `unavailability`.")


@builtin(_TOPIC, "failures(S, t)", _PUMP + "failures(U || U, 100)")
def failures(S: ProcessValue, t: OneOrMany, **options: RouteOption) -> Value:
    """The expected number of times that S goes down by time t."""
    from ccc.availability import system_measures

    at = partial(system_measures.failures, S, options=route_options_in(**options))
    return tabulated(("t", "failures"), at, t)


def _mean_period(name: str, summary: str) -> None:
    @builtin(_TOPIC, f"{name}(S)", f"{_PUMP}{name}(U || U)", summary)
    def function(S: ProcessValue, **options: RouteOption) -> Quantity:
        from ccc.availability import system_measures

        return system_measures.mean_period(name, S, route_options_in(**options))


_mean_period("uptime", "The mean length of a period in which S is up, in the long run.")
_mean_period("downtime", "The mean length of a period in which S is down, in the long run.")
