"""Built-ins on numbers and lists."""

from collections.abc import Callable
from typing import Annotated

from flint import fmpq

from ccc.api.conversions import checked_digits
from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.language import comparisons, display, values
from ccc.language.builtins.builtin_table import AnyValue, NumberValue, Rational, builtin
from ccc.language.values import Value
from ccc.numbers import accuracy, rationals, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number

_TOPIC = "Numbers and lists"
Numbers = Annotated[Value, lambda value: value if isinstance(value, list) else values.number(value)]


def _of_each(function: Callable[[Number], Number], x: Value) -> Value:
    if not isinstance(x, list):
        return function(values.number(x))
    return values.like([x], [_of_each(function, item) for item in x])


@builtin(_TOPIC, "linspace(a, b, n)", "linspace(0, 1, 5)")
def linspace(a: Rational, b: Rational, n: Rational) -> list[fmpq]:
    """n evenly spaced numbers from a to b, both included."""
    count = rationals.whole(n, "the number of points", least=1)
    limits.check_length(count * max(values.size(a), values.size(b)), "this list")
    step = (b - a) / max(1, count - 1)
    return [a + step * i for i in range(count)]


@builtin(_TOPIC, "len(list)", "len(1..5)")
def length(list: Annotated[list[Value], values.items]) -> fmpq:  # noqa: A002
    """The number of items."""
    return fmpq(len(list))


@builtin(_TOPIC, "position(x, list)", "position(20, [5, 10, 20])")
def position(x: NumberValue, list: Annotated[list[Number], values.list_of(values.number)]) -> fmpq:  # noqa: A002
    """Where a number first stands in a list, counted from 1."""
    for place, item in enumerate(list, start=1):
        if comparisons.order(item, x) == 0:
            return fmpq(place)
    raise InputError(f"{display.brief(x)} is not in {display.brief(list)}")


@builtin(_TOPIC, "sum(x1, ...)", "sum([1/i for i in 1..4])")
def total(*numbers: NumberValue) -> Number:
    """The sum of numbers."""
    return reals.total(numbers)


@builtin(_TOPIC, "abs(x)", "abs(cdf((1), 1) - 0.632) < 1e-3")
def absolute(x: Numbers) -> Value:
    """The absolute value, of a number or of each in a list."""
    return _of_each(reals.absolute, x)


@builtin(_TOPIC, "sqrt(x)", "sqrt(2)")
def sqrt(x: Numbers) -> Value:
    """The square root."""
    return _of_each(reals.square_root, x)


@builtin(_TOPIC, "log(x)", "log(2)")
def log(x: Numbers) -> Value:
    """The natural logarithm."""
    return _of_each(reals.logarithm, x)


@builtin(_TOPIC, "round(x, digits)", "round(log(2), 3)")
def rounded(x: Numbers, digits: Rational) -> Value:
    """The rational with so many significant digits that is nearest, fit to be a rate."""
    found = _of_each(lambda number: _rounded(number, digits), x)
    return values.Rounded(found) if type(found) is list else found


def _rounded(x: Number, digits: fmpq) -> Number:
    if reals.is_infinite(x):
        return x
    count = checked_digits(digits)
    if isinstance(x, Inexact) and not accuracy.holds_digits(x, count):
        reporting.caveat(
            f"round keeps digits that are not certain: its argument is {accuracy.note(x)}"
        )
    return reals.rounded(x, count)


@builtin(_TOPIC, "latex(x)", "latex(mean((2) || (3)))")
def latex(x: AnyValue) -> str:
    """A number, formula, process, matrix or table as LaTeX, for mathematics mode with `amsmath`."""
    from ccc.language import typesetting

    return typesetting.text(values.settled(x))
