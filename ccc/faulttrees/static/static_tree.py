"""A static tree over independent events, with its circuits. Each is built when first needed."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from ccc.calculus.terms import STOP
from ccc.faulttrees.fault_tree import NEGATIONS, Kind, Node, bottom_up
from ccc.faulttrees.static import flat_diagrams, modules
from ccc.faulttrees.static.diagram_race import Built
from ccc.faulttrees.static.modules import Module

if TYPE_CHECKING:
    from ccc.faulttrees.static.circuits import Circuit
    from ccc.faulttrees.static.diagram_tables import Table


class StaticTree:
    def __init__(self, top: Node, constants: Mapping[Node, bool] | None = None) -> None:
        """`constants` says of some events whether they have failed."""
        self.top = top
        nodes = bottom_up([top])
        self.events = [node for node in nodes if node.kind is Kind.EVENT]
        """From left to right, as the circuits number them."""
        switches = {event: event.lifetime is STOP for event in self.events if event.is_switch}
        self._constants = {**switches, **(constants or {})}
        self.has_negation = any(node.kind in NEGATIONS for node in nodes)
        self._diagrams: dict[Node, Built[Table]] = {}

    @cached_property
    def is_small(self) -> bool:
        return flat_diagrams.is_small(self.top)

    @cached_property
    def _modules(self) -> list[Module] | bool:
        return modules.cut(self.top, self._constants)

    def _diagram_of(self, module: Module) -> "Built[Table]":
        from ccc.faulttrees.static import circuits

        if module.top not in self._diagrams:
            self._diagrams[module.top] = circuits.diagram_of(module)
        return self._diagrams[module.top]

    @cached_property
    def circuit(self) -> "Circuit":
        """Whether the top event has happened."""
        from ccc.faulttrees.static import circuits

        return circuits.joined(self.events, self._modules, self._diagram_of)

    @cached_property
    def cut_sets(self) -> "Circuit":
        """The minimal sets of events that bring the top event while all others work."""
        from ccc.faulttrees.static import circuits, minimal_sets

        def of_module(module: Module) -> "Built[Table]":
            table, order = self._diagram_of(module)
            has_negation = any(gate.kind in NEGATIONS for gate in module.gates)
            return Built(minimal_sets.of(table, has_negation=has_negation), order)

        return circuits.joined(self.events, self._modules, of_module)
