"""A static tree as one binary decision diagram over all its basic events."""

from typing import TYPE_CHECKING

from ccc.base import limits
from ccc.base.decision_diagram import Diagram
from ccc.base.walks import Folding, fold
from ccc.faulttrees.fault_tree import Kind, Node, bottom_up
from ccc.faulttrees.static import diagram_race
from ccc.faulttrees.static.modules import Module

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

_SMALL_NODES, _SMALL_NODES_PER_EVENT = 1000, 4


def diagram_of(top: Node) -> tuple[Diagram, list[Node]]:
    """With the event of each variable. Those of a small diagram are in depth-first order."""
    diagram, events = diagram_race.build(_as_one_module(top), _listed)
    return diagram, events


def is_small(top: Node) -> bool:
    """Whether its diagram can be walked node by node, many times over."""
    whole = _as_one_module(top)
    found = diagram_race.build_quickly(whole, lambda function: function.node_count())
    most = _SMALL_NODES + _SMALL_NODES_PER_EVENT * len(whole.inputs)
    return found is not None and found.result <= most


def _as_one_module(top: Node) -> Module:
    nodes = bottom_up([top])
    gates = [node for node in nodes if node.kind is not Kind.EVENT]
    return Module(top, gates, [node for node in nodes if node.kind is Kind.EVENT])


def _listed(top: "BDDFunction") -> Diagram:
    limits.check_states(top.node_count(), "the decision diagram would have")
    table: list[tuple[int, int, int]] = []

    def number(function: "BDDFunction") -> "Folding[BDDFunction, int]":
        variable, cofactors = function.node_var(), function.cofactors()
        assert variable is not None  # the two constants have their numbers already
        assert cofactors is not None
        high, low = cofactors
        low_number = yield low
        high_number = yield high
        table.append((variable, low_number, high_number))
        return len(table) + 1

    root = fold(top, number, {top.manager.false(): 0, top.manager.true(): 1})
    return Diagram(tuple(table), root)
