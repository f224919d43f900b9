"""Explores the states of a dynamic tree, into a graph with three kinds of vertex.

Time passes only in a `Timed` vertex. A `Toss` and a `Choice` take no time: they stand between one
failure and the dependent failures that follow from it.

Three reductions keep the graph small. Failures that commute are taken in one order, what can no
longer matter is forgotten, and interchangeable parts are sorted.
"""

import math
from array import array
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product, repeat

import numpy as np

from ccc.base import limits, reporting
from ccc.faulttrees.batch_machine import Batch, BatchMachine
from ccc.faulttrees.failure_machine import FAILED, SAFE, Machine, State, value_of
from ccc.faulttrees.failure_order import FailureOrder
from ccc.faulttrees.tree_symmetry import Sorter
from ccc.markov.rates import Indices, indices
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE

TOP_FAILED = 0
TOP_SAFE = 1
_UNCOUNTED_VERTICES = 3
"""Those two ends and the root are not held against the limit on states."""
_BYTES_PER_MOVE = 100
"""An allowance for one transition, with its share of the states that are remembered."""
_BATCHES_FROM, _SMALLEST_BATCH = 500, 16
"""Vertices, and states. Fewer are explored more quickly one by one."""
_CELLS_IN_A_BATCH = 8_000_000
_FITS_A_BYTE = 250
"""With fewer phases and nodes than this, WORKING + i is below 256."""


@dataclass(slots=True)
class Timed:
    """The basic events race for the next step."""

    rates: list[Exact]
    targets: list[int]


@dataclass(slots=True)
class Toss:
    """Chance decides: how the events start, or whether a probabilistic dependency fires."""

    chances: list[Exact]
    targets: list[int]


@dataclass(slots=True)
class Choice:
    """One of several nodes fails first, and the tree does not say which."""

    rivals: list[int]
    targets: list[int]


Vertex = Timed | Toss | Choice


