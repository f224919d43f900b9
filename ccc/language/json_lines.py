"""Values as strict JSON. Numbers are written here, since `json` cannot go beyond a double."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping

from flint import arb, fmpq

from ccc.base import reporting
from ccc.base.errors import LimitError
from ccc.language import display, values
from ccc.language.values import Value
from ccc.numbers import accuracy, balls, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.inexact import BITS, Inexact, weakest_kind
from ccc.numbers.reals import Number

_DOUBLE_DIGITS = 17


def line(head: Mapping[str, object], value: Value, notes: list[str], digits: int | None) -> str:
    fields = {name: json.dumps(item) for name, item in head.items()}
    fields["value"] = encoded(value, digits)
    numbers = list(_quantities(value))
    if numbers and all(isinstance(number, fmpq) for number in numbers):
        fields["exact"] = _encoded(value, lambda number: f'"{number}"')
    inexact_numbers = accuracy.inexact_in(value)
    if inexact_numbers:
        kind = weakest_kind(source for each in inexact_numbers for source in each.sources)
        errors = _errors(value, digits)
        fields["error"] = record({"kind": json.dumps(kind), "absolute": errors})
    if notes:
        fields["notes"] = json.dumps(notes)
    return record(fields)


def encoded(value: Value, digits: int | None) -> str:
    return _encoded(value, lambda number: _decimal(number, digits))


def record(fields: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{json.dumps(name)}: {text}" for name, text in fields.items()) + "}"


def _encoded(value: Value, spell: Callable[[Number], str]) -> str:
    if values.is_number(value):
        return spell(value)
    if isinstance(value, list):
        items = reporting.tracked(value, "evaluating")
        return f"[{', '.join(_encoded(item, spell) for item in items)}]"
    if isinstance(value, dict):
        return record({name: _encoded(item, spell) for name, item in value.items()})
    return json.dumps(value if isinstance(value, bool) else display.Style().inline(value))


def _errors(value: object, digits: int | None) -> str:
    """Shaped as the value: how far each number that is written can be from the true one."""
    if isinstance(value, list):
        return f"[{', '.join(_errors(item, digits) for item in value)}]"
    if isinstance(value, dict):
        return record({name: _errors(item, digits) for name, item in value.items()})
    if not isinstance(value, Inexact):
        return "0" if values.is_number(value) else "null"
    if not value.value.is_finite():
        return '"inf"'
    with balls.precision(BITS):
        error = value.distance_from(arb(_decimal(value, digits)))
    return accuracy.error_text(error) if error.is_finite() else '"inf"'


def _quantities(value: Value) -> Iterator[Quantity]:
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _quantities(item)
    elif values.is_quantity(value):
        yield value


def _decimal(number: Number, digits: int | None) -> str:
    if isinstance(number, Inexact):
        if digits is not None:
            digits = min(digits, accuracy.most_digits(number))
        if not number.value.is_finite():
            number = reals.to_float(number)
    if reals.is_infinite(number):
        return f'"{number}"'
    if isinstance(number, fmpq) and number.q == 1 and number.height_bits() < 1000:
        return str(number)
    if digits is None:
        try:
            double = reals.to_float(number)
        except LimitError:
            double = 0
        if abs(double) >= sys.float_info.min:
            return repr(double)
    return reals.spell_computed(number, digits or _DOUBLE_DIGITS)
