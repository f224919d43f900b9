"""The keywords that say how observations are given. Loading them needs no NumPy."""

from collections.abc import Mapping
from typing import TypedDict

from ccc.base.errors import InputError, check_choice, nearest

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "y": 8760 * 3600}
"""In each unit of time."""


class FieldOptions(TypedDict, total=False):
    """Each of the first five names a column of a table, or is a list with an item for each row."""

    lower: object
    upper: object
    entry: object
    start: object
    end: object
    until: object
    unit: object
    dates: object
    sheet: object


class PlotDataOptions(FieldOptions, total=False):
    column: object
    weights: object


class DataOptions(PlotDataOptions, total=False):
    censored: object


def checked(options: Mapping[str, object]) -> dict[str, object]:
    """Those that are given, if they go together."""
    given = {name: value for name, value in options.items() if value is not None}
    known = list(DataOptions.__annotations__)
    for name in given.keys() - known:
        raise InputError(f"there is no option {name}{nearest(name, known)}")
    if "unit" in given:
        check_choice("unit", str(given["unit"]), tuple(SECONDS))
    if "dates" in given:
        check_choice("dates", str(given["dates"]), ("dmy", "mdy", "ymd"))

    needs = {"lower": "upper", "upper": "lower", "end": "start", "until": "end", "dates": "start"}
    for name, other in needs.items():
        if name in given and other not in given:
            raise InputError(f"{name}= goes with {other}=")
    if "start" in given and not given.keys() & {"end", "lower"}:
        raise InputError(
            "start= goes with end=; the age at which a unit came under observation is entry="
        )
    ways = [name for name in ("column", "lower", "end") if name in given]
    if len(ways) > 1:
        raise InputError(f"{ways[0]}= and {ways[1]}= both give the times; keep one of them")
    if "lower" in given and given.get("censored", False) is not False:
        raise InputError("with lower= and upper=, a survivor has no upper; leave out censored=")
    return given
