"""Solves a tree by parts: each independent module becomes a basic event with a term as its lifetime.

A static module goes through a decision diagram. A dynamic gate over independent inputs has a
closed form. Only what is dynamic and entangled gets a state space, or else is left to simulation.
"""

from ccc.base.errors import InputError
from ccc.base.walks import reach
from ccc.calculus import build, shape, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import (
    common_causes,
    exclusive_events,
    static_dependencies,
    tree_rewriting,
)
from ccc.faulttrees.fault_tree import (
    RESTRICTIONS,
    STATIC,
    Kind,
    Lifetimes,
    NoChainError,
    Node,
    Part,
    Tree,
    below,
    bottom_up,
    parents_of,
)
from ccc.faulttrees.static import flat_diagrams
from ccc.numbers.rationals import ONE, ZERO

_ENTANGLING = (Kind.SPARE, Kind.PAND, Kind.POR, *RESTRICTIONS)


def solve(tree: Tree, lifetimes: Lifetimes) -> Term:
    """A term without gates or events that has the distribution of the tree."""
    rewritten = tree_rewriting.flattened(tree.copy())
    if any(node.triggers for node in rewritten.nodes):
        rewritten = common_causes.without_late_dependencies(rewritten)
    rewritten = static_dependencies.as_gates(rewritten)
    if any(node.kind in _ENTANGLING for node in rewritten.nodes):
        rewritten = common_causes.factored(exclusive_events.with_summed_rates(rewritten))
    parts = Parts(tree_rewriting.flattened(rewritten), lifetimes)
    parts.collapse(static_too=True)
    return parts.lifetime(parts.tree.top)


def components(tree: Tree, lifetimes: Lifetimes) -> Node | None:
    """The top of a static tree over the basic events and dynamic modules, if there is one."""
    parts = Parts(static_dependencies.as_gates(tree.copy()), lifetimes)
    parts.collapse(static_too=False)
    top = parts.tree.top
    return top if _is_static(parts.closure(top)) else None


