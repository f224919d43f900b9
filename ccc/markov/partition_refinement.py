"""Partition refinement in O(m log n), on integer weights modulo a prime.

After Valmari and Franceschinis, "Simple O(m log n) time Markov chain lumping" (2010).
"""

import numpy as np

from ccc.base import reporting
from ccc.markov.kernels import Kernel
from ccc.markov.rates import Indices, stable_order

_COMPILED_FROM = 50_000
_SLICE = 2_000_000


def refine(
    blocks: Indices, sources: Indices, targets: Indices, weights: Indices, prime: int
) -> Indices:
    """The coarsest refinement in which the states of a block have equal weight into every block."""
    size = len(blocks)
    incoming = stable_order(targets)
    starts = np.zeros(size + 1, dtype=np.int64)
    np.cumsum(np.bincount(targets, minlength=size), out=starts[1:])
    graph = (starts, sources[incoming], weights[incoming], prime)

    blocks = np.unique(blocks, return_inverse=True)[1].astype(np.int64)
    members = stable_order(blocks)
    places = np.empty(size, dtype=np.int64)
    places[members] = np.arange(size)
    sizes = np.bincount(blocks, minlength=size)
    ends = np.cumsum(sizes)
    count = int(blocks.max()) + 1
    partition = (blocks, members, places, ends - sizes, ends)
    waiting, counters = np.arange(size), np.array([count, count])

    split = _split.choose(len(sources), _COMPILED_FROM)
    with reporting.task(f"lumping {size:,} states"):
        while counters[0]:
            scratch = [np.full(size, -1), *(np.zeros(size, dtype=np.int64) for _ in range(4))]
            split(*graph, *partition, waiting, counters, *scratch, max(_SLICE, size))
    return blocks


@Kernel
def _split(
    starts: Indices,
    predecessors: Indices,
    weights: Indices,
    prime: int,
    blocks: Indices,
    members: Indices,
    places: Indices,
    firsts: Indices,
    ends: Indices,
    waiting: Indices,
    counters: Indices,
    sums: Indices,
    touched: Indices,
    marked: Indices,
    split_blocks: Indices,
    cuts: Indices,
    budget: int,
) -> None:
    """Block b is members[firsts[b]:ends[b]], and `counters` counts the waiting blocks and all."""

    def swap(i: int, j: int) -> None:
        members[i], members[j] = members[j], members[i]
        places[members[i]], places[members[j]] = i, j

    while counters[0] and budget > 0:
        counters[0] -= 1
        splitter = waiting[counters[0]]

        # Sum the weight of each state into the splitter; -1 means not touched.
        touched_count = 0
        for place in range(firsts[splitter], ends[splitter]):
            target = members[place]
            budget -= 1 + starts[target + 1] - starts[target]
            for edge in range(starts[target], starts[target + 1]):
                state = predecessors[edge]
                if sums[state] < 0:
                    sums[state] = 0
                    touched[touched_count] = state
                    touched_count += 1
                total = sums[state] + weights[edge]
                sums[state] = total - prime if total >= prime else total

        # Move the states with some weight to the front of their blocks.
        split_count = 0
        for i in range(touched_count):
            state = touched[i]
            block = blocks[state]
            if sums[state] and ends[block] - firsts[block] > 1:
                if not marked[block]:
                    split_blocks[split_count] = block
                    split_count += 1
                swap(places[state], firsts[block] + marked[block])
                marked[block] += 1

        for i in range(split_count):
            block = split_blocks[i]
            first, middle, end = firsts[block], firsts[block] + marked[block], ends[block]
            marked[block] = 0

            # Setting a possible majority aside before sorting is what saves a factor of log n.
            majority = votes = 0
            for place in range(first, middle):
                if not votes:
                    majority = sums[members[place]]
                votes += 1 if sums[members[place]] == majority else -1
            others = first
            for place in range(first, middle):
                if sums[members[place]] == majority:
                    swap(place, others)
                    others += 1
            if middle - others > 1:
                ordered = sorted([(sums[members[p]], members[p]) for p in range(others, middle)])
                for offset in range(middle - others):
                    swap(others + offset, places[ordered[offset][1]])

            cuts[0], pieces = first, 1
            for place in range(first + 1, min(middle + 1, end)):
                if place == middle or sums[members[place]] != sums[members[place - 1]]:
                    cuts[pieces] = place
                    pieces += 1

            # The largest piece keeps the block's number, and so need not wait to be a splitter.
            stop, largest, most = end, 0, 0
            for piece in range(pieces - 1, -1, -1):
                if stop - cuts[piece] > most:
                    largest, most = piece, stop - cuts[piece]
                stop = cuts[piece]
            stop = end
            for piece in range(pieces - 1, -1, -1):
                number = block
                if piece != largest:
                    number = waiting[counters[0]] = counters[1]
                    counters[0] += 1
                    counters[1] += 1
                    for place in range(cuts[piece], stop):
                        blocks[members[place]] = number
                firsts[number], ends[number] = cuts[piece], stop
                stop = cuts[piece]

        for i in range(touched_count):
            sums[touched[i]] = -1
