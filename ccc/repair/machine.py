"""The Markov chain of a system with repair, whose states are made as they are asked for.

A state is a tuple. It has the state of each group of equal units, the input that each spare gate uses,
the phase of each random inspection, the number of busy crews, and the groups that wait for one.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import product
from typing import NamedTuple

from flint import fmpq

from ccc.base import walks
from ccc.calculus import terms
from ccc.faulttrees.fault_tree import Kind, Node, bottom_up, parents_of
from ccc.numbers import expsums
from ccc.numbers.rationals import ONE
from ccc.repair import systems
from ccc.repair.units import END, Chances, Change, Group, Move, Part, PhasesOf, Rate, Unit

State = tuple[int, ...]
_NONE_WORKS = -1


class _Gate(NamedTuple):
    threshold: int
    inputs: list[int]
    """Places in a list of the groups, and then of the gates."""
    dormancy: fmpq | None
    """Of a spare gate."""


class Machine:
    """A `Unit`. Its top has crews if anything in it has, since other crews make units of their own."""

    def __init__(self, top: Node, phases_of: PhasesOf) -> None:
        self._crews = top.threshold if top.kind is Kind.CREWS else None
        self._groups: list[Group] = []
        self._gates: list[_Gate] = []
        self._standbys: dict[int, fmpq] = {}
        """Groups that are all the inputs of a spare gate, with its dormancy."""
        _Layout(self, phases_of).place(top)
        self._spares = [
            place for place, gate in enumerate(self._gates) if gate.dormancy is not None
        ]
        self._inspections = {
            group.unit.term.name: group.unit.term.clock
            for group in self._groups
            if isinstance(group.unit, Part) and isinstance(group.unit.term, terms.Inspected)
        }
        random = {name: x for name, x in self._inspections.items() if not x.has_durations}
        self._clocks = {name: phases_of(clock) for name, clock in random.items()}
        self._busy = len(self._groups) + len(self._spares) + len(self._clocks)
        readers = [
            tuple(
                place for place, gate in enumerate(self._gates) for x in gate.inputs if x == group
            )
            for group in range(len(self._groups))
        ]
        self._alike = [readers.index(each) for each in readers]
        """For each group, the first that the same gates read."""

        self._states: list[State] = []
        self._numbers: dict[State, int] = {}
        self._downs: dict[int, bool] = {}
        self._moves: dict[int, list[Move]] = {}
        rest = (0,) * (len(self._spares) + len(self._clocks) + 1)
        self.start = self._combined([group.start for group in self._groups], rest)

    def __len__(self) -> int:
        """The states so far."""
        return len(self._states)

    def _number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return number

    def _combined(self, groups: list[Chances], rest: State) -> Chances:
        found = []
        for outcomes in product(*(chances.items() for chances in groups)):
            chance = ONE
            for _, factor in outcomes:
                chance *= factor
            state = (*(each for each, _ in outcomes), *rest)
            found.append((self._number(self._with_spares_in_use(state)), chance))
        return expsums.totals(found)

    def _counts(self, state: State) -> list[int]:
        """For each group how many are down, and for each gate whether it is."""
        counts = [group.downs[each] for group, each in zip(self._groups, state, strict=False)]
        for threshold, inputs, _ in self._gates:
            counts.append(sum([counts[place] for place in inputs]) >= threshold)
        return counts

    def is_down(self, state: int) -> bool:
        if state not in self._downs:
            self._downs[state] = bool(self._counts(self._states[state])[-1])
        return self._downs[state]

    def moves(self, state: int) -> list[Move]:
        if state not in self._moves:
            self._moves[state] = self.steps(state, until_down=False)
        return self._moves[state]

    def steps(self, number: int, *, until_down: bool) -> list[Move]:
        """With `until_down`, the target of a move that takes the system down is `END`."""
        state = self._states[number]
        speeds = self._speeds(state)
        is_fatal: dict[tuple[int, int], bool] = {}
        moves = []
        for place, (group, own) in enumerate(zip(self._groups, state, strict=False)):
            for rate, target, change in group.moves(own):
                if place in speeds and change.is_wear:
                    if not speeds[place]:
                        continue
                    rate = rate * speeds[place]
                # To the systems above, its crews are its own business.
                seen = Change.AGES if change.is_wear else Change.MENDS
                after = (*state[:place], target, *state[place + 1 :])
                if until_down and (more := group.downs[target] - group.downs[own]) > 0:
                    key = self._alike[place], more
                    if key not in is_fatal:
                        is_fatal[key] = bool(self._counts(after)[-1])
                    if is_fatal[key]:
                        moves.append(Move(rate, END, seen))
                        continue
                for served, chance in self._with_crews(after, place, change):
                    settled = self._number(self._with_spares_in_use(served))
                    moves.append(Move(rate if chance is ONE else rate * chance, settled, seen))
        moves += [Move(rate, target, Change.MENDS) for rate, target in self._inspecting(number)]
        return moves

    def _with_crews(self, state: State, group: int, change: Change) -> list[tuple[State, fmpq]]:
        """A repair starts when a part fails and a crew is free, or when a crew comes free."""
        if change not in (Change.FAILS, Change.RETURNS):
            return [(state, ONE)]
        if self._crews is None:
            return self._starting_repair(state, group) if change is Change.FAILS else [(state, ONE)]
        head, busy, queue = state[: self._busy], state[self._busy], state[self._busy + 1 :]
        if change is Change.FAILS:
            if busy == self._crews:
                return [((*state, group), ONE)]
            return self._starting_repair((*head, busy + 1), group)
        if not queue:
            return [((*head, busy - 1), ONE)]
        return self._starting_repair((*head, busy, *queue[1:]), queue[0])

    def _starting_repair(self, state: State, place: int) -> list[tuple[State, fmpq]]:
        group = self._groups[place]
        assert isinstance(group.unit, Part)
        before, after = state[:place], state[place + 1 :]
        return [
            ((*before, group.moved(state[place], group.unit.failed, phase), *after), chance)
            for phase, chance in group.unit.repair_start.items()
        ]

    def _with_spares_in_use(self, state: State) -> State:
        """The input in use stays in use until it fails. Then the leftmost that works takes over."""
        if not self._spares:
            return state
        counts, changed = self._counts(state), list(state)
        for place, gate in enumerate(self._spares, start=len(self._groups)):
            working = [i for i, each in enumerate(self._gates[gate].inputs) if not counts[each]]
            if state[place] not in working:
                changed[place] = working[0] if working else _NONE_WORKS
        return tuple(changed)

    def _speeds(self, state: State) -> dict[int, fmpq]:
        """Of the wear in the groups that wait as spares."""
        speeds = {}
        for place, dormancy in self._standbys.items():
            group = self._groups[place]
            working = max(group.copies - group.downs[state[place]], 1)
            speeds[place] = (1 + (working - 1) * dormancy) / working
        for place, gate in enumerate(self._spares, start=len(self._groups)):
            _, inputs, slowing = self._gates[gate]
            assert slowing is not None
            waiting = [each for position, each in enumerate(inputs) if position != state[place]]
            for each in walks.reach(waiting, self._inputs_of):
                speeds[each] = speeds.get(each, ONE) * slowing
        return speeds

    def _inputs_of(self, place: int) -> list[int]:
        return [] if place < len(self._groups) else self._gates[place - len(self._groups)].inputs

    def _inspecting(self, number: int) -> Iterator[tuple[Rate, int]]:
        state = self._states[number]
        first = len(self._groups) + len(self._spares)
        for place, (name, clock) in enumerate(self._clocks.items(), start=first):
            for rate, phase in clock.moves[state[place]]:
                moved = self._number((*state[:place], max(phase, 0), *state[place + 1 :]))
                after = self.after_tests(moved, frozenset([name])) if phase == END else {moved: ONE}
                yield from ((rate * chance, target) for target, chance in after.items())

    def after_tests(self, state: int, clocks: frozenset[Hashable]) -> Chances:
        """An inspection acts only if one of its parts calls for that, and then on all of them."""
        pairs = list(zip(self._groups, self._states[state], strict=False))
        acting = set(clocks - self._inspections.keys())
        for group, own in pairs:
            part = group.unit
            if isinstance(part, Part) and isinstance(part.term, terms.Inspected):
                is_due = any(part.calls_for_action(each) for each, _ in group.censuses[own])
                acting.update([part.term.name] if is_due and part.term.name in clocks else [])
        groups = [group.after_tests(own, frozenset(acting)) for group, own in pairs]
        return self._combined(groups, self._states[state][len(pairs) :])


class _Layout:
    """Fills a machine with its groups and gates. Equal inputs of one vote become one group."""

    def __init__(self, machine: Machine, phases_of: PhasesOf) -> None:
        self._machine, self._phases_of = machine, phases_of
        self._places: dict[Node, int] = {}

    def place(self, top: Node) -> None:
        self._top = top if top.kind is not Kind.EVENT else Node(top.name, Kind.VOTE, [top])
        nodes = bottom_up([self._top])
        self._shapes = _shapes(nodes, as_units=top.kind is not Kind.CREWS)
        plans = {node: self._inputs(node) for node in nodes if node.kind is not Kind.EVENT}

        def gates_below(node: Node) -> list[Node]:
            return [child for child, copies in plans[node] if not self._is_unit(child, copies)]

        machine, gates = self._machine, walks.bottom_up([self._top], gates_below)
        for gate in gates:
            for child, copies in plans[gate]:
                if self._is_unit(child, copies) and child not in self._places:
                    self._places[child] = len(machine._groups)
                    machine._groups.append(Group(self._unit(child), copies))
        self._places |= {gate: place for place, gate in enumerate(gates, len(machine._groups))}
        for gate in gates:
            inputs = [self._places[child] for child, _ in plans[gate]]
            is_spare = gate.kind is Kind.SPARE
            if is_spare and len(inputs) < len(gate.children):
                machine._standbys[inputs[0]] = gate.dormancy
            dormancy = gate.dormancy if is_spare and len(inputs) == len(gate.children) else None
            machine._gates.append(_Gate(systems.needed(gate), inputs, dormancy))

    def _inputs(self, gate: Node) -> list[tuple[Node, int]]:
        """Each with its copies."""
        shapes = [self._shapes[child] for child in gate.children]
        if gate.kind is Kind.SPARE:
            first = gate.children[0]
            is_one_kind = len(set(shapes)) == 1 and shapes[0] is not None and not first.children
            # Parts without memory are alike whichever of them is in use.
            if not (is_one_kind and Part(first.lifetime, self._phases_of).failed == 1):
                return [(child, 1) for child in gate.children]
        counts, inputs = Counter(shapes), []
        for child, shape in zip(gate.children, shapes, strict=True):
            if shape is None or shape in counts:
                inputs.append((child, 1 if shape is None else counts.pop(shape)))
        return inputs

    def _is_unit(self, node: Node, copies: int) -> bool:
        return copies > 1 or node.kind in (Kind.EVENT, Kind.CREWS)

    def _unit(self, node: Node) -> Unit:
        if node.kind is Kind.EVENT:
            return Part(node.lifetime, self._phases_of)
        return Machine(node, self._phases_of)


def _shapes(nodes: list[Node], *, as_units: bool) -> dict[Node, int | None]:
    """Equal numbers for nodes that can trade places, and None for one that cannot.

    A gate can only if `as_units`, and if it shares no event and no inspection.
    """
    parents = parents_of(nodes)
    numbers: dict[Hashable, int] = {}
    shapes: dict[Node, int | None] = {}
    for node in nodes:
        inputs = tuple(shapes[child] for child in node.children)
        is_inspected = any(isinstance(x.lifetime, terms.Inspected) for x in node.children)
        if len(parents[node]) > 1 or None in inputs or (inputs and (is_inspected or not as_units)):
            shapes[node] = None
        else:
            key = node.kind, node.threshold, node.lifetime, inputs and node.dormancy, inputs
            shapes[node] = numbers.setdefault(key, len(numbers))
    return shapes
