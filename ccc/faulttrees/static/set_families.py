"""A circuit that stands for a family of sets of events: counting them, and listing the best.

An event's slot holds the set of that event alone. A node holds the sets of its low slot, and each
union of a set of its input with one of its high slot.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ccc.base import limits
from ccc.faulttrees.static.circuits import FIRST_EVENT, Circuit


def counts(family: Circuit) -> list[int]:
    """How many sets there are of size 0, 1, and so on: the coefficients of a polynomial.

    Those are the digits of its value at a power of 2 that is larger than their sum.
    """
    width = _polynomial(family, 1).bit_length()
    largest = -_least_costs(family, [-1] * family.events)[family.root] if width else 0
    limits.check_memory(family.size * int(largest) * width // 16, "counting these cut sets")
    packed, found = _polynomial(family, 1 << width), []
    while packed:
        found.append(packed & ((1 << width) - 1))
        packed >>= width
    return found


def _polynomial(family: Circuit, point: int) -> int:
    """The sum of point^size over all the sets."""
    values = np.full(family.size, point, dtype=object)
    values[:FIRST_EVENT] = 0, 1
    for level in family.levels:
        values[level.nodes] = values[level.lows] + values[level.highs] * values[level.input]
    return int(values[family.root])


def _least_costs(family: Circuit, costs: Sequence[float]) -> list[float]:
    """Of a set in each slot, where each event has a cost."""
    least = np.empty(family.size)
    least[: FIRST_EVENT + family.events] = math.inf, 0, *costs
    for level in family.levels:
        least[level.nodes] = np.minimum(least[level.lows], least[level.highs] + least[level.input])
    found: list[float] = least.tolist()
    return found


class _Draft(NamedTuple):
    """A set in the making. It still needs a set from each of its slots."""

    cost: float
    size: float
    """Both are the least that it can end with."""
    events: tuple[int, ...]
    slots: tuple[int, ...]


def cheapest_first(
    family: Circuit, costs: Sequence[float], largest: int | None
) -> Iterator[tuple[int, ...]]:
    """Its sets of at most so many events, as their numbers. The costs are finite.

    Each draft knows its best outcome, so the search never strays (Lawler, "A procedure for
    computing the K best solutions to discrete optimization problems").
    """
    least_cost, least_size = _least_costs(family, costs), _least_costs(family, [1] * len(costs))
    first_node = FIRST_EVENT + family.events
    nodes = [
        (level.input, low, high)
        for level in family.levels
        for low, high in zip(level.lows.tolist(), level.highs.tolist(), strict=True)
    ]
    waiting: list[tuple[float, int, _Draft]] = []
    latest_first = count(0, -1)  # so that ties are searched in depth

    def consider(draft: _Draft) -> None:
        if draft.size < math.inf and (largest is None or draft.size <= largest):
            heapq.heappush(waiting, (draft.cost, next(latest_first), draft))

    consider(_Draft(least_cost[family.root], least_size[family.root], (), (family.root,)))
    while waiting:
        cost, size, events, slots = heapq.heappop(waiting)[2]
        while slots and slots[-1] < first_node:
            events += (slots[-1] - FIRST_EVENT,) if slots[-1] >= FIRST_EVENT else ()
            slots = slots[:-1]
        if not slots:
            yield tuple(sorted(events))
            continue
        node, others = slots[-1], slots[:-1]
        source, low, high = nodes[node - first_node]
        for chosen in ((low,), (high, source)):
            dearer = sum(least_cost[slot] for slot in chosen) - least_cost[node]
            larger = sum(least_size[slot] for slot in chosen) - least_size[node]
            consider(_Draft(cost + dearer, size + larger, events, others + chosen))
