"""A sheet of an `.xlsx` file as rows of cells.

It is read by openpyxl, which unlike the faster readers tells a formula that has no stored value from
an empty cell. With defusedxml beside it, it expands no entity.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ccc.base import limits, reporting, storage
from ccc.base.errors import CCCError, InputError, nearest
from ccc.formats import table_delimiters
from ccc.formats.table_cells import UNCOMPUTED, looks_numeric, other_spelling
from ccc.formats.table_records import Comment, Records, Row
from ccc.formats.typed_cells import TypedSource, text_of

SUFFIXES = (".xlsx", ".xlsm")
OTHER_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")
_BYTES_PER_BYTE = 4
"""That cells take in memory, for each of their XML."""
_BYTES_PER_CELL = 16
_LAST_ROW = 1_048_576
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def read(path: Path, sheet: object) -> tuple[TypedSource, Records]:
    data = storage.current().read(path)
    with _as_bad_input(path):
        book = _Workbook(data, path)
        name = book.chosen(sheet) if sheet is not None else book.only_one_with_data()
        rows = book.rows(name)
    records = Records("\t")
    for row in rows:
        line = "\t".join(row.cells)
        if row.cells[0] != UNCOMPUTED and table_delimiters.COMMENT.match(line):
            records.comments.append(Comment(row.line, line))
        else:
            records.rows.append(row)
    lines = "\n" * (rows[-1].line + 1 if rows else 0)
    return TypedSource(f'{path}, sheet "{name}"', lines, is_sheet=True), records


@contextmanager
def _as_bad_input(path: Path) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # on styles and the like
        try:
            yield
        except (CCCError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise InputError(
                f"{path} is no workbook, or is damaged or has a password: {str(error)[:100]}"
            ) from None


class _Workbook:
    def __init__(self, data: bytes, path: Path) -> None:
        import openpyxl

        self._path = path
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_memory(_BYTES_PER_BYTE * size, f"reading {path}")
            # A program that cannot compute formulas stores 0 for each, and asks for a recalculation.
            self._has_placeholders = "xl/workbook.xml" in archive.namelist() and bool(
                _NEVER_COMPUTED.search(archive.read("xl/workbook.xml"))
            )
        self._values, self._formulas = (
            openpyxl.load_workbook(io.BytesIO(data), True, data_only=stored, keep_links=False)
            for stored in (True, False)
        )
        self._names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def chosen(self, sheet: object) -> str:
        """By its name, or by its number from 1."""
        for name in self._names:
            if name.strip().casefold() == str(sheet).strip().casefold():
                return name
        if isinstance(sheet, int) and 1 <= sheet <= len(self._names):
            return self._names[sheet - 1]
        hint = nearest(str(sheet), self._names) or f"; it has {_listed(self._names)}"
        raise InputError(f'{self._path} has no sheet "{sheet}"{hint}')

    def only_one_with_data(self) -> str:
        """A sheet of remarks has no numbers, or only a date or a version."""
        names = [name for name in self._names if self._values[name].sheet_state == "visible"]
        names = names or self._names
        for least_rows in (1, 2):
            if len(names) > 1:
                names = [name for name in names if self._has_data(name, least_rows)] or names
        if len(names) > 1:
            raise InputError(
                f'{self._path} has the sheets {_listed(names)}; name one, as in sheet="{names[0]}"'
            )
        return names[0]

    def _has_data(self, name: str, least_rows: int) -> bool:
        for _, cells in self._cells(self._formulas[name]):
            texts = (UNCOMPUTED if x.data_type == "f" else _text(x.value) for x in cells)
            least_rows -= any(looks_numeric(text) or other_spelling(text) for text in texts)
            if not least_rows:
                return True
        return False

    def rows(self, name: str) -> list[Row]:
        """Those with content, without the empty cells at their ends."""
        texts: dict[int, list[str]] = {}
        formulas: dict[int, list[int]] = {}
        for line, cells in self._cells(self._formulas[name]):
            texts[line] = [_text(cell.value) for cell in cells]
            if places := [k for k, cell in enumerate(cells) if cell.data_type == "f"]:
                formulas[line] = places
        for line, cells in self._cells(self._values[name]) if formulas else ():
            for place in formulas.get(line, ()):
                texts[line][place] = self._stored(cells[place])
        for row in texts.values():
            while row and not row[-1]:
                row.pop()
        return [Row(line, row) for line, row in texts.items() if row]

    def _stored(self, cell: Any) -> str:
        if cell.value is None:
            return "" if cell.data_type == "str" else UNCOMPUTED  # the first is a result of ""
        is_zero = cell.value in (0, datetime.time(), datetime.timedelta())
        return UNCOMPUTED if is_zero and self._has_placeholders else _text(cell.value)

    def _cells(self, sheet: Any) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # some programs write wrong ones
        count = 0
        with reporting.task(f"reading {self._path.name}"):
            for line, cells in enumerate(sheet.iter_rows()):
                if line >= _LAST_ROW:
                    raise InputError(f"{self._path} has more rows than a sheet can")
                if cells:
                    count += len(cells)
                    limits.check_memory(_BYTES_PER_CELL * count, f"reading {self._path}")
                    yield line, cells


def _text(value: object) -> str:
    """A date comes with a time of day, which a message should not show."""
    return text_of(value).removesuffix(" 00:00:00")


def _listed(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names[:20])
