"""What a worker does for one point, and the rows that it gives."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from flint import fmpq

from ccc.api.process import to_python
from ccc.base import limits
from ccc.base.errors import CCCError, InputError, LimitError
from ccc.formats.decoding import read_text
from ccc.formats.file_kinds import LOADED_SUFFIXES
from ccc.language import display, doubts, json_lines, spreadsheet, values
from ccc.language.interpreter import Interpreter, without_remarks
from ccc.language.results import Result
from ccc.language.values import Value
from ccc.numbers import accuracy
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import rational, to_float
from ccc.questions.planner import wanting_digits
from ccc.sweeps.file_bundle import Bundle
from ccc.sweeps.parameter_grid import Grid, Point
from ccc.sweeps.scratch_files import Scratch

_PARAMETER_DIGITS = 17


Row = str | dict[str, object]
"""A line of CSV or JSON, or a dict for Python."""


class _Cells(NamedTuple):
    """What a row has besides its point."""

    line: int | None = None
    source: str | None = None
    item: Value = None
    value: Value = None
    note: str | None = None
    error: str | None = None


COLUMNS = _Cells._fields


class Outcome(NamedTuple):
    rows: list[Row]
    failed: bool
    may_pass: bool = False
    """Whether it failed at a limit or lost its worker, so that another try may end otherwise."""

    @property
    def text(self) -> str:
        """The lines of a job whose form is CSV or JSON."""
        return "".join(row for row in self.rows if isinstance(row, str))

    @property
    def records(self) -> list[dict[str, object]]:
        """The rows of a job whose form is Python."""
        return [row for row in self.rows if isinstance(row, dict)]


@dataclass(frozen=True)
class Job:
    model: str
    bundle: Bundle
    limits: limits.Limits
    form: str
    """"csv", "json" or "python"."""
    digits: int | None

    @classmethod
    def of(cls, model: Path, grid: Grid, form: str, digits: int | None = None) -> "Job":
        """Refuses what would fail at every point: a syntax error, or a name that is no param."""
        if model.suffix.lower() in LOADED_SUFFIXES:
            raise InputError(
                "a sweep runs a program; write one such as "
                f'param x = 1; mean(load("{model.name}", x=x))'
            )
        for name in grid.axes.keys() & COLUMNS:
            raise InputError(f"the table has a column {name} of its own; rename that param")
        job = cls(model.as_posix(), Bundle(model), limits.current(), form, digits)
        with Scratch(job.bundle).applied():
            Interpreter(parameters=grid[0])._parsed(read_text(model), job.model, model)
        return job

    def run(self, point: Point) -> Outcome:
        rows: list[Row] = []

        def add_doubt(doubt: doubts.Doubt) -> None:
            span = doubt.assertion
            rows.append(self._row(point, _Cells(span.line, span.text, note=str(doubt))))

        with (
            Scratch(self.bundle).applied(),
            wanting_digits((self.digits or 0) > display.DIGITS),
            doubts.told_to(add_doubt),
        ):
            try:
                interpreter = without_remarks(Interpreter(parameters=point, limits=self.limits))
                for result in interpreter.stream_file(self.model):
                    rows += self._rows(point, result)
            except CCCError as error:
                line = error.place.line if error.place else None
                message = f"{error.place}: {error.message}" if error.place else error.message
                rows.append(self._row(point, _Cells(line, error=message)))
                return Outcome(rows, failed=True, may_pass=isinstance(error, LimitError))
        return Outcome(rows or [self._row(point, _Cells())], failed=False)

    def lost(self, point: Point, reason: str) -> Outcome:
        return Outcome([self._row(point, _Cells(error=reason))], failed=True, may_pass=True)

    def _rows(self, point: Point, result: Result) -> list[Row]:
        def render(whole: Value) -> list[Row]:
            # A row stands alone in a table, so it tells the error of its own value.
            overall = accuracy.note(whole)
            remarks = [note for note in result.notes if note != overall]
            rows = []
            for item, value in _items(whole):
                notes = [*remarks, accuracy.note(value)]
                if self.form != "csv":  # whose cells say this themselves
                    notes += [_bound_on("the item", item), _bound_on("the value", value)]
                note = "; ".join(filter(None, notes)) or None
                rows.append(self._row(point, _Cells(result.line, result.source, item, value, note)))
            return rows

        return result._rendered(render)

    def _row(self, point: Point, cells: _Cells) -> Row:
        if self.form == "python":
            return {name: _plain(cell) for name, cell in (point | cells._asdict()).items()}
        if self.form == "json":
            return self._json_row(point, cells)
        return self._csv_row(point, cells)

    def _json_row(self, point: Point, cells: _Cells) -> str:
        fields = {name: json_lines.encoded(rational(x), None) for name, x in point.items()}
        for name, cell in cells._asdict().items():
            if cell is None or name == "line":
                fields[name] = json.dumps(cell)
            else:
                fields[name] = json_lines.encoded(cell, self.digits)
        if isinstance(cells.value, fmpq):
            fields["exact"] = f'"{cells.value}"'
        return json_lines.record(fields) + "\n"

    def _csv_row(self, point: Point, cells: _Cells) -> str:
        precise = display.Style(_PARAMETER_DIGITS)
        texts = [spreadsheet.cell(rational(x), precise) for x in point.values()]
        style = display.Style(self.digits or display.DIGITS)
        for name, cell in cells._asdict().items():
            if cell is None:
                texts.append("")
            elif name == "line":
                texts.append(str(cell))
            else:
                texts.append(spreadsheet.cell(cell, style))
        return spreadsheet.lines([texts])


def _bound_on(what: str, cell: object) -> str | None:
    """What is known of a number without a certain digit, whose cell has only the computed value."""
    if isinstance(cell, Inexact) and accuracy.supported(cell, display.DIGITS) is None:
        return f"{what} is {accuracy.text(cell, display.DIGITS)}"
    return None


def _items(value: Value) -> Iterator[tuple[Value, Value]]:
    """Each single value in a result, with its time, its place in a list or its field."""
    keys: Iterable[Value]
    parts: Iterable[Value]
    if isinstance(value, dict) and value:
        keys, parts = value, list(value.values())
    elif isinstance(value, values.Column) and value:
        keys, parts = value.arguments, list(value)
    elif isinstance(value, list) and value:
        keys, parts = map(fmpq, range(1, len(value) + 1)), value
    else:
        yield None, value
        return
    for key, part in zip(keys, parts, strict=True):
        for inner, item in _items(part):
            if inner is None:
                yield key, item
            else:
                yield f"{display.brief(key)}/{display.brief(inner)}", item


def _plain(cell: object) -> object:
    """As pandas likes it: a fraction becomes a float."""
    value = to_python(cell)
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else to_float(rational(value))
    return value
