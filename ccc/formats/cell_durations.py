"""Lengths of time that are no plain numbers: `100:30:00`, `2 d 4 h`, `PT5H`."""

import re

from ccc.fitting.data_options import SECONDS

_AMOUNT = r"(?![1-9]\d{0,2}[.,]\d{3}(?!\d))\d{1,18}(?:[.,]\d+)?"
"""Not 1,200 or 1.200, which have two readings."""
_CLOCK = re.compile(
    r"(?:(\d{1,18})(?: days?,? \+?| ?d ?|\.))?(\d{1,18}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?"
)
_ISO = re.compile(
    r"p(?=.)(?:(\d+)w)?(?:(\d+)d)?(?:t(?=.)(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?"
)
_WEEK = 7 * SECONDS["d"]
_WORDS = {
    "ms": 0.001,
    "s sec secs second seconds": SECONDS["s"],
    "min mins minute minutes minuten": SECONDS["min"],
    "h hr hrs hour hours std stunde stunden heure heures hora horas": SECONDS["h"],
    "d day days tag tage jour jours": SECONDS["d"],
    "wk wks week weeks": _WEEK,
    "y yr yrs year years jahr jahre": SECONDS["y"],
}
"""Not months, whose length varies, nor a lone `m`, which may be one."""
_SECONDS_OF = {word: seconds for words, seconds in _WORDS.items() for word in words.split()}
_PART = re.compile(rf"({_AMOUNT}) ?([a-z]+)\.?,? ?")
_LONGEST = 60


def seconds(cell: str) -> float | None:
    """None if it is no such length."""
    text = cell.casefold()
    if not 0 < len(text) <= _LONGEST:
        return None
    below_weeks = [SECONDS[unit] for unit in ("d", "h", "min", "s")]
    if found := _CLOCK.fullmatch(text):
        return _total(list(found.groups()), below_weeks)
    if found := _ISO.fullmatch(text):
        return _total(list(found.groups()), [_WEEK, *below_weeks])
    parts = list(_PART.finditer(text))
    if "".join(part[0] for part in parts) != text:
        return None
    units = [part[2] for part in parts]
    if "h" in units:  # as in 2h 30m
        units = ["min" if unit == "m" else unit for unit in units]
    if not _SECONDS_OF.keys() >= set(units):
        return None
    return _total([part[1] for part in parts], [_SECONDS_OF[unit] for unit in units])


def lacks_seconds(cell: str) -> bool:
    """Such as `1:30`, which is read as hours and minutes, but may be minutes and seconds."""
    return bool(re.fullmatch(r"\d+:\d\d", cell))


def _total(amounts: list[str | None], sizes: list[int] | list[float]) -> float | None:
    try:
        numbers = [float((amount or "0").replace(",", ".")) for amount in amounts]
    except ValueError:
        return None
    return sum(number * size for number, size in zip(numbers, sizes, strict=True))
