"""Spare modules: which parts of a tree lie dormant until a spare gate claims them.

As in Storm, a module is all that hangs together with a child of a spare gate without passing
through a spare gate. What hangs together with the top event is active from the start.
"""

from collections import Counter
from collections.abc import Callable, Collection
from itertools import combinations

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.base.walks import reach
from ccc.faulttrees.fault_tree import RESTRICTIONS, Kind, Node, below, parents_of

_NO_LINK = (Kind.SPARE, Kind.CHANCE, *RESTRICTIONS)


def assign_modules(
    top: Node, nodes: list[Node], refusal: Callable[[Node, str], InputError]
) -> None:
    parents = parents_of(nodes)
    gates = [node for node in nodes if node.kind is Kind.SPARE]
    _check_sharing(gates, refusal)

    def linked(node: Node) -> list[Node]:
        above = [parent for parent in parents[node] if parent.kind not in _NO_LINK]
        return above + ([] if node.kind in _NO_LINK else node.children)

    def members(root: Node) -> dict[Node, None]:
        """An event that ages alike either way may lie in several modules, and does not join them."""
        return reach([root], lambda node: [x for x in linked(node) if x is root or _can_sleep(x)])

    with_top = reach([top], linked)
    for gate in gates:
        for position, root in enumerate(gate.children):
            if root in with_top:
                is_spare = position > 0
                if is_spare and any(node.dormancy != 1 for node in below(root)):
                    reporting.note(
                        f"the spare {root.name} also feeds the top event, so it is never dormant"
                    )
            elif root.module is not None and root.module is not root:
                raise refusal(gate, f"the spare modules {root.module.name} and {root.name} overlap")
            else:
                for member in members(root):
                    member.module = root

    for gate in reversed(gates):  # parents first: the primary of an active gate is active
        primary = gate.children[0]
        if gate.module is None and primary.module is not None:
            for member in members(primary):
                member.module = None


def _can_sleep(node: Node) -> bool:
    return node.kind is not Kind.EVENT or node.dormancy != 1


def _check_sharing(gates: list[Node], refusal: Callable[[Node, str], InputError]) -> None:
    users: dict[Node, dict[Node, None]] = {}
    for gate in gates:
        for child in gate.children:
            users.setdefault(child, {})[gate] = None

    def causes(group: Collection[Node]) -> list[Node]:
        """What lies below more than one of the gates, apart from the spares that all of them have."""
        shared = set.intersection(*(set(gate.children) for gate in group))
        own = (reach(set(gate.children) - shared, lambda node: node.children) for gate in group)
        counts = Counter(node for nodes in own for node in nodes)
        return [node for node, count in counts.items() if count > 1]

    for child, sharing in users.items():
        is_primary = any(child is gate.children[0] for gate in sharing)
        # One look at all the gates together usually spares looking at each pair.
        if len(sharing) < 2 or not (is_primary or causes(sharing)):
            continue
        for one, other in combinations(sharing, 2):
            both = f"{one.name} and {other.name}"
            if child in (one.children[0], other.children[0]):
                raise refusal(other, f"{both} share {child.name}, which is a primary")
            if common := causes([one, other]):
                cause = min(node.name for node in common)
                raise refusal(
                    other, f"{cause} can make {both} claim {child.name} at the same instant"
                )
