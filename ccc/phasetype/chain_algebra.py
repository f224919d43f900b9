"""The operators of the calculus on representations (Pulungan 2009, Theorem 2.23), on whole arrays.

They give the chain that the SOS rules give, up to the numbering of its states, but they make no
Python object for a state.
"""

import operator
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ccc.base import limits
from ccc.markov import lumping
from ccc.markov.rates import Indices, RateMatrix, RateTable, indices
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype.representation import Representation

_BYTES_PER_TRANSITION = 100


def erlang(phases: int, rate: fmpq) -> Representation:
    _check(phases, phases)
    table, states = RateTable(), np.arange(phases)
    codes = np.full(phases, table.code(rate))
    return Representation({0: ONE}, RateMatrix(phases + 1, states, states + 1, codes, table))


def immediate() -> Representation:
    return Representation({0: ONE}, RateMatrix.of(1, []))


def never() -> Representation:
    return Representation({0: ONE}, RateMatrix.of(2, []))


def convolution(p: Representation, q: Representation) -> Representation:
    """Each transition of p into stop is spread over the initial states of q."""
    if not p.can_stop:
        return p
    table = RateTable()
    codes = table.adopt(p.matrix.table, p.matrix.codes)
    ending = p.matrix.targets == p.stop
    exits, entries = int(ending.sum()), len(q.initial)
    _check(len(p) + len(q), len(p.matrix) + exits * entries + len(q.matrix))
    chances = np.tile(table.codes(q.initial.values()), exits)
    bridge = (
        np.repeat(p.matrix.sources[ending], entries),
        np.tile(indices(q.initial) + len(p), exits),
        table.combine(operator.mul, np.repeat(codes[ending], entries), chances),
    )
    inside = (p.matrix.sources[~ending], p.matrix.targets[~ending], codes[~ending])
    later = np.arange(q.matrix.size) + len(p)
    initial = dict(p.initial)
    instant = initial.pop(p.stop, ZERO)
    initial |= {state + len(p): instant * chance for state, chance in q.initial.items()}
    return _assembled(initial, len(p) + len(q), [inside, bridge, _moved(q, later, table)], table)


def mixture(weights: Sequence[Exact], branches: Sequence[Representation]) -> Representation:
    return side_by_side(weights, branches)[0]


def side_by_side(
    weights: Sequence[Exact], branches: Sequence[Representation]
) -> tuple[Representation, list[Indices]]:
    """The mixture, and for each branch the numbers that its states have in it."""
    size = sum(map(len, branches))
    _check(size, sum(len(branch.matrix) for branch in branches))
    table, offset = RateTable(), 0
    starts: list[tuple[int, Exact]] = []
    numberings, parts = [], []
    for weight, branch in zip(weights, branches, strict=True):
        numbers = np.append(np.arange(len(branch)) + offset, size)
        starts += [(int(numbers[state]), weight * p) for state, p in branch.initial.items()]
        numberings.append(numbers)
        parts.append(_moved(branch, numbers, table))
        offset += len(branch)
    return _assembled(expsums.totals(starts), size, parts, table), numberings


def disabling(ending: fmpq, onward: fmpq, rest: Representation) -> Representation:
    """Equation 6.3."""
    rate = ending + onward
    return convolution(
        erlang(1, rate), mixture([ending / rate, onward / rate], [immediate(), rest])
    )


def minimum(p: Representation, q: Representation) -> Representation:
    """The Kronecker sum, which stops as soon as either side does."""
    size = len(p) * len(q)
    _check(size, len(p.matrix) * len(q) + len(q.matrix) * len(p))
    pairs = np.full((p.matrix.size, q.matrix.size), size)
    pairs[:-1, :-1] = np.arange(size).reshape(len(p), len(q))
    return _interleaved(p, q, pairs, slice(-1))


