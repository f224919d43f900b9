"""Makes named columns of a text file, a CSV or a sheet, as people and spreadsheets save them."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.formats import headings, table_cells, table_records, workbooks
from ccc.formats.source_text import Source
from ccc.formats.table_cells import Column, looks_numeric
from ccc.formats.table_records import Comment, Records, Row

_SPOILT_NUMBER = re.compile(r"[^\w#]*\d\S*( [a-z]{1,5})?|[-?]")
"""Such as <5, 1.5h, 12 days or a dash. Taking it for a heading would lose an observation."""
_BRACKETED = re.compile(r"\[.*\]|\(.*\)")
_NO_UNIT = re.compile(
    r"-*|/|#|n/?a|none|[01] ?[/|-] ?[01]|[01] ?=.*|y/n|yes/no|true/false|f/s|bool(ean)?|flag|text"
    r"|pcs\.?|%|°[cf]",
    re.IGNORECASE,
)
"""What a row of units has under a column that holds no times."""
_LONE_NUMBER = re.compile(r"(?<![\w.:/-])\d+(\.\d+)?(?![\w.:/-])")


@dataclass(frozen=True)
class Table:
    source: Source
    delimiter: str
    columns: list[Column]
    empty: list[Column]
    """Those to their right, which have a heading and nothing under it."""
    header: Row | None
    units: Row | None
    titles: list[Row]
    comments: list[Comment]
    doubts: list[str]
    """Where the file could be read otherwise."""

    @property
    def name(self) -> str:
        return self.source.name

    def is_index(self, column: Column) -> bool:
        """Whether it is the first column, which pandas and R write with an empty heading."""
        is_unnamed = self.header is not None and not column.heading
        return is_unnamed and column.number == 1 and column.is_whole


class _Layout(NamedTuple):
    titles: list[Row]
    header: Row | None
    units: Row | None
    body: list[Row]


def read(path: Path, wanted: Collection[str] = (), sheet: object = None) -> Table:
    """A row that has all the `wanted` headings is the header. Else the numbers show where that is."""
    source, records = _records(path, wanted, sheet)
    margin = _margin(records.rows)
    rows = [Row(row.line, row.cells[margin:]) for row in records.rows] if margin else records.rows
    layout = _under_headings(rows, wanted) or _above_numbers(source, rows, records)
    titles, header, units, body = layout
    width = max(len(row.cells) for row in body)
    _check_widths(source, body, len(header.cells) if header else 0)
    columns = _columns(source, layout, width, margin)
    comments = [each for each in records.comments if not header or each.line != header.line]
    return Table(
        source=source,
        delimiter=records.delimiter,
        columns=columns[:width],
        empty=columns[width:],
        header=header,
        units=units,
        titles=titles,
        comments=comments,
        doubts=records.doubts + _doubts(records, titles, header, body),
    )


def _records(path: Path, wanted: Collection[str], sheet: object) -> tuple[Source, Records]:
    if path.suffix.lower() in workbooks.SUFFIXES:
        return workbooks.read(path, sheet)
    if path.suffix.lower() in workbooks.OTHER_SUFFIXES:
        raise InputError(f"cannot read {path}; save it as .xlsx or .csv")
    if sheet is not None:
        raise InputError(f"sheet= is for an .xlsx file, and {path} is none")
    source = Source.read(path)
    return source, table_records.read(source, wanted)


def _under_headings(rows: list[Row], wanted: Collection[str]) -> _Layout | None:
    found = (k for k, row in enumerate(rows[:-1]) if headings.are_among(wanted, row.cells))
    place = next(found, None) if wanted else None
    if place is None:
        return None
    header, *body = rows[place:]
    has_units = len(body) > 1 and all(map(_may_be_a_unit, body[0].cells))
    return _Layout(rows[:place], header, body.pop(0) if has_units else None, body)


def _may_be_a_unit(cell: str) -> bool:
    is_pattern = "yy" in cell.casefold() or cell.casefold() in ("date", "hh:mm:ss")
    return (
        is_pattern or _is_unit(cell) or bool(_BRACKETED.fullmatch(cell) or _NO_UNIT.fullmatch(cell))
    )


def _above_numbers(source: Source, rows: list[Row], records: Records) -> _Layout:
    if _starts_with_numbered_columns(rows):
        rows = [Row(rows[0].line, [""] * len(rows[0].cells)), *rows[1:]]
    first = _first_of_the_body(source, rows, records)
    if 0 < first < len(rows) - 1 and _has_a_unit_under_times(rows[first - 1], rows[first]):
        first += 1  # such as `h,n/a`, whose second cell stands where a number does
    above, body = rows[:first], rows[first:]
    width = max(len(row.cells) for row in body)
    above = _with_commented_header(above, body[0], width, records)
    units = above.pop() if _ends_in_units(above, width) else None
    if units is None:
        end = _end_of_the_header(source, above, body[0], width)
        above, body = above[:end], above[end:] + body
    _check_no_number_is_lost(source, above, width)
    is_headed = bool(above) and len(above[-1].cells) >= min(2, width)
    header = above.pop() if is_headed else None
    return _Layout(above, header, units, body)


def _columns(source: Source, layout: _Layout, width: int, margin: int) -> list[Column]:
    _, header, units, body = layout
    count = max(width, len(header.cells) if header else 0)
    limits.check_memory(8 * count * len(body), f"the table in {source.name}")
    lines = [row.line for row in body]
    return [
        Column(
            number=k + 1,
            heading=_cell(header, k),
            unit=_cell(units, k),
            cells=[texts[k] if k < len(texts) else "" for _, texts in body],
            source=source,
            lines=lines,
            margin=margin,
        )
        for k in range(count)
    ]


def _cell(row: Row | None, index: int) -> str:
    return row.cells[index] if row and index < len(row.cells) else ""


def _margin(rows: list[Row]) -> int:
    """A table need not start in the first column of its sheet."""
    if any(row.cells[0] for row in rows):
        return 0
    return min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)


def _first_of_the_body(source: Source, rows: list[Row], records: Records) -> int:
    """The first row with a number or, so that an error can name their column, with other times."""
    for is_data in looks_numeric, table_cells.other_spelling:
        for k, row in enumerate(rows):
            if any(map(is_data, row.cells)):
                return k
    message = f"{source.name} holds no numbers"
    for row in rows:
        if any(map(str.isdigit, row.cells[0][:2])):
            raise source.error(message, row.line)
    for comment in records.comments:
        if comment.text[1:2].isdigit():
            raise source.error(f"{message}; a line that starts with # is a comment", comment.line)
    raise InputError(message)


def _starts_with_numbered_columns(rows: list[Row]) -> bool:
    """Whether the first row is the `,0,1` that pandas writes over an index and unnamed columns."""
    if len(rows) < 2 or not rows[1].cells[0]:
        return False
    return rows[0].cells == ["", *map(str, range(len(rows[0].cells) - 1))]


def _with_commented_header(above: list[Row], first: Row, width: int, records: Records) -> list[Row]:
    """A comment is the header if there is no other, or if its first heading is the # itself."""
    for line, text in reversed(records.comments):
        named = headings.in_comment(text, records.delimiter, width) if line < first.line else []
        if named and (named[0] == "#" or not above):
            return sorted([*above, Row(line, named)])
    return above


