"""A diagram of oxidd as arrays."""

import re
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.base import walks
from ccc.base.errors import InputError

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction
    from oxidd.zbdd import ZBDDFunction

    Function: TypeAlias = BDDFunction | ZBDDFunction

Numbers: TypeAlias = NDArray[np.int32]
_MOST_WALKED = 2000
_CONSTANT = re.compile(rb"(\d+) ([FTEB]) 0 0\n")
_VALUES = {b"F": 0, b"T": 1, b"E": 0, b"B": 1}
"""False and true; or the empty family of sets, and the one that holds only the empty set."""


class Table(NamedTuple):
    """Row i is node i + 2, after the constants 0 and 1. The last variable comes first."""

    variables: Numbers
    lows: Numbers
    highs: Numbers
    root: int

    def levels(self) -> list[slice]:
        """The rows of each variable."""
        starts = np.flatnonzero(np.diff(self.variables, prepend=-1)).tolist()
        return [slice(*ends) for ends in pairwise([*starts, len(self.variables)])]


def table_of(function: "Function") -> Table:
    """A large one goes through a file, since a walk in Python takes several times as long."""
    return _by_a_walk(function) if function.node_count() <= _MOST_WALKED else _by_export(function)


def _by_a_walk(root: "Function") -> Table:
    def branches(function: "Function") -> "tuple[Function, ...]":
        return function.cofactors() or ()

    functions = walks.reach([root], branches)
    inner = sorted(filter(branches, functions), key=lambda function: -(function.node_var() or 0))
    numbers = {function: int(function != root.manager.false()) for function in functions}
    numbers |= {function: number for number, function in enumerate(inner, start=2)}
    rows = [(x.node_var(), *(numbers[branch] for branch in branches(x))) for x in inner]
    variables, highs, lows = np.array(rows, dtype=np.int32).reshape(-1, 3).T
    return Table(variables, lows, highs, numbers[root])


def _by_export(function: "Function") -> Table:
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


def _exported(function: "Function") -> bytes:
    """In the format DDDMP, which oxidd writes only to a file."""
    try:
        with tempfile.TemporaryDirectory(prefix="ccc-") as folder:
            file = Path(folder) / "diagram"
            function.manager.export_dddmp(file, [function], ascii=True)  # type: ignore[list-item]
            return file.read_bytes()
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"cannot put a decision diagram in a temporary file: {reason}") from None
