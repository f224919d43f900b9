"""The Markov chain of a dynamic tree, where the order of simultaneous failures does not matter."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

from flint import fmpq, nmod

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, reach, values_of
from ccc.calculus import build, shape, sizes
from ccc.calculus.terms import Term
from ccc.faulttrees import tree_symmetry
from ccc.faulttrees.failure_machine import FAILED, SAFE, Machine, State, value_of
from ccc.faulttrees.fault_tree import (
    STATIC,
    Kind,
    Lifetimes,
    Node,
    OrderMattersError,
    Tree,
)
from ccc.markov.rates import RateMatrix
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import chain_algebra
from ccc.phasetype.representation import Representation

_STOP, _NEVER = 0, 1
_PRIME = 2**61 - 1
_BYTES_PER_MOVE = 150
_STEPS_PER_STATE = 500


@dataclass(slots=True)
class _Vertex:
    """Time passes, or a coin is tossed, or one of several failures goes first."""

    kind: Literal["timed", "chance", "choice"]
    weights: list[Any]
    """Rates, probabilities, or the nodes that could fail."""
    targets: list[int]


class _Graph:
    def __init__(self, machine: Machine, *, ordered: bool, symmetric: bool) -> None:
        self.machine = machine
        self.vertices = [_Vertex("timed", [], []), _Vertex("timed", [], [])]
        self._sort = tree_symmetry.sorter(machine) if symmetric else lambda _: None
        self._known: dict[object, int] = {}
        small = (
            all(len(chain) < 250 for chain in machine.chains.values()) and len(machine.nodes) < 250
        )
        self._key: Callable[[State], object] = bytes if small else tuple
        self._waiting: list[tuple[_Vertex, State]] = []

        starts = [
            [(i, value_of(c, s), p) for s, p in c.initial.items()]
            for i, c in machine.chains.items()
        ]
        limits.check_states(math.prod(map(len, starts)), "this tree can start in")
        chances, targets = [], []
        for start in product(*starts):
            chances.append(math.prod((p for _, _, p in start), start=ONE))
            targets.append(
                self._vertex(machine.initial({i: x for i, x, _ in start}, ordered=ordered))
            )
        self.root = self._add(_Vertex("chance", chances, targets))
        self._explore()

    def _explore(self) -> None:
        moves = 0
        with reporting.task("exploring the states of a dynamic part") as progress:
            while self._waiting:
                vertex, state = self._waiting.pop()
                for rate, after in self.machine.timed(state):
                    vertex.weights.append(rate)
                    vertex.targets.append(self._vertex(after))
                moves += len(vertex.targets)
                progress.description = f"exploring a dynamic part: {len(self.vertices):,} states"
                limits.check_states(
                    len(self.vertices) - 3, "a dynamic part of this tree has at least"
                )
                limits.check_memory(
                    moves * _BYTES_PER_MOVE, "the states of a dynamic part of this tree"
                )

    def _add(self, vertex: _Vertex) -> int:
        self.vertices.append(vertex)
        return len(self.vertices) - 1

    def _vertex(self, state: State) -> int:
        machine, top = self.machine, self.machine.top
        while state[top] != FAILED and (due := machine.due(state)) and machine.toss(state) is None:
            first = machine.goes_first(due)
            after = None if first is None else machine.after(state, first, FAILED)
            if after is None:
                break
            state = after
        if state[top] == FAILED or (state[top] == SAFE and not self.machine.triggers[top]):
            return _STOP if state[top] == FAILED else _NEVER
        raw = self._key(state)
        if raw not in self._known:
            state = self.machine.forgetting(state)
            self._sort(state)
            key = self._key(state)
            if key not in self._known:
                self._known[key] = self._new(state)
            self._known[raw] = self._known[key]
        return self._known[raw]

    def _new(self, state: State) -> int:
        machine = self.machine
        coin = machine.toss(state)
        if coin is not None:
            p = machine.nodes[coin].probability
            sides = [(chance, value) for chance, value in ((p, FAILED), (1 - p, SAFE)) if chance]
            outcomes = [(chance, machine.after(state, coin, value)) for chance, value in sides]
            possible = [(chance, self._vertex(after or state)) for chance, after in outcomes]
            return self._add(_Vertex("chance", *map(list, zip(*possible, strict=True))))
        options = ((node, machine.after(state, node, FAILED)) for node in machine.due(state))
        firsts = {self._vertex(after): node for node, after in options if after is not None}
        if len(firsts) > 1:
            return self._add(_Vertex("choice", list(firsts.values()), list(firsts)))
        if firsts:
            return next(iter(firsts))
        self._waiting.append((_Vertex("timed", [], []), state))
        return self._add(self._waiting[-1][0])

    def check_order(self) -> None:
        """Every choice must lead to one distribution: to one Laplace transform at a random point.

        That is compared modulo a 61-bit prime, where unequal ones agree with a chance of about 1e-12.
        """
        if not any(vertex.kind == "choice" for vertex in self.vertices):
            return
        s = nmod(random.Random(0).randrange(_PRIME), _PRIME)

        def transform(number: int) -> Folding[int, nmod]:
            vertex = self.vertices[number]
            values = yield from values_of(vertex.targets)
            if vertex.kind == "choice":
                if len(set(map(int, values))) > 1:
                    raise self._ambiguity(vertex.weights)
                return values[0]  # type: ignore[no-any-return]
            weights = [nmod(weight, _PRIME) for weight in vertex.weights]
            total = sum((w * x for w, x in zip(weights, values, strict=True)), s * 0)
            return total / sum(weights, s) if vertex.kind == "timed" else total

        fold(self.root, transform, {_STOP: nmod(1, _PRIME)})

    def _ambiguity(self, rivals: list[int]) -> OrderMattersError:
        nodes = self.machine.nodes
        failing = [nodes[i] for i in rivals]
        gates = [
            node.name
            for node in nodes
            if node.kind not in (*STATIC, Kind.CHANCE)
            and reach([node], lambda x: x.inputs).keys() & failing
        ]
        return OrderMattersError(
            f"{' and '.join(node.name for node in failing)} fail at the same instant, and their "
            f"order matters to {', '.join(gates)}"
        )

    def chain(self) -> Representation:
        self.check_order()
        timed = [
            i for i, vertex in enumerate(self.vertices) if vertex.kind == "timed" and i != _STOP
        ]
        numbers = {vertex: number for number, vertex in enumerate([*timed, _STOP])}

        def spread(number: int) -> Folding[int, dict[int, Exact]]:
            vertex = self.vertices[number]
            if vertex.kind == "choice":
                return (yield vertex.targets[0])
            branches = zip(vertex.weights, (yield from values_of(vertex.targets)), strict=True)
            return expsums.totals(
                (state, chance * p) for chance, each in branches for state, p in each.items()
            )

        known: dict[int, dict[int, Exact]] = {
            vertex: {number: ONE} for vertex, number in numbers.items()
        }
        transitions = (
            (numbers[source], state, rate if p is ONE else rate * p)
            for source in timed
            for rate, target in zip(
                self.vertices[source].weights, self.vertices[source].targets, strict=True
            )
            for state, p in fold(target, spread, known).items()
        )
        matrix = RateMatrix.of(len(numbers), transitions)
        return Representation(fold(self.root, spread, known), matrix).trimmed()

    def extreme_mean(self, pick: Callable[[list[Any]], Any]) -> fmpq | float:
        """The least or greatest mean over all ways to order simultaneous failures."""

        def mean(number: int) -> Folding[int, Any]:
            vertex = self.vertices[number]
            values = yield from values_of(vertex.targets)
            if vertex.kind == "choice":
                return pick([(value is None, value or ZERO, value) for value in values])[2]
            if not values or any(value is None for value in values):
                return None  # infinite
            total = sum((w * x for w, x in zip(vertex.weights, values, strict=True)), ZERO)
            return (total + 1) / sum(vertex.weights) if vertex.kind == "timed" else total

        result = fold(self.root, mean, {_STOP: ZERO})
        return math.inf if result is None else result


def _check_warm_spare(top: Node, part: list[Node], lifetimes: Lifetimes) -> None:
    """Inputs that all age at once reach every combination of their states."""
    inputs = [node for node in part if node is not top]
    if top.kind is Kind.SPARE and all(x.kind is Kind.EVENT and x.dormancy for x in inputs):
        acyclic = [x.lifetime for x in inputs if shape.is_acyclic(x.lifetime)]
        states = math.prod(map(lifetimes.degree, acyclic))
        limits.check_steps(states * _STEPS_PER_STATE, "exploring them")


def lumped_term(
    top: Node, part: list[Node], lifetimes: Lifetimes, *, ordered: bool, forced_top: bool
) -> Term:
    """One part of a tree, as small as its distribution allows."""
    try:
        _check_warm_spare(top, part, lifetimes)
        machine = Machine(top, part, lifetimes.smallest_chain, forced_top=forced_top)
    except LimitError as error:
        cause = error.message.removesuffix(f", or {sizes.INSTEAD}")
        raise LimitError(
            "a warm spare, or a dynamic gate with shared events, needs the states of its inputs: "
            f"{cause}, or make them smaller with approx"
        ) from None
    return build.explicit(
        chain_algebra.lumped(_Graph(machine, ordered=ordered, symmetric=True).chain(), weak=True)
    )


def whole_term(tree: Tree, lifetimes: Lifetimes) -> Term:
    """The chain of a whole tree. Only in a file may symmetric parts trade places."""
    return build.explicit(_whole(tree, lifetimes).chain())


def mean_bounds(tree: Tree, lifetimes: Lifetimes) -> tuple[fmpq | float, fmpq | float]:
    graph = _whole(tree, lifetimes)
    return graph.extreme_mean(min), graph.extreme_mean(max)


def _whole(tree: Tree, lifetimes: Lifetimes) -> _Graph:
    machine = Machine(tree.top, tree.nodes, lifetimes.whole_chain, forced_top=True)
    # The failure of a trigger stays a transition when nothing is left to depend on it.
    machine.watched = [trigger for triggers in machine.triggers for trigger in triggers]
    return _Graph(machine, ordered=tree.ordered, symmetric=tree.ordered)
