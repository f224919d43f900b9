"""Dates as people write them. One that has two readings is never guessed."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.formats.table_cells import Column

_MONTHS = (
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(,? (at )?|(?<=\d)t)(?P<hour>\d\d?)(:(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?|(?= ?[ap]m))"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?$"
)
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_WITH_ONE_READING = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>(19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        rf"(?P<year>\d{{4}})[ -]{_NAME}[ -]{_DAY}",
        rf"{_DAY}[ /-]?{_NAME},?[ /-]?{_YEAR}",
        rf"{_NAME}[ /-]{_DAY}(?:, ?|[ /-]){_YEAR}",
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_PIVOT = 69
"""As in POSIX, a year of two digits lies from 1969 to 2068."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class _Written(NamedTuple):
    days: dict[str, datetime]
    """The day that it is, under each order of its numbers in which it is one."""
    clock: timedelta
    """Since midnight, in UTC if it has a zone."""
    has_zone: bool
    has_short_year: bool


def is_date(text: str) -> bool:
    return _written(text) is not None


class Calendar:
    """Reads the dates in some columns, all in the one order of day and month that fits them."""

    def __init__(self, columns: Sequence[Column], order: str | None) -> None:
        self._dates: dict[str, _Written] = {}
        self._orders = [order] if order else list(_ORDERS)
        places: dict[str, tuple[Column, int]] = {}
        for column in columns:
            for row, cell in enumerate(column.cells):
                if not column.is_blank(row):
                    places.setdefault(cell, (column, row))
        for cell, (column, row) in places.items():
            try:
                self._add(cell)
            except InputError as error:
                raise column.error(row, f"{column.holds(row)}, {error.message}") from None
        if not order:
            self._narrow_by_custom()
        for cell, (column, row) in places.items():
            if readings := self._two_readings(cell):
                raise column.error(row, f"{column.holds(row)}, {readings}")
        if any(date.has_short_year for date in self._dates.values()):
            reporting.note(
                f"a year of two digits is taken to lie from 19{_PIVOT} to 20{_PIVOT - 1}"
            )

    def _add(self, text: str) -> None:
        date = _written(text)
        if date is None or not date.days:
            raise InputError("which is no date; write it as 2024-03-31, or 2024-03-31 14:30")
        fitting = [order for order in self._orders if order in date.days]
        if not fitting:
            taken = " or ".join(_ORDERS[order] for order in self._orders)
            raise InputError(f"which is no date with the {taken}, as the others are read")
        if self._dates and date.has_zone != next(iter(self._dates.values())).has_zone:
            raise InputError("but some of these dates have a time zone and others have none")
        self._orders, self._dates[text] = fitting, date

    def _narrow_by_custom(self) -> None:
        """Points divide a date whose day is first, and a short year is last if it can be."""
        are_open = [text for text, date in self._dates.items() if len(set(date.days.values())) > 1]
        if "dmy" in self._orders and all("." in text[:3] for text in are_open):
            self._orders = ["dmy"]
        elif self._orders != ["ymd"]:
            self._orders = [order for order in self._orders if order != "ymd"]
        short = next((x for x in are_open if self._dates[x].has_short_year), None)
        if short and len(self._orders) == 1 and all("ymd" in x.days for x in self._dates.values()):
            day = self._dates[short].days[self._orders[0]]
            reporting.caveat(f'{short} is read as {day:%Y-%m-%d}; else say dates="ymd"')

    def _two_readings(self, text: str) -> str | None:
        days = {f"{self._dates[text].days[order]:%Y-%m-%d}": order for order in self._orders}
        if len(days) == 1:
            return None
        return "which has two readings: " + ", or ".join(
            f'{day} with dates="{order}"' for day, order in days.items()
        )

    def microseconds(self, text: str) -> int:
        """Since 1970."""
        if text not in self._dates:
            self._add(text)
            if readings := self._two_readings(text):
                raise InputError(readings)
        date = self._dates[text]
        return (date.days[self._orders[0]] - _EPOCH + date.clock) // timedelta(microseconds=1)


def _written(cell: str) -> _Written | None:
    text = cell[:80].casefold()
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    clock = _CLOCK.search(text)
    since_midnight = _since_midnight(clock) if clock else timedelta()
    text = text[: clock.start()] if clock else text
    readings = _readings(text)
    if not readings or since_midnight is None:
        return None
    days = {order: day for order, parts in readings.items() if (day := _day(*parts))}
    has_short_year = len(readings["dmy"][0]) == 2
    return _Written(days, since_midnight, bool(clock and clock["zone"]), has_short_year)


def _readings(text: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day under each order."""
    if numbers := _THREE_NUMBERS.fullmatch(text):
        first, _, second, last = numbers.groups()
        readings = {"dmy": (last, second, first), "mdy": (last, first, second)}
        return readings | ({"ymd": (first, second, last)} if len(first + last) == 4 else {})
    for pattern in _WITH_ONE_READING:
        if found := pattern.fullmatch(text):
            month = found.groupdict().get("month") or _month(found["name"])
            return dict.fromkeys(_ORDERS, (found["year"], month, found["day"])) if month else {}
    return {}


def _month(name: str) -> str | None:
    months = [
        str(number)
        for number, names in enumerate(_MONTHS, start=1)
        if any(each.startswith(name) for each in names.split())
    ]
    return months[0] if len(months) == 1 else None


def _day(year: str, month: str, day: str) -> datetime | None:
    century = 0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000
    try:
        return datetime(century + int(year), int(month), int(day), tzinfo=UTC)
    except ValueError:
        return None


def _since_midnight(clock: re.Match[str]) -> timedelta | None:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        return None
    if clock["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    ahead = timedelta()
    if zone := clock["hours"]:
        ahead = timedelta(hours=int(zone), minutes=int(zone[0] + (clock["minutes"] or "0")))
    return timedelta(hours=hour, minutes=minute, seconds=second) - ahead
