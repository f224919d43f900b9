"""Which simultaneous failures can be taken in any order: a partial-order reduction.

A trigger with n dependents leaves n! orders open. But only a dynamic gate can tell one order from
another, and only if both failures reach it. A failure that shares no such gate with the others can
go first, and that one order stands for all.
"""

from functools import cached_property

from ccc.base.walks import reach
from ccc.faulttrees.failure_machine import Machine
from ccc.faulttrees.fault_tree import STATIC, Kind

BLIND_TO_ORDER = (*STATIC, Kind.CHANCE)


class FailureOrder:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine

    def goes_first(self, due: list[int]) -> int | None:
        """One of the due nodes whose failure commutes with that of all the others."""
        for node in due:
            if all(self.commute(node, other) for other in due):
                return node
        return None

    def commute(self, one: int, other: int) -> bool:
        return one == other or self._witnesses[one].isdisjoint(self._witnesses[other])

    @cached_property
    def _witnesses(self) -> list[set[int]]:
        """For each node, the gates that can tell when it failed among the failures of an instant."""
        nodes = self._machine.nodes
        dynamic = {number for number, node in enumerate(nodes) if node.kind not in BLIND_TO_ORDER}
        affected = _affected(self._machine)
        return [
            dynamic.intersection(reach([number], affected.__getitem__))
            for number in range(len(nodes))
        ]


def _affected(machine: Machine) -> list[list[int]]:
    """For each node, those that a change in it can change in turn."""
    affected = [gates.copy() for gates in machine.gates_above]
    for restriction in machine.restrictions:
        for member in machine.children[restriction]:
            affected[member].append(restriction)
    for dependent, triggers in enumerate(machine.triggers):
        for trigger in triggers:
            affected[trigger].append(dependent)
    for gate in machine.spare_gates:
        for child in machine.children[gate]:
            # It competes with other gates for the child, and wakes the spare gates in it.
            affected[gate] += machine.claimers[child]
            module = machine.members.get(machine.slot[child], [])
            affected[gate] += [member for member in module if member in machine.spare_gates]
    return affected
