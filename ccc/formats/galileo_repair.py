"""Repair and inspections in a Galileo file, with the meaning that they have in DFTCalc."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from ccc.base.errors import InputError
from ccc.calculus import build, durations, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.faulttrees.fault_tree import Kind, Node, below
from ccc.formats.galileo_events import Attributes
from ccc.formats.galileo_tokens import Token
from ccc.numbers import rationals

INSPECTION = re.compile(r"(\d{0,9})insp(\d+\.?\d*|\.\d+)")


class Inspection(NamedTuple):
    name: str
    gate: Token
    children: list[Node]

    @property
    def events(self) -> list[Node]:
        return [child for child in dict.fromkeys(self.children) if child.kind is Kind.EVENT]

    def clock(self) -> Term:
        """`inspT` comes every T, and `kinspR` after k phases of the rate R."""
        found = INSPECTION.fullmatch(self.gate.word)
        assert found is not None
        phases, number = found[1], rationals.parse(found[2])
        if not number or (phases and not int(phases)):
            raise self.gate.error(f"the numbers in {self.gate.text} must be positive")
        return build.erlang(int(phases), number) if phases else durations.fixed(number)


def apply(top: Node, events: Mapping[Node, Attributes], inspections: Sequence[Inspection]) -> None:
    """Gives each event that is repaired its lifetime."""
    parts: dict[Node, Term] = {}
    watchers: dict[Node, str] = {}
    for inspection in inspections:
        for event in inspection.events:
            if watchers.setdefault(event, inspection.name) != inspection.name:
                raise inspection.gate.error(
                    f"{event.name} is under the inspection {watchers[event]} already, "
                    "and CCC does not model two inspections of one event"
                )
        parts |= _inspected(inspection, top, events)
    for event, attributes in events.items():
        if event not in watchers and attributes.repair and _can_fail(event, attributes):
            parts[event] = terms.Repairable(attributes.life, build.delay(attributes.repair))
    for event, part in parts.items():
        _install(event, part, events[event].chance)


def _can_fail(event: Node, attributes: Attributes) -> bool:
    if event.lifetime is not NEVER and attributes.life is STOP:
        raise attributes.place.error(
            f"CCC does not model the repair of {event.name}, which has only prob="
        )
    return event.lifetime is not NEVER


def _inspected(
    inspection: Inspection, top: Node, events: Mapping[Node, Attributes]
) -> dict[Node, Term]:
    clock = inspection.clock()
    _require_whole_gates(inspection)
    watched = {x: events[x] for x in inspection.events if _can_fail(x, events[x])}
    # Renewing a part that is in its first phase changes nothing. So it might as well always act.
    always_acts = all(x.threshold == 1 and not x.life.has_durations for x in watched.values())
    in_the_tree = below(top)
    parts: dict[Node, Term] = {}
    for event, attributes in watched.items():
        life, phases, threshold = attributes.life, attributes.phases, attributes.threshold
        if attributes.repair and phases > 1:
            raise attributes.place.error(
                f"CCC does not model repair= for {event.name}, which has phases and is inspected"
            )
        if not always_acts and (attributes.chance != 1 or event not in in_the_tree):
            why = "has prob=" if attributes.chance != 1 else "is not below the top event"
            raise inspection.gate.error(
                f"CCC does not model this inspection of {event.name}, which {why}, "
                "since whether it acts depends on that event"
            )
        is_independent = always_acts and isinstance(clock, terms.Duration)
        if is_independent and not attributes.repair:
            assert isinstance(clock, terms.Duration)
            parts[event] = terms.Tested(life, *clock.parameters, *clock.parameters)
            continue
        early: Term = life
        late: Term = STOP
        if isinstance(life, terms.Erlang) and threshold < phases:
            early, late = (build.erlang(n, life.rate) for n in (threshold, phases - threshold))
        repair = build.delay(attributes.repair) if attributes.repair else STOP
        name = f"{inspection.name} of {event.name}" if is_independent else inspection.name
        parts[event] = terms.Inspected(life, early, late, repair, clock, threshold, name)
    return parts


def _require_whole_gates(inspection: Inspection) -> None:
    """A gate fails only if one of its events has, so listing it beside them adds nothing."""
    listed = set(inspection.events)
    for child in inspection.children:
        missing = [x for x in below(child) if x.kind is Kind.EVENT and x not in listed]
        if missing:
            raise inspection.gate.error(
                f"CCC does not model an inspection of the gate {child.name} "
                f"without its event {missing[0].name}"
            )


def _install(event: Node, part: Term, chance: fmpq) -> None:
    """`prob` is drawn once, so it is an event of its own beside the part."""
    if chance == 1:
        event.lifetime = part
        return
    toss = build.mixture([(chance, STOP), (1 - chance, NEVER)])
    event.kind, event.threshold, event.lifetime = Kind.VOTE, 2, NEVER
    event.children = [
        Node(f"{event.name} can fail", Kind.EVENT, lifetime=toss),
        Node(event.name, Kind.EVENT, lifetime=part),
    ]


def require_static(nodes: Sequence[Node], error: Callable[[Node, str], InputError]) -> None:
    """`nodes` has children before their parents."""
    repaired: dict[Node, Node] = {}
    for node in nodes:
        inside = (repaired[child] for child in node.children if child in repaired)
        if event := node if node.lifetime.has_repair else next(inside, None):
            repaired[node] = event
            if node.kind not in (Kind.EVENT, Kind.VOTE):
                raise error(
                    node,
                    f"CCC does not model repair or inspection under the {node.kind.value} "
                    f"{node.name}, and {event.name} has that",
                )
    for node in nodes:
        for tied in (each for each in [node, *node.triggers] if node.triggers and each in repaired):
            raise error(
                node,
                f"CCC does not model a dependency of {node.name} "
                f"together with the repair or inspection of {repaired[tied].name}",
            )
