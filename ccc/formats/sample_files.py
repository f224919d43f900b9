"""Observed times in a table: which columns hold the times, the censoring and the weights.

A guess that changes the answer is never silent. What is most likely wrong is an error. Otherwise
one note says what was taken and what was left, and any doubt makes that note a caveat.
"""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations, compress
from pathlib import Path

import numpy as np

from ccc.base import reporting
from ccc.base.errors import InputError, nearest
from ccc.fitting import observations
from ccc.fitting.weighted_sample import Sample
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
from ccc.formats.sample_ages import Ages
from ccc.formats.table_cells import Column
from ccc.formats.tables import Table

_MOST_NAMED = 6
_FIELD_ROLES = ("start", "end", "lower", "upper", "entry")
ROLES = ("column", *_FIELD_ROLES, "censored", "weights")
"""The options that name a column, by its heading or by its number from 1."""


def read(path: Path, options: Mapping[str, object]) -> Sample:
    names = [options[role] for role in _FIELD_ROLES if role in options]
    if "column" in options and (names or "unit" in options or "sheet" in options):
        names.append(options["column"])
    wanted = [plain(name) for name in names if isinstance(name, str) and not name.isdecimal()]
    table = tables.read(path, wanted, options.get("sheet"))
    return of_table(table, options, path.name + table.name.removeprefix(str(path)))


def of_table(table: Table, options: Mapping[str, object], name: str | None) -> Sample:
    """Without a `name` there is no note on what was taken."""
    columns, doubts = _roles(table, options)
    times = columns.get("column") or columns.get("end") or columns["lower"]
    marks, counts = columns.get("censored"), columns.get("weights")
    unused = _except(table.columns, *columns.values())
    if "column" in columns and options.get("column") != times.heading:
        sample_rows.check_header(table, times)

    dated = [columns[role] for role in ("end", "lower", "upper", "entry") if role in columns]
    ages = Ages(columns.get("start"), dated, options)
    flags = None
    if "lower" in columns:
        lower, upper = ages.of(times, math.nan), ages.of(columns["upper"], math.inf)
        doubts += sample_rows.comment_doubts(table, times)
    else:
        lower = ages.of(times, until=options.get("until"))
        if "column" in columns:
            doubts += _doubts_on_rows(table, times, lower.tolist(), unused)
        flags, on_flags = _flags(table, columns, options, unused)
        doubts += on_flags
        upper = np.where(flags or False, math.inf, lower)
    entry = ages.of(columns["entry"], math.nan) if "entry" in columns else None
    if entry is not None and np.isnan(entry).any():
        doubts.append("a unit without an entry counts as watched from new")
    multiples = np.array(table_cells.numbers(counts)) if counts else None
    if "weights" not in options:
        doubts += _doubts_on_weights(counts, unused)
    doubts += ages.doubts() + _doubts_on_entry(columns, unused)

    def fault(row: int, role: str, message: str) -> InputError:
        return columns.get(role, times).error(row, message)

    sample = observations.between(lower, upper, entry, multiples, fault)
    taken = _on_times(columns, options)
    if "lower" not in columns:
        taken.append(_on_censoring(marks, flags))
    if counts:
        taken.append(f'the column "{counts.name}" is taken as the weights')
    if name or doubts:
        remark = f"{name or table.name}: " + "; ".join(taken + _on_the_rest(table, unused) + doubts)
        (reporting.caveat if doubts else reporting.note)(remark)
    return sample


def _roles(table: Table, options: Mapping[str, object]) -> tuple[dict[str, Column], list[str]]:
    """The column for each role that has one, and the doubts so far."""
    columns: dict[str, Column] = {}
    for role in (role for role in ROLES if options.get(role, False) is not False):
        choice = options[role]
        if choice is True or not isinstance(choice, str | int):
            raise InputError(
                f"for a file or a frame, {role}= takes the name or the number of a column"
            )
        columns[role] = _chosen(table, choice)
    _check_one_use(columns)

    def free(among: list[Column]) -> list[Column]:
        return _except(among, *columns.values())

    may_be_marked = "censored" not in options and "lower" not in options
    if may_be_marked and (marks := sample_censoring.evident(free(table.columns + table.empty))):
        columns["censored"] = marks
    counts = [each for each in free(table.columns) if headings.says_weights(each.heading)]
    if counts and "weights" not in options and len(table.columns) > 1:
        columns["weights"] = counts[0]
    doubts = list(table.doubts)
    if not columns.keys() & {"column", "end", "lower"}:
        lengths = sample_times.lengths(free(table.columns)) if "unit" in options else []
        if len(lengths) == 1:
            columns["column"] = lengths[0]
        else:
            columns["column"], on_times = sample_times.evident(table, free(table.columns))
            doubts += on_times
    return columns, doubts


