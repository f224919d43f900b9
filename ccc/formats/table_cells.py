"""The numbers in a column of a table, in the spelling of any country, and what only looks like one."""

import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import islice, pairwise

from ccc.base.errors import InputError
from ccc.formats.headings import UNIT
from ccc.formats.source_text import Source
from ccc.formats.typed_cells import DoubleCells

SPACED = re.compile(r"-?[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?")
"""Thousands that are grouped as in 1 234,5 or 1'234.5."""

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula of a sheet whose value is not stored."""

_BLANKS = {
    "",
    "-",
    "*",
    ".",
    "na",
    "n/a",
    "nan",
    "nat",
    "null",
    "none",
    "inf",
    "+inf",
    "infinity",
    "∞",
}
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")
_WHOLE = re.compile(r"\d{1,18}(\.0)?", re.ASCII)
_BY_COMMAS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_BY_POINTS = re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+,\d+")
_ONE_GROUP = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
"""1,234 and 1.234 have two readings each."""
_SEPARATORS = re.compile(r"[,.' ]")
_NO_VALUE = re.compile(r"nan|-?inf|infinity|n/?a|null|none|#\S{2,}", re.IGNORECASE)
_GAP = re.compile(r"-+|\?+|unknown|missing|tbd|n\.[ad]\.?|not recorded", re.IGNORECASE)
_LONGEST_TIME = 60
_LONGEST_CHANCE_RUN = 4
_GLANCE = 200
"""So many cells tell what kind a column is."""


class Spelling(Enum):
    """A way to write a time that is no plain number: what it is, and what to write instead."""

    DATE = (
        "a date",
        'name the columns of dates with start= and end=, and give a unit, as in unit="h"',
    )
    DURATION = (
        "a duration",
        'say in which unit to count, as in unit="h", or write 100.5 for 100:30:00',
    )
    WITH_UNIT = (
        "a number with a unit",
        'write plain numbers of one unit; a time that has its unit is converted with unit="h"',
    )
    MARKED = ("a bound or a marked number", "write plain numbers, and censoring in its own column")

    def __init__(self, kind: str, advice: str) -> None:
        self.kind = kind
        self.advice = advice


_MONTH = r"(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_AMOUNT = r"\d[\d.,' ]*+"
_PATTERNS = {
    Spelling.DATE: (
        r"([a-z]{3,9},? )?(\d{4}([-/.])\d\d?\3\d\d?|\d\d?([-/.]) ?\d\d?\4 ?(\d{4}|\d\d)"
        rf"|(\d\d?(\.|st|nd|rd|th)?[ -]?)?{_MONTH}[ -]?\d\d?(st|nd|rd|th)?(,? ?\d+)?)([ T,].*)?"
        r"|(19|20)\d\d-[01]\d|\d{4}年.*"
    ),
    Spelling.DURATION: (
        r"-?(\d+( days?,? \+?| ?d ?|\.))?\d+(:\d\d?){1,3}([.,]\d+)?( ?([ap]m|h))?"
        r"|P(?=T?\d)(\d+[YMWD])*(T([\d.]+[HMS])+)?|\d+h\d\d"
    ),
    Spelling.WITH_UNIT: rf"({_AMOUNT}({UNIT.pattern}|m(?=[ \d]|$)),? ?)+",
    Spelling.MARKED: (
        rf"([<>≤≥~≈]=?|ca\.?|c\.|circa|about|approx\.?|over|under|at least) ?{_AMOUNT}|{_AMOUNT}[+*]"
    ),
}
_SPELLINGS = {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in _PATTERNS.items()}


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """From 1."""
    heading: str
    unit: str
    """From a row of units under the header."""
    cells: Sequence[str]
    source: Source
    lines: list[int]
    margin: int = 0
    """The empty columns to the left of the table."""

    @property
    def name(self) -> str:
        return self.heading or str(self.number)

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def glance(self) -> list[str]:
        """The first cells that are filled in."""
        return list(islice(filter(None, self.cells), _GLANCE))

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.glance) and all(map(_WHOLE.fullmatch, self.glance))

    @cached_property
    def counts_up(self) -> bool:
        """Whether it goes 1, 2, 3 or the like, as the numbers of rows do."""
        return self.is_whole and counts_up([int(float(cell)) for cell in self.glance])

    @property
    def numbers_the_rows(self) -> bool:
        """Further right than the first column, a short run may be counts that rise by chance."""
        return self.counts_up and (self.number == 1 or len(self.cells) > _LONGEST_CHANCE_RUN)

    @cached_property
    def spelling(self) -> Spelling | None:
        """How most of its cells are written, if they are times but no plain numbers."""
        kinds = [kind for kind in map(other_spelling, self.glance) if kind]
        return statistics.mode(kinds) if kinds and 2 * len(kinds) >= len(self.glance) else None

    def error(self, row: int, message: str) -> InputError:
        line, cell = self.lines[row], self.cells[row]
        if cell == UNCOMPUTED:
            message = (
                f'column "{self.name}" has a formula with no stored value; open the file in a '
                "spreadsheet program, and save it again"
            )
        return self.source.cell_error(message, line, self.margin + self.number, cell)

    def is_blank(self, row: int) -> bool:
        """Whether it says that there is no such time, as the end of a survivor does."""
        return self.cells[row].casefold() in _BLANKS

    def filled_rows(self) -> list[int]:
        """Those that are not blank."""
        if isinstance(self.cells, DoubleCells):
            return [row for row, x in enumerate(self.cells.values) if x == x and x != math.inf]
        return [row for row, cell in enumerate(self.cells) if cell.casefold() not in _BLANKS]

    def at(self, rows: list[int]) -> "Column":
        """Only those rows."""
        if len(rows) == len(self.cells):
            return self
        lines = [self.lines[k] for k in rows]
        if isinstance(self.cells, DoubleCells):
            values = self.cells.values
            return replace(self, cells=DoubleCells([values[k] for k in rows]), lines=lines)
        return replace(self, cells=[self.cells[k] for k in rows], lines=lines)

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


def other_spelling(cell: str) -> Spelling | None:
    if len(cell) > _LONGEST_TIME:
        return None
    return next((kind for kind, pattern in _SPELLINGS.items() if pattern.fullmatch(cell)), None)


def stands_for_a_time(cell: str) -> bool:
    """Whether it is what people put where they have no plain number, such as `>500` or `unknown`."""
    return other_spelling(cell) not in (None, Spelling.DATE) or bool(_GAP.fullmatch(cell))


def counts_up(values: list[int]) -> bool:
    return len(values) > 1 and all(after == before + 1 for before, after in pairwise(values))


def numbers(column: Column) -> list[float]:
    """All of them finite, and none negative."""
    values = _plain_numbers(column) or [
        float(x) if _NUMBER.fullmatch(x) else math.nan for x in _standard_spellings(column)
    ]
    for row, value in enumerate(values):
        if not 0 <= value < math.inf:
            raise no_number(column, row, "negative" if value < 0 else "no finite number")
    return values


def _plain_numbers(column: Column) -> list[float] | None:
    """Quickly, if no cell has a sign that could be read in another way."""
    if isinstance(column.cells, DoubleCells):
        return column.cells.values
    if _NOT_PLAIN.search("".join(column.cells)) or ";" in column.source.text:
        return None
    try:
        return list(map(float, column.cells))
    except ValueError:
        return None


def no_number(column: Column, row: int, fault: str = "no finite number") -> InputError:
    if not column.cells[row]:
        return column.error(row, f'column "{column.name}" is empty')
    if spelling := other_spelling(column.cells[row]):
        fault = f"{spelling.kind}; {spelling.advice}"
    return column.error(row, f"{column.holds(row)}, which is {fault}")


def grouping_doubts(column: Column) -> list[str]:
    """Among whole numbers in the hundreds, a few such as 1.200 are more likely thousands."""
    pointed = [cell for cell in column.glance if "." in cell]
    whole = [int(cell) for cell in column.glance if cell.isdecimal() and len(cell) < 10]
    if not (pointed and whole and all(map(_ONE_GROUP.fullmatch, pointed))):
        return []
    if max(whole) >= 1000 or statistics.median(whole) < max(100, *map(float, pointed)):
        return []
    return [f"{pointed[0]} is read as a decimal; if its point groups thousands, remove it"]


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
        if other_spelling(cells[row]):
            raise no_number(column, row)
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
