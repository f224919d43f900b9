"""A term with gates or shared events as a tree, in which each event is one node."""

from flint import fmpq

from ccc.base import limits, walks
from ccc.base.errors import InputError
from ccc.base.walks import Folding, Walk, values_of
from ccc.calculus import build, copies, printing, shape, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.faulttrees.fault_tree import Kind, Node, Tree, bottom_up
from ccc.numbers.rationals import ONE, ZERO

_PRIORITIES = {"pand": Kind.PAND, "por": Kind.POR}
_STEPS_PER_NODE = 500


def tree_of(term: Term, *, to_the_leaves: bool = False) -> Tree:
    """The largest subterms without events become basic events; or else all that is not static."""
    if isinstance(term, terms.FaultTree):
        assert isinstance(term.tree, Tree)
        return term.tree
    if isinstance(term, terms.Copy):
        return tree_of(term.source, to_the_leaves=to_the_leaves)
    _check(walks.fold(term, _least_nodes, dict[Term, int]()))
    shared: dict[Term, Node] = {}
    names = {event.name for event in copies.shared_events(term)}
    made = 0

    def node(part: Term, whole: bool, events: dict[Term, Node]) -> Walk[Node]:
        """`events` are those met so far: the shared ones, or those of the copy that it lies in."""
        nonlocal made
        made += 1
        _check(made)
        if part in events:
            return events[part]
        if isinstance(part, terms.Event):
            inner: Node = yield node(part.process, True, events)
            inner.name = part.name if events is shared else shape.unused_name(part.name, names)
            events[part] = inner
            return inner
        if not whole:
            bare = shape.bare(part)
            if isinstance(bare, terms.Copy):
                copy: Node = yield node(bare.source, whole, {})
                return copy
        is_vote = isinstance(part, terms.Gate) and part.name == "atleast"
        static = is_vote or isinstance(part, terms.Race | terms.Parallel)
        opened = (static and not whole) or (part is term and isinstance(part, terms.Gate))
        if not part.has_events and not opened:
            name = printing.short_text(part, 60)
            return Node(name or "an unnamed part", Kind.EVENT, lifetime=part)
        if isinstance(part, terms.Derived):
            source: Node = yield node(part.source, whole, events)
            return source
        children = []
        for place, operand in enumerate(part.operands):
            is_spare = shape.starts_late(part, place)  # which is dormant as a whole
            children.append((yield node(operand, whole or is_spare, events)))
        return _gate(part, children)

    top = walks.run(node(term, not to_the_leaves, shared))
    return Tree(top, bottom_up([top]), ordered=False)


def _least_nodes(term: Term) -> Folding[Term, int]:
    is_copied = term.has_events and not isinstance(term, terms.Event)
    return 1 + sum((yield from values_of(term.operands if is_copied else ())))


def _check(nodes: int) -> None:
    limits.check_steps(nodes * _STEPS_PER_NODE, "writing out the copies in this process")


def _gate(term: Term, children: list[Node]) -> Node:
    match term:
        case terms.Race():
            return Node("+", Kind.VOTE, children)
        case terms.Parallel():
            return Node("||", Kind.VOTE, children, threshold=2)
        case terms.Gate("atleast", count):
            return Node("atleast", Kind.VOTE, children, threshold=int(count.p))
        case terms.Gate(name) if name in _PRIORITIES:
            return Node(name, _PRIORITIES[name], children)
        case terms.Mixture(weights):
            result, remaining = children[-1], weights[-1]
            for weight, child in zip(weights[-2::-1], children[-2::-1], strict=True):
                remaining += weight
                toss = build.mixture(
                    [(weight / remaining, STOP), (ONE - weight / remaining, NEVER)]
                )
                result = Node(
                    "mix", Kind.CHOICE, [Node("mix", Kind.EVENT, lifetime=toss), child, result]
                )
            return result
        case terms.First(racers):
            return _first(children[: len(racers)], children[len(racers) :])
        case terms.Gate("spare", dormancy):
            return _spare("spare", children, dormancy)
        case terms.Sequence():  # what follows is a cold spare of what goes before
            return _spare(".", children, ZERO)
    name = shape.events_in(term)[-1].name
    raise InputError(f"the event {name} cannot stand under {type(term).__name__.lower()}")


def _first(racers: list[Node], sequels: list[Node]) -> Node:
    """One of the racers is ahead of the others, and its sequel is a cold spare of that."""
    branches = []
    for place, (racer, sequel) in enumerate(zip(racers, sequels, strict=True)):
        ahead = racer
        if place:  # the leftmost wins a tie
            earlier = Node("+", Kind.VOTE, racers[:place])
            ahead = Node("first", Kind.POR, [ahead, earlier], inclusive=False)
        if later := racers[place + 1 :]:
            ahead = Node("first", Kind.POR, [ahead, Node("+", Kind.VOTE, later)])
        branches.append(_spare("first", [ahead, sequel], ZERO))
    return Node("first", Kind.VOTE, branches)


def _spare(name: str, children: list[Node], dormancy: fmpq) -> Node:
    for spare in children[1:]:
        spare.dormancy, spare.module = dormancy, spare
    return Node(name, Kind.SPARE, children)