class Parts:
    """Turns the modules of a tree into basic events, from the leaves up. It changes the tree."""

    def __init__(self, tree: Tree, lifetimes: Lifetimes) -> None:
        self.tree, self._lifetimes = tree, lifetimes
        self._claimers = {
            child: [gate for gate in gates if gate.kind is Kind.SPARE]
            for child, gates in parents_of(tree.nodes).items()
        }
        self._restrictions: dict[Node, list[Node]] = {}
        for restriction in (node for node in tree.nodes if node.kind in RESTRICTIONS):
            for node in below(restriction):
                self._restrictions.setdefault(node, []).append(restriction)
        self._readers: dict[Node, set[Node]] = {}
        self._relevant = self.closure(tree.top)
        for node in self._relevant:
            for other in self._reads(node, tree.top):
                self._readers.setdefault(other, set()).add(node)

    def _reads(self, node: Node, root: Node) -> list[Node]:
        """What the time of a node's failure depends on, within a part that has this root."""
        read = node.children + self._restrictions.get(node, [])
        is_top = root is self.tree.top
        if node is not root or is_top:
            read = read + node.triggers
        if node.module is not None and (node.module is not root.module or is_top):
            read = read + self._claimers.get(node.module, [])
        if node is not root and len(self._claimers.get(node, ())) > 1:
            read = read + self._claimers[node]
        return read

    def closure(self, root: Node) -> dict[Node, None]:
        return reach([root], lambda node: self._reads(node, root))

    def collapse(self, *, static_too: bool) -> None:
        for node in bottom_up(self._relevant):
            if node.kind is Kind.EVENT or node not in self._relevant:
                continue
            if static_too:
                for gate in self._grouped(node):
                    self._collapse(gate, static_too)
            if node is not self.tree.top and node.kind not in (Kind.CHANCE, *RESTRICTIONS):
                self._collapse(node, static_too)

    def _grouped(self, node: Node) -> list[Node]:
        """Children that are entangled with each other get a gate, and so do the private events."""
        if not tree_rewriting.can_be_grouped(node) or node in self._restrictions:
            return []
        private = []
        clusters: list[tuple[list[Node], set[Node]]] = []  # some children, and all that they read
        for child in dict.fromkeys(node.children):
            if child.kind is Kind.EVENT and self._readers[child] == {node} and not child.triggers:
                private.append(child)
                continue
            members, touched = [child], {*self.closure(child), *child.triggers}
            overlapping = [
                (others, read) for others, read in clusters if not touched.isdisjoint(read)
            ]
            for others, read in overlapping:
                clusters.remove((others, read))
                members = others + members
                touched |= read
            clusters.append((members, touched))
        gates = tree_rewriting.grouped(node, [private, *(members for members, _ in clusters)])
        for gate in gates:
            self._readers[gate] = {node}
            for child in gate.children:
                if node not in self._claimers.get(child, ()) and child not in node.triggers:
                    self._readers[child].discard(node)
                self._readers[child].add(gate)
        return gates

    def _collapse(self, root: Node, static_too: bool) -> None:
        """Makes one event of the root and all that it reads, if nothing else reads any of that."""
        part = self.closure(root)
        inner = [node for node in part if node is not root]
        if self.tree.top in part or any(trigger in part for trigger in root.triggers):
            return
        if not all(reader in part for node in inner for reader in self._readers[node]):
            return
        if root in self._restrictions or (not static_too and _is_static(part)):
            return
        if any(node.lifetime.has_repair for node in part):
            return
        speeds = {node.dormancy for node in part if node.kind is Kind.EVENT}
        if root.module is not None:
            # A dormant part can be one event only if all of it runs at one speed.
            nested = any(node.kind is Kind.SPARE for node in part)
            entangled = any(node.triggers or node.kind in RESTRICTIONS for node in inner)
            if len(speeds) > 1 or entangled or (nested and not speeds <= {ZERO, ONE}):
                return
            (root.dormancy,) = speeds
        if static_too or root.module is not None:
            root.lifetime = self.lifetime(root)
        else:  # its static gates were left whole, but may still fall into parts
            subtree = Tree(root, bottom_up([root, *inner]), self.tree.ordered)
            root.lifetime = solve(subtree.copy(is_whole=False), self._lifetimes)
        for node in inner:
            self._relevant.pop(node, None)
            for read in self._reads(node, self.tree.top):
                self._readers[read].discard(node)
        root.kind = Kind.EVENT
        root.children = []

    def lifetime(self, root: Node) -> Term:
        part = self.closure(root)
        self._require_monotone(part)
        forced = any(node.triggers for node in part if node is not root or root is self.tree.top)
        lifetimes = [child.lifetime for child in root.children]
        are_distinct = len(set(root.children)) == len(root.children)
        are_events = all(child.kind is Kind.EVENT for child in root.children)
        reads_nothing_else = len(part) == len(root.children) + 1
        if not forced and are_distinct and are_events and reads_nothing_else:
            term = self._of_independent(root, lifetimes)
            if term is not None:
                return term
        if not forced:
            static = root if _is_static(part, root) else exclusive_events.as_static(root, part)
            if static is not None:
                diagram, events = flat_diagrams.diagram_of(static)
                return terms.Combination(diagram, tuple(event.lifetime for event in events))
        ordered, is_top = self.tree.ordered, root is self.tree.top
        if self._is_simulated(part):
            return Part.of(root, part, ordered=ordered, is_whole=is_top).term
        from ccc.faulttrees import tree_states

        return tree_states.lumped_term(
            root, list(part), self._lifetimes, ordered=ordered, forced_top=is_top
        )

    def _require_monotone(self, part: dict[Node, None]) -> None:
        """Bounds on an input are bounds on a static gate, but not on a dynamic one."""
        truncation = self._lifetimes.truncation
        if truncation and not _is_static(part):
            events = (node for node in part if node.kind is Kind.EVENT)
            nodes = (each for event in events for each in shape.subterms(event.lifetime))
            if not truncation.earliest.keys().isdisjoint(nodes):
                raise NoChainError("a part with too many states is the input of a dynamic one")

    def _is_simulated(self, part: dict[Node, None]) -> bool:
        """Under a restriction only the last phase of a lifetime waits, and that takes its chain."""
        has_durations = any(node.lifetime.has_durations for node in part)
        phased = [
            node.name
            for node in part
            if node in self._restrictions
            and any(isinstance(x, terms.Erlang) for x in shape.subterms(node.lifetime))
        ]
        if has_durations and phased:
            raise InputError(
                f"{phased[0]} has phases and stands under a seq or mutex, which cannot be "
                "simulated together with Weibull or lognormal lifetimes"
            )
        return has_durations or (self._lifetimes.avoids_states and not phased)

    def _of_independent(self, gate: Node, lifetimes: list[Term]) -> Term | None:
        if gate.kind is Kind.EVENT:
            return gate.lifetime
        if gate.kind is Kind.VOTE and gate.threshold in (1, len(lifetimes)) and lifetimes:
            return build.chained(terms.Race if gate.threshold == 1 else terms.Parallel, lifetimes)
        if gate.kind is Kind.SPARE:
            speeds = {child.dormancy if child.module else ONE for child in gate.children[1:]}
            if speeds <= {ZERO} or speeds == {ONE}:
                return build.chained(terms.Parallel if ONE in speeds else terms.Sequence, lifetimes)
            if len(speeds) == len(set(lifetimes)) == 1 and isinstance(lifetimes[0], terms.Delay):
                # Equal delays differ only in how many still wait.
                rate, (dormancy,) = lifetimes[0].rate, speeds
                stages = [rate * (1 + waiting * dormancy) for waiting in range(len(lifetimes))]
                return build.chained(terms.Sequence, map(terms.Delay, stages))
        ties = self.tree.ordered and sum(map(_may_be_instant, lifetimes)) > 1
        if gate.kind is Kind.PAND and not ties:
            return build.chained(terms.InOrder, lifetimes)
        if gate.kind is Kind.POR and not ties:
            first, *others = lifetimes
            return terms.Ahead(first, build.chained(terms.Race, others)) if others else first
        return None


def _is_static(part: dict[Node, None], root: Node | None = None) -> bool:
    return all(node.kind in STATIC and (node is root or not node.triggers) for node in part)


def _may_be_instant(lifetime: Term) -> bool:
    return any(
        node is terms.STOP
        or (isinstance(node, terms.Explicit) and node.chain.stop in node.chain.initial)
        for node in shape.subterms(lifetime)
    )
