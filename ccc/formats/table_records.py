"""Splits the text of a data file into rows of cells. A quoted cell may run over several lines."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ccc.formats import table_delimiters
from ccc.formats.source_text import Source
from ccc.formats.table_cells import looks_numeric

_DECLARED_DELIMITER = re.compile(r'"?sep=([^"])"?\s*')
_NEVER_CLOSED = "a quote in this line is never closed; close it, or remove it"


class Row(NamedTuple):
    line: int
    cells: list[str]


class Comment(NamedTuple):
    line: int
    text: str


@dataclass(frozen=True)
class Records:
    delimiter: str
    rows: list[Row] = field(default_factory=list)
    """Those with content, without the empty cells at their ends."""
    comments: list[Comment] = field(default_factory=list)
    quoted_blanks: list[int] = field(default_factory=list)
    """The lines that hold only "", as pandas writes a missing value in a single column."""
    doubts: list[str] = field(default_factory=list)


class _Lines:
    """Feeds the `csv` module, which takes further lines for as long as a quote is open."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.lines = [" ".join(line.split()) for line in lines] if delimiter == " " else lines
        self.position = 0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        self.position += 1
        if self.position > len(self.lines):
            raise csv.Error(_NEVER_CLOSED)
        return self.lines[self.position - 1] + "\n"


def read(source: Source, wanted: Collection[str] = ()) -> Records:
    """`wanted` are headings that the file should have."""
    lines = source.text.split("\n")
    declared = _DECLARED_DELIMITER.fullmatch(lines[0])
    records = Records(declared[1] if declared else table_delimiters.find(source, wanted))
    feed = _Lines(lines, records.delimiter)
    feed.position = 1 if declared else 0
    reader = csv.reader(feed, delimiter=records.delimiter, skipinitialspace=True)
    while feed.position < len(lines):
        start = feed.position
        line = lines[start]
        if "#" in line and table_delimiters.COMMENT.match(line):
            records.comments.append(Comment(start, line.strip()))
            feed.position += 1
            continue
        try:
            cells = next(reader)
        except csv.Error as error:  # in a long file, an open quote ends as a cell that is too large
            message = _NEVER_CLOSED if feed.position > start + 1 else str(error)
            raise source.error(message, start) from None
        if feed.position > start + 1:
            spanned = feed.lines[start : feed.position]
            _check_closing(source, spanned, start, records.delimiter)
            _check_no_row_is_inside(source, spanned, Row(start, cells), records)
        elif not line.strip(' \t;,"'):
            if line == '""':
                records.quoted_blanks.append(start)
            continue
        if cells := _trimmed(cells):
            records.rows.append(Row(start, cells))
    return records


def _trimmed(cells: list[str]) -> list[str]:
    trimmed = [" ".join(cell.split()).strip('"') for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without regard to quotes."""
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in line.split(delimiter)]


def _check_closing(source: Source, lines: list[str], start: int, delimiter: str) -> None:
    """The quote that opens a cell further down does not close this one."""
    padding = re.compile(rf'" +(?={re.escape(delimiter)})')
    tight = [padding.sub('"', line.strip()) for line in lines]
    try:
        next(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise source.error(_NEVER_CLOSED, start) from None


def _check_no_row_is_inside(source: Source, lines: list[str], row: Row, records: Records) -> None:
    """Two stray quotes, such as ditto or inch marks, make one cell of the rows between them."""
    numeric = [k for k, cell in enumerate(row.cells) if looks_numeric(cell.strip(" "))]

    def is_like_the_row(line: str) -> bool:
        cells = split(line.replace('"', ""), records.delimiter)
        return len(cells) == len(row.cells) and all(looks_numeric(cells[k]) for k in numeric)

    inside = [line for line in lines[1:] if line.strip()]
    alike = list(filter(is_like_the_row, inside)) if numeric else []
    if not alike:
        return
    is_ditto = any(cell.startswith("\n") for cell in row.cells)
    if alike == inside and (len(alike) > 1 or is_ditto):
        raise source.error(
            f"a quote in this line is not closed before line {row.line + len(lines)}, and the lines "
            "up to there look like rows; close it here, or write the cell on one line",
            row.line,
        )
    if not records.doubts:
        records.doubts.append(
            f"{alike[0][:60]!r} looks like a row, but is part of a cell "
            f"whose quote opens in line {row.line + 1}"
        )