class StateGraph:
    """All that can happen from `root` on. Vertices go by their places in `vertices`."""

    def __init__(self, machine: Machine, *, ordered: bool, symmetric: bool) -> None:
        self.machine = machine
        self.vertices: list[Vertex] = [Timed([], []), Timed([], [])]  # TOP_FAILED and TOP_SAFE
        self._order = FailureOrder(machine)
        self._sorter = Sorter(machine) if symmetric else None
        self._known: dict[bytes, int] = {}
        self._unexplored: list[tuple[Timed, bytes]] = []
        sizes = [len(machine.nodes), *map(len, machine.chains.values())]
        self._type_code = "B" if max(sizes) < _FITS_A_BYTE else "I"
        self.root = self._add(self._start(ordered=ordered))
        self._explore()

    def _start(self, *, ordered: bool) -> Toss:
        """A branch for each combination of the phases in which the basic events can start."""
        chains = self.machine.chains
        starts = [chain.initial.items() for chain in chains.values()]
        limits.check_states(math.prod(map(len, starts)), "this tree can start in")
        toss = Toss([], [])
        for combination in product(*starts):
            values = {}
            chance: Exact = ONE
            for event, (phase, probability) in zip(chains, combination, strict=True):
                values[event] = value_of(chains[event], phase)
                chance = chance * probability
            toss.chances.append(chance)
            toss.targets.append(self._vertex_of(self.machine.initial(values, ordered=ordered)))
        return toss

    def _explore(self) -> None:
        moves = 0
        with reporting.task("exploring the states of a dynamic part") as progress:
            while self._unexplored:
                is_large = len(self.vertices) >= _BATCHES_FROM
                if is_large and len(self._unexplored) >= _SMALLEST_BATCH:
                    entries = self._unexplored[-self._largest_batch :]
                    del self._unexplored[-self._largest_batch :]
                    moves += self._explore_batch(entries)
                else:
                    moves += self._explore_one()
                progress.description = f"exploring a dynamic part: {len(self.vertices):,} states"
                states = len(self.vertices) - _UNCOUNTED_VERTICES
                limits.check_states(states, "a dynamic part of this tree has at least")
                memory = moves * _BYTES_PER_MOVE
                limits.check_memory(memory, "the states of a dynamic part of this tree")

    def _explore_one(self) -> int:
        """Returns the number of its moves."""
        vertex, key = self._unexplored.pop()
        for rate, after in self.machine.timed(self._state_of(key)):
            vertex.rates.append(rate)
            vertex.targets.append(self._vertex_of(after))
        return len(vertex.targets)

    @cached_property
    def _batch_machine(self) -> BatchMachine:
        return BatchMachine(self.machine, self._order)

    @property
    def _largest_batch(self) -> int:
        return 1 + _CELLS_IN_A_BATCH // (len(self.machine.nodes) * len(self.machine.events))

    def _explore_batch(self, entries: list[tuple[Timed, bytes]]) -> int:
        """Returns the number of their moves."""
        vertices, keys = zip(*entries, strict=True)
        states = np.frombuffer(b"".join(keys), self._type_code).reshape(len(keys), -1).T.copy()
        steps = self._batch_machine.timed(states)
        rates, targets = steps.rates.tolist(), self._vertices_of(steps.afters).tolist()
        ends = np.searchsorted(steps.sources, np.arange(len(keys) + 1)).tolist()
        for vertex, (start, end) in zip(vertices, pairwise(ends), strict=True):
            vertex.rates, vertex.targets = rates[start:end], targets[start:end]
        return len(targets)

    def _vertices_of(self, states: Batch) -> Indices:
        """As `_vertex_of`, for a batch."""
        machine, top = self._batch_machine, self.machine.top
        machine.let_commuting_failures_happen(states)
        is_safe = (states[top] == SAFE) & (not self.machine.triggers[top])
        goes_on = (states[top] != FAILED) & ~is_safe
        reduced = machine.forgetting(states.compress(goes_on, axis=1))
        if self._sorter is not None:
            self._sorter.sort_each(reduced)
        keys = reduced.T.copy().view(f"V{len(reduced) * reduced.itemsize}").ravel().tolist()
        found = indices(map(self._known.get, keys, repeat(-1)))
        is_timed = machine.lets_time_pass(reduced).tolist()
        for place in np.flatnonzero(found < 0).tolist():
            key = keys[place]
            if key not in self._known:
                self._known[key] = (
                    self._timed(key) if is_timed[place] else self._new_vertex(self._state_of(key))
                )
            found[place] = self._known[key]
        numbers = np.where(is_safe, TOP_SAFE, TOP_FAILED)
        numbers[goes_on] = found
        return numbers

    def _key(self, state: State) -> bytes:
        return bytes(state) if self._type_code == "B" else array(self._type_code, state).tobytes()

    def _state_of(self, key: bytes) -> State:
        return array(self._type_code, key).tolist()

    def _timed(self, key: bytes) -> int:
        vertex = Timed([], [])
        self._unexplored.append((vertex, key))
        return self._add(vertex)

    def _add(self, vertex: Vertex) -> int:
        self.vertices.append(vertex)
        return len(self.vertices) - 1

    def _vertex_of(self, state: State) -> int:
        """The vertex that stands for a state, which is made if there is none."""
        machine = self.machine
        state = self._after_commuting_failures(state)
        if state[machine.top] == FAILED:
            return TOP_FAILED
        if state[machine.top] == SAFE and not machine.triggers[machine.top]:
            return TOP_SAFE
        # Reducing a state is dear, so it is also remembered as it came.
        key = self._key(state)
        if key not in self._known:
            reduced = machine.forgetting(state)
            if self._sorter is not None:
                self._sorter.sort(reduced)
            reduced_key = self._key(reduced)
            if reduced_key not in self._known:
                self._known[reduced_key] = self._new_vertex(reduced)
            self._known[key] = self._known[reduced_key]
        return self._known[key]

    def _after_commuting_failures(self, state: State) -> State:
        """Lets due nodes fail for as long as that takes neither a toss nor a choice."""
        machine = self.machine
        while state[machine.top] != FAILED:
            due = machine.due(state)
            if not due or machine.coin_to_toss(state) is not None:
                break
            first = self._order.goes_first(due)
            if first is None:
                break
            after = machine.after(state, first, FAILED)
            if after is None:
                break
            state = after
        return state

    def _new_vertex(self, state: State) -> int:
        """Coins are tossed first, then due nodes fail, and only then does time pass."""
        machine = self.machine
        coin = machine.coin_to_toss(state)
        if coin is not None:
            return self._add(self._toss(state, coin))

        rival_by_target = {}
        for node in machine.due(state):
            after = machine.after(state, node, FAILED)
            if after is not None:
                rival_by_target[self._vertex_of(after)] = node
        targets = list(rival_by_target)
        if len(targets) > 1:
            return self._add(Choice(list(rival_by_target.values()), targets))
        return targets[0] if targets else self._timed(self._key(state))

    def _toss(self, state: State, coin: int) -> Toss:
        probability = self.machine.nodes[coin].probability
        toss = Toss([], [])
        for chance, value in ((probability, FAILED), (1 - probability, SAFE)):
            if chance:
                after = self.machine.after(state, coin, value)
                toss.chances.append(chance)
                toss.targets.append(self._vertex_of(state if after is None else after))
        return toss
