"""Where a chain ends up: the sets of states that reach each other and nothing else."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ccc.base import walks
from ccc.markov.rates import Indices, Mask, RateMatrix, indices

_COMPILED_FROM = 5000
"""States from which a search in Python takes longer than importing SciPy's."""


class Classes(NamedTuple):
    """A state that the start does not reach is neither `transient` nor `recurrent`."""

    numbers: Indices
    """The closed class of each state, counted from 0; −1 for a state that is in none."""
    transient: Mask

    @property
    def recurrent(self) -> Mask:
        return self.numbers >= 0

    @property
    def number_of_classes(self) -> int:
        return int(self.numbers.max()) + 1

    def first_states(self) -> Indices:
        """Of each class."""
        states = np.flatnonzero(self.recurrent)[::-1]
        first = np.zeros(self.number_of_classes, dtype=np.int64)
        first[self.numbers[states]] = states  # the last to be written stays
        return first


def reached_from(matrix: RateMatrix, origins: Iterable[int]) -> Classes:
    """The strongly connected components that no transition leaves, of those that are reached."""
    components = _components(matrix)
    if not components.any():  # every state reaches every other
        return Classes(components, np.zeros(matrix.size, dtype=np.bool_))
    reached = matrix.reachable(origins)
    tails = components[matrix.sources]
    is_open = np.zeros(matrix.size, dtype=np.bool_)
    is_open[tails[tails != components[matrix.targets]]] = True
    recurrent = reached & ~is_open[components]
    numbers = np.full(matrix.size, -1, dtype=np.int64)
    numbers[recurrent] = np.unique(components[recurrent], return_inverse=True)[1]
    return Classes(numbers, reached & ~recurrent)


def _components(matrix: RateMatrix) -> Indices:
    if matrix.size < _COMPILED_FROM:
        return _by_kosaraju(matrix)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    rows = np.ones(len(matrix)), matrix.targets, matrix.starts
    graph = csr_array(rows, shape=(matrix.size, matrix.size), dtype=np.float64)
    return connected_components(graph, connection="strong")[1].astype(np.int64)


def _by_kosaraju(matrix: RateMatrix) -> Indices:
    """The state that a depth-first walk leaves last is reached only from its own component."""
    states = range(matrix.size)
    successors: list[list[int]] = [[] for _ in states]
    predecessors: list[list[int]] = [[] for _ in states]
    for source, target in zip(matrix.sources.tolist(), matrix.targets.tolist(), strict=True):
        successors[source].append(target)
        predecessors[target].append(source)
    components: dict[int, int] = {}

    def unplaced_before(state: int) -> list[int]:
        return [other for other in predecessors[state] if other not in components]

    count = 0
    for state in reversed(walks.bottom_up(states, successors.__getitem__)):
        if state not in components:
            components.update(dict.fromkeys(walks.reach([state], unplaced_before), count))
            count += 1
    return indices(components[state] for state in states)
