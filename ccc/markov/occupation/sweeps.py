"""The compiled loops of the iterative methods, over matrices in compressed rows."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Sparse: TypeAlias = "csr_array[np.float64]"
Places: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that compiled code need not test for an index that counts from the end."""


def rows_of(matrix: Sparse) -> tuple[Places, Places, Doubles]:
    """The first three arguments of each kernel."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@Kernel
def sweep(
    starts: Places,
    columns: Places,
    weights: Doubles,
    factors: Doubles,
    right: Doubles,
    values: Doubles,
    backward: bool,
) -> None:
    """Sets each value in turn to factor·(right + weights·values), with the newest values."""
    size = len(values)
    for step in range(size):
        row = np.uint32(size - 1 - step if backward else step)
        total = right[row]
        for entry in range(starts[row], starts[row + np.uint32(1)]):
            total += weights[entry] * values[columns[entry]]
        values[row] = total * factors[row]


@Kernel
def move_flows(
    starts: Places, columns: Places, weights: Doubles, values: Doubles, sums: Doubles, lost: Doubles
) -> None:
    """Moves each weight·value from the sum of its column to that of its row.

    What an addition rounds away goes to `lost`, exactly (Knuth's TwoSum).
    """
    for row in range(len(values)):
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            flow = weights[entry] * values[column]
            for state, change in ((np.uint32(row), flow), (column, -flow)):
                before = sums[state]
                after = before + change
                taken = after - before
                lost[state] += (before - (after - taken)) + (change - taken)
                sums[state] = after


@Kernel
def pair_up(
    starts: Places, columns: Places, weights: Doubles, least_share: float, groups: Indices
) -> int:
    """Numbers groups of strongly linked rows, in an array of −1. Returns how many there are.

    A row takes its strongest free neighbour, if that link has the `least_share` of its strongest
    of all. Otherwise it joins the group at the end of that one.
    """
    count = 0
    for row in range(len(groups)):
        if groups[row] >= 0:
            continue
        strongest, strongest_free = 0.0, 0.0
        neighbour, free_neighbour = row, row
        for entry in range(starts[row], starts[row + 1]):
            column = np.int64(columns[entry])
            if weights[entry] > strongest:
                strongest, neighbour = weights[entry], int(column)
            if weights[entry] > strongest_free and groups[column] < 0:
                strongest_free, free_neighbour = weights[entry], int(column)
        if strongest_free < least_share * strongest and groups[neighbour] >= 0:
            groups[row] = groups[neighbour]
        else:
            groups[row] = groups[free_neighbour] = count
            count += 1
    return count