def _has_a_unit_under_times(header: Row, row: Row) -> bool:
    pairs = zip(header.cells, row.cells, strict=False)
    under_times = [cell for name, cell in pairs if headings.says_times(name)]
    has_a_time = any(cell[:1].isdigit() and cell != "1" for cell in row.cells)
    return bool(under_times) and all(map(_is_unit, under_times)) and not has_a_time


def _is_unit(cell: str) -> bool:
    return bool(headings.UNIT.fullmatch(cell.strip("[]()").removeprefix("in ")))


def _ends_in_units(above: list[Row], width: int) -> bool:
    """Whether the last row above the numbers is like `h,-`, and has a header above it."""
    if len(above) < 2 or len(above[-2].cells) < max(width, len(above[-1].cells)):
        return False
    names, units = above[-2].cells, above[-1].cells
    is_unit = [_is_unit(x) or bool(_BRACKETED.fullmatch(x)) for x in units]
    if not any(is_unit):  # a rule, or dashes for want of units
        return width > 1 and not "".join(units).strip("-") and units.count("") < len(units) - 1
    if width == 1:
        return len(headings.words(names[0])) == 1 and headings.says_times(names[0])
    if all(unit or _NO_UNIT.fullmatch(text) for unit, text in zip(is_unit, units, strict=True)):
        return True
    return _has_a_unit_under_times(above[-2], above[-1]) and not any(
        map(headings.names_a_role, units)
    )


