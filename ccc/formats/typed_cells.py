"""Cells that come with a type, from a sheet or a frame, as the text that a CSV would hold."""

import datetime
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ccc.base.errors import InputError
from ccc.formats.decoding import plain
from ccc.formats.source_text import Source


@dataclass(frozen=True)
class TypedSource(Source):
    """It has no text to point into, so an error names its row, or its cell in a sheet."""

    is_sheet: bool = False

    def error(self, message: str, line: int, word: str = "", *, last: bool = False) -> InputError:
        return InputError(f"{self.name}, row {line + 1}: {message}")

    def cell_error(self, message: str, line: int, column: int, word: str) -> InputError:
        if not self.is_sheet:
            return self.error(message, line)
        from openpyxl.utils import get_column_letter

        return InputError(f"{self.name}, cell {get_column_letter(column)}{line + 1}: {message}")


class DoubleCells(Sequence[str]):
    """A column of doubles. Few of its cells are ever needed as text, so none is spelt before."""

    def __init__(self, values: list[float]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(map(_of_double, self.values[index]))
        return _of_double(self.values[index])


def texts_of(values: list[Any]) -> Sequence[str]:
    """A column of one kind needs no test of each cell."""
    kinds = set(map(type, values))
    if kinds == {float}:
        return DoubleCells(values)
    return list(map(str if kinds <= {int, bool} else text_of, values))


def text_of(value: object) -> str:
    if isinstance(value, float):
        return _of_double(value)
    if isinstance(value, str):
        return " ".join(plain(value).split())
    if value is None or str(value) in ("NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.timedelta):
        return _of_duration(value)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return _of_double(float(value))
    return str(value)


def _of_double(value: float) -> str:
    """1.234 gets a further 0, so that nothing takes its point to group thousands."""
    if math.isnan(value):
        return ""
    text = repr(float(value)).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _of_duration(length: datetime.timedelta) -> str:
    minutes, rest = divmod(abs(length), datetime.timedelta(minutes=1))
    sign = "-" if length < datetime.timedelta() else ""
    seconds = f"{rest.total_seconds():09.6f}".removesuffix(".000000")
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds}"
