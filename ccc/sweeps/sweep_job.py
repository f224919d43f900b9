"""What a worker does for one point, and the rows that it gives."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from flint import fmpq

from ccc.api.process import to_python
from ccc.base import limits
from ccc.base.errors import CCCError, InputError, LimitError
from ccc.formats.decoding import read_text
from ccc.formats.file_kinds import LOADED_SUFFIXES
from ccc.language import display, doubts, json_lines, spreadsheet, values
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.numbers import accuracy
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import rational, to_float
from ccc.questions.planner import wanting_digits
from ccc.sweeps.file_bundle import Bundle
from ccc.sweeps.parameter_grid import Grid, Point
from ccc.sweeps.scratch_files import Scratch

COLUMNS = ("line", "source", "item", "value", "note", "error")
_PARAMETER_DIGITS = 17


class Outcome(NamedTuple):
    rows: list[Any]
    """Lines of text, or dicts."""
    failed: bool
    may_pass: bool = False
    """Whether it failed at a limit or lost its worker, so that another try may end otherwise."""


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
        rows: list[Any] = []

        def add_doubt(doubt: doubts.Doubt) -> None:
            span = doubt.assertion
            rows.append(self._row(point, line=span.line, source=span.text, note=str(doubt)))

        with (
            Scratch(self.bundle).applied(),
            wanting_digits((self.digits or 0) > display.DIGITS),
            doubts.told_to(add_doubt),
        ):
            try:
                interpreter = Interpreter(parameters=point, limits=self.limits)
                for result in interpreter.stream_file(self.model):
                    rows += self._rows(point, result)
            except CCCError as error:
                line = error.place and error.place.line
                message = f"{error.place}: {error.message}" if error.place else error.message
                rows.append(self._row(point, line=line, error=message))
                return Outcome(rows, failed=True, may_pass=isinstance(error, LimitError))
        return Outcome(rows or [self._row(point)], failed=False)

    def lost(self, point: Point, reason: str) -> Outcome:
        return Outcome([self._row(point, error=reason)], failed=True, may_pass=True)

    def _rows(self, point: Point, result: Result) -> list[Any]:
        def render(whole: Any) -> list[Any]:
            # A row stands alone in a table, so it tells the error of its own value.
            overall = accuracy.note(whole)
            remarks = [note for note in result.notes if note != overall]
            rows = []
            for item, value in _items(whole):
                notes = [*remarks, accuracy.note(value)]
                if self.form != "csv":  # whose cells say this themselves
                    notes += [_bound_on("the item", item), _bound_on("the value", value)]
                note = "; ".join(filter(None, notes)) or None
                cells = {"item": item, "value": value, "note": note}
                rows.append(self._row(point, line=result.line, source=result.source, **cells))
            return rows

        return result._rendered(render)

    def _row(self, point: Point, **given: Any) -> Any:
        cells = {name: given.get(name) for name in COLUMNS}
        if self.form == "python":
            return {name: _plain(cell) for name, cell in (point | cells).items()}
        exact = {name: rational(value) for name, value in point.items()}
        if self.form == "json":
            fields = {name: json_lines.encoded(value, None) for name, value in exact.items()}
            for name, cell in cells.items():
                is_plain = cell is None or name == "line"
                fields[name] = (
                    json.dumps(cell) if is_plain else json_lines.encoded(cell, self.digits)
                )
            if isinstance(cells["value"], fmpq):
                fields["exact"] = f'"{cells["value"]}"'
            return json_lines.record(fields) + "\n"
        style, precise = (
            display.Style(self.digits or display.DIGITS),
            display.Style(_PARAMETER_DIGITS),
        )
        texts = [spreadsheet.cell(value, precise) for value in exact.values()]
        for name, cell in cells.items():
            texts.append(
                str(cell or "") if cell is None or name == "line" else spreadsheet.cell(cell, style)
            )
        return spreadsheet.lines([texts])


def _bound_on(what: str, cell: object) -> str | None:
    """What is known of a number without a certain digit, whose cell has only the computed value."""
    if isinstance(cell, Inexact) and accuracy.supported(cell, display.DIGITS) is None:
        return f"{what} is {accuracy.text(cell, display.DIGITS)}"
    return None


def _items(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each single value in a result, with its time, its place in a list or its field."""
    keys: Iterable[Any]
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
            yield key if inner is None else "/".join(map(display.brief, (key, inner))), item


def _plain(cell: Any) -> Any:
    """As pandas likes it: a fraction becomes a float."""
    value = to_python(cell)
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else to_float(rational(value))
    return value