def _end_of_the_header(source: Source, above: list[Row], first: Row, width: int) -> int:
    """How many of the rows above the first number are titles or the header.

    The others are observations that lack their time, such as `a,unknown` under `pump,hours`.
    """
    usual = [k for k, row in enumerate(above) if any(map(_is_usual_heading, row.cells))]
    if not usual:
        return len(above)
    header = above[usual[-1]]
    lines = source.text.split("\n", first.line + 1)
    is_prose = ", " in lines[header.line] and ", " not in lines[first.line]
    pairs = zip(header.cells, first.cells, strict=False)
    heads_times = any(headings.says_times(name) and looks_numeric(cell) for name, cell in pairs)
    if heads_times and 2 <= width <= len(header.cells) and not is_prose:
        return usual[-1] + 1
    return len(above)


def _is_usual_heading(cell: str) -> bool:
    return not table_cells.stands_for_a_time(cell) and (
        headings.says_times(cell) or headings.says_censored(cell) or headings.says_weights(cell)
    )


def _check_no_number_is_lost(source: Source, above: list[Row], width: int) -> None:
    for line, texts in above:
        if len(texts) <= width and _SPOILT_NUMBER.fullmatch(texts[0]):
            message = f"{texts[0][:40]!r} is neither a number nor a heading; start a title with #"
            raise source.error(message, line)


def _check_widths(source: Source, body: list[Row], headed: int) -> None:
    """A surplus number, as from a decimal comma, puts the others under the wrong headings."""
    for line, texts in body:
        if 0 < headed < len(texts) and any(map(looks_numeric, texts[headed:])):
            raise source.error(f"this row has {len(texts)} cells, but {headed} have headings", line)


def _may_be_the_header(title: Row, header: Row) -> bool:
    """Whether the title is one word such as `hours`, with something unusual under it."""
    if len(title.cells) > 1 or len(header.cells) > 1 or _is_usual_heading(header.cells[0]):
        return False
    return len(title.cells[0].split()) == 1 and headings.says_times(title.cells[0])


def _doubts(records: Records, titles: list[Row], header: Row | None, body: list[Row]) -> list[str]:
    doubts = []
    blanks = [line for line in records.quoted_blanks if line > (header or body[0]).line]
    if blanks and all(len(row.cells) == 1 for row in body):
        doubts.append(f"line {blanks[0] + 1} is an empty cell, and is skipped")
    if header and titles and _may_be_the_header(titles[-1], header):
        doubts.append(f"line {header.line + 1} is taken as the header, and not as an observation")
    with_numbers = [row for row in titles if any(map(_LONE_NUMBER.search, row.cells))]
    if len(with_numbers) >= len(body):
        doubts.append(f"line {with_numbers[0].line + 1} has a number, but is skipped as a title")
    if header is None and any(headings.says_labels(x) and x.isalpha() for x in body[0].cells):
        doubts.append(
            f"line {body[0].line + 1} counts as data; if it is the header, put a word there"
        )
    if header and records.delimiter == " ":
        short = next((row for row in body if len(row.cells) < len(header.cells)), None)
        if short:
            doubts.append(
                f"line {short.line + 1} has fewer cells than there are headings, and spaces "
                "do not show which is missing; divide the cells with commas"
            )
    return doubts
