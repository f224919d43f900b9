"""Observed times in a table: which columns hold the times, the censoring and the weights.

A guess that changes the answer is never silent. What is most likely wrong is an error. Otherwise
one note says what was taken and what was left, and any doubt makes that note a caveat.
"""

from pathlib import Path

from ccc.base import reporting
from ccc.base.errors import InputError, nearest
from ccc.formats import (
    headings,
    sample_censoring,
    sample_rows,
    sample_times,
    sample_totals,
    table_cells,
    tables,
)
from ccc.formats.decoding import plain
from ccc.formats.table_cells import Column
from ccc.formats.tables import Table

_MOST_NAMED = 6


def read(
    path: Path,
    column: str | int | None,
    censored: str | int | bool | None,
    weights: str | int | bool | None,
) -> tuple[list[float], list[bool] | None, list[float] | None]:
    """Times, censoring and weights. Columns go by name or by number from 1; False means none."""
    table = tables.read(path)
    doubts = list(table.doubts)

    times = None if column is None else _named(table, column)
    marks = _chosen(table, censored)
    counts = _chosen(table, weights)
    _check_one_use(times, marks, counts)
    if censored is None:
        marks = sample_censoring.evident(_except(table.columns + table.empty, times, counts))
    if weights is None and len(table.columns) > 1:
        free = _except(table.columns, times, marks)
        counts = next((each for each in free if headings.says_weights(each.heading)), None)
    if times is None:
        times, on_times = sample_times.evident(table, _except(table.columns, marks, counts))
        doubts += on_times
    unused = _except(table.columns, times, marks, counts)

    if column != times.heading:
        sample_rows.check_header(table, times)
    values = table_cells.numbers(times)
    doubts += _doubts_on_rows(table, times, values, unused)
    flags = sample_censoring.flags(marks, str(censored)) if marks else None
    if censored is None and marks and flags:
        doubts += sample_censoring.doubts_on(marks, flags, unused)
    elif censored is None:
        doubts += sample_censoring.doubts_without(table, unused)
    multiples = table_cells.numbers(counts) if counts else None
    if weights is None:
        doubts += _doubts_on_weights(counts, unused)

    taken = [_on_times(times), _on_censoring(marks, flags)]
    if counts:
        taken.append(f'the column "{counts.name}" is taken as the weights')
    remark = f"{path.name}: " + "; ".join(taken + _on_the_rest(table, unused) + doubts)
    (reporting.caveat if doubts else reporting.note)(remark)
    return values, flags, multiples


def _except(columns: list[Column], *taken: Column | None) -> list[Column]:
    return [column for column in columns if column not in taken]


def _chosen(table: Table, choice: str | int | bool | None) -> Column | None:
    if choice is None or choice is False:
        return None
    if isinstance(choice, str) and all(choice.removeprefix("!") != x.name for x in table.columns):
        choice = choice.partition("=")[0]
    return _named(table, choice)


def _named(table: Table, choice: str | int) -> Column:
    columns = table.columns + table.empty
    key = plain(str(choice)).removeprefix("!").strip().casefold()
    found = [column for column in columns if column.name.casefold() == key]
    if not found and table.units:
        found = [column for column in columns if column.unit.casefold() == key]
    if len(found) > 1:
        raise InputError(f'{table.name} has two columns "{key}"; give its number')
    if found:
        return found[0]
    if key.isdecimal() and 1 <= int(key[:9]) <= len(columns):
        return columns[int(key[:9]) - 1]
    advice = nearest(key, [column.name for column in columns])
    advice = advice or f"; it has {sample_times.listed(columns)}"
    raise InputError(f'{table.name} has no column "{choice}"{advice}')


def _check_one_use(times: Column | None, marks: Column | None, counts: Column | None) -> None:
    if times and times in (marks, counts):
        raise InputError(f'column "{times.name}" holds the times, and cannot have a second use')


def _doubts_on_rows(
    table: Table, times: Column, values: list[float], unused: list[Column]
) -> list[str]:
    doubts = [
        *sample_totals.check(table, times, values),
        *sample_rows.check_units(times, unused),
        *sample_rows.check_split_numbers(table, times, unused),
        *sample_rows.comma_doubts(table, times),
        *sample_rows.comment_doubts(table, times),
        *table_cells.grouping_doubts(times),
    ]
    if sample_times.holds_packed_dates(times):
        doubts.append(f"{times.cells[0]} is read as a length of time, though it looks like a date")
    return doubts


def _doubts_on_weights(counts: Column | None, unused: list[Column]) -> list[str]:
    doubts = []
    if counts and counts.numbers_the_rows and counts.glance[0] in ("0", "1"):
        doubts.append(f'if "{counts.name}" only numbers the rows, say weights=false')
    names = [column.name for column in unused if _may_count_units(column)]
    return doubts + [f'if "{x}" counts the units of a row, say weights="{x}"' for x in names]


def _may_count_units(column: Column) -> bool:
    if not column.glance or not all(map(table_cells.looks_numeric, column.glance)):
        return False
    if headings.says_number(column.heading):
        is_counts = not column.numbers_the_rows
    else:
        is_counts = headings.suggests_counts(column.heading)
    return is_counts and column.distinct != {"1"}


def _on_times(times: Column) -> str:
    unit = f" ({times.unit.strip('[]()')})" if times.unit.strip("-") else ""
    with_comma = next((cell for cell in times.glance if "," in cell), None)
    reading = f", where {with_comma} is one number" if with_comma and not times.heading else ""
    return f'the times are the column "{times.name}"{unit}{reading}'


def _on_censoring(marks: Column | None, flags: list[bool] | None) -> str:
    if marks is None or flags is None:
        return "every time counts as a failure"
    taken = f'the column "{marks.name}" is taken as the censoring'
    if not any(flags):
        return f"{taken}, and marks none"
    mark = marks.cells[flags.index(True)][:40] or "an empty cell"
    return f"{taken}, where {mark} means censored"


def _on_the_rest(table: Table, unused: list[Column]) -> list[str]:
    remarks = []
    if names := [f'"{column.name}"' for column in unused if column.glance]:
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        verb = "is" if len(names) == 1 else "are"
        remarks.append(f"{', '.join(names[:_MOST_NAMED])}{more} {verb} left unused")
    if table.units:
        remarks.append(f"line {table.units.line + 1} is skipped as a row of units")
    if table.titles:
        remarks.append(f"the title up to line {table.titles[-1].line + 1} is skipped")
    return remarks
