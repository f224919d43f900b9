"""The ages in a column: plain numbers, lengths of time, or dates counted from a column of starts."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.fitting.data_options import SECONDS
from ccc.formats import cell_dates, cell_durations, table_cells
from ccc.formats.table_cells import Column
from ccc.markov.rates import Doubles

_ASK_FOR_A_UNIT = 'say in which unit to count, as in unit="h"'
_IF_SERIALS = "if they are a spreadsheet's count of days, format the cells as dates"


class Ages:
    def __init__(
        self, start: Column | None, columns: Sequence[Column], options: Mapping[str, object]
    ) -> None:
        """`columns` are all those that will be read."""
        self._start, self._columns = start, columns
        self._options = {name: str(options[name]) for name in options.keys() & {"unit", "dates"}}
        self._uses_unit = False

    def of(self, column: Column, blank: float | None = None, until: object = None) -> Doubles:
        """A blank cell is the age `blank`, or else the date `until`, or else an error."""
        rows = np.arange(len(column.cells))
        if blank is not None or until is not None:
            rows = rows[column.filled_rows()]
        if blank is not None and math.isnan(blank):
            _check_finite(column)
        ages = np.full(len(column.cells), math.nan if blank is None else blank)
        if self._start is None:
            ages[rows] = self._lengths(column.at(rows.tolist()))
            return ages

        starts, per_unit = self._instants(self._start)
        ages[rows] = (self._instants(column.at(rows.tolist()))[0] - starts[rows]) / per_unit
        if until is not None:
            ages = np.where(np.isnan(ages), (self._last_instant(until) - starts) / per_unit, ages)
        for row in np.flatnonzero(ages < 0).tolist():
            end = f"until={until}" if column.is_blank(row) else column.holds(row)
            raise column.error(row, f"{end}, which is before its start, {self._start.cells[row]}")
        return ages

    def doubts(self) -> list[str]:
        if "unit" in self._options and not self._uses_unit:
            serials = f"; {_IF_SERIALS}" if self._start else ""
            return [f"unit= converts nothing, since plain numbers are taken as they stand{serials}"]
        return []

    def _seconds_in_a_unit(self, column: Column, what: str) -> int:
        if "unit" not in self._options:
            raise column.error(0, f"{column.holds(0)}, which is {what}; {_ASK_FOR_A_UNIT}")
        self._uses_unit = True
        return SECONDS[self._options["unit"]]

    def _lengths(self, column: Column) -> Doubles:
        if not column.glance or cell_durations.seconds(column.glance[0]) is None:
            return np.array(table_cells.numbers(column))
        lengths = list(map(cell_durations.seconds, column.cells))
        if None in lengths:
            row = lengths.index(None)
            if column.cells[row] in ("", table_cells.UNCOMPUTED):
                raise table_cells.no_number(column, row)
            message = f"which is no length of time such as {column.glance[0]}"
            raise column.error(row, f"{column.holds(row)}, {message}")
        unit = self._seconds_in_a_unit(column, "a duration")
        if short := next(filter(cell_durations.lacks_seconds, column.cells), None):
            reporting.caveat(f"{short} is read as hours and minutes; {short}:00 leaves no doubt")
        return np.array(lengths, dtype=np.float64) / unit

    @cached_property
    def _calendar(self) -> cell_dates.Calendar | None:
        """None if the starts are readings of a meter. 20240131 is a date only if a unit is given."""
        assert self._start is not None
        first = next(iter(self._start.glance), "0")
        is_number = table_cells.looks_numeric(first) or cell_durations.seconds(first) is not None
        if is_number and not cell_dates.is_date(first):
            return None
        if first.isdecimal() and "unit" not in self._options:
            reporting.caveat(f"{first} is read as a number; if it is a date, {_ASK_FOR_A_UNIT}")
            return None
        return cell_dates.Calendar([self._start, *self._columns], self._options.get("dates"))

    def _instants(self, column: Column) -> tuple[Doubles, float]:
        """With how many of them make a unit. A double holds the microseconds of 285 years."""
        if self._calendar is None:
            return self._lengths(column), 1
        for row in filter(column.is_blank, range(len(column.cells))):
            hint = '; if that unit is still running, give the last day, as in until="2024-12-31"'
            raise column.error(
                row, f'column "{column.name}" has no date here{hint * (column is not self._start)}'
            )
        instants = list(map(self._calendar.microseconds, column.cells))
        assert self._start is not None
        return np.array(instants, dtype=np.float64), 1e6 * self._seconds_in_a_unit(
            self._start, "a date"
        )

    def _last_instant(self, until: object) -> float:
        if self._calendar is None:
            raise InputError(f"until= is a date, but the starts are plain numbers; {_IF_SERIALS}")
        try:
            return float(self._calendar.microseconds(str(until)))
        except InputError as error:
            raise InputError(f"until= is {until}, {error.message}") from None


def _check_finite(column: Column) -> None:
    """Infinity says that there is no end, and so cannot stand for a start."""
    for row in sorted(set(range(len(column.cells))).difference(column.filled_rows())):
        if column.cells[row].casefold().lstrip("+") in ("inf", "infinity", "∞"):
            raise table_cells.no_number(column, row)
