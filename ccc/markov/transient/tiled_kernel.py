"""The compiled steps of a uniformized chain, on all cores.

One step of a mid-sized chain is over before threads could meet. So each core takes a tile of the
states with all that can flow into it within some steps, and takes those steps alone, in its cache.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices

NEGLIGIBLE = 1e-280
"""Smaller probabilities are dropped: subnormal numbers are slow, and can round upward."""

_LONG_SUM, _BUNDLE = np.uint64(32), np.uint64(8)
"""So many terms into one state are summed in bundles of so many."""
_SLOTS = 4
"""Entries for each state. `multiply` spells them out, so the two must change together."""
_SHORTEST_RUN = 6
"""The mean length from which runs are faster than an index for each state."""
_DEEPEST = 32
"""Steps between two meetings of the threads."""
_LARGEST_HALO = 0.3
"""The states that a tile computes for its neighbours' sake, as a share of its own."""
_WORTH_A_MEETING = 300_000
"""Entries times steps that a thread must get through between two meetings."""


class Step(NamedTuple):
    """x′[j] = Σ moves[e]·x[sources[e]] over starts[j] ≤ e < starts[j + 1], plus stays[j]·x[j]."""

    starts: Indices
    sources: Indices
    moves: Doubles
    stays: Doubles

    def edges(self, states: Indices) -> tuple[Indices, Indices, Indices]:
        """The entries of some states: the place of the state, the rank in its row, and the entry."""
        lengths = self.starts[states + 1] - self.starts[states]
        owners = np.repeat(np.arange(len(states)), lengths)
        ranks = np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]
        return owners, ranks, self.starts[states][owners] + ranks


class _Tile:
    """Four entries for each state, which a processor handles without a branch.

    A state with more has the surplus summed into a spare cell, which its last slot reads. In a
    chain with a lattice structure, neighbours have neighbouring sources: such runs of states need
    no index for each, and go through the vector units twice as fast.
    """

    def __init__(self, step: Step, layers: list[Indices]) -> None:
        self.states = np.sort(np.concatenate(layers))
        low, size = int(layers[0][0]), len(self.states)
        self._own = low, int(np.searchsorted(self.states, low)), len(layers[0])
        places = np.full(len(step.stays), -1)
        places[self.states] = np.arange(size)
        # The outermost layer is only read: it is wrong after one step, and the error moves inward
        # by one layer a step.
        computed = np.sort(np.concatenate(layers[:-1]))
        owners, ranks, edges = step.edges(computed)
        owners = places[computed][owners]
        sources, moves = places[step.sources[edges]].astype(np.uint32), step.moves[edges]
        lengths = np.bincount(owners, minlength=size)
        crowded = np.flatnonzero(lengths > _SLOTS)
        surplus = (ranks >= _SLOTS - 1) & (lengths[owners] > _SLOTS)

        # A slot that is not needed reads its own state, with weight 0.
        origins = np.tile(np.arange(size, dtype=np.uint32), (_SLOTS, 1))
        weights = np.zeros((_SLOTS, size))
        slotted = ranks[~surplus], owners[~surplus]
        origins[slotted] = sources[~surplus]
        weights[slotted] = moves[~surplus]
        origins[-1, crowded] = size + np.arange(len(crowded))
        weights[-1, crowded] = 1
        starts = np.concatenate([[0], np.cumsum(lengths[crowded] - (_SLOTS - 1))]).astype(np.uint64)
        spare = starts, sources[surplus], moves[surplus]
        self._arrays = *spare, _runs(origins), origins, weights, step.stays[self.states]
        self._cells = np.zeros((2, len(self.states) + len(crowded)))

    def advance(self, vector: Doubles, result: Doubles, steps: int, record: Doubles) -> None:
        arguments = self.states, vector, result, record, *self._own, steps
        multiply.compiled(*self._arrays, self._cells, *arguments)


def _runs(origins: NDArray[np.uint32]) -> NDArray[np.uint64]:
    """The stretches of states along which the origin of every slot goes up by one.

    Each is a row: its first state, its length, and that state's origins. Empty if they are short.
    """
    size = origins.shape[1]
    strides = np.diff(origins.astype(np.int64), prepend=-2)  # so that state 0 starts a run
    firsts = np.flatnonzero((strides != 1).any(axis=0))
    runs = np.column_stack([firsts, np.diff(firsts, append=size), *origins[:, firsts]])
    if len(runs) * _SHORTEST_RUN > size:
        runs = runs[:0]
    return runs.astype(np.uint64)


