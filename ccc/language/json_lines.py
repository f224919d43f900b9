"""Values as strict JSON. Numbers are written here, since `json` cannot go beyond a double."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from flint import fmpq

from ccc import reporting
from ccc.errors import LimitError
from ccc.language import display, values
from ccc.numbers import reals
from ccc.numbers.reals import Number

_DOUBLE_DIGITS = 17


def line(head: Mapping[str, object], value: Any, notes: list[str], digits: int | None) -> str:
    fields = {name: json.dumps(item) for name, item in head.items()}
    fields["value"] = encoded(value, digits)
    numbers = list(_numbers(value))
    if numbers and all(isinstance(number, fmpq) for number in numbers):
        fields["exact"] = _encoded(value, lambda number: f'"{number}"')
    if notes:
        fields["notes"] = json.dumps(notes)
    return record(fields)


def encoded(value: Any, digits: int | None) -> str:
    return _encoded(value, lambda number: _decimal(number, digits))


def record(fields: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{json.dumps(name)}: {text}" for name, text in fields.items()) + "}"


def _encoded(value: Any, spell: Callable[[Number], str]) -> str:
    if values.is_number(value):
        return spell(value)
    if isinstance(value, list):
        items = reporting.tracked(value, "evaluating")
        return f"[{', '.join(_encoded(item, spell) for item in items)}]"
    if isinstance(value, dict):
        return record({name: _encoded(item, spell) for name, item in value.items()})
    return json.dumps(value if isinstance(value, bool) else display.Style().inline(value))


def _numbers(value: Any) -> Iterator[Number]:
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers(item)
    elif values.is_quantity(value):
        yield value


def _decimal(number: Number, digits: int | None) -> str:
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
    return reals.spell(number, digits or _DOUBLE_DIGITS)
