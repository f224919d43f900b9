"""The Markov chain of a dynamic tree, where the order of simultaneous failures does not matter.

The graph of `state_graph` has vertices that take no time. A toss is folded into the rates that
lead to it. A choice is no part of a Markov chain, so all its branches must have one distribution,
and then the first stands for all. If they differ, there are still bounds on the mean.
"""

import itertools
import math
import random
from collections.abc import Callable

import numpy as np
from flint import fmpq, nmod

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, reach, values_of
from ccc.calculus import build, shape, sizes
from ccc.calculus.terms import Race, Term
from ccc.faulttrees.failure_machine import Machine
from ccc.faulttrees.failure_order import BLIND_TO_ORDER
from ccc.faulttrees.fault_tree import Kind, Lifetimes, NoChainError, Node, OrderMattersError, Tree
from ccc.faulttrees.likely_states import LikelyGraph
from ccc.faulttrees.state_graph import TOP_FAILED, Choice, StateGraph, Timed, Toss
from ccc.markov.rates import Indices, RateMatrix, RateTable, indices
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import chain_algebra
from ccc.phasetype.representation import Representation

_PRIME = 2**61 - 1
_STEPS_PER_STATE = 500
"""What exploring one state is taken to cost, in the steps that the limits count."""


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
    if lifetimes.truncation is None:
        return _lumped(StateGraph(machine, ordered=ordered, symmetric=True))
    graph = LikelyGraph(machine, lifetimes.truncation.horizon, ordered=ordered)
    if graph.is_whole:
        return _lumped(graph)
    if any(isinstance(vertex, Choice) for vertex in graph.vertices):
        raise NoChainError(
            "only all its states can show that the order of failures does not matter"
        )
    latest = _lumped(graph)
    graph.fail_the_unexplored()
    earliest = _lumped(graph)
    # If two parts have one such chain, the earlier of their earliest ends holds for both.
    other = lifetimes.truncation.earliest.get(latest, earliest)
    lifetimes.truncation.earliest[latest] = earliest if other is earliest else Race(earliest, other)
    return latest


def _lumped(graph: StateGraph) -> Term:
    return build.explicit(chain_algebra.lumped(_chain_of(graph), weak=True))


def whole_term(tree: Tree, lifetimes: Lifetimes) -> Term:
    """The chain of a whole tree. Only in a file may symmetric parts trade places."""
    return build.explicit(_chain_of(_whole(tree, lifetimes)))


def mean_bounds(tree: Tree, lifetimes: Lifetimes) -> tuple[fmpq | float, fmpq | float]:
    """The least and the greatest mean over all ways to order simultaneous failures."""
    graph = _whole(tree, lifetimes)
    return _extreme_mean(graph, min), _extreme_mean(graph, max)


def _whole(tree: Tree, lifetimes: Lifetimes) -> StateGraph:
    machine = Machine(tree.top, tree.nodes, lifetimes.whole_chain, forced_top=True)
    # The failure of a trigger stays a transition when nothing is left to depend on it.
    machine.watched = [trigger for triggers in machine.triggers for trigger in triggers]
    return StateGraph(machine, ordered=tree.ordered, symmetric=tree.ordered)


def _check_warm_spare(top: Node, part: list[Node], lifetimes: Lifetimes) -> None:
    """Inputs that all age at once reach every combination of their states."""
    inputs = [node for node in part if node is not top]
    all_age = all(node.kind is Kind.EVENT and node.dormancy for node in inputs)
    if top.kind is Kind.SPARE and all_age:
        acyclic = [node.lifetime for node in inputs if shape.is_acyclic(node.lifetime)]
        states = math.prod(map(lifetimes.degree, acyclic))
        limits.check_steps(states * _STEPS_PER_STATE, "exploring them")


