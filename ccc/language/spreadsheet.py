"""Values as CSV for a spreadsheet."""

import csv
import io
from collections.abc import Iterable

from flint import fmpq

from ccc.language import display, values
from ccc.language.values import Value
from ccc.numbers import reals

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def table(source: str, value: Value, digits: int) -> str:
    """A header, and a row for each time, record or item."""
    rows: list[Iterable[Value]]
    if isinstance(value, values.Column):
        rows = [value.headings, *zip(value.arguments, value, strict=True)]
    elif display.is_table(value):
        rows = [list(value[0]), *(record.values() for record in value)]
    elif isinstance(value, dict):
        rows = [list(value), value.values()]
    elif isinstance(value, list):
        rows = [[source], *(item if isinstance(item, list) else [item] for item in value)]
    else:
        rows = [[source], [value]]
    style = display.Style(digits)
    return lines([[cell(item, style) for item in row] for row in rows]).removesuffix("\n")


def lines(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def inert(text: str) -> str:
    """A leading apostrophe makes a spreadsheet take the cell as text, whatever it holds."""
    return f"'{text}" if text.lstrip(" ").startswith(_STARTS_A_FORMULA) else text


def cell(value: Value, style: display.Style) -> str:
    if values.is_number(value) and not reals.is_infinite(value):
        return (
            style.inline(value)
            if isinstance(value, fmpq) and value.q == 1
            else style.decimal(value)
        )
    return inert(style.inline(value))
