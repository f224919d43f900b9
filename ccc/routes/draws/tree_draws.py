"""When the top of a fault tree fails, given how long each basic event would last in use.

In a tree that comes from a term, each gate is a formula in the times of its inputs. A Galileo tree can
share spares and force failures, so there the runs go from failure to failure.
"""

from functools import reduce

import numpy as np

from ccc.base import limits, reporting
from ccc.calculus import build
from ccc.faulttrees.failure_machine import (
    ACTIVE,
    FAILED,
    NO_SLOT,
    SAFE,
    WORKING,
    Machine,
    State,
)
from ccc.faulttrees.failure_order import FailureOrder
from ccc.faulttrees.fault_tree import Kind, Node, Part
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.rationals import to_float
from ccc.routes.state_space import composition

_TOP_FAILED, _TOP_SAFE = range(2)
_FEW_INPUTS = 8


def by_formulas(part: Part, lives: list[Doubles]) -> Doubles:
    times = dict(zip(part.events, lives, strict=True))
    for node in part.nodes:
        if node not in times:
            times[node] = _of_gate(node, [times[child] for child in node.children])
    return times[part.top]


def _of_gate(gate: Node, inputs: list[Doubles]) -> Doubles:
    first, *others = inputs
    if gate.kind is Kind.VOTE:
        return _kth_least(gate.threshold, inputs)
    if gate.kind is Kind.CHOICE:
        return np.where(first == 0, *others)
    if gate.kind is Kind.POR:
        rival = reduce(np.minimum, others, np.full_like(first, np.inf))
        return np.where(first <= rival if gate.inclusive else first < rival, first, np.inf)
    for child, later in zip(gate.children[1:], others, strict=True):
        if gate.kind is Kind.PAND:
            first = np.where(first <= later, later, np.inf)
        elif child.dormancy:  # a spare has aged while it waited
            first = first + np.fmax(later - to_float(child.dormancy) * first, 0)
        else:
            first = first + later
    return first


def _kth_least(k: int, inputs: list[Doubles]) -> Doubles:
    if 2 * k > len(inputs) + 1:
        return -_kth_least(len(inputs) + 1 - k, [-times for times in inputs])
    if k > _FEW_INPUTS:
        return np.partition(np.column_stack(inputs), k - 1)[:, k - 1]
    least: list[Doubles] = []
    for times in inputs:  # an insertion sort that keeps the first k
        for place, kept in enumerate(least):
            least[place] = np.minimum(kept, times)
            times = np.maximum(kept, times) if place < k - 1 else times
        if len(least) < k:
            least.append(times)
    return least[-1]


class Failures:
    """Runs of a Galileo tree. Its states are made as the runs come upon them, and are numbered."""

    def __init__(self, part: Part) -> None:
        one_phase = composition.chain_of(build.delay(1))
        self._machine = Machine(part.top, part.nodes, lambda _: one_phase, forced_top=part.is_whole)
        self._order = FailureOrder(self._machine)
        self._columns = [part.events.index(self._machine.nodes[x]) for x in self._machine.events]
        self._numbers: dict[tuple[int, ...], int] = {}
        self._states: list[State] = [[], []]
        self._speeds = np.zeros((2, len(self._columns)))
        """By state and event. It is NaN where the event has failed, or must not fail."""
        self._chances = np.zeros(2)
        """Of the coin that each state tosses before time goes on, or 0."""
        self._moves: dict[int, int] = {}
        self._start = self._number(self._machine.initial({}, ordered=True))

    def times(self, lives: list[Doubles], random: np.random.Generator) -> Doubles:
        left = np.column_stack([lives[column] for column in self._columns])
        times, runs = np.zeros(len(left)), np.arange(len(left))
        states = np.full(len(left), self._start)
        while True:
            times[runs[states == _TOP_SAFE]] = np.inf
            going = (states > _TOP_SAFE) & (times[runs] < np.inf)
            runs, states, left = runs[going], states[going], left[going]
            if not len(runs):
                return times
            speeds, chances = self._speeds[states], self._chances[states]
            waits = np.where(left > 0, left / speeds, 0 * speeds)
            waits[np.isnan(waits)] = np.inf
            moves = waits.argmin(axis=1)
            passed = np.where(chances > 0, 0, waits[np.arange(len(runs)), moves])
            times[runs] += passed
            left -= np.nan_to_num(speeds) * np.where(passed < np.inf, passed, 0)[:, None]
            moves[chances > 0] = (
                len(self._columns) + (random.random(len(runs)) >= chances)[chances > 0]
            )
            moves[passed == np.inf] = -1
            states = self._after(states, moves)

    def _after(self, states: Indices, moves: Indices) -> Indices:
        """A move is the failure of an event, one of the two sides of a coin, or −1 for none."""
        width = len(self._columns) + 3
        codes, places = np.unique(states * width + moves + 1, return_inverse=True)
        for code in codes.tolist():
            if code not in self._moves:
                self._moves[code] = self._moved(self._states[code // width], code % width - 1)
        return np.array([self._moves[code] for code in codes.tolist()])[places]

    def _moved(self, state: State, move: int) -> int:
        machine = self._machine
        if move < 0:
            return _TOP_SAFE
        if move < len(machine.events):
            after = machine.after(state, machine.events[move], FAILED)
        else:
            coin = machine.coin_to_toss(state)
            assert coin is not None
            value = FAILED if move == len(machine.events) else SAFE
            after = machine.after(state, coin, value)
        assert after is not None
        return self._number(after)

    def _number(self, state: State) -> int:
        machine = self._machine
        state = self._after_dependent_failures(state)
        if state[machine.top] == FAILED:
            return _TOP_FAILED
        if state[machine.top] == SAFE and not machine.triggers[machine.top]:
            return _TOP_SAFE
        state = machine.forgetting(state)
        number = self._numbers.setdefault(tuple(state), len(self._states))
        if number == len(self._states):
            self._add(state)
        return number

    def _add(self, state: State) -> None:
        machine, number = self._machine, len(self._states)
        limits.check_states(number, "the runs of this tree come upon over", "ask for fewer runs=")
        if number == len(self._chances):
            self._speeds = np.vstack([self._speeds, self._speeds])
            self._chances = np.tile(self._chances, 2)
        self._states.append(state)
        coin = machine.coin_to_toss(state)
        # Any positive number marks a toss, also of a coin that never falls.
        chance = 0 if coin is None else max(to_float(machine.nodes[coin].probability), 1e-300)
        self._chances[number] = chance
        self._speeds[number] = [self._speed(state, event) for event in machine.events]

    def _speed(self, state: State, event: int) -> float:
        """An event whose failure a `seq` or `mutex` forbids does not age meanwhile."""
        machine = self._machine
        if state[event] < WORKING:
            return np.nan
        if machine.restrictions and machine.after(state, event, FAILED) is None:
            return np.nan
        slot = machine.slot[event]
        is_active = slot == NO_SLOT or state[slot] == ACTIVE
        return 1.0 if is_active else to_float(machine.nodes[event].dormancy)

    def _after_dependent_failures(self, state: State) -> State:
        machine = self._machine
        while state[machine.top] != FAILED and machine.coin_to_toss(state) is None:
            afters = {node: machine.after(state, node, FAILED) for node in machine.due(state)}
            possible = {node: after for node, after in afters.items() if after is not None}
            if not possible:
                break
            first = self._order.goes_first(list(possible))
            if first is None:
                first = min(possible)
                reporting.caveat(
                    "the tree leaves open in which order some dependent failures come, "
                    "and the simulation takes them from left to right"
                )
            state = possible[first]
        return state
