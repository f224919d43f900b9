"""Built-ins that measure a process."""

from collections.abc import Callable, Sequence
from functools import partial

from ccc.api.conversions import route_options_in, time_options_in
from ccc.language import values
from ccc.language.builtins.builtin_table import (
    OneOrMany,
    OptionalOneOrMany,
    ProcessValue,
    Rational,
    RouteOption,
    TimeOption,
    builtin,
)
from ccc.language.values import Value
from ccc.numbers import rationals
from ccc.numbers.formulas import Quantity
from ccc.questions import equivalence, measures

_TOPIC = "Measure"


def tabulated(
    headings: tuple[str, str],
    function: Callable[[Sequence[Quantity]], Sequence[Quantity]],
    at: Quantity | list[Quantity],
) -> Value:
    """The function at one point, or a table of it at a list of them."""
    if isinstance(at, list):
        return values.Column(headings, at, function(at))
    return function([at])[0]


def _function_of_time(name: str, summary: str) -> None:
    @builtin(_TOPIC, f"{name}(P, t)", f"{name}(erl(3, 1), 2)", summary)
    def function(P: ProcessValue, t: OptionalOneOrMany = None, **options: TimeOption) -> Value:
        if t is None:
            return measures.formula_in_t(name, P)
        return tabulated(
            ("t", name), partial(measures.at_times, name, P, options=time_options_in(**options)), t
        )


def _inverse(name: str, summary: str) -> None:
    @builtin(_TOPIC, f"{name}(P, p)", f"{name}(erl(3, 1), [0.5, 0.99])", summary)
    def function(P: ProcessValue, p: OneOrMany, **options: RouteOption) -> Value:
        inverse = partial(measures.at_probabilities, name, P, options=route_options_in(**options))
        return tabulated(("p", name), inverse, p)


_function_of_time("cdf", "The probability of having finished by time t. Without t, a formula.")
_function_of_time("sf", "The probability of not having finished by time t.")
_function_of_time("pdf", "The density at time t. Mass at zero is not part of it.")
_function_of_time("hazard", "The rate of finishing at time t, given that it has not yet.")
_function_of_time("logcdf", "The natural logarithm of `cdf`.")
_function_of_time("logsf", "The natural logarithm of `sf`.")
_inverse("quantile", "The least time by which P has finished with probability p.")
_inverse("isf", "The least time that P outlasts with probability at most p.")


@builtin(_TOPIC, "mean(P)", "mean((2).(3))")
def mean(P: ProcessValue, **options: RouteOption) -> Quantity:
    """The expected duration."""
    return measures.mean(P, route_options_in(**options))


@builtin(_TOPIC, "var(P)", "var((2).(3))")
def var(P: ProcessValue, **options: RouteOption) -> Quantity:
    """The variance."""
    return measures.variance(P, route_options_in(**options))


@builtin(_TOPIC, "std(P)", "std((2).(3))")
def std(P: ProcessValue, **options: RouteOption) -> Quantity:
    """The standard deviation."""
    return measures.deviation(P, route_options_in(**options))


@builtin(_TOPIC, "moment(P, n)", "moment((2).(3), 3)")
def moment(P: ProcessValue, n: Rational, **options: RouteOption) -> Quantity:
    """The expected n-th power of the duration."""
    order = rationals.whole(n, "the order of a moment", least=0)
    return measures.moment(P, order, route_options_in(**options))


@builtin(_TOPIC, "distance(P, Q)", "distance((1), (2))")
def distance(P: ProcessValue, Q: ProcessValue, **options: RouteOption) -> Quantity:
    """The largest gap between the two distribution functions."""
    return equivalence.distance(P, Q, route_options_in(**options))


@builtin(_TOPIC, "sample(P, n, seed=1)", "len(sample((2).(3), 1000))")
def sample(P: ProcessValue, n: Rational, seed: Rational = rationals.ONE) -> list[float]:
    """n random durations. The same seed gives the same ones."""
    return list(measures.sample(P, n, seed).tolist())