class Tiling:
    def __init__(self, step: Step, workers: int) -> None:
        size = len(step.stays)
        self._depth = 2**62  # one tile never waits for another
        layers = [[np.arange(size), np.arange(0)]]
        if workers > 1:
            cuts = np.linspace(0, size, workers + 1).astype(np.int64).tolist()
            halos = [_halo(step, np.arange(low, high)) for low, high in pairwise(cuts)]
            depth = min(len(halo) for halo in halos) - 1
            if depth * (size + len(step.sources)) >= _WORTH_A_MEETING * workers:
                self._depth, layers = depth, [halo[: depth + 1] for halo in halos]
        self._tiles = [_Tile(step, each) for each in layers]
        self.pace = 0.0
        """Seconds for each step, lately."""

    def advance(self, vector: Doubles, steps: int, record: Doubles | None) -> Doubles:
        kept = np.zeros((0, len(vector))) if record is None else record
        first, *others = self._tiles
        started = time.perf_counter()
        with ThreadPoolExecutor(len(others) or 1) as pool:
            for done in range(0, steps, self._depth):
                result = np.empty(len(vector))
                arguments = vector, result, min(self._depth, steps - done), kept[done:]
                running = [pool.submit(tile.advance, *arguments) for tile in others]
                first.advance(*arguments)
                for each in running:
                    each.result()
                vector = result
        if steps >= min(self._depth, _DEEPEST):
            self.pace = (self.pace + (time.perf_counter() - started) / steps) / 2
        return vector


def _halo(step: Step, own: Indices) -> list[Indices]:
    seen = np.zeros(len(step.stays), dtype=np.bool_)
    layers, size = [own], 0
    while len(layers) <= _DEEPEST and size <= _LARGEST_HALO * len(own):
        seen[layers[-1]] = True
        sources = step.sources[step.edges(layers[-1])[2]]
        layers.append(np.unique(sources[~seen[sources]]))
        size += len(layers[-1])
    return layers


@Kernel
def multiply(
    starts: Indices,
    sources: Indices,
    moves: Doubles,
    runs: Indices,
    origins: Indices,
    weights: Doubles,
    stays: Doubles,
    cells: Doubles,
    states: Indices,
    vector: Doubles,
    result: Doubles,
    record: Doubles,
    low: int,
    offset: int,
    count: int,
    steps: int,
) -> None:
    c0, c1, c2, c3 = origins[0], origins[1], origins[2], origins[3]
    w0, w1, w2, w3 = weights[0], weights[1], weights[2], weights[3]
    x, y = cells[0], cells[1]
    for j in range(len(states)):
        x[j] = vector[states[j]]
    for step in range(steps):
        for cell in range(len(starts) - 1):
            total = 0.0
            begin, end = starts[cell], starts[cell + 1]
            if end - begin >= _LONG_SUM:
                lost = 0.0  # Kahan's sum of the bundles, or it would lose a digit for each tenfold
                while begin + _BUNDLE <= end:
                    bundle = lost
                    for edge in range(begin, begin + _BUNDLE):
                        bundle += moves[edge] * x[sources[edge]]
                    larger = total + bundle
                    lost = bundle - (larger - total)
                    total = larger
                    begin += _BUNDLE
            for edge in range(begin, end):
                total += moves[edge] * x[sources[edge]]
            x[len(states) + cell] = total
        if len(record):
            row, own = record[step, low : low + count], x[offset:]
            for j in range(count):
                row[j] = own[j]
        for run in range(len(runs)):
            first, length = runs[run, 0], runs[run, 1]
            a, b, c, d = runs[run, 2], runs[run, 3], runs[run, 4], runs[run, 5]
            for i in range(length):
                k = first + i
                inflow = (w0[k] * x[a + i] + w1[k] * x[b + i]) + (
                    w2[k] * x[c + i] + w3[k] * x[d + i]
                )
                value = inflow + stays[k] * x[k]
                y[k] = value if value > NEGLIGIBLE else 0.0
        for j in range(0 if len(runs) else len(stays)):
            inflow = (w0[j] * x[c0[j]] + w1[j] * x[c1[j]]) + (w2[j] * x[c2[j]] + w3[j] * x[c3[j]])
            value = inflow + stays[j] * x[j]
            y[j] = value if value > NEGLIGIBLE else 0.0
        x, y = y, x
    for j in range(count):
        result[low + j] = x[offset + j]
