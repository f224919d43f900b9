"""Splits a text file or a CSV into named columns, as people and spreadsheets save them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ccc import limits
from ccc.errors import InputError
from ccc.formats.cells import SPACED, Column, looks_numeric
from ccc.formats.source import Source

_COMMENT = re.compile(r"\s*#(?!([A-Z/0¡¿.]{2,}[!?]?|#{3,})\s*([,;\t|]|$))")
"""What starts with # is a comment, unless it is a spreadsheet's error, such as #N/A or #####."""
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"])"?\s*')
_QUOTED = re.compile(r'"[^"]*"')
_ANY_DELIMITER = re.compile(r'[;,\t|"]|\s{2,}')
_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+([eE][+-]?\d+)?)?")
_SPACE_BETWEEN_DIGITS = re.compile(r"\d +\.?\d")
_SPOILT_NUMBER = re.compile(r"[^\w#]*\d\S*( [a-z]{1,5})?|[-?]")
"""Such as <5, 1.5h, 12 days or a dash. Taking it for a heading would lose an observation."""
_ONE_COLUMN = ";"
"""Chosen only if no line of numbers has one, so it splits none."""


class _Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[Column]
    """Without a heading, a column is named by its number from 1."""
    empty: list[Column]
    """Those to their right, which have a heading and nothing under it."""


def read(path: Path) -> Table:
    source = Source.read(path)
    rows = _without_margin(list(_rows(source)))
    first = next((k for k, row in enumerate(rows) if any(map(looks_numeric, row.cells))), None)
    if first is None:
        raise _no_numbers(source, rows)
    above, body = rows[:first], rows[first:]
    width = max(len(row.cells) for row in body)
    headings = _headings(source, above, width)
    _check_widths(source, body, len(headings))
    names = [*headings, *(str(k + 1) for k in range(len(headings), width))]
    limits.check_memory(8 * len(names) * len(body), f"the table in {source.name}")
    lines = [row.line for row in body]
    columns = [
        Column(name, [cells[k] if k < len(cells) else "" for _, cells in body], source, lines)
        for k, name in enumerate(names)
    ]
    return Table(source.name, columns[:width], columns[width:])


def _rows(source: Source) -> Iterator[_Row]:
    """Those with content, without the empty cells at their ends."""
    lines = source.text.split("\n")
    declared = _DECLARED_DELIMITER.fullmatch(lines[0])
    content = [
        k
        for k in range(1 if declared else 0, len(lines))
        if lines[k].strip(' \t;,"') and not _COMMENT.match(lines[k])
    ]
    delimiter = declared[1] if declared else _delimiter([lines[k] for k in content], source.name)
    for k in content:
        try:
            cells = _split(lines[k], delimiter)
        except csv.Error as error:
            raise source.error(str(error), k) from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield _Row(k, cells)


def _split(line: str, delimiter: str) -> list[str]:
    """A line at a time, so that a quote that is never closed cannot swallow the rows below."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return [" ".join(cell.split()) for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [" ".join(cell.split()).strip('"') for cell in cells]


def _delimiter(lines: list[str], name: str) -> str:
    """Judged by the lines that hold numbers, since a title may hold anything."""
    numeric = [
        k
        for k, line in enumerate(lines)
        if any(map(looks_numeric, _ANY_DELIMITER.split(line.strip())))
    ]
    if not numeric:
        return _ONE_COLUMN
    body = [_unquoted(lines[k]) for k in numeric]
    heading = _unquoted(lines[numeric[0] - 1]) if numeric[0] else ""
    used = set("".join(body))
    for delimiter in ";\t|":
        if delimiter in used:
            return delimiter
    if "," in used:
        return "," if _commas_divide(body, heading, name) else _ONE_COLUMN
    return " " if " " in used and _spaces_divide(body, name) else _ONE_COLUMN


def _unquoted(line: str) -> str:
    return (_QUOTED.sub("x", line) if '"' in line else line).strip()


def _commas_divide(body: list[str], heading: str, name: str) -> bool:
    """Or else they are decimal commas."""
    if "," in heading or not all(_DECIMAL_COMMA.fullmatch(x) or SPACED.fullmatch(x) for x in body):
        return True
    if not heading and all(re.fullmatch(r"\d+,[01]", line) for line in body):
        raise InputError(
            f"{name}: a line such as {body[0]} is a decimal or two columns; add a heading"
        )
    return False


def _spaces_divide(body: list[str], name: str) -> bool:
    """Or else they group thousands."""
    if all(line.count(" ") == 1 and SPACED.fullmatch(line) for line in body):
        raise InputError(
            f"{name}: a line such as {body[0]} is one number or two columns; "
            "remove the space, or put a semicolon there"
        )
    return any(_SPACE_BETWEEN_DIGITS.search(x) and not SPACED.fullmatch(x) for x in body)


def _without_margin(rows: list[_Row]) -> list[_Row]:
    """A table need not start in the first column of its sheet."""
    if any(row.cells[0] for row in rows):
        return rows
    margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [_Row(row.line, row.cells[margin:]) for row in rows]


def _headings(source: Source, above: list[_Row], width: int) -> list[str]:
    """The last row above the numbers, unless it is the title of a wider table."""
    for line, cells in above:
        if len(cells) <= width and _SPOILT_NUMBER.fullmatch(cells[0]):
            message = f"{cells[0][:40]!r} is neither a number nor a heading; start a title with #"
            raise source.error(message, line)
    return above[-1].cells if above and len(above[-1].cells) >= min(2, width) else []


def _check_widths(source: Source, body: list[_Row], headed: int) -> None:
    """A surplus number, as from a decimal comma, puts the others under the wrong headings."""
    for line, cells in body:
        if 0 < headed < len(cells) and any(map(looks_numeric, cells[headed:])):
            raise source.error(f"this row has {len(cells)} cells, but {headed} have headings", line)


def _no_numbers(source: Source, rows: list[_Row]) -> InputError:
    message = f"{source.name} holds no numbers"
    nearly = next((row for row in rows if any(map(str.isdigit, row.cells[0][:2]))), None)
    return source.error(message, nearly.line) if nearly else InputError(message)
