"""The states of a dynamic fault tree, and what one failure does to them.

The semantics is Storm's (Volk, Junges and Katoen, "Fast dynamic fault tree analysis by model
checking techniques", 2018): a failure spreads up through the gates at once, a failure that would
break a `seq` or `mutex` does not happen, and dependent events fail afterwards, one at a time.

A state is a list with a value for each node, and then one for each spare module, at its *slot*.
A node is FAILED, SAFE (it can no longer fail by itself), DUE (about to fail at time 0), or
WORKING + i, where i is the phase of a basic event or the child that a spare gate uses. A module is
DORMANT or ACTIVE.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

from flint import fmpq

from ccc.base.walks import reach
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import RESTRICTIONS, Kind, Node, bottom_up, parents_of
from ccc.numbers.expsums import Exact
from ccc.phasetype.representation import Representation

# The order matters: `value >= WORKING` is a node that can still fail by itself, and
# `value <= SAFE` one whose fate the gates above it must hear of.
FAILED, SAFE, DUE, WORKING = range(4)
# What is forgotten of a state is set to FAILED, so a forgotten module counts as active.
ACTIVE, DORMANT = FAILED, SAFE
NO_SLOT = -1
"""The slot of a node that is active from the start."""

State = list[int]
_Moves = list[list[tuple[Exact, int]]]
"""For each value of a basic event, what it can do next, as (rate, next value)."""


class Machine:
    """The rules for one part of a tree. Nodes go by their numbers, children before parents.

    `forced_top` says that the top is that of the whole tree. Otherwise the part is to become one
    event of a larger tree, which then takes care of the top's triggers and of its dormancy.
    """

    def __init__(
        self,
        top: Node,
        part: list[Node],
        chain_of: Callable[[Term], Representation],
        *,
        forced_top: bool,
    ) -> None:
        self.nodes = bottom_up([top, *part])
        numbers = {node: number for number, node in enumerate(self.nodes)}
        self.top = numbers[top]
        self.events = self.of_kind(Kind.EVENT)
        self.spare_gates = self.of_kind(Kind.SPARE)
        self.restrictions = self.of_kind(*RESTRICTIONS)
        self._coins = self.of_kind(Kind.CHANCE)
        self.watched: list[int] = []
        """Nodes that are never forgotten, whether they still matter or not."""

        self._link_gates(numbers)
        self._link_triggers(numbers, forced_top=forced_top)
        self._place_modules(awake=None if forced_top else top.module)

        lifetimes = {event: self.nodes[event].lifetime for event in self.events}
        chains = {lifetime: chain_of(lifetime) for lifetime in set(lifetimes.values())}
        self.chains = {event: chains[lifetime] for event, lifetime in lifetimes.items()}
        self.moves = {
            event: _moves_of(chain, self.nodes[event].dormancy)
            for event, chain in self.chains.items()
        }

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [number for number, node in enumerate(self.nodes) if node.kind in kinds]

    def _link_gates(self, numbers: dict[Node, int]) -> None:
        parents = parents_of(self.nodes)
        self.children = [[numbers[child] for child in node.children] for node in self.nodes]
        self.gates_above: list[list[int]] = []
        """For each node, the gates that its failure can reach, in the order of evaluation."""
        self.claimers: list[list[int]] = []
        """For each node, the spare gates that have it as a child."""
        for node in self.nodes:
            ancestors = reach(parents[node], parents.__getitem__)
            gates = [numbers[gate] for gate in ancestors if gate.kind not in RESTRICTIONS]
            self.gates_above.append(sorted(gates))
            claimers = [numbers[gate] for gate in parents[node] if gate.kind is Kind.SPARE]
            self.claimers.append(claimers)

    def _link_triggers(self, numbers: dict[Node, int], *, forced_top: bool) -> None:
        self.triggers: list[list[int]] = []
        dependents: dict[int, list[int]] = {}
        for number, node in enumerate(self.nodes):
            triggers = node.triggers if number != self.top or forced_top else []
            self.triggers.append([numbers[trigger] for trigger in triggers])
            for trigger in self.triggers[number]:
                dependents.setdefault(trigger, []).append(number)
        self._dependents = sorted(dependents.items())

    def _place_modules(self, awake: Node | None) -> None:
        """Gives a slot to each spare module but `awake`, which counts as active from the start."""
        slots: dict[Node, int] = {}
        self.slot = [NO_SLOT] * len(self.nodes)
        """For each node, where a state tells whether its module is active."""
        self.members: dict[int, list[int]] = {}
        """For each slot, the nodes of its module."""
        for number, node in enumerate(self.nodes):
            if node.module is not None and node.module is not awake:
                slot = slots.setdefault(node.module, len(self.nodes) + len(slots))
                self.slot[number] = slot
                self.members.setdefault(slot, []).append(number)
        self._woken_gates = []
        if awake is not None:
            self._woken_gates = [
                gate for gate in self.spare_gates if self.nodes[gate].module is awake
            ]

    def initial(self, values: dict[int, int], *, ordered: bool) -> State:
        """With the events at these values. If `ordered`, those that have failed are still due."""
        state = [values.get(number, WORKING) for number in range(len(self.nodes))]
        if ordered:
            state = [DUE if value == FAILED else value for value in state]
        state += [DORMANT] * len(self.members)
        for gate in self._woken_gates:
            self._activate(state, self.children[gate][0])
        before = [WORKING] * len(state)
        for number, node in enumerate(self.nodes):
            if node.kind not in (Kind.EVENT, *RESTRICTIONS):
                state[number] = self._evaluate(state, before, number)
        return state

    def timed(self, state: State) -> Iterator[tuple[Exact, State]]:
        """The rate of each step that a basic event can take, and the state after it."""
        for event in self.events:
            slot = self.slot[event]
            activity = ACTIVE if slot == NO_SLOT else state[slot]
            for rate, value in self.moves[event][activity][state[event]]:
                after = self.after(state, event, value)
                if after is not None:
                    yield rate, after

    def coin_to_toss(self, state: State) -> int | None:
        """A probabilistic dependency whose trigger has failed, and that is not yet decided."""
        for coin in self._coins:
            if state[coin] == WORKING and state[self.children[coin][0]] == FAILED:
                return coin
        return None

    def due(self, state: State) -> list[int]:
        """The nodes that fail before time goes on, in an order that the tree leaves open."""
        doomed = []
        for trigger, dependents in self._dependents:
            if state[trigger] == FAILED:
                doomed += dependents
        if DUE in state:
            doomed += [event for event in self.events if state[event] == DUE]
        return [node for node in dict.fromkeys(doomed) if state[node] != FAILED]

    def after(self, before: State, node: int, value: int) -> State | None:
        """The state once a node has this value, or None if a restriction forbids that."""
        state = before[:]
        state[node] = value
        if value <= SAFE:
            for gate in self.gates_above[node]:
                if state[gate] >= WORKING:
                    state[gate] = self._evaluate(state, before, gate)
            for restriction in self.restrictions:
                if self._forbids(restriction, before, state, node):
                    return None
        return state

    def _forbids(self, restriction: int, before: State, state: State, changed: int) -> bool:
        members = self.children[restriction]
        if self.nodes[restriction].kind is Kind.MUTEX:
            return [state[member] for member in members].count(FAILED) > 1
        for earlier, later in pairwise(members):
            if state[later] == FAILED:
                # An input that fails by itself needs the one before it to have failed beforehand.
                # One that a failure below it brings down may fail together with that one.
                judged = before if later == changed else state
                if judged[earlier] != FAILED:
                    return True
        return False

    def _evaluate(self, state: State, before: State, gate: int) -> int:
        """The value of a gate that was working `before`, once its children are up to date."""
        node = self.nodes[gate]
        children = self.children[gate]
        kind = node.kind
        if kind is Kind.SPARE:
            in_use = children[state[gate] - WORKING]
            return self._claim(state, gate) if state[in_use] == FAILED else state[gate]

        values = [state[child] for child in children]
        failed = values.count(FAILED)
        safe = self._count_safe(state, children) if SAFE in values else 0
        if kind is Kind.VOTE:
            if failed >= node.threshold:
                return FAILED
            return SAFE if len(children) - safe < node.threshold else WORKING
        if kind is Kind.PAND:
            out_of_order = values[:failed].count(FAILED) < failed
            just_failed = failed - [before[child] for child in children].count(FAILED)
            if safe or out_of_order or (just_failed > 1 and not node.inclusive):
                return SAFE
            return FAILED if failed == len(children) else WORKING
        if kind is Kind.POR:
            if values[0] == FAILED and (node.inclusive or failed == 1):
                return FAILED
            return SAFE if failed else WORKING
        if kind is Kind.CHOICE:
            selector, if_failed, otherwise = values
            chosen = if_failed if selector == FAILED else otherwise
            return min(chosen, WORKING)  # the phase of the child is not the gate's
        return WORKING  # a coin is decided by its toss

    def _count_safe(self, state: State, nodes: list[int]) -> int:
        """How many will never fail. A trigger can still fail one that is safe by itself."""
        return len([node for node in nodes if state[node] == SAFE and not self.triggers[node]])

    def _claim(self, state: State, gate: int) -> int:
        """The value of a spare gate once the next spare that works and is free has taken over."""
        children = self.children[gate]
        current = state[gate] - WORKING
        for position in range(current + 1, len(children)):
            spare = children[position]
            if state[spare] != FAILED and not self._is_in_use(state, spare):
                # A gate that is dormant itself claims the spare without waking it.
                slot = self.slot[children[current]]
                if slot == NO_SLOT or state[slot] == ACTIVE:
                    self._activate(state, spare)
                return WORKING + position
        return FAILED

    def _is_in_use(self, state: State, spare: int) -> bool:
        for gate in self.claimers[spare]:
            if state[gate] >= WORKING and self.children[gate][state[gate] - WORKING] == spare:
                return True
        return False

    def _activate(self, state: State, root: int) -> None:
        """Wakes the module of this node, and those that the spare gates in it are using."""
        slot = self.slot[root]
        if slot != NO_SLOT and state[slot] == DORMANT:
            state[slot] = ACTIVE
            for member in self.members[slot]:
                if self.nodes[member].kind is Kind.SPARE and state[member] >= WORKING:
                    self._activate(state, self.children[member][state[member] - WORKING])

    def forgetting(self, state: State) -> State:
        """The state with all that can no longer matter set to FAILED: the don't-care reduction."""
        kept = [FAILED] * len(state)
        for node in self._needed(state):
            if state[node] != FAILED:
                kept[node] = state[node]
                slot = self.slot[node]
                if slot != NO_SLOT:
                    kept[slot] = state[slot]
        return kept

    def _needed(self, state: State) -> set[int]:
        """The nodes on which the future of the top, or of a restriction, can still depend."""
        needed: set[int] = set()
        pending = [self.top, *self.restrictions, *self.watched]
        while pending:
            # First all that the pending nodes read.
            while pending:
                node = pending.pop()
                if node not in needed:
                    needed.add(node)
                    if state[node] != FAILED:
                        pending += self.triggers[node]
                    if state[node] >= WORKING:
                        pending += self.children[node]
            # Then the spare gates that nothing reads, but that act on what is needed.
            for gate in self.spare_gates:
                is_candidate = state[gate] >= WORKING and gate not in needed
                if is_candidate and self._interferes(state, gate, needed):
                    pending.append(gate)
        return needed

    def _interferes(self, state: State, gate: int, needed: set[int]) -> bool:
        """Whether a spare gate can still take, or wake, something that matters."""
        for child in self.children[gate][state[gate] - WORKING :]:
            if state[child] == FAILED:
                continue
            if child in needed and len(self.claimers[child]) > 1:
                return True
            slot = self.slot[child]
            is_asleep = slot != NO_SLOT and state[slot] == DORMANT
            if is_asleep and not needed.isdisjoint(self.members[slot]):
                return True
        return False


def value_of(chain: Representation, phase: int) -> int:
    """The value of a basic event whose lifetime is in this phase."""
    if phase == chain.stop:
        return FAILED
    return WORKING + phase if chain.hopeful[phase] else SAFE


def _moves_of(chain: Representation, dormancy: fmpq) -> dict[int, _Moves]:
    """The moves of a basic event while it is ACTIVE, and while it is DORMANT."""
    active: _Moves = [[] for _ in range(WORKING)]  # only a working event moves
    for phase in range(len(chain)):
        row = chain.matrix.row(phase)
        active.append([(rate, value_of(chain, target)) for target, rate in row])
    dormant: _Moves = [[] for _ in active]
    if dormancy:
        dormant = [[(rate * dormancy, value) for rate, value in moves] for moves in active]
    return {ACTIVE: active, DORMANT: dormant}
