"""Rows of a table of times that may not be read as their writer meant them.

Each check raises an error where that is all but certain, and otherwise returns its doubts.
"""

import re

from ccc.formats import headings, table_cells, table_records
from ccc.formats.table_cells import Column, looks_numeric
from ccc.formats.tables import Table

_UNIT_HEADINGS = {"unit", "units", "uom", "einheit", "unité"}


def check_header(table: Table, times: Column) -> None:
    """A first observation such as `a,100 h` would pass for the header."""
    if table.header and table_cells.stands_for_a_time(times.heading):
        message = f"{times.heading[:40]!r} is neither a number nor a heading; write a plain number"
        raise table.source.error(message, table.header.line, times.heading)


def check_units(times: Column, unused: list[Column]) -> list[str]:
    """Times of 5 and 30 cannot be compared if another column says `h` and `min`."""
    for column in unused:
        if not (column.glance and all(map(headings.UNIT.fullmatch, column.glance))):
            continue
        units = [_unit(cell) for cell in column.cells]
        first = _unit(column.glance[0])
        row = next((k for k, unit in enumerate(units) if unit not in (first, "")), None)
        if row is None:
            continue
        mixed = f'column "{column.name}" has both {column.glance[0]!r} and {column.cells[row]!r}'
        if _UNIT_HEADINGS.intersection(headings.words(column.heading)):
            raise column.error(row, f"{mixed}; convert the times to one unit")
        if column.number == times.number + 1:
            return [f"{mixed}, but the times are taken to have one unit"]
    return []


def _unit(cell: str) -> str:
    """The same for `h`, `hrs` and `Hours`."""
    word = cell.casefold()
    if word.startswith("m"):
        return word[:3].rstrip("s.") or word
    return "h" if word.startswith("st") else word[:1]


def check_split_numbers(table: Table, times: Column, unused: list[Column]) -> list[str]:
    """Unquoted, 1,200 is two cells, of which the second lands in a column of remarks."""
    following = next((x for x in unused if x.number == times.number + 1), None)
    if table.delimiter != "," or table.header is None or following is None:
        return []
    if all(map(looks_numeric, following.cells)):
        return []
    surplus = table.columns[len(table.header.cells) :]
    for row, (before, after) in enumerate(zip(times.cells, following.cells, strict=True)):
        if not (after[:1].isdecimal() and before.isdecimal() and looks_numeric(after)):
            continue
        doubt = f"{before},{after} may be one number; if so, write it without the comma"
        if any(column.cells[row] for column in surplus):
            raise times.error(row, f"this row has more cells than there are headings, and {doubt}")
        is_remarks = not all(map(looks_numeric, following.glance))
        if is_remarks and len(before) <= 3 and len(after) == 3:
            return [f"in line {times.lines[row] + 1}, {doubt}"]
    return []


def comma_doubts(table: Table, times: Column) -> list[str]:
    """Without a header, 1,10 / 2,20 / 3,45 may be units and their times."""
    if table.header or len(table.columns) > 1 or table.delimiter == ",":
        return []
    if not all(re.fullmatch(r"\d{1,18},\d+", cell) for cell in times.glance):
        return []
    before = [int(cell.partition(",")[0]) for cell in times.glance]
    remarks = [text.split(",") for line, text in table.comments if line < times.lines[0]]
    may_be_headed = any(len(x) == 2 and any(map(headings.says_times, x)) for x in remarks)
    if not may_be_headed and not (len(before) > 2 and table_cells.counts_up(before)):
        return []
    return ["if the comma divides two columns instead, add a header that does not start with #"]


def comment_doubts(table: Table, times: Column) -> list[str]:
    """A row whose first cell is a serial number such as #1001 is a comment."""
    alike = [each for each in table.comments if _is_like_a_row(each.text, table, times)]
    if not alike:
        return []
    line, text = alike[0]
    more = f" (and so are {len(alike) - 1:,} more like it)" if len(alike) > 1 else ""
    return [
        f"line {line + 1}, {text[:60]!r}, looks like a row but is skipped as a comment{more}; "
        "to count it, remove the #"
    ]


def _is_like_a_row(comment: str, table: Table, times: Column) -> bool:
    unquoted = re.sub(r'"[^"]*"', lambda x: "0" if looks_numeric(x[0][1:-1]) else "x", comment)
    texts = table_records.split(unquoted.lstrip("#"), table.delimiter)
    if len(texts) < times.number or not looks_numeric(texts[times.number - 1]):
        return False
    if table.delimiter != " ":
        return True
    # Any sentence with a number has words, so between spaces every cell must be of the right kind.
    kinds = [looks_numeric(column.cells[0]) for column in table.columns]
    return list(map(looks_numeric, texts)) == kinds
