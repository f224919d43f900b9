"""The numbers in a column of a table, in the spelling of any country."""

import math
import re
from dataclasses import dataclass

from ccc.errors import InputError
from ccc.formats.source import Source

SPACED = re.compile(r"-?[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?")
"""Thousands that are grouped as in 1 234,5 or 1'234.5."""

_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_BY_COMMAS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_BY_POINTS = re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+,\d+")
_ONE_GROUP = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
"""1,234 and 1.234 have two readings each."""
_SEPARATORS = re.compile(r"[,.' ]")
_NO_VALUE = re.compile(r"nan|-?inf|infinity|n/?a|null|none|#\S{2,}", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: list[str]
    source: Source
    lines: list[int]

    def error(self, row: int, message: str) -> InputError:
        return self.source.error(message, self.lines[row], self.cells[row])

    def holds(self, row: int) -> str:
        """The start of a complaint about a cell."""
        return f'column "{self.name}" holds {self.cells[row][:40]!r}'


def looks_numeric(cell: str) -> bool:
    """Whether it stands where a number does, be it only as NaN or #N/A."""
    return bool(
        _NUMBER.fullmatch(cell)
        or _NUMBER.fullmatch(_SEPARATORS.sub("", cell))
        or _NO_VALUE.fullmatch(cell)
    )


def numbers(column: Column) -> list[float]:
    """All of them finite, and none negative."""
    values = [float(x) if _NUMBER.fullmatch(x) else math.nan for x in _standard_spellings(column)]
    for row, value in enumerate(values):
        if 0 <= value < math.inf:
            continue
        if not column.cells[row]:
            raise column.error(row, f'column "{column.name}" is empty')
        fault = "negative" if value < 0 else "no finite number"
        raise column.error(row, f"{column.holds(row)}, which is {fault}")
    return values


def _standard_spellings(column: Column) -> list[str]:
    """With decimal points and no grouping. The whole column decides what a comma means."""
    cells = [_unspaced(cell) if " " in cell or "'" in cell else cell for cell in column.cells]
    commas = [row for row, cell in enumerate(cells) if "," in cell]
    points = [row for row, cell in enumerate(cells) if "." in cell]
    if not commas:
        _check_points(column, points)
        return cells
    if not points and all(_ONE_GROUP.fullmatch(cells[row]) for row in commas):
        doubt = f"{cells[commas[0]]} has a decimal comma or a thousands separator"
        raise column.error(commas[0], f"{doubt}; write it without")
    if all(_BY_COMMAS.fullmatch(cells[row]) for row in commas):
        return [cell.replace(",", "") for cell in cells]
    for row in points:
        if not _BY_POINTS.fullmatch(cells[row]):
            message = f"{cells[row][:40]} has a point, but other numbers have a decimal comma"
            raise column.error(row, message)
    return [cell.replace(".", "").replace(",", ".") for cell in cells]


def _unspaced(cell: str) -> str:
    return cell.replace(" ", "").replace("'", "") if SPACED.fullmatch(cell) else cell


def _check_points(column: Column, points: list[int]) -> None:
    """Semicolons are the mark of a country that writes 1.234 for 1234."""
    if points and all(_ONE_GROUP.fullmatch(column.cells[row]) for row in points):
        lines = column.source.text.split("\n")
        if all(";" in lines[column.lines[row]] for row in points):
            raise column.error(
                points[0],
                f"between semicolons, the point in {column.cells[points[0]]} may group thousands; "
                "write a decimal comma, or no separator",
            )
