"""The probability of a circuit, and its derivative by that of each event.

The arrays may hold floats, or objects such as fractions and balls.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.base import reporting
from ccc.faulttrees.static.circuits import FIRST_EVENT, Circuit

Values: TypeAlias = NDArray[Any]


class Chances(NamedTuple):
    """Of being down and of being up. Neither is taken from the other, which could cancel."""

    down: Values
    up: Values


class Slopes(NamedTuple):
    values: Values
    errors: Values
    """Bounds on the rounding of floats."""


def of_slots(circuit: Circuit, events: Chances) -> Chances:
    """Shannon's expansion, from the bottom up. The arrays have a row for each event, or slot."""
    down, up = (np.empty((circuit.size, *x.shape[1:]), x.dtype) for x in events)
    down[0], up[0], down[1], up[1] = 0, 1, 1, 0
    inputs = slice(FIRST_EVENT, FIRST_EVENT + circuit.events)
    down[inputs], up[inputs] = events
    for level in reporting.tracked(circuit.levels, "solving the decision diagram"):
        for values in (down, up):
            if_up, if_down = values[level.lows], values[level.highs]
            values[level.nodes] = if_up * up[level.input] + if_down * down[level.input]
    return Chances(down, up)


def slopes(circuit: Circuit, slots: Chances, rounding: float = 0) -> Slopes:
    """Birnbaum's measure of every event, by one pass from the top down (Dutuit and Rauzy,
    "Efficient algorithms to assess component and gate importance in fault tree analysis").

    For floats, `rounding` is the relative error of the chances.
    """
    down, up = slots
    values, errors = np.zeros_like(down), np.zeros_like(down)
    values[circuit.root] = 1
    drift = rounding and rounding + _most_additions(circuit) * float(np.finfo(down.dtype).eps)
    for level in reversed(circuit.levels):
        lows, highs, reached = level.lows, level.highs, values[level.nodes]
        # Of the two ways to take the difference, that of the smaller chances loses less.
        of_downs, of_ups = down[highs] + down[lows], up[highs] + up[lows]
        change = np.where(of_downs <= of_ups, down[highs] - down[lows], up[lows] - up[highs])
        if rounding:
            doubt = np.minimum(of_downs, of_ups) * rounding
            inherited = errors[level.nodes] * (abs(change) + doubt)
            errors[level.input] += (abs(reached) * (doubt + drift * abs(change)) + inherited).sum()
            np.add.at(errors, lows, errors[level.nodes] * up[level.input])
            np.add.at(errors, highs, errors[level.nodes] * down[level.input])
        values[level.input] += (reached * change).sum()
        np.add.at(values, lows, reached * up[level.input])
        np.add.at(values, highs, reached * down[level.input])
    inputs = slice(FIRST_EVENT, FIRST_EVENT + circuit.events)
    return Slopes(values[inputs], errors[inputs])


def _most_additions(circuit: Circuit) -> int:
    """How often `slopes` can round a sum, on any one way from the root to an event.

    A slot takes one addition for each node that reads it. The way meets a level at most once.
    """
    readers = np.zeros(circuit.size, dtype=np.int64)
    for level in circuit.levels:
        np.add.at(readers, level.lows, 1)
        np.add.at(readers, level.highs, 1)
    in_levels = sum(int(readers[level.nodes].max()) for level in circuit.levels)
    return in_levels + max((len(level.lows) for level in circuit.levels), default=0)
