"""Times in a text file or a CSV, as people and spreadsheets save them."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ccc import reporting
from ccc.errors import InputError, Place, nearest
from ccc.formats.text import read_text

_PLAIN = re.compile(r"\+?-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+")
_GROUPED_BY_POINT = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_COMMENT = re.compile(r"\s*#(?!([A-Z/0¡¿.]{2,}[!?]?|#{3,})\s*([,;\t|]|$))")
"""What starts with # is a comment, unless it is a spreadsheet's error, such as #N/A or #####."""
_NOT_FINITE = ("nan", "inf", "-inf", "infinity", "na", "n/a")
_YES, _NO = ("1", "true", "yes", "y", "1.0", "1,0"), ("0", "false", "no", "n", "0.0", "0,0")
_STATES = dict.fromkeys(("c", "s", "censored", "suspended", "suspension", "running"), True)
_STATES |= dict.fromkeys(("f", "failed", "failure"), False)
_SAYS_CENSORED = re.compile(r"(is[ _]?|right[ _-]?)?(censor|suspen)\w*|cens")
_MAY_MEAN_CENSORING = re.compile(
    r"censor|suspen|status|state|event|fail(ed|ure)?$|observed|category"
)
_WEIGHTS = ("weight", "weights", "count", "quantity", "qty", "frequency")


@dataclass(frozen=True)
class _Row:
    cells: list[str]
    place: Place

    def error(self, message: str) -> InputError:
        return InputError(message, self.place)


def read(
    path: Path,
    column: str | int | None,
    censored: str | int | bool | None,
    weights: str | int | bool | None,
) -> tuple[list[float], list[bool] | None, list[float] | None]:
    """Times, censoring and weights. Columns go by name or by number from 1; False means none."""
    rows = _rows(read_text(path), str(path))
    first = next((i for i, row in enumerate(rows) if any(map(_looks_numeric, row.cells))), None)
    if first is None:
        raise InputError(f"{path} holds no numbers")
    above, data = rows[:first], rows[first:]
    width = max(len(row.cells) for row in data)
    header = above[-1].cells if above and len(above[-1].cells) >= min(2, width) else []
    for row in above:
        if re.match(r"[-+]?[.,]?\d\S*$", row.cells[0]) and len(row.cells) <= width:
            raise row.error(f"{row.cells[0]!r} is neither a number nor a heading")
    if any(_SAYS_CENSORED.fullmatch(name.casefold()) for name in header):
        width = max(width, len(header))
    names = [*header, *(str(i + 1) for i in range(len(header), width))][:width]
    table = _Table(path, names, data)

    flags = table.censoring() if censored is None else table.find_if(censored)
    counts = table.named(_WEIGHTS) if weights is None else table.find_if(weights)
    times = table.only_times({flags, counts}) if column is None else table.find(column)
    if censored is None and flags is None:
        table.refuse_unclear_censoring({times, counts})
    for role, found, asked in (("censoring", flags, censored), ("weights", counts, weights)):
        if found is not None and asked is None:
            reporting.note(f'the column "{names[found]}" is taken as the {role}')
    inverted = isinstance(censored, str) and censored.startswith("!")
    return (
        table.numbers(times),
        None if flags is None else table.flags(flags, inverted=inverted),
        None if counts is None else table.numbers(counts),
    )


def _looks_numeric(cell: str) -> bool:
    digits = re.sub(r"[,.' ]", "", cell)
    return (
        bool(_PLAIN.fullmatch(digits))
        or cell.lower() in _NOT_FINITE
        or bool(re.match(r"#\S{2,}$", cell))
    )


def _rows(text: str, name: str) -> list[_Row]:
    text = text.replace("\u2212", "-").replace("\u200b", "").replace("\ufeff", "")
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])
    content = [line for line in lines if line.strip(' \t;,"\xa0') and not _COMMENT.match(line)]
    delimiter = declared[1] if declared else _delimiter(content, name)
    rows = []
    for number, line in enumerate(lines, start=1):
        place = Place(name, number, 1, line)
        if _COMMENT.match(line) or (declared and number == 1):
            continue
        try:
            cells = (
                line.split()
                if delimiter == " "
                else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            )
        except csv.Error as error:
            raise InputError(str(error), place) from None
        cells = [" ".join(cell.split()).strip('"“”') for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        rows += [_Row(cells, place)] * bool(cells)
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [_Row(row.cells[margin:], row.place) for row in rows]


def _delimiter(lines: list[str], name: str) -> str:
    """By the lines that hold numbers. A semicolon stands for "none", since none of them has one."""
    bare = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines]
    numeric = [
        i
        for i, line in enumerate(lines)
        if any(map(_looks_numeric, re.split(r'[;,\t|"]|\s{2,}', line.strip())))
    ]
    body = [bare[i] for i in numeric]
    for delimiter in ";\t|":
        if any(delimiter in line for line in body):
            return delimiter
    heading = bare[numeric[0] - 1] if numeric and numeric[0] else None
    if any("," in line for line in body):
        if not all(re.fullmatch(r"-?\d+(,\d+([eE][+-]?\d+)?)?", line) for line in body) or (
            heading and "," in heading
        ):
            return ","
        if heading is None and all(re.fullmatch(r"\d+,[01]", line) for line in body):
            raise InputError(
                f"{name}: a line such as {body[0]} is a decimal or two columns; add a heading"
            )
        return ";"
    return " " if any(re.search(r"\d[ \t]+\d(?!\d\d\b)", line) for line in body) else ";"


