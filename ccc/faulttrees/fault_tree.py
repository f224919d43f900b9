"""A fault tree as a graph. Galileo files and terms with gates or shared events both become one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from ccc.base import walks
from ccc.base.errors import InputError
from ccc.calculus.terms import NEVER, Entangled, Term
from ccc.numbers.rationals import ONE

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


class OrderMattersError(InputError):
    """The tree leaves the order of some simultaneous failures open, and the answer depends on it."""


class NoChainError(InputError):
    """A part that was solved for its distribution alone has turned out to need its states."""


class Truncation(NamedTuple):
    """Asks for only the likely states of each dynamic part, which then fails as late as it can."""

    horizon: float
    earliest: dict[Term, Term]
    """Gets, for each part that was cut short, the same part as it fails as early as it can."""


class Lifetimes(NamedTuple):
    """What a dynamic tree needs to know of the lifetime of a basic event, a term without gates."""

    whole_chain: "Callable[[Term], Representation]"
    smallest_chain: "Callable[[Term], Representation]"
    """Any with the same distribution. It may raise `NoChainError`."""
    degree: Callable[[Term], int]
    """Of an acyclic one: no chain of it has fewer states."""
    avoids_states: bool = False
    """Whether a dynamic part is left to simulation even if it has a chain."""
    truncation: Truncation | None = None


class Kind(Enum):
    EVENT = "basic event"
    VOTE = "voting gate"
    """Fails with `threshold` of its children: `or` and `and` are its two ends."""
    PAND = "pand"
    POR = "por"
    SPARE = "spare"
    CHANCE = "pdep"
    """Fails with `probability` when its one child does."""
    CHOICE = "mixture"
    """Is its second child if its first has failed at time 0, and else its third."""
    SEQ = "seq"
    MUTEX = "mutex"
    NOT = "not"
    XOR = "xor"
    """Of two children."""
    CREWS = "crews"
    """Is its one child, in which at most `threshold` repairs go on at once."""


STATIC = (Kind.EVENT, Kind.VOTE, Kind.CHOICE)
NEGATIONS = (Kind.NOT, Kind.XOR)
RESTRICTIONS = (Kind.SEQ, Kind.MUTEX)


@dataclass(eq=False, repr=False)
class Node:
    name: str
    kind: Kind
    children: list["Node"] = field(default_factory=list)
    triggers: list["Node"] = field(default_factory=list)
    """Nodes whose failure makes this one fail right after."""
    threshold: int = 1
    inclusive: bool = True
    probability: fmpq = ONE
    lifetime: Term = NEVER
    dormancy: fmpq = ONE
    """The speed at which the lifetime runs while the node's spare module is not active."""
    module: "Node | None" = None
    """The root of the spare module that it lies in, if that is not active from the start."""
    is_switch: bool = False
    """Whether it is a constant that sets the tree up, such as a house event, and is no component."""

    @property
    def inputs(self) -> list["Node"]:
        return self.children + self.triggers


@dataclass(frozen=True, eq=False)
class Tree:
    top: Node
    nodes: list[Node]
    """Children come before their parents."""
    ordered: bool
    """Whether failures at one instant come one after the other, as in Galileo, or together."""

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self.nodes, self.top, self.ordered)  # children first keeps it shallow

    @property
    def has_negation(self) -> bool:
        return any(node.kind in NEGATIONS for node in self.nodes)

    @property
    def is_static(self) -> bool:
        """Whether its top event is a Boolean function of its basic events."""
        kinds = (Kind.EVENT, Kind.VOTE, *NEGATIONS)
        return all(node.kind in kinds and not node.triggers for node in self.nodes)

    def copy(self, *, is_whole: bool = True) -> "Tree":
        """Unless it is whole, a larger tree takes care of the triggers of its top."""
        twins = {node: Node(**vars(node)) for node in self.nodes}
        if not is_whole:
            twins[self.top].triggers = []
        for twin in twins.values():
            twin.children = [twins[child] for child in twin.children]
            twin.triggers = [twins[trigger] for trigger in twin.triggers]
            twin.module = twin.module and twins[twin.module]
        return Tree(twins[self.top], list(twins.values()), self.ordered)


@dataclass(frozen=True, eq=False)
class Part:
    """Nodes that depend on nothing else, kept as they were when a tree was cut into parts."""

    top: Node
    nodes: list[Node]
    """Children come before their parents."""
    ordered: bool
    is_whole: bool
    """Otherwise the larger tree takes care of the triggers and the dormancy of its top."""

    @classmethod
    def of(cls, top: Node, nodes: Iterable[Node], *, ordered: bool, is_whole: bool) -> "Part":
        twins = {node: Node(**vars(node)) for node in bottom_up([top, *nodes])}
        for node, twin in twins.items():
            twin.children = [twins[child] for child in node.children]
            twin.triggers = [twins[x] for x in node.triggers if is_whole or node is not top]
        return cls(twins[top], list(twins.values()), ordered, is_whole)

    @property
    def events(self) -> list[Node]:
        return [node for node in self.nodes if node.kind is Kind.EVENT]

    @property
    def term(self) -> Term:
        return Entangled(self, tuple(event.lifetime for event in self.events))


def _unpickled(nodes: list[Node], top: Node, ordered: bool) -> Tree:
    return Tree(top, nodes, ordered)


def is_or(gate: Node) -> bool:
    return gate.kind is Kind.VOTE and gate.threshold == 1


def is_and(gate: Node) -> bool:
    return gate.kind is Kind.VOTE and gate.threshold == len(gate.children)


def below(node: Node) -> dict[Node, None]:
    return walks.reach([node], lambda each: each.children)


def bottom_up(roots: Iterable[Node]) -> list[Node]:
    """The roots and their descendants, children before parents and from left to right."""
    return walks.bottom_up(roots, lambda node: node.children)


def parents_of(nodes: Iterable[Node]) -> dict[Node, list[Node]]:
    parents: dict[Node, list[Node]] = {node: [] for node in nodes}
    for node in list(parents):
        for child in node.children:
            parents.setdefault(child, []).append(node)
    return parents