def _chain_of(graph: StateGraph) -> Representation:
    """Its states are the timed vertices, with the failure of the top as the last."""
    _check_order(graph)
    timed = {
        number: vertex
        for number, vertex in enumerate(graph.vertices)
        if isinstance(vertex, Timed) and number != TOP_FAILED
    }
    states = {number: state for state, number in enumerate([*timed, TOP_FAILED])}
    landings: dict[int, dict[int, Exact]] = {}

    def landing(number: int) -> Folding[int, dict[int, Exact]]:
        """The chance of each state to be the first after this vertex in which time passes."""
        vertex = graph.vertices[number]
        if isinstance(vertex, Timed):
            return {states[number]: ONE}
        if isinstance(vertex, Choice):
            return (yield vertex.targets[0])
        branches = yield from values_of(vertex.targets)
        return expsums.totals(
            (state, chance * share)
            for chance, branch in zip(vertex.chances, branches, strict=True)
            for state, share in branch.items()
        )

    table = RateTable()
    sources = np.repeat(np.arange(len(timed)), indices(len(x.targets) for x in timed.values()))
    vertices = indices(itertools.chain.from_iterable(x.targets for x in timed.values()))
    codes = _codes_of(list(itertools.chain.from_iterable(x.rates for x in timed.values())), table)
    state_of = np.full(len(graph.vertices), -1)
    state_of[list(states)] = np.arange(len(states))
    direct = np.column_stack([sources, state_of[vertices], codes])
    is_direct = direct[:, 1] >= 0
    others = zip(*(x[~is_direct].tolist() for x in (sources, vertices, codes)), strict=True)
    spread = indices(
        number
        for source, vertex, code in others
        for state, share in fold(vertex, landing, landings).items()
        for number in (source, state, table.code(table[code] * share))
    )
    sources, targets, codes = np.vstack([direct[is_direct], spread.reshape(-1, 3)]).T
    matrix = RateMatrix(len(states), sources, targets, codes, table)
    return Representation(fold(graph.root, landing, landings), matrix).trimmed()


def _codes_of(rates: list[Exact], table: RateTable) -> Indices:
    """The rates are a few objects over and over, and those are quicker told apart than values."""
    _, firsts, inverse = np.unique(indices(map(id, rates)), return_index=True, return_inverse=True)
    return table.codes(rates[place] for place in firsts.tolist())[inverse]


def _check_order(graph: StateGraph) -> None:
    """Every choice must lead to one distribution: to one Laplace transform at a random point.

    That is compared modulo a 61-bit prime, where unequal ones agree with a chance of about 1e-12.
    """
    if not any(isinstance(vertex, Choice) for vertex in graph.vertices):
        return
    point = nmod(random.Random(0).randrange(_PRIME), _PRIME)

    def transform(number: int) -> Folding[int, nmod]:
        vertex = graph.vertices[number]
        values: list[nmod] = yield from values_of(vertex.targets)
        if isinstance(vertex, Choice):
            if any(value != values[0] for value in values):
                raise _ambiguity(graph.machine, vertex)
            return values[0]
        weights = [nmod(weight, _PRIME) for weight in _rational_weights(vertex)]
        total = nmod(0, _PRIME)
        for weight, value in zip(weights, values, strict=True):
            total += weight * value
        if isinstance(vertex, Toss):
            return total
        return total / sum(weights, point)  # L(s) = Σ rate·L_target(s) / (s + Σ rate)

    fold(graph.root, transform, {TOP_FAILED: nmod(1, _PRIME)})


def _rational_weights(vertex: Timed | Toss) -> list[fmpq]:
    """Only a Galileo file leaves an order open, and all its numbers are rational."""
    weights = []
    for weight in vertex.rates if isinstance(vertex, Timed) else vertex.chances:
        assert isinstance(weight, fmpq)
        weights.append(weight)
    return weights


def _ambiguity(machine: Machine, choice: Choice) -> OrderMattersError:
    rivals = [machine.nodes[number] for number in choice.rivals]

    def reads_a_rival(gate: Node) -> bool:
        return not reach([gate], lambda node: node.inputs).keys().isdisjoint(rivals)

    dynamic = [node for node in machine.nodes if node.kind not in BLIND_TO_ORDER]
    gates = [gate.name for gate in dynamic if reads_a_rival(gate)]
    return OrderMattersError(
        f"{' and '.join(node.name for node in rivals)} fail at the same instant, and their "
        f"order matters to {', '.join(gates)}"
    )


def _extreme_mean(graph: StateGraph, pick: Callable[[list[fmpq]], fmpq]) -> fmpq | float:
    """The mean time to failure if each choice takes the `min`, or the `max`, of its branches."""

    def mean(number: int) -> Folding[int, fmpq | None]:
        """None stands for infinity."""
        vertex = graph.vertices[number]
        means: list[fmpq | None] = yield from values_of(vertex.targets)
        finite = [value for value in means if value is not None]
        if not finite:
            return None
        if len(finite) < len(means):
            can_avoid_infinity = isinstance(vertex, Choice) and pick is min
            if not can_avoid_infinity:
                return None
        if isinstance(vertex, Choice):
            return pick(finite)
        weights = _rational_weights(vertex)
        total = sum((weight * value for weight, value in zip(weights, finite, strict=True)), ZERO)
        if isinstance(vertex, Toss):
            return total
        return (total + 1) / sum(weights, ZERO)  # the mean stay is 1 / Σ rate

    known: dict[int, fmpq | None] = {TOP_FAILED: ZERO}
    result = fold(graph.root, mean, known)
    return math.inf if result is None else result