def _flags(
    table: Table, columns: dict[str, Column], options: Mapping[str, object], unused: list[Column]
) -> tuple[list[bool] | None, list[str]]:
    """Which times are censored, and the doubts about that."""
    marks, choice = columns.get("censored"), options.get("censored")
    flags = sample_censoring.flags(marks, str(choice)) if marks else None
    doubts = []
    if choice is None and marks and flags:
        doubts = sample_censoring.doubts_on(marks, flags, unused)
    elif choice is None:
        doubts = sample_censoring.doubts_without(table, unused)
    if "until" in options:
        end = columns["end"]
        running = list(map(end.is_blank, range(len(end.cells))))
        for row in (k for k, flag in enumerate(flags or ()) if running[k] and not flag):
            raise end.error(row, f'this unit has failed, but column "{end.name}" has no date')
        flags = flags or running
    return flags, doubts


def _except(columns: list[Column], *taken: Column | None) -> list[Column]:
    return [column for column in columns if column not in taken]


def _chosen(table: Table, choice: str | int) -> Column:
    if isinstance(choice, str) and all(choice.removeprefix("!") != x.name for x in table.columns):
        choice = choice.partition("=")[0].removesuffix("!")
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


def _check_one_use(columns: dict[str, Column]) -> None:
    """An entry may be the start of an interval. The counts of survivors may be their marks."""
    for (first, column), (second, other) in combinations(columns.items(), 2):
        if column is other and (first, second) not in (("lower", "entry"), ("censored", "weights")):
            raise InputError(
                f'column "{column.name}" holds the times, and cannot have a second use'
            )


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


def _doubts_on_entry(columns: dict[str, Column], unused: list[Column]) -> list[str]:
    names = [column.name for column in unused if headings.says_entry(column.heading)]
    if "entry" in columns or not names:
        return []
    return [f'if units came under observation at the ages in "{names[0]}", say entry="{names[0]}"']


def _on_times(columns: dict[str, Column], options: Mapping[str, object]) -> list[str]:
    names = {role: f'"{column.name}"' for role, column in columns.items()}
    if "column" in columns:
        remarks = [_on_the_column(columns["column"])]
    elif "end" in columns:
        remarks = [f"the times run from {names['start']} to {names['end']}"]
    else:
        since = f", counted from {names['start']}" if "start" in names else ""
        remarks = [f"the failures lie between {names['lower']} and {names['upper']}{since}"]
    if "until" in options:
        remarks.append(f"a unit without an end is still running on {options['until']}")
    if "entry" in columns:
        remarks.append(f"units come under observation at {names['entry']}")
    return remarks


def _on_the_column(times: Column) -> str:
    unit = f" ({times.unit.strip('[]()')})" if times.unit.strip("-") else ""
    with_comma = next((cell for cell in times.glance if "," in cell), None)
    reading = f", where {with_comma} is one number" if with_comma and not times.heading else ""
    return f'the times are the column "{times.name}"{unit}{reading}'


def _on_censoring(marks: Column | None, flags: list[bool] | None) -> str:
    if marks is None or flags is None:
        return f"every {'other ' if flags else ''}time counts as a failure"
    taken = f'the column "{marks.name}" is taken as the censoring'
    if not any(flags):
        return f"{taken}, and marks none"
    if len(marks.distinct) <= 2:
        return f"{taken}, where {_words([marks.cells[flags.index(True)]])} means censored"
    censored = _words(compress(marks.cells, flags))
    failed = _words(compress(marks.cells, (not flag for flag in flags))) or "nothing"
    return f"{taken}, where {censored} means censored and {failed} means a failure"


def _words(cells: Iterable[str]) -> str:
    distinct = dict.fromkeys(cell[:40] or "an empty cell" for cell in cells)
    return " or ".join(list(distinct)[:_MOST_NAMED])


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
