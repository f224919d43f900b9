"""Which column of a table holds the times, if the user names none."""

import re

from ccc.base.errors import InputError
from ccc.formats import headings, sample_censoring, table_cells
from ccc.formats.table_cells import Column, Spelling
from ccc.formats.tables import Table

_PACKED_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_YEAR_OR_SERIAL = re.compile(r"(19|20)\d\d|\d{5,}([.,]\d+)?")
"""A spreadsheet counts the days since 1900, and a timestamp the seconds since 1970."""
_STARTS_AS_A_NUMBER = re.compile(r"\W?\d")
_MOST_LISTED = 20


def evident(table: Table, free: list[Column]) -> tuple[Column, list[str]]:
    """The only column of numbers among those that have no other use, and the doubts about it.

    To be the only one is not enough: beside times such as `100:30:00`, it numbers the units.
    """
    numeric = [column for column in free if _is_numeric(column)]
    if len(numeric) > 1:
        numeric = [column for column in numeric if not sample_censoring.may_mark(column)]
    if len(numeric) > 1:
        rest = [column for column in numeric if not _is_surely_labels(table, column)]
        if len(rest) == 1 and headings.says_times(rest[0].heading):
            numeric = rest
    rivals = _rivals([column for column in free if column not in numeric])
    if len(numeric) != 1:
        raise _unreadable(rivals[0]) if rivals and not numeric else _no_choice(table)
    times = numeric[0]
    if _is_no_measurement(table, times):
        if rivals:
            raise _unreadable(rivals[0])
        raise InputError(
            f'{table.name}: its only numbers are in column "{times.name}", which does not look like '
            f'times; if it is, say column="{times.name}"'
        )
    if _is_outranked(times, rivals):
        raise _unreadable(rivals[0], instead=times)
    return times, _doubts(times, rivals, [column for column in free if column is not times])


def lengths(free: list[Column]) -> list[Column]:
    """Those that hold lengths of time such as `100:30:00`; of several, those headed as times."""
    found = [x for x in _rivals(free) if x.spelling in (Spelling.DURATION, Spelling.WITH_UNIT)]
    headed = [x for x in free if _is_headed_as_times(x) and x.spelling is not Spelling.DATE]
    return [x for x in headed if x in found or _is_numeric(x)] if headed else found


def listed(columns: list[Column]) -> str:
    names = ", ".join(column.name for column in columns[:_MOST_LISTED])
    return f"{names}, ..." if len(columns) > _MOST_LISTED else names


def _is_numeric(column: Column) -> bool:
    """01.02.2024 would pass for a number with grouped digits."""
    if column.spelling is Spelling.DATE:
        return False
    return any(map(table_cells.looks_numeric, column.cells))


def _is_surely_labels(table: Table, column: Column) -> bool:
    if headings.says_number(column.heading):  # it might count units instead
        return column.numbers_the_rows
    return headings.says_labels(column.heading) or table.is_index(column)


def _is_no_measurement(table: Table, column: Column) -> bool:
    """Whether it holds labels, dates, counts or flags, by its heading or by its cells."""
    if holds_packed_dates(column):
        return True
    if headings.says_dates(column.heading) and all(map(_YEAR_OR_SERIAL.fullmatch, column.glance)):
        return True
    if len(table.columns) == 1 or headings.says_times(column.heading) or not column.is_whole:
        return False
    return (
        table.is_index(column)
        or headings.says_labels(column.heading)
        or column.distinct <= {"0", "1"}
    )


def holds_packed_dates(column: Column) -> bool:
    """Such as 20240131."""
    return bool(column.glance) and all(map(_PACKED_DATE.fullmatch, column.glance))


def _rivals(columns: list[Column]) -> list[Column]:
    """Those that may hold the times in a form that is not read, the likeliest first."""
    found = [column for column in columns if column.spelling or _is_headed_as_times(column)]
    found = [column for column in found if not headings.says_labels(column.heading)]
    found = [column for column in found if not _is_time_of_day(column, columns)]
    return sorted(found, key=lambda x: (x.spelling is Spelling.DATE, not _is_headed_as_times(x)))


def _is_time_of_day(column: Column, others: list[Column]) -> bool:
    if column.spelling is Spelling.DURATION and column.heading.casefold() == "time":
        return any(other.spelling is Spelling.DATE for other in others)
    return headings.says_time_of_day(column.heading)


def _is_headed_as_times(column: Column) -> bool:
    return headings.says_times(column.heading) and not sample_censoring.may_mark(column)


def _is_outranked(times: Column, rivals: list[Column]) -> bool:
    """Whether a column that is not read is more likely to hold the times than this one."""
    if not rivals or headings.says_times(times.heading):
        return False
    spelt = [x for x in rivals if x.spelling or _starts_with_numbers(x)]
    dates = [x for x in spelt if x.spelling is Spelling.DATE]
    lengths = [x for x in spelt if x not in dates]
    if any(map(_is_headed_as_times, lengths)):
        return True
    if not times.is_whole:  # so it measures something
        return False
    has_a_span = len(dates) > 1 or any(map(_is_a_start_or_end, dates))
    return times.counts_up or bool(lengths) or has_a_span


def _is_a_start_or_end(column: Column) -> bool:
    ends = {"start", "begin", "from", "end", "stop", "to", "installed", "removed", "failed"}
    return not ends.isdisjoint(headings.words(column.heading))


def _unreadable(rival: Column, instead: Column | None = None) -> InputError:
    rows = (k for k, cell in enumerate(rival.cells) if table_cells.other_spelling(cell))
    error = table_cells.no_number(rival, next(rows, 0))
    message = error.message
    if rival.spelling is None:
        message += "; write the times as plain numbers"
    if instead:
        message += f'. If the times are in "{instead.name}", say column="{instead.name}"'
    return InputError(message, error.place)


def _no_choice(table: Table) -> InputError:
    message = f"{table.name} has the columns {listed(table.columns)}; name the times with column="
    for column in _rivals(table.columns)[:1]:
        if column.spelling:
            message += f'. Column "{column.name}" is not read: {column.spelling.advice}'
    return InputError(message)


def _doubts(times: Column, rivals: list[Column], others: list[Column]) -> list[str]:
    dates = [x for x in rivals if x.spelling is Spelling.DATE]
    lengths = [x for x in rivals if x.spelling and x not in dates]
    if headings.says_times(times.heading):
        # A column that is called just `time` is, beside `hours`, the time of day.
        suspects = [x for x in lengths if _is_headed_as_times(x) and x.heading.casefold() != "time"]
    elif times.counts_up:
        suspects = others
    elif times.is_whole:
        suspects = dates + list(filter(_starts_with_numbers, others))
    else:
        suspects = lengths + (dates if len(dates) > 1 else [])
    if not suspects:
        return []
    return [f'if the times are in "{suspects[0].name}" instead, write them as plain numbers']


def _starts_with_numbers(column: Column) -> bool:
    """Such as `100 kWh`, in a unit that is not known here."""
    if headings.says_labels(column.heading) or headings.says_time_of_day(column.heading):
        return False
    return bool(column.glance) and all(map(_STARTS_AS_A_NUMBER.match, column.glance))
