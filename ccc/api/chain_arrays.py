"""From a user's matrices and vectors to the model of a chain."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.calculus import build
from ccc.markov.labelled_chain import Model, Reward
from ccc.markov.rates import Doubles, Indices, Mask, RateMatrix, RateTable, stable_order
from ccc.numbers import float_sums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO, brief, rational

_DIAGONAL_SLACK = 1e-9
"""How far, relative to its size, a generator's diagonal may be from minus the sum of its row."""


def from_matrix(
    rates: object, initial: object, labels: Mapping[str, object], rewards: Mapping[str, object]
) -> Model:
    size, sources, targets, entries = _entries(rates)
    table, codes = _coded(entries, "a rate")
    roundoff = _roundoff(entries)
    if hasattr(rates, "tocoo"):
        places, codes = _summed(sources * size + targets, codes, table, roundoff)
        sources, targets = np.divmod(places, size)
    values = table.doubles()[codes]
    loops = sources == targets
    for i in np.flatnonzero((values < 0) & ~loops)[:1]:
        raise InputError(f"the rate from state {sources[i]} to state {targets[i]} is negative")
    _check_diagonal(sources, loops, values, roundoff)
    matrix = RateMatrix(size, sources[~loops], targets[~loops], codes[~loops], table)
    return from_parts(matrix, initial, labels, rewards)


def _roundoff(array: NDArray[np.generic]) -> float:
    return float(float_sums.roundoff(array.itemsize)) if array.dtype.kind == "f" else 0.0


def _summed(
    places: Indices, codes: Indices, table: RateTable, roundoff: float
) -> tuple[Indices, Indices]:
    """A sparse matrix may give an entry in parts. Returns the places whose sum is not zero."""
    order = stable_order(places)
    places, codes = places[order], codes[order]
    starts = np.flatnonzero(np.diff(places, prepend=-1))
    parts = np.diff(starts, append=len(places))
    # Floats of both signs that cancel leave a rest of up to this size, which is no rate.
    noise = parts * np.add.reduceat(roundoff * np.abs(table.doubles()[codes]), starts)
    places, codes = table.sum_runs(places, codes)
    kept = np.abs(table.doubles()[codes]) > noise
    return places[kept], codes[kept]


def _check_diagonal(sources: Indices, loops: Mask, values: Doubles, roundoff: float) -> None:
    """A negative entry there must be minus the sum of the rates in its row."""
    leaving = np.bincount(sources, np.where(loops, 0, values))[sources]
    terms = np.bincount(sources)[sources]
    slack = np.maximum(_DIAGONAL_SLACK, (terms + 2) * roundoff) * leaving
    unbalanced = (values < 0) & (np.abs(values + leaving) > slack)
    for i in np.flatnonzero(unbalanced)[:1]:
        raise InputError(
            f"the diagonal entry of state {sources[i]} is {values[i]:g}, but its rates sum to "
            f"{leaving[i]:g}; give the missing rate a state to go to, or use ccc.ph"
        )


def from_parts(
    matrix: RateMatrix, initial: object, labels: Mapping[str, object], rewards: Mapping[str, object]
) -> Model:
    masks = {name: _mask(states, name, matrix.size) for name, states in labels.items()}
    earnings = {name: reward_of(amounts, name) for name, amounts in rewards.items()}
    for name, reward in earnings.items():
        if reward.codes.shape != (matrix.size,):
            raise InputError(
                f'the reward "{name}" must have one number for each of {matrix.size} states'
            )
    return Model(matrix, _start(initial, matrix.size), masks, earnings)


def reward_of(amounts: object, name: str) -> Reward:
    return Reward(*_coded(_array(amounts).ravel(), f'the reward "{name}"'))


def _array(values: object) -> NDArray[np.generic]:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError("the rows of a matrix must have the same length") from None


def _entries(rates: object) -> tuple[int, Indices, Indices, NDArray[np.generic]]:
    """The size of a matrix, and the rows, columns and values of what it holds."""
    if hasattr(rates, "tocoo"):
        sparse = rates.tocoo()
        size = _side(sparse.shape)
        return size, sparse.row.astype(np.int64), sparse.col.astype(np.int64), sparse.data
    dense = _array(rates)
    size = _side(dense.shape)
    sources, targets = np.nonzero(dense != 0)
    return size, sources.astype(np.int64), targets.astype(np.int64), dense[sources, targets]


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"the rates must be a square matrix, not one of shape {shape}")
    limits.check_states(shape[0], "the chain has")
    return shape[0]


def _coded(entries: NDArray[np.generic], what: str) -> tuple[RateTable, Indices]:
    if entries.dtype == np.float64 and np.isfinite(entries).all():
        distinct, codes = np.unique(entries, return_inverse=True)
        return RateTable.deferred(distinct.tolist(), distinct.astype(np.float64)), codes
    table = RateTable()
    if entries.dtype == object:
        return table, table.codes(rational(entry, what) for entry in entries)
    distinct, codes = np.unique(
        entries.astype(int) if entries.dtype == bool else entries, return_inverse=True
    )
    return table, table.codes(rational(entry, what) for entry in distinct)[codes]


def _start(initial: object, size: int) -> dict[int, Exact]:
    if isinstance(initial, Integral):
        if not 0 <= int(initial) < size:
            raise InputError(f"the initial state {initial} is not among the states 0 to {size - 1}")
        return {int(initial): ONE}
    vector = _array(initial)
    if vector.shape != (size,):
        raise InputError(f"the start is a state, or a probability for each of {size} states")
    chances = {
        int(i): build.non_negative(vector[i], "a probability") for i in np.flatnonzero(vector)
    }
    total = sum(chances.values(), ZERO)
    # Floats such as 1/3 cannot sum to 1 as decimals; that much is taken as meant to.
    slack = ZERO
    if vector.dtype.kind == "f":
        slack = max(fmpq(size, 2**50), (len(chances) + 2) * float_sums.roundoff(vector.itemsize))
    if abs(total - 1) > slack or not total:
        raise InputError(f"the initial probabilities sum to {brief(total)}, not to 1")
    return {state: chance / total for state, chance in chances.items()}


def _mask(states: object, name: str, size: int) -> Mask:
    given = _array(sorted(states) if isinstance(states, set | frozenset) else states).ravel()
    if given.dtype == bool and len(given) == size:
        return given.astype(np.bool_)
    if len(given) and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= size):
        raise InputError(f'the label "{name}" must list states from 0 to {size - 1}, or be a mask')
    return np.isin(np.arange(size), given)
