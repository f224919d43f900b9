"""Systems that start afresh from time to time, so that the time to their first failure is a loop.

That holds whatever the distributions are that it leaves open.
"""

from collections import Counter

from ccc.calculus import build, durations, loops, terms
from ccc.calculus.terms import STOP, Term
from ccc.faulttrees.fault_tree import Kind, Node, below
from ccc.repair import schedules, systems

_MOST_KINDS = 40


def of(top: Node) -> Term | None:
    return _tested_together(top) or _second_failure(top)


def _tested_together(top: Node) -> Term | None:
    """Each test leaves all of it as new. A failure at the instant of a test comes first."""
    nodes = below(top)
    parts = [node.lifetime for node in nodes if node.kind is Kind.EVENT]
    is_static = all(node.kind in (Kind.EVENT, Kind.VOTE) for node in nodes)
    if not (is_static and all(isinstance(part, terms.Tested) for part in parts)):
        return None
    rhythm, *others = set(map(schedules.rhythm_of, parts))
    if others or rhythm is None:
        return None
    failure = systems.term_of_lives(top)
    round_ = build.first([(failure, STOP), (durations.fixed(rhythm.interval), terms.Call("Round"))])
    loop = loops.tabulated("Round", lambda _: round_)
    if rhythm.first == rhythm.interval:
        return loop
    return build.first([(failure, STOP), (durations.fixed(rhythm.first), loop)])


def _second_failure(top: Node) -> Term | None:
    """Lives without memory, of which a second may not end during the repair of the first."""
    while top.kind is Kind.CREWS:  # nobody waits while only one is down
        (top,) = top.children
    parts = Counter(child.lifetime for child in top.children)
    is_pair = top.kind is Kind.SPARE and len(top.children) == 2 and len(parts) == 1
    if not (is_pair or (top.kind is Kind.VOTE and top.threshold == 2)):
        return None
    if len(set(top.children)) < len(top.children) or len(parts) > _MOST_KINDS:
        return None
    kinds = []
    for part, copies in parts.items():
        if not (isinstance(part, terms.Repairable) and isinstance(part.life, terms.Delay)):
            return None
        kinds.append((part.life.rate, part.repair, copies))
    total = sum(rate * copies for rate, _, copies in kinds)
    body = build.first(
        (
            build.delay(rate * (1 + top.dormancy if is_pair else copies)),
            build.first([(repair, terms.Call("Up")), (build.delay(total - rate), STOP)]),
        )
        for rate, repair, copies in kinds
    )
    return loops.tabulated("Up", lambda _: body)
