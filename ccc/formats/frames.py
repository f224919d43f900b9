"""A frame of pandas or Polars, or some named lists, as a table. Neither library is imported."""

from collections.abc import Mapping
from typing import Any

from ccc.base.errors import InputError
from ccc.formats.table_cells import Column
from ccc.formats.table_records import Row
from ccc.formats.tables import Table
from ccc.formats.typed_cells import TypedSource, text_of, texts_of


def is_frame(data: object) -> bool:
    return hasattr(type(data), "columns")


def of_frame(frame: Any) -> Table:
    if hasattr(type(frame), "collect"):
        raise InputError("this frame is lazy; give its collect()")
    series = (
        frame.get_columns()
        if hasattr(type(frame), "get_columns")
        else [x for _, x in frame.items()]
    )
    return _table("the frame", [(str(each.name), each.to_list()) for each in series])


def of_lists(lists: Mapping[str, Any]) -> Table:
    columns = []
    for name, items in lists.items():
        if isinstance(items, str) or not hasattr(items, "__len__"):
            raise InputError(f"{name}= must be a list; only a table has columns to name")
        if getattr(getattr(items, "dtype", None), "kind", "") in ("m", "M") and hasattr(
            items, "flat"
        ):
            items = items.astype(f"{items.dtype.kind}8[us]").tolist()  # as Python's own types
        columns.append((name, list(items)))
    if len({len(items) for _, items in columns}) > 1:
        sizes = ", ".join(f"{name} has {len(items):,}" for name, items in columns)
        raise InputError(f"the lists must have one length, but {sizes}")
    return _table("the lists", columns)


def _table(name: str, named: list[tuple[str, list[object]]]) -> Table:
    if not named or not named[0][1]:
        raise InputError("there are no observations")
    lines = list(range(len(named[0][1])))
    source = TypedSource(name, "\n" * len(lines))
    columns = [
        Column(number, text_of(heading), "", texts_of(items), source, lines)
        for number, (heading, items) in enumerate(named, start=1)
    ]
    return Table(
        source=source,
        delimiter="\t",
        columns=columns,
        empty=[],
        header=Row(-1, [column.heading for column in columns]),
        units=None,
        titles=[],
        comments=[],
        doubts=[],
    )