class _Table:
    def __init__(self, path: Path, names: list[str], rows: list[_Row]) -> None:
        self._path, self._names, self._rows = path, names, rows
        self._keys = [name.casefold() for name in names]

    def _cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self._rows]

    def find(self, column: str | int) -> int:
        key = str(column).removeprefix("!").strip().casefold()
        if self._keys.count(key) > 1:
            raise InputError(f'{self._path} has two columns "{key}"; give its number')
        if key in self._keys:
            return self._keys.index(key)
        if key.isdecimal() and 1 <= int(key[:9]) <= len(self._keys):
            return int(key) - 1
        listed = nearest(key, self._names) or f"; it has {', '.join(self._names)}"
        raise InputError(f'{self._path} has no column "{column}"{listed}')

    def find_if(self, column: str | int | bool) -> int | None:
        return None if column is False else self.find(column)

    def refuse_unclear_censoring(self, taken: set[int | None]) -> None:
        for i, name in enumerate(self._names):
            if i not in taken and self.looks_like_censoring(i):
                raise InputError(
                    f'{self._path}: column "{name}" may mark censoring; say censored="{name}", '
                    f'or censored="!{name}" if 1 marks a failure, or censored=false'
                )

    def named(self, choices: tuple[str, ...]) -> int | None:
        found = [i for i, key in enumerate(self._keys) if key in choices]
        return found[0] if found and len(self._keys) > 1 else None

    def censoring(self) -> int | None:
        """A column whose heading, or whose words, leave no doubt which way it points."""
        for i, key in enumerate(self._keys):
            if _SAYS_CENSORED.fullmatch(key) or all(
                cell.lower() in _STATES for cell in self._cells(i)
            ):
                return i
        return None

    def looks_like_censoring(self, column: int) -> bool:
        flags = all(cell.lower() in (*_YES, *_NO, *_STATES, "") for cell in self._cells(column))
        return (flags and any(self._cells(column))) or bool(
            _MAY_MEAN_CENSORING.search(self._keys[column])
        )

    def only_times(self, taken: set[int | None]) -> int:
        free = [i for i in range(len(self._names)) if i not in taken]
        numeric = [i for i in free if any(map(_looks_numeric, self._cells(i)))]
        choices = [i for i in numeric if len(numeric) == 1 or not self.looks_like_censoring(i)]
        if len(choices) != 1:
            raise InputError(
                f"{self._path} has the columns {', '.join(self._names)}; name the times with column="
            )
        return choices[0]

    def numbers(self, column: int) -> list[float]:
        cells = [re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", cell) for cell in self._cells(column)]
        commas = [(row, cell) for row, cell in zip(self._rows, cells, strict=True) if "," in cell]
        if (
            commas
            and all(_GROUPED.fullmatch(cell) and cell.count(",") == 1 for _, cell in commas)
            and not any("." in c for c in cells)
        ):
            row, cell = commas[0]
            raise row.error(
                f"{cell} has a decimal comma or a thousands separator; write it without"
            )
        points = [(row, cell) for row, cell in zip(self._rows, cells, strict=True) if "." in cell]
        if (
            points
            and not commas
            and all(";" in row.place.text and _GROUPED_BY_POINT.fullmatch(c) for row, c in points)
        ):
            row, cell = points[0]
            raise row.error(
                f"between semicolons, the point in {cell} may group thousands; "
                "write a decimal comma, or no separator"
            )
        if any(re.search(r",\d*\.|,\d{3},", cell) for _, cell in commas) or all(
            _GROUPED.fullmatch(c) for _, c in commas
        ):
            cells = [
                cell.replace(",", "") if _GROUPED.fullmatch(cell.partition(".")[0]) else cell
                for cell in cells
            ]
        else:
            cells = [re.sub(r"\.(?=\d{3}(\.\d{3})*,)", "", cell) for cell in cells]
            for row, cell in zip(self._rows, cells, strict=True):
                if "." in cell:
                    raise row.error(f"{cell} has a point, but other numbers have a decimal comma")
            cells = [cell.replace(",", ".") for cell in cells]
        values = []
        for row, cell in zip(self._rows, cells, strict=True):
            value = (
                float(cell) if _PLAIN.fullmatch(cell) and not cell.startswith("+-") else math.nan
            )
            if not 0 <= value < math.inf:
                why = "negative" if value < 0 else "no finite number"
                fault = "is empty" if not cell else f"holds {cell[:40]!r}, which is {why}"
                raise row.error(f'column "{self._names[column]}" {fault}')
            values.append(value)
        return values

    def flags(self, column: int, *, inverted: bool) -> list[bool]:
        meanings = _STATES | dict.fromkeys(_YES, not inverted) | dict.fromkeys(_NO, inverted)
        for row, cell in zip(self._rows, self._cells(column), strict=True):
            if cell.lower() not in meanings:
                raise row.error(
                    f'column "{self._names[column]}" holds {cell[:40]!r}; expected 0 or 1'
                )
        return [meanings[cell.lower()] for cell in self._cells(column)]