def maximum(p: Representation, q: Representation) -> Representation:
    """The Kronecker sum of the whole chains, stop included."""
    size = p.matrix.size * q.matrix.size
    _check(size - 1, len(p.matrix) * q.matrix.size + len(q.matrix) * p.matrix.size)
    both = _interleaved(p, q, np.arange(size).reshape(p.matrix.size, q.matrix.size), slice(None))
    return both if p.can_stop and q.can_stop else both.trimmed()


def lumped(chain: Representation, *, weak: bool) -> Representation:
    classes = classes_of(chain, weak=weak)
    if classes[-1] == chain.stop:
        return chain
    return chain.renumbered(classes, lumping.representatives(classes))


def lumped_if_it_pays(chain: Representation) -> Representation:
    """For a measure, which any chain with the same distribution gives."""
    return lumped(chain, weak=True) if lumping.pays(chain.matrix, _stop_apart(chain)) else chain


def lumped_with_twins(chain: Representation) -> Representation:
    """The strong quotient, in which a class that has a rate into itself keeps it, by a twin."""
    classes = classes_of(chain, weak=False)
    matrix = chain.matrix
    kept = lumping.representatives(classes)[matrix.sources]
    edges = classes[matrix.sources[kept]], classes[matrix.targets[kept]], matrix.codes[kept]
    initial = expsums.totals((int(classes[state]), p) for state, p in chain.initial.items())
    return with_twins(initial, int(classes[-1]), edges, matrix.table)


def with_twins(
    initial: dict[int, Exact], size: int, edges: "_Transitions", table: RateTable
) -> Representation:
    """A chain cannot hold a move from a state to itself, though strong bisimilarity counts it.

    So such a state gets a twin, and the move leads from each to the other. The twins come after
    the `size` states, and before stop.
    """
    sources, targets, codes = edges
    doubled = np.unique(sources[sources == targets])
    twins = np.full(size + 1, -1)
    twins[doubled] = size + np.arange(len(doubled))
    stop = size + len(doubled)
    moved = np.where(targets == size, stop, targets)
    copied = twins[sources] >= 0
    own = sources, np.where(sources == targets, twins[sources], moved), codes
    theirs = twins[sources[copied]], moved[copied], codes[copied]
    start = {stop if state == size else state: p for state, p in initial.items()}
    return _assembled(start, stop, [own, theirs], table)


def classes_of(chain: Representation, *, weak: bool) -> Indices:
    """The coarsest bisimulation in which stop is alone."""
    return lumping.bisimulation(chain.matrix, _stop_apart(chain), weak=weak)


def _stop_apart(chain: Representation) -> Indices:
    return np.where(np.arange(chain.matrix.size) == chain.stop, 1, 0)


_Transitions = tuple[Indices, Indices, Indices]


def _interleaved(
    p: Representation, q: Representation, pairs: Indices, live: slice
) -> Representation:
    """One side moves while the other rests in any of its `live` states."""
    table = RateTable()
    parts = []
    for moving, numbers in ((p.matrix, pairs[:, live]), (q.matrix, pairs.T[:, live])):
        codes = np.repeat(table.adopt(moving.table, moving.codes), numbers.shape[1])
        parts.append((numbers[moving.sources].ravel(), numbers[moving.targets].ravel(), codes))
    initial = expsums.totals(
        (int(pairs[i, j]), x * y) for i, x in p.initial.items() for j, y in q.initial.items()
    )
    return _assembled(initial, int(pairs[-1, -1]), parts, table)


def _moved(chain: Representation, numbers: Indices, table: RateTable) -> _Transitions:
    matrix = chain.matrix
    return numbers[matrix.sources], numbers[matrix.targets], table.adopt(matrix.table, matrix.codes)


def _assembled(
    initial: dict[int, Exact], size: int, parts: list[_Transitions], table: RateTable
) -> Representation:
    sources, targets, codes = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Representation(initial, RateMatrix(size + 1, sources, targets, codes, table))


def _check(states: int, transitions: int) -> None:
    limits.check_states(states, "the chain would have")
    limits.check_memory(transitions * _BYTES_PER_TRANSITION, "the chain")
