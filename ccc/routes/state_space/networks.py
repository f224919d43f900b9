"""The chain of a `first` or a loop, by way of a network in which choices take no time."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from ccc.base import limits, reporting, walks
from ccc.calculus import terms, timeless
from ccc.calculus.stages import FINISHED, Plan, Stage
from ccc.calculus.terms import Term
from ccc.markov.rates import RateMatrix, RateTable, indices
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import chain_algebra
from ccc.phasetype.representation import Representation

Moves: TypeAlias = list[tuple[int, Exact]]
"""Targets with their rates, or with their chances."""

_BYTES_PER_MOVE = 200
_READABLE = 1000
"""Nodes. Someone may look at the matrix of so few."""
_LONGEST_ROW = 100
"""Operands. A longer sequence is worth building as arrays."""


class Racer(NamedTuple):
    """A chain as plain lists, since a loop can have 100,000 small ones. Its end is `FINISHED`."""

    start: Moves
    instant: Exact
    moves: list[Moves]

    @classmethod
    def of(cls, chain: Representation) -> "Racer":
        def row(state: int) -> Moves:
            return [(FINISHED if j == chain.stop else j, x) for j, x in chain.matrix.row(state)]

        start = [(state, p) for state, p in chain.initial.items() if state != chain.stop]
        return cls(start, chain.initial.get(chain.stop, ZERO), list(map(row, range(len(chain)))))

    @classmethod
    def of_delays(cls, term: Term) -> "Racer | None":
        """None unless the term is a few delays in a row, or an Erlang time."""
        if isinstance(term, terms.Delay):
            return cls([(0, ONE)], ZERO, [[(FINISHED, term.rate)]])
        rates: list[Exact] = []
        waiting: list[Term] = [term]
        while waiting:
            part = waiting.pop()
            if isinstance(part, terms.Sequence) and len(waiting) + len(rates) < _LONGEST_ROW:
                waiting += [part.right, part.left]
            elif isinstance(part, terms.Delay):
                rates.append(part.rate)
            elif isinstance(part, terms.Erlang) and part.phases < _LONGEST_ROW:
                rates += [part.rate] * part.phases
            else:
                return None
        targets = [*range(1, len(rates)), FINISHED]
        return cls([(0, ONE)], ZERO, [[move] for move in zip(targets, rates, strict=True)])


class Network:
    """Nodes with their moves: rates out of a state, or chances out of a choice. It starts in 0."""

    def __init__(self, moves: list[Moves], is_choice: list[bool]) -> None:
        self.moves, self.is_choice = moves, is_choice

    @classmethod
    def of_chain(cls, chain: Representation) -> "Network":
        def shifted(moves: Moves) -> Moves:
            return [(FINISHED if state == chain.stop else state + 1, x) for state, x in moves]

        rows = [list(chain.initial.items()), *map(chain.matrix.row, range(len(chain)))]
        return cls(list(map(shifted, rows)), [True] + [False] * len(chain))

    @classmethod
    def of_plan(cls, plan: Plan, racers: Sequence[Racer]) -> "Network":
        """Each stage is the choice of its number, and the states of the races come after those."""
        _check_size(plan, racers)
        count = len(plan.stages)
        moves: list[Moves] = [[] for _ in range(count)]
        for index, stage in enumerate(reporting.tracked(plan.stages, "joining the stages")):
            own = [racers[number] for number in stage.racers]
            moves[index] = stage.at_once([racer.instant for racer in own])
            if own:
                moves[index] += _add_race(moves, stage, own)
        return cls(moves, [node < count for node in range(len(moves))])

    def add_state(self, moves: Moves) -> int:
        self.moves.append(moves)
        self.is_choice.append(False)
        return len(self.moves) - 1

    def targets(self, node: int) -> list[int]:
        return [target for target, _ in self.moves[node] if target != FINISHED]

    def chain(self, *, with_self_loops: bool = False) -> Representation:
        """A move from a state to itself is dropped, or else kept by a twin of that state."""
        enter = self._entrances()
        table = RateTable()
        coded: list[int] = []
        for node, moves in enumerate(self.moves):
            if not self.is_choice[node]:
                for target, rate in moves:
                    for state, chance in enter(target):
                        coded += (node, state, table.code(rate if chance is ONE else rate * chance))
        sources, targets, codes = indices(coded).reshape(-1, 3).T

        # `FINISHED` counts from the end, where stop comes after all states.
        numbers = np.cumsum(~np.array([*self.is_choice, False])) - 1
        if len(self.moves) <= _READABLE:  # then the states come in the order in which they are met
            order = dict.fromkeys([*walks.reach([0], self.targets), *range(len(self.moves))])
            states = [node for node in order if not self.is_choice[node]]
            numbers[states] = np.arange(len(states))
        initial = {int(numbers[state]): chance for state, chance in enter(0)}
        size, edges = int(numbers[-1]), (numbers[sources], numbers[targets], codes)
        if with_self_loops:
            return chain_algebra.with_twins(initial, size, edges, table).trimmed()
        return Representation(initial, RateMatrix(size + 1, *edges, table)).trimmed()

    def _entrances(self) -> Callable[[int], Moves]:
        """For a node, the states in which the process then comes to rest."""
        forwards = self._forwards()
        choices = {
            node: [(forwards.get(target, target), chance) for target, chance in moves]
            for node, moves in enumerate(self.moves)
            if self.is_choice[node] and node not in forwards
        }
        resolved = timeless.destinations(choices)

        def enter(node: int) -> Moves:
            node = forwards.get(node, node)
            return list(resolved[node].items()) if node in resolved else [(node, ONE)]

        return enter

    def _forwards(self) -> dict[int, int]:
        """Most choices have one branch only. This skips them, which is faster than solving them."""
        forwards: dict[int, int] = {}
        for node in reversed(range(len(self.moves))):
            if not self.is_choice[node]:
                continue
            path: dict[int, None] = {}
            while node != FINISHED and self.is_choice[node] and len(self.moves[node]) == 1:
                if node in forwards or node in path:
                    break
                path[node] = None
                node = self.moves[node][0][0]
            if node not in path:  # else the choices lead in a circle, which solving them reports
                forwards.update(dict.fromkeys(path, forwards.get(node, node)))
        return forwards


def _add_race(moves: list[Moves], stage: Stage, racers: list[Racer]) -> Moves:
    """Appends the product of the racers' states, and returns where it starts."""
    offset = len(moves)
    sizes = [len(racer.moves) for racer in racers]
    if max(sizes) == min(sizes) == 1 and all(racer.instant is ZERO for racer in racers):
        pairs = zip(stage.nexts, racers, strict=True)
        moves.append([(following, x) for following, racer in pairs for _, x in racer.moves[0]])
        return [(offset, ONE)]

    strides = [math.prod(sizes[place + 1 :]) for place in range(len(sizes))]
    for node, states in enumerate(product(*map(range, sizes)), start=offset):
        moves.append(
            [
                (following if target == FINISHED else node + (target - state) * stride, rate)
                for racer, state, stride, following in zip(
                    racers, states, strides, stage.nexts, strict=True
                )
                for target, rate in racer.moves[state]
            ]
        )
    start: Moves = []
    for entries in product(*(racer.start for racer in racers)):
        node = offset + sum(
            state * stride for (state, _), stride in zip(entries, strides, strict=True)
        )
        chance: Exact = ONE
        for _, own in entries:
            chance = chance * own
        start.append((node, chance))
    return start


def _check_size(plan: Plan, racers: Sequence[Racer]) -> None:
    sizes = [len(racer.moves) for racer in racers]
    widths = [max(map(len, racer.moves), default=0) for racer in racers]
    states = moves = 0
    for stage in plan.stages:
        if stage.racers:
            size = math.prod([sizes[number] for number in stage.racers])
            states += size
            moves += size * sum([widths[number] for number in stage.racers])
    limits.check_states(states, "the chain would have")
    limits.check_memory(moves * _BYTES_PER_MOVE, "the chain")
