"""A term with repair as a graph of gates over parts, and the components that it falls into."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from flint import fmpq

from ccc.base import limits, walks
from ccc.base.errors import InputError
from ccc.base.walks import Walk
from ccc.calculus import build, copies, durations, printing, shape, terms
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import (
    NEGATIONS,
    Kind,
    Node,
    Tree,
    below,
    bottom_up,
    is_or,
    parents_of,
)
from ccc.numbers.rationals import ONE

_STEPS_PER_NODE = 500
StaticTop = Callable[[Tree], Node]
"""Gives a copy of a loaded tree in which each dynamic part has become one event."""


def system_of(term: Term, static_top: StaticTop) -> Node:
    """Its top. Each part is an event whose lifetime is a `Renewed` term, or one without repair.

    A spare gate has its own `dormancy`, and a gate of crews has their number as its `threshold`.
    """
    top = walks.run(_Builder(static_top).node(term, ONE, {}))
    parents = parents_of(bottom_up([top]))
    owners: dict[Term, Node] = {}
    for node in parents:
        if node.kind is Kind.CREWS:
            _check_crews(node, parents)
        for event in shape.events_in(node.lifetime) if node.lifetime.has_events else ():
            if owners.setdefault(event, node) is not node:
                raise tied_error(event.name)
    return top


def tied_error(name: str) -> InputError:
    return InputError(
        f"the event {name} is shared between a system with repair and an operator that keeps none; "
        "only +, ||, atleast, spare and crews can share an event with it"
    )


def require_history(top: Node, question: str) -> None:
    """Some trees say how likely they are to be down at a time, but not how that comes about."""
    advice = "unavailability gives the probability of its top event at a time"
    for node in below(top):
        if node.kind in NEGATIONS:
            where = f" (in {node.name})" if node.name else ""
            raise InputError(f"a tree with negation{where} has no {question}; {advice}")
        if isinstance(node.lifetime, terms.Profile):
            raise InputError(
                f"the event {node.name} has only an expression in the mission time, so its tree "
                f"has no {question}; {advice}"
            )


def _check_crews(gate: Node, parents: dict[Node, list[Node]]) -> None:
    inside = below(gate)
    for node in inside:
        if node is not gate and any(parent not in inside for parent in parents[node]):
            raise InputError(f"the event {node.name} stands both inside and outside crews")


class _Builder:
    def __init__(self, static_top: StaticTop) -> None:
        self._static_top = static_top
        self._made = 0
        self._names: dict[Term, str] = {}
        self._hidden: set[Term] = set()
        """The events inside parts."""

    def node(self, term: Term, factor: fmpq, events: dict[Term, Node]) -> Walk[Node]:
        self._made += 1
        limits.check_steps(self._made * _STEPS_PER_NODE, "writing out the copies in this system")
        if term in events:
            return events[term]
        if isinstance(term, terms.Event):
            if term in self._hidden:
                raise tied_error(term.name)
            events[term] = named = yield self.node(term.process, factor, events)
            named.name = term.name
            return events[term]
        is_static = isinstance(term, terms.Race | terms.Parallel) or _is_gate(term, "atleast")
        can_share = _is_gate(term, "spare") and term.has_events
        is_part = isinstance(term, terms.Renewed | terms.Profile)
        if is_part or not (term.has_repair or is_static or can_share):
            return self._part(term, factor, events)
        if isinstance(term, terms.FaultTree):
            return self._loaded(term, factor)
        if isinstance(term, terms.Scaled | terms.Copy):
            times = term.factor if isinstance(term, terms.Scaled) else ONE
            inner: Node = yield self.node(term.operands[0], factor * times, {})
            return inner

        counts = shape.flattened(term) if isinstance(term, terms.Binary) else None
        operands = term.operands if counts is None else _repeated(counts)
        children = []
        for operand in operands:
            children.append((yield self.node(operand, factor, events)))  # noqa: PERF401
        return _gate(term, self._name(term), children)

    def _name(self, term: Term) -> str:
        if term not in self._names:
            self._names[term] = printing.short_text(term, 60) or "an unnamed part"
        return self._names[term]

    def _part(self, term: Term, factor: fmpq, events: dict[Term, Node]) -> Node:
        for event in shape.events_in(term) if term.has_events else ():
            if event in events:
                raise tied_error(event.name)
            self._hidden.add(event)
        return Node(self._name(term), Kind.EVENT, lifetime=_scaled(term, factor))

    def _loaded(self, term: terms.FaultTree, factor: fmpq) -> Node:
        assert isinstance(term.tree, Tree)
        top = self._static_top(term.tree)
        if factor != 1:
            require_history(top, "time scale to change")
        for part in parts_of(top):
            part.lifetime = _scaled(part.lifetime, factor)
            if isinstance(part.lifetime, terms.Inspected):  # each copy has inspections of its own
                *fields, name = part.lifetime._fields
                part.lifetime = terms.Inspected(*fields, f"{name} {self._made}")  # type: ignore[arg-type, call-arg]
        return top


def _is_gate(term: Term, name: str) -> bool:
    return isinstance(term, terms.Gate) and term.name == name


def _repeated(counts: dict[Term, int]) -> list[Term]:
    limits.check_steps(
        sum(counts.values()) * _STEPS_PER_NODE, "writing out the copies in this system"
    )
    return [operand for operand, times in counts.items() for _ in range(times)]


def _gate(term: Term, name: str, children: list[Node]) -> Node:
    match term:
        case terms.Crews(_, count):
            require_history(children[0], "repairs for crews to do")
            wanting = sum(isinstance(x.lifetime, terms.Repairable) for x in parts_of(children[0]))
            kind = Kind.CREWS if wanting > count else Kind.VOTE  # else nobody ever waits
            return Node(name, kind, children, threshold=int(count.p) if wanting > count else 1)
        case terms.Gate("spare", dormancy):
            return Node(name, Kind.SPARE, children, dormancy=dormancy)
        case terms.Gate("atleast", count):
            return Node(name, Kind.VOTE, children, threshold=int(count.p))
    is_parallel = isinstance(term, terms.Parallel)
    return Node(name, Kind.VOTE, children, threshold=len(children) if is_parallel else 1)


def _scaled(term: Term, factor: fmpq) -> Term:
    if factor == 1:
        return term
    if isinstance(term, terms.Tested):
        life = durations.scale(term.life, factor)
        return terms.Tested(life, term.interval * factor, term.first * factor)
    if isinstance(term, terms.Renewed):
        return term.with_operands([durations.scale(each, factor) for each in term.operands])
    return durations.scale(term, factor)


def parts_of(top: Node) -> list[Node]:
    """From left to right."""
    return [node for node in bottom_up([top]) if node.kind is Kind.EVENT]


def life_of(part: Node) -> Term:
    return part.lifetime.life if isinstance(part.lifetime, terms.Renewed) else part.lifetime


def has_repair(top: Node) -> bool:
    return any(part.lifetime.has_repair for part in parts_of(top))


def term_of_lives(top: Node) -> Term:
    """The time until it is down if nothing is ever repaired."""
    parents = parents_of(bottom_up([top]))
    made: dict[Node, Term] = {}
    for place, node in enumerate(bottom_up([top])):
        inputs = [made[child] for child in node.children]
        if node.kind is Kind.EVENT:
            term = life_of(node)
        elif node.kind is Kind.SPARE:
            term = build.spare(inputs, node.dormancy)
        elif node.kind is Kind.CREWS or node.threshold == 1:
            term = build.chained(terms.Race, inputs) if inputs else terms.NEVER
        else:
            term = build.at_least(node.threshold, inputs)
        is_shared = len(parents[node]) > 1
        made[node] = terms.Event(node.name, f"part {place}", term) if is_shared else term
    return copies.of(made[top], top.name)


def as_static(top: Node) -> Node:
    """A tree of votes that is down in the same states."""
    twins: dict[Node, Node] = {}
    for node in bottom_up([top]):
        children = [twins[child] for child in node.children]
        kind = node.kind if node.kind in (Kind.EVENT, *NEGATIONS) else Kind.VOTE
        twins[node] = Node(
            node.name, kind, children, threshold=needed(node), lifetime=node.lifetime
        )
    return twins[top]


def needed(gate: Node) -> int:
    """How many of its inputs are down when it is."""
    return {Kind.SPARE: len(gate.children), Kind.CREWS: 1}.get(gate.kind, gate.threshold)


def _ties(top: Node) -> Iterable[Hashable]:
    """What it depends on: its nodes, and the inspections that watch them."""
    for node in below(top):
        yield node
        if isinstance(node.lifetime, terms.Inspected):
            yield node.lifetime.name


def in_series(top: Node) -> list[Node]:
    """Independent systems, of which the first to go down takes this one down."""
    inputs, waiting = [], [top]
    while waiting:
        node = waiting.pop()
        if is_or(node):
            waiting += node.children[::-1]
        else:
            inputs.append(node)
    inputs = list(dict.fromkeys(inputs))
    users: dict[Hashable, list[Node]] = {}
    for node in inputs:
        for tie in _ties(node):
            users.setdefault(tie, []).append(node)

    systems, placed = [], set[Node]()
    for node in inputs:
        if node not in placed:
            tied = list(walks.reach([node], lambda x: (y for tie in _ties(x) for y in users[tie])))
            placed.update(tied)
            systems.append(node if len(tied) == 1 else Node(top.name, Kind.VOTE, tied))
    return systems


def components(top: Node) -> tuple[Node, dict[Node, Node]]:
    """A static tree over independent events, and the component that each of those stands for.

    A component is a part, or the smallest system that holds all that a spare gate, some crews or an
    inspection tie together.
    """
    nodes = bottom_up([top])
    parents = parents_of(nodes)
    watched = Counter(x.lifetime.name for x in nodes if isinstance(x.lifetime, terms.Inspected))

    def stands_alone(root: Node) -> bool:
        inside = below(root)
        names = Counter(x.lifetime.name for x in inside if isinstance(x.lifetime, terms.Inspected))
        is_private = all(y in inside for x in inside if x is not root for y in parents[x])
        return is_private and all(watched[name] == count for name, count in names.items())

    whole: set[Node] = set()
    unsettled: set[Node] = set()
    for node in nodes:
        is_dynamic = node.kind in (Kind.SPARE, Kind.CREWS) or isinstance(
            node.lifetime, terms.Inspected
        )
        if is_dynamic or not unsettled.isdisjoint(node.children):
            (whole if stands_alone(node) else unsettled).add(node)

    twins: dict[Node, Node] = {}
    found = {}
    for node in walks.bottom_up([top], lambda x: () if x in whole else x.children):
        if node in whole or node.kind is Kind.EVENT:
            twins[node] = Node(
                node.name, Kind.EVENT, lifetime=node.lifetime, is_switch=node.is_switch
            )
            found[twins[node]] = node
        else:
            children = [twins[child] for child in node.children]
            twins[node] = Node(node.name, node.kind, children, threshold=node.threshold)
    return twins[top], found
