"""The states of a dynamic fault tree, and what one failure does to them.

The semantics is Storm's (Volk, Junges and Katoen, "Fast dynamic fault tree analysis by model
checking techniques", 2018): a failure spreads up through the gates at once, a failure that would
break a `seq` or `mutex` does not happen, and dependent events fail afterwards, one at a time.

A state has a number for each node, and then one for each spare module. A node is FAILED, SAFE (it
can no longer fail by itself), DUE (about to fail at time 0), or WORKING + i, where i is the phase
of a basic event or the child that a spare gate uses. A module is DORMANT or ACTIVE.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

from flint import fmpq

from ccc.base.walks import reach
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import RESTRICTIONS, STATIC, Kind, Node, bottom_up, parents_of
from ccc.numbers.expsums import Exact
from ccc.phasetype.representation import Representation

FAILED, SAFE, DUE, WORKING = range(4)
ACTIVE, DORMANT = FAILED, SAFE

State = list[int]


class Machine:
    def __init__(
        self,
        top: Node,
        part: list[Node],
        chain_of: Callable[[Term], Representation],
        *,
        forced_top: bool,
    ) -> None:
        self.nodes = nodes = bottom_up([top, *part])
        self.number = number = {node: i for i, node in enumerate(nodes)}
        self.top = number[top]
        self.children = [[number[child] for child in node.children] for node in nodes]
        self.triggers = [
            [number[x] for x in node.triggers] if node is not top or forced_top else []
            for node in nodes
        ]
        parents = parents_of(nodes)
        self._above = [
            sorted(
                number[x]
                for x in reach(parents[node], parents.__getitem__)
                if x.kind not in RESTRICTIONS
            )
            for node in nodes
        ]
        self.restrictions = self._of_kind(*RESTRICTIONS)
        self._spares, self._chances = self._of_kind(Kind.SPARE), self._of_kind(Kind.CHANCE)
        self._dependents = [
            (trigger, [i for i, triggers in enumerate(self.triggers) if trigger in triggers])
            for trigger in sorted({x for triggers in self.triggers for x in triggers})
        ]
        self._claimers = [
            [number[x] for x in parents[node] if x.kind is Kind.SPARE] for node in nodes
        ]

        # The top's own module counts as active: the caller slows the whole part down.
        own = None if forced_top else top.module
        modules = dict.fromkeys(
            node.module for node in nodes if node.module and node.module is not own
        )
        slots = {module: len(nodes) + i for i, module in enumerate(modules)}
        self.slot = [slots.get(node.module, -1) if node.module else -1 for node in nodes]
        self._members = {
            slot: [i for i, x in enumerate(self.slot) if x == slot] for slot in slots.values()
        }
        self._woken = [i for i in self._spares if own is not None and nodes[i].module is own]

        self.watched: list[int] = []
        """Nodes that are never forgotten, whether they still matter or not."""
        self.events = self._of_kind(Kind.EVENT)
        chains = {term: chain_of(term) for term in {nodes[i].lifetime for i in self.events}}
        self.chains = {i: chains[nodes[i].lifetime] for i in self.events}
        self._moves = {i: self._moves_of(self.chains[i], nodes[i].dormancy) for i in self.events}

    @cached_property
    def _witnesses(self) -> list[set[int]]:
        """For each node, the gates that can tell when it failed among the failures of an instant."""
        affected = [list(above) for above in self._above]
        for restriction in self.restrictions:
            for member in self.children[restriction]:
                affected[member].append(restriction)
        for node, triggers in enumerate(self.triggers):
            for trigger in triggers:
                affected[trigger].append(node)
        for gate in self._spares:  # it competes for its children, and wakes what is in them
            affected[gate] += [
                rival for child in self.children[gate] for rival in self._claimers[child]
            ]
            inside = (
                x for child in self.children[gate] for x in self._members.get(self.slot[child], ())
            )
            affected[gate] += [member for member in inside if member in self._spares]
        dynamic = {
            i for i, node in enumerate(self.nodes) if node.kind not in (*STATIC, Kind.CHANCE)
        }
        return [
            dynamic.intersection(reach([node], affected.__getitem__))
            for node in range(len(affected))
        ]

    def goes_first(self, due: list[int]) -> int | None:
        """A due node whose failure commutes with the others, so that one order stands for all."""
        witnesses = self._witnesses
        for node in due:
            if all(other == node or witnesses[node].isdisjoint(witnesses[other]) for other in due):
                return node
        return None

    def _of_kind(self, *kinds: Kind) -> list[int]:
        return [i for i, node in enumerate(self.nodes) if node.kind in kinds]

    @staticmethod
    def _moves_of(chain: Representation, dormancy: fmpq) -> list[list[list[tuple[Exact, int]]]]:
        """By ACTIVE or DORMANT, and by the value of the event: (rate, next value)."""
        rows = [chain.matrix.row(phase) for phase in range(len(chain))]
        active = [[], [], [], *([(rate, value_of(chain, to)) for to, rate in row] for row in rows)]
        return [active, [[(rate * dormancy, to) for rate, to in row if dormancy] for row in active]]

    def initial(self, values: dict[int, int], *, ordered: bool) -> State:
        """With the events at these values. If `ordered`, those that have failed are still due."""
        state = [values.get(i, WORKING) for i in range(len(self.nodes))]
        state += [DORMANT] * len(self._members)
        for gate in self._woken:
            self._activate(state, self.children[gate][0])
        if ordered:
            state[: len(self.nodes)] = (DUE if x == FAILED else x for x in state[: len(self.nodes)])
        before = [WORKING] * len(state)
        for i, node in enumerate(self.nodes):
            if node.kind not in (Kind.EVENT, *RESTRICTIONS):
                state[i] = self._evaluate(state, before, i)
        return state

    def timed(self, state: State) -> Iterator[tuple[Exact, State]]:
        for event in self.events:
            slot = self.slot[event]
            moves = self._moves[event][state[slot] if slot > 0 else ACTIVE]
            for rate, value in moves[state[event]]:
                after = self.after(state, event, value)
                if after is not None:
                    yield rate, after

    def toss(self, state: State) -> int | None:
        """A probabilistic dependency whose trigger has failed."""
        waiting = (
            i for i in self._chances if state[i] == WORKING and state[self.children[i][0]] == FAILED
        )
        return next(waiting, None)

    def due(self, state: State) -> list[int]:
        """The nodes that fail next, in an order that the tree leaves open."""
        fired = [
            x for trigger, dependents in self._dependents if not state[trigger] for x in dependents
        ]
        at_once = [i for i in self.events if state[i] == DUE] if DUE in state else []
        return [x for x in dict.fromkeys(fired + at_once) if state[x] != FAILED]

    def after(self, before: State, node: int, value: int) -> State | None:
        """The state once a node has this value, or None if a restriction forbids that."""
        state = before[:]
        state[node] = value
        if value <= SAFE:
            for gate in self._above[node]:
                if state[gate] >= WORKING:
                    state[gate] = self._evaluate(state, before, gate)
            for restriction in self.restrictions:
                if self._forbids(restriction, before, state, node):
                    return None
        return state

    def _forbids(self, restriction: int, before: State, state: State, node: int) -> bool:
        members = self.children[restriction]
        if self.nodes[restriction].kind is Kind.MUTEX:
            return sum(state[member] == FAILED for member in members) > 1
        # An input that fails by itself waits until the one before it has failed beforehand.
        return any(
            state[later] == FAILED and (before if later == node else state)[earlier] != FAILED
            for earlier, later in pairwise(members)
        )

    def _evaluate(self, state: State, before: State, gate: int) -> int:
        node, children = self.nodes[gate], self.children[gate]
        kind, values = node.kind, [state[child] for child in children]
        if kind is Kind.SPARE:
            return (
                self._claim(state, gate) if values[state[gate] - WORKING] == FAILED else state[gate]
            )
        failed, safe = values.count(FAILED), 0
        if SAFE in values:  # a dependency can still fail what is safe by itself
            safe = sum(state[child] == SAFE and not self.triggers[child] for child in children)
        if kind is Kind.VOTE:
            if failed >= node.threshold:
                return FAILED
            return SAFE if len(children) - safe < node.threshold else WORKING
        if kind is Kind.PAND:
            together = failed - sum(before[child] == FAILED for child in children) > 1
            if safe or any(values[:failed]) or (together and not node.inclusive):
                return SAFE
            return FAILED if failed == len(children) else WORKING
        if kind is Kind.POR:
            if values[0] == FAILED and (node.inclusive or failed == 1):
                return FAILED
            return SAFE if failed else WORKING
        if kind is Kind.CHOICE:
            return min(values[1 if values[0] == FAILED else 2], WORKING)
        return WORKING

    def _claim(self, state: State, gate: int) -> int:
        """The next spare that works and is free takes over."""
        children, current = self.children[gate], state[gate] - WORKING
        for position in range(current + 1, len(children)):
            spare = children[position]
            users = (g for g in self._claimers[spare] if state[g] >= WORKING)
            if state[spare] != FAILED and all(
                self.children[g][state[g] - WORKING] != spare for g in users
            ):
                slot = self.slot[children[current]]
                if slot < 0 or state[slot] == ACTIVE:
                    self._activate(state, spare)
                return WORKING + position
        return FAILED

    def _activate(self, state: State, root: int) -> None:
        slot = self.slot[root]
        if slot > 0 and state[slot] == DORMANT:
            state[slot] = ACTIVE
            for member in self._members[slot]:
                if self.nodes[member].kind is Kind.SPARE and state[member] >= WORKING:
                    self._activate(state, self.children[member][state[member] - WORKING])

    def forgetting(self, state: State) -> State:
        """The state with all that can no longer matter set to FAILED: the don't-care reduction."""
        needed: set[int] = set()
        stack = [self.top, *self.restrictions, *self.watched]
        while stack:
            while stack:
                node = stack.pop()
                if node not in needed:
                    needed.add(node)
                    if state[node] != FAILED:
                        stack += self.triggers[node]
                        if state[node] >= WORKING:
                            stack += self.children[node]
            stack = [
                g
                for g in self._spares
                if state[g] >= WORKING and g not in needed and self._interferes(state, g, needed)
            ]
        kept = [FAILED] * len(state)
        for node in needed:
            if state[node] != FAILED:
                kept[node] = state[node]
                if self.slot[node] > 0:
                    kept[self.slot[node]] = state[self.slot[node]]
        return kept

    def _interferes(self, state: State, gate: int, needed: set[int]) -> bool:
        """Whether a spare gate can still take, or wake, something that matters."""
        for child in self.children[gate][state[gate] - WORKING :]:
            slot = self.slot[child]
            contested = child in needed and len(self._claimers[child]) > 1
            asleep = slot > 0 and state[slot] == DORMANT
            if state[child] != FAILED and (
                contested or (asleep and not needed.isdisjoint(self._members[slot]))
            ):
                return True
        return False


def value_of(chain: Representation, phase: int) -> int:
    return FAILED if phase == chain.stop else WORKING + phase if chain.hopeful[phase] else SAFE
