"""The mean time in each state as a fraction, where that is quick.

A long, thin chain, such as one of births and deaths, is solved by eliminating one state after
another (Grassmann, Taksar and Heyman 1985). Any other small chain is solved as a dense matrix.
"""

import heapq
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ccc.markov.rates import Mask, RateMatrix
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ZERO

MOST_STATES = 10_000
_MOST_TRANSITIONS = 100_000
_MOST_DENSE_STATES = 400
_MOST_DENSE_WORK = 4e9
"""States cubed, times the bits of a row over its common denominator. So much takes about a second."""
_MOST_NEW_RATES = 9
"""That eliminating one state may make. A chain that needs more is not thin."""
_MOST_BITS = 100_000
"""Of one time."""
_MOST_BITS_IN_ALL = 20_000_000
"""Of the rates that elimination makes. Cancelling so many takes about a second."""

_OUTSIDE = -1
"""Stands for all the states that are not among those in question."""
_Rows = dict[int, dict[int, fmpq]]


class _Eliminated(NamedTuple):
    state: int
    exit_rate: fmpq
    entering: dict[int, fmpq]
    """The rates into it from the states that were left, and what enters it from `_OUTSIDE`."""


def spent(matrix: RateMatrix, states: Mask, start: Mapping[int, Exact]) -> dict[int, fmpq] | None:
    """The time in each of the `states`. None if it is irrational, or would take long to find."""
    if states.sum() > MOST_STATES or states[matrix.sources].sum() > _MOST_TRANSITIONS:
        return None
    rows = _rows(matrix, states, start)
    if rows is None:
        return None
    times = _by_elimination({state: dict(row) for state, row in rows.items()})
    return _by_dense_matrix(rows) if times is None else times


def _rows(matrix: RateMatrix, states: Mask, start: Mapping[int, Exact]) -> _Rows | None:
    """The rates from each state. The start is the row of `_OUTSIDE`."""
    given = {state: matrix.row(state) for state in np.flatnonzero(states).tolist()}
    given[_OUTSIDE] = [(state, chance) for state, chance in start.items() if states[state]]
    rows: _Rows = {}
    for source, transitions in given.items():
        row = rows[source] = {}
        for target, rate in transitions:
            if not isinstance(rate, fmpq):
                return None
            place = target if target in given else _OUTSIDE
            row[place] = row.get(place, ZERO) + rate
    return rows


def _by_elimination(rows: _Rows) -> dict[int, fmpq] | None:
    order = _eliminate_all(rows)
    if order is None:
        return None
    times = {_OUTSIDE: fmpq(1)}
    for state, exit_rate, entering in reversed(order):
        shares = (times[source] * (rate / exit_rate) for source, rate in entering.items())
        times[state] = sum(shares, ZERO)
        if times[state].height_bits() > _MOST_BITS:
            return None
    del times[_OUTSIDE]
    return times


def _eliminate_all(rows: _Rows) -> list[_Eliminated] | None:
    """Empties the rows, always by the state that makes the fewest new rates (Markowitz's rule)."""
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for source, row in rows.items():
        for target in row:
            sources[target].add(source)

    def new_rates(state: int) -> int:
        return len(sources[state]) * len(rows[state])

    waiting = sorted((new_rates(state), state) for state in rows)
    order = []
    bits = 0
    while waiting:
        count, state = heapq.heappop(waiting)
        if state == _OUTSIDE or state not in rows or count != new_rates(state):
            continue
        if count > _MOST_NEW_RATES or bits > _MOST_BITS_IN_ALL:
            return None
        leaving = rows.pop(state)
        exit_rate = sum(leaving.values(), ZERO)
        entering = {source: rows[source].pop(state) for source in sources.pop(state)}
        order.append(_Eliminated(state, exit_rate, entering))
        for target, rate in leaving.items():
            sources[target].discard(state)
            for source in entering.keys() - {target}:  # a way back is no way out
                merged = rows[source].get(target, ZERO) + entering[source] * rate / exit_rate
                rows[source][target] = merged
                sources[target].add(source)
                bits += merged.height_bits()
        for neighbour in entering.keys() | leaving.keys():
            heapq.heappush(waiting, (new_rates(neighbour), neighbour))
    return order


def _by_dense_matrix(rows: _Rows) -> dict[int, fmpq] | None:
    places = {state: place for place, state in enumerate(sorted(rows.keys() - {_OUTSIDE}))}
    size = len(places)
    if size > _MOST_DENSE_STATES:
        return None
    exit_rates = {state: sum(rows[state].values(), ZERO) for state in places}
    if size**2 * sum(rate.height_bits() for rate in exit_rates.values()) > _MOST_DENSE_WORK:
        return None
    balance, start = fmpq_mat(size, size), fmpq_mat(size, 1)
    for state, place in places.items():
        start[place, 0] = rows[_OUTSIDE].get(state, ZERO)
        balance[place, place] = exit_rates[state]
        for target, rate in rows[state].items():
            if target != _OUTSIDE:
                balance[places[target], place] = -rate
    return dict(zip(places, balance.solve(start).entries(), strict=True))
