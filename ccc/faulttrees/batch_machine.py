"""The rules of `failure_machine`, for many states at once.

A batch has a column for each state, and a row for each place in a state. So one step of NumPy does
for thousands of states what a step of Python does for one. Each method has the name of the one that
it stands in for, which says why it does what it does.
"""

from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.faulttrees.failure_machine import (
    ACTIVE,
    DORMANT,
    DUE,
    FAILED,
    NO_SLOT,
    SAFE,
    WORKING,
    Machine,
)
from ccc.faulttrees.failure_order import FailureOrder
from ccc.faulttrees.fault_tree import RESTRICTIONS, Kind
from ccc.markov.rates import Indices, Mask, indices
from ccc.numbers.expsums import Exact

Batch: TypeAlias = NDArray[np.unsignedinteger]


class Steps(NamedTuple):
    """Of the states of a batch, in their order."""

    sources: Indices
    rates: NDArray[np.object_]
    afters: Batch


class BatchMachine:
    def __init__(self, machine: Machine, order: FailureOrder) -> None:
        self._machine = machine
        nodes = machine.nodes
        self._gates = [i for i, x in enumerate(nodes) if x.kind not in (Kind.EVENT, *RESTRICTIONS)]
        self._reaches = np.zeros((len(nodes), len(nodes)), dtype=np.bool_)
        """For each gate, whether the failure of each node can reach it."""
        for node, gates in enumerate(machine.gates_above):
            self._reaches[gates, node] = True
        self._dependents = [node for node, triggers in enumerate(machine.triggers) if triggers]
        self._rivals = [
            [i for i, other in enumerate(self._dependents) if not order.commute(node, other)]
            for node in self._dependents
        ]
        self._tabulate_moves()

    def _tabulate_moves(self) -> None:
        """One list of the moves of all events, in a run for each event, activity and value."""
        self._first_runs: dict[tuple[int, int], int] = {}
        runs: list[list[tuple[int, Exact, int]]] = []
        for event, by_activity in self._machine.moves.items():
            for activity, by_value in by_activity.items():
                self._first_runs[event, activity] = len(runs)
                runs += [[(event, *move) for move in moves] for moves in by_value]
        moves = [move for run in runs for move in run]
        self._run_lengths = indices(map(len, runs))
        self._run_starts = np.cumsum(self._run_lengths) - self._run_lengths
        self._movers = indices(event for event, _, _ in moves)
        self._rates = np.fromiter((rate for _, rate, _ in moves), dtype=object)
        self._values = indices(value for _, _, value in moves)

    def timed(self, states: Batch) -> Steps:
        events = self._machine.events
        runs = np.empty((states.shape[1], len(events)), dtype=np.int64)
        for place, event in enumerate(events):
            is_active = self._is_active(states, event)
            firsts = self._first_runs[event, ACTIVE], self._first_runs[event, DORMANT]
            runs[:, place] = np.where(is_active, *firsts) + states[event]
        lengths = self._run_lengths[runs.ravel()]
        owners = np.repeat(np.arange(runs.size), lengths)
        within = np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]
        moves, sources = self._run_starts[runs.ravel()[owners]] + within, owners // len(events)
        before = states.take(sources, axis=1)
        afters, allowed = self.after(before, self._movers[moves], self._values[moves])
        if not allowed.all():
            sources, moves, afters = sources[allowed], moves[allowed], afters.compress(allowed, 1)
        return Steps(sources, self._rates[moves], afters)

    def _is_active(self, states: Batch, node: int) -> Mask:
        slot = self._machine.slot[node]
        return np.ones(states.shape[1], np.bool_) if slot == NO_SLOT else states[slot] == ACTIVE

    def after(self, before: Batch, nodes: Indices, values: Indices) -> tuple[Batch, Mask]:
        """With a node and a value for each state. Also tells where no restriction forbids that."""
        states = before.copy()
        states[nodes, np.arange(len(nodes))] = values
        is_heard = values <= SAFE
        for gate in self._gates:
            where = self._reaches[gate].take(nodes) & is_heard & (states[gate] >= WORKING)
            if where.any():
                self._evaluate(states, before, gate, where)
        forbidden = np.zeros(len(nodes), dtype=np.bool_)
        for restriction in self._machine.restrictions:
            forbidden |= self._forbids(restriction, before, states, nodes)
        return states, ~(forbidden & is_heard)

    def _forbids(self, restriction: int, before: Batch, states: Batch, changed: Indices) -> Mask:
        members = self._machine.children[restriction]
        if self._machine.nodes[restriction].kind is Kind.MUTEX:
            return _count(states[members] == FAILED) > 1
        found = np.zeros(len(changed), dtype=np.bool_)
        for earlier, later in pairwise(members):
            judged = np.where(changed == later, before[earlier], states[earlier])
            found |= (states[later] == FAILED) & (judged != FAILED)
        return found

    def _evaluate(self, states: Batch, before: Batch, gate: int, where: Mask) -> None:
        node, children = self._machine.nodes[gate], self._machine.children[gate]
        values = states[children]
        has_failed = values == FAILED
        failed = _count(has_failed)
        can_be_safe = [not self._machine.triggers[child] for child in children]
        match node.kind:
            case Kind.SPARE:
                self._claim(states, gate, where)
                return
            case Kind.VOTE:
                fails = failed >= node.threshold
                is_safe = _count(values[can_be_safe] == SAFE) > len(children) - node.threshold
            case Kind.PAND:
                is_safe = (has_failed[1:] & ~has_failed[:-1]).any(axis=0)
                is_safe |= (values[can_be_safe] == SAFE).any(axis=0)
                if not node.inclusive:
                    is_safe |= failed > _count(before[children] == FAILED) + 1
                fails = (failed == len(children)) & ~is_safe
            case Kind.POR:
                fails = has_failed[0] & ((failed == 1) | node.inclusive)
                is_safe = failed > 0
            case Kind.CHOICE:
                chosen = np.where(has_failed[0], values[1], values[2])
                np.copyto(states[gate], np.minimum(chosen, WORKING), where=where)
                return
            case _:
                return
        np.putmask(states[gate], where & is_safe, SAFE)
        np.putmask(states[gate], where & fails, FAILED)

    def _claim(self, states: Batch, gate: int, where: Mask) -> None:
        """A gate whose input in use has failed goes on seeking, up to a spare that it can take."""
        is_seeking, is_awake = np.zeros_like(where), np.zeros_like(where)
        used = states[gate].copy()
        for position, child in enumerate(self._machine.children[gate]):
            has_failed = states[child] == FAILED
            takes = is_seeking & ~has_failed
            if takes.any():
                takes &= ~self._is_in_use(states, child)
                self._activate(states, child, takes & is_awake)
                np.putmask(states[gate], takes, WORKING + position)
                is_seeking &= ~takes
            loses = where & has_failed & (used == WORKING + position)
            is_seeking |= loses
            is_awake |= loses & self._is_active(states, child)
        np.putmask(states[gate], is_seeking, FAILED)

    def _is_in_use(self, states: Batch, spare: int) -> Mask:
        found = np.zeros(states.shape[1], dtype=np.bool_)
        for gate in self._machine.claimers[spare]:
            for position, child in enumerate(self._machine.children[gate]):
                if child == spare:
                    found |= states[gate] == WORKING + position
        return found

    def _activate(self, states: Batch, root: int, where: Mask) -> None:
        machine = self._machine
        where = where & ~self._is_active(states, root)
        if not where.any():
            return
        np.putmask(states[machine.slot[root]], where, ACTIVE)
        for member in machine.members[machine.slot[root]]:
            if machine.nodes[member].kind is Kind.SPARE:
                for position, child in enumerate(machine.children[member]):
                    self._activate(states, child, where & (states[member] == WORKING + position))

    def _due(self, states: Batch) -> Mask:
        """A row for each dependent node."""
        due: Mask = states[self._dependents] != FAILED
        for row, node in zip(due, self._dependents, strict=True):
            row &= (states[self._machine.triggers[node]] == FAILED).any(axis=0)
        return due

    def _has_other_business(self, states: Batch) -> Mask:
        """A coin to toss, or an event that is due from time 0. `Machine` sees to those."""
        machine = self._machine
        found: Mask = (states[machine.events] == DUE).any(axis=0)
        for coin in machine.of_kind(Kind.CHANCE):
            found |= (states[coin] == WORKING) & (states[machine.children[coin][0]] == FAILED)
        return found

    def lets_time_pass(self, states: Batch) -> Mask:
        """True only where nothing is due."""
        is_idle: Mask = ~(self._due(states).any(axis=0) | self._has_other_business(states))
        return is_idle

    def let_commuting_failures_happen(self, states: Batch) -> None:
        columns = np.flatnonzero(self._due(states).any(axis=0))
        while len(columns):
            some = states.take(columns, axis=1)
            due = self._due(some)
            is_free = np.array(
                [row & ~due[x].any(axis=0) for row, x in zip(due, self._rivals, strict=True)]
            )
            goes_on = is_free.any(axis=0) & (some[self._machine.top] != FAILED)
            goes_on &= ~self._has_other_business(some)
            firsts = indices(self._dependents)[is_free.argmax(axis=0)[goes_on]]
            afters, allowed = self.after(
                some.compress(goes_on, 1), firsts, np.full_like(firsts, FAILED)
            )
            columns = columns[goes_on][allowed]
            states[:, columns] = afters[:, allowed]

    def forgetting(self, states: Batch) -> Batch:
        machine = self._machine
        kept = np.zeros(states.shape, dtype=np.bool_)
        kept[: len(machine.nodes)] = self._needed(states) & (states[: len(machine.nodes)] != FAILED)
        for slot, members in machine.members.items():
            kept[slot] = kept[members].any(axis=0)
        return states * kept  # FAILED is 0

    def _needed(self, states: Batch) -> Mask:
        machine = self._machine
        needed = np.zeros((len(machine.nodes), states.shape[1]), dtype=np.bool_)
        needed[[machine.top, *machine.restrictions, *machine.watched]] = True
        is_working, has_not_failed = states >= WORKING, states != FAILED
        count = 0
        while count < (count := int(np.count_nonzero(needed))):
            for node in reversed(range(len(machine.nodes))):
                for reads, inputs in (
                    (is_working, machine.children),
                    (has_not_failed, machine.triggers),
                ):
                    if inputs[node]:
                        needed[inputs[node]] |= needed[node] & reads[node]
            for gate in machine.spare_gates:
                if (is_candidate := is_working[gate] & ~needed[gate]).any():
                    needed[gate] |= is_candidate & self._interferes(states, gate, needed)
        return needed

    def _interferes(self, states: Batch, gate: int, needed: Mask) -> Mask:
        machine = self._machine
        found = np.zeros(states.shape[1], dtype=np.bool_)
        for position, child in enumerate(machine.children[gate]):
            matters = needed[child] & (len(machine.claimers[child]) > 1)
            if (slot := machine.slot[child]) != NO_SLOT:
                matters |= (states[slot] == DORMANT) & needed[machine.members[slot]].any(axis=0)
            found |= matters & (states[gate] <= WORKING + position) & (states[child] != FAILED)
        return found


def _count(rows: Mask) -> NDArray[np.int32]:
    counts: NDArray[np.int32] = rows.sum(axis=0, dtype=np.int32)
    return counts
