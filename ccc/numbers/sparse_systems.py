"""Sparse systems x = P·x + …, solved exactly over rationals or over formulas.

A row says what an unknown is, as a weighted sum of other keys. A key without a row is a constant.
"""

import heapq
from collections.abc import Collection, Mapping
from typing import Protocol, Self, TypeAlias, TypeVar

from flint import fmpq, fmpq_mat

from ccc.base import reporting, walks


class _Field(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...


V = TypeVar("V", bound=_Field)
Rows: TypeAlias = Mapping[int, Mapping[int, V]]
UNIT = -1
"""The key of the constant 1, where there is one."""


def resolved(rows: Rows[V], one: V) -> dict[int, dict[int, V]]:
    """Each unknown as a weighted sum of the constants alone.

    This is Gaussian elimination, depth first. An unknown then goes after all that it depends on,
    except where a cycle closes, so a stretch without cycles costs one substitution for each entry.
    """
    order = walks.bottom_up(rows, lambda unknown: [key for key in rows[unknown] if key in rows])
    ranks = {unknown: rank for rank, unknown in enumerate(order)}
    done: dict[int, dict[int, V]] = {}
    for unknown in reporting.tracked(order, "eliminating unknowns"):
        row = dict(rows[unknown])
        waiting = sorted(ranks[key] for key in row if key in done)
        while waiting:
            earlier = order[heapq.heappop(waiting)]
            for key in _substitute(row, earlier, done[earlier]):
                if key in done:
                    heapq.heappush(waiting, ranks[key])
        if unknown in row:
            leaving = one - row.pop(unknown)
            row = {key: weight / leaving for key, weight in row.items()}
            if not leaving:
                raise ZeroDivisionError
        done[unknown] = row
    for unknown in reversed(order):
        row = done[unknown]
        for later in [key for key in row if key in rows]:
            _substitute(row, later, done[later])
    return done


def _substitute(row: dict[int, V], unknown: int, meaning: Mapping[int, V]) -> list[int]:
    """Returns the keys that are new to the row."""
    factor = row.pop(unknown)
    new = []
    for key, weight in meaning.items():
        if key in row:
            row[key] = row[key] + factor * weight
        else:
            row[key] = factor * weight
            new.append(key)
    return new


def of_core(rows: Rows[V], core: Collection[int], one: V) -> dict[int, dict[int, V]]:
    """The rows of the `core`, which every cycle passes, in terms of the core and the constants."""
    between = resolved({key: row for key, row in rows.items() if key not in core}, one)
    small = {unknown: dict(rows[unknown]) for unknown in core}
    for row in small.values():
        for key in [key for key in row if key in between]:
            _substitute(row, key, between[key])
    return small


def weighted_sum(rows: Rows[fmpq], core: Collection[int], weights: Mapping[int, fmpq]) -> fmpq:
    """Σ weight·unknown, where the only constant is `UNIT`. The core is solved as a dense matrix."""
    total = max(rows, default=0) + 1
    places = {unknown: place for place, unknown in enumerate([*core, total])}
    matrix, column = fmpq_mat(len(places), len(places)), fmpq_mat(len(places), 1)
    for unknown, row in of_core({**rows, total: weights}, places, fmpq(1)).items():
        place = places[unknown]
        column[place, 0] = row.pop(UNIT, 0)
        for key, weight in row.items():
            matrix[place, places[key]] = -weight
        matrix[place, place] += 1
    return fmpq(matrix.solve(column)[places[total], 0])
