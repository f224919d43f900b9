"""Rows that sum up a table of times, such as `Total,600`, and are no observations.

A label alone can be a category, as in `partial` and `total` failures, so the number counts too.
"""

import math
import re
from collections import Counter
from itertools import accumulate

from ccc.formats.table_cells import Column
from ccc.formats.tables import Table

_TOTALS = (
    r"(sub-? ?|grand ?)?totals?|totale|totaal|sum|(zwischen|gesamt)?summe|somme|suma|(ins)?gesamt"
    r"|σ|∑|合计|合計|итого"
)
_STATISTICS = (
    r"mean|avg|median|mittelwert|durchschnitt|moyenne|promedio|mt[tb]f"
    r"|st(d|andard)?\.? ?dev(iation)?|std|variance"
)
_ALSO_NAMES = r"average|min|minimum|max|maximum|count|all|overall"
"""These sum up a table only if the number agrees."""
_SUMMARY_WORD = re.compile(rf"(?<!\w)({_TOTALS}|{_STATISTICS}|{_ALSO_NAMES})(?!\w)")
_SUMMARY = re.compile(
    rf"\W*((overall|all) )?({_TOTALS}|{_STATISTICS})"
    r"( (of )?(all|hours|time|life|lifetime|value|result))?( ?\(.*\))?\W*"
)
_WITHOUT_DIGITS = str.maketrans("", "", "0123456789")
_LONGEST_LABEL = 40
_ROUNDING = 0.005
"""How far, relatively, a displayed total or mean may be from the true one."""
_FEWEST_SUMMED = 3
"""Among fewer times without a label, one is too often the sum of the others by chance."""
_LONGEST_FOOTER = 4


def check(table: Table, times: Column, values: list[float]) -> list[str]:
    """A row of totals or means is an error; one that only may be so is returned as a doubt."""
    doubts = []
    for column in table.columns:
        if column is not times:
            doubts += _check_labels(column, times, values)
    _check_unlabelled_end(table.columns[0], times, values)
    return doubts or _doubts_on_sums(times, values)


def _check_labels(column: Column, times: Column, values: list[float]) -> list[str]:
    # Serial numbers and dates differ only in their digits, so one search covers them all.
    shapes = set("\n".join(column.cells).lower().translate(_WITHOUT_DIGITS).split("\n"))
    if not any(map(_SUMMARY_WORD.search, shapes)):
        return []
    short = (cell for cell in column.distinct if len(cell) <= _LONGEST_LABEL)
    labels = {cell for cell in short if _SUMMARY_WORD.search(cell.lower())}
    if column.number > times.number:  # among remarks, "total loss" may agree by chance
        labels = {x for x in labels if len(x.split()) == 1 or _SUMMARY.fullmatch(x.lower())}
    if not labels:
        return []
    rows = {k: cell.lower() for k, cell in enumerate(column.cells) if cell in labels}
    uses = Counter(rows.values())
    agreeing = _agreeing(rows, values)
    categories = {label for k, label in rows.items() if k not in agreeing and uses[label] > 1}
    doubts = []
    for row, label in rows.items():
        is_plain = bool(_SUMMARY.fullmatch(label))
        if label in categories and not (is_plain and label.startswith("sub")):
            continue
        if row in agreeing or (is_plain and column.number < times.number):
            raise column.error(
                row,
                f"{column.holds(row)}: this row sums up others, and is no observation; "
                "remove it, or start it with #",
            )
        if is_plain or (label == "average" and row == len(values) - 1):
            line = column.lines[row] + 1
            doubts.append(f"line {line} counts as an observation, though it says {label!r}")
    return doubts[:1]


def _agreeing(rows: dict[int, str], values: list[float]) -> set[int]:
    """The labelled rows that sum up those since the last one or, at either end, all the others."""
    overall = _statistics([value for k, value in enumerate(values) if k not in rows])
    footer = len(values)
    while footer - 1 in rows:
        footer -= 1
    agreeing = set()
    start = 0
    for row, label in rows.items():
        kind = next((word for word in ("min", "max", "count") if label.startswith(word)), "sum")
        expected = _statistics(values[start:row])["sum"] if kind == "sum" else []
        if row >= footer or (row == 0 and kind == "sum"):
            expected += overall[kind]
        if any(_is_near(values[row], each) for each in expected):
            agreeing.add(row)
        start = row + 1
    return agreeing


def _statistics(values: list[float]) -> dict[str, list[float]]:
    """What a row with each kind of label may show. Under "sum" is also the mean."""
    if not values:
        return {"sum": [], "min": [], "max": [], "count": []}
    total = sum(values)
    return {
        "sum": [total, total / len(values)],
        "min": [min(values)],
        "max": [max(values)],
        "count": [len(values)],
    }


def _is_near(shown: float, true: float) -> bool:
    return math.isclose(shown, true, rel_tol=_ROUNDING)


def _check_unlabelled_end(labels: Column, times: Column, values: list[float]) -> None:
    """A spreadsheet's own total has nothing in the first column, where all other rows have a name."""
    if labels is times or labels.cells[-1]:
        return
    row = labels.cells.index("")
    if row < 2 or any(labels.cells[row:]):
        return
    if any(_is_near(values[row], each) for each in _statistics(values[:row])["sum"]):
        message = "this row has no label, and the sum or mean of the others; remove it, or label it"
        raise times.error(row, message)


def _doubts_on_sums(times: Column, values: list[float]) -> list[str]:
    """A total may have no label, or one in a language that is not known here."""
    sums = list(accumulate(values))
    for row in range(max(_FEWEST_SUMMED, len(values) - _LONGEST_FOOTER), len(values)):
        if values[row] > 0 and math.isclose(values[row], sums[row - 1]):
            line = times.lines[row] + 1
            return [f"line {line} counts as an observation, though it is the sum of those above"]
    return []
