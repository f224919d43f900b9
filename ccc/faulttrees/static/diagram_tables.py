"""A diagram of oxidd as arrays. A walk in Python would take ten times as long as its export."""

import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.base.errors import InputError

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction
    from oxidd.zbdd import ZBDDFunction

Numbers: TypeAlias = NDArray[np.int32]
_CONSTANT = re.compile(rb"(\d+) ([FTEB]) 0 0\n")
_VALUES = {b"F": 0, b"T": 1, b"E": 0, b"B": 1}
"""False and true; or the empty family of sets, and the one that holds only the empty set."""


class Table(NamedTuple):
    """Row i is node i + 2, after the constants 0 and 1. The last variable comes first."""

    variables: Numbers
    lows: Numbers
    highs: Numbers
    root: int


def table_of(function: "BDDFunction | ZBDDFunction") -> Table:
    head, _, body = _exported(function).partition(b"\n.nodes\n")
    fields = {name: values for name, *values in map(bytes.split, head.splitlines())}
    numbers = np.zeros(int(fields[b".nnodes"][0]) + 1, dtype=np.int32)
    start = 0
    while constant := _CONSTANT.match(body, start):
        numbers[int(constant[1])] = _VALUES[constant[2]]
        start = constant.end()
    rows = np.fromstring(body[start : body.rindex(b".end")], np.int32, sep=" ").reshape(-1, 4)
    del body
    names, places, highs, lows = rows[np.argsort(-rows[:, 1], kind="stable")].T
    numbers[names] = np.arange(2, len(rows) + 2)
    variables = np.array(list(map(int, fields[b".ids"])), dtype=np.int32)[places]
    return Table(
        variables, numbers[lows], numbers[highs], int(numbers[int(fields[b".rootids"][0])])
    )


def _exported(function: "BDDFunction | ZBDDFunction") -> bytes:
    """In the format DDDMP, which oxidd writes only to a file."""
    try:
        with tempfile.TemporaryDirectory(prefix="ccc-") as folder:
            file = Path(folder) / "diagram"
            function.manager.export_dddmp(file, [function], ascii=True)  # type: ignore[list-item]
            return file.read_bytes()
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"cannot put a decision diagram in a temporary file: {reason}") from None
