"""Rewrites a term so that its text means the same wherever it is saved."""

from collections import Counter
from itertools import count

from ccc.base import limits, walks
from ccc.base.walks import Folding, Walk, values_of
from ccc.calculus import copies, printing, shape, terms
from ccc.calculus.terms import Copy, Term
from ccc.questions import term_chains

_BYTES_PER_NODE = 1000


def text(term: Term) -> str:
    """The whole term, as text that parses back to it without any file that it was loaded from."""
    return printing.text(without_copies(term))


def without_copies(term: Term) -> Term:
    """The same process, with each `Copy` written out, so that it does not depend on its file.

    The language cannot keep events to one part of a term. So each mention of a copy gets new
    events, or none where it starts late and no event may stand.
    """
    holders = _holders_of_copies(term)
    if not holders:
        return term
    limits.check_memory(_BYTES_PER_NODE * _written_size(term), "the text of this process")
    mentions = count()

    def rewritten(node: Term, is_late: bool, mention: int, events: dict[Term, Term]) -> Walk[Term]:
        if node in events:
            return events[node]
        if node not in holders and not node.has_events:
            return node
        result: Term
        if isinstance(node, Copy) and is_late:
            result = yield rewritten(_without_events(node), True, mention, {})
        elif isinstance(node, Copy):
            result = yield rewritten(node.source, False, next(mentions), {})
        elif shape.is_shorthand(node):
            result = yield rewritten(node.body, is_late, mention, events)
        else:
            parts = []
            for place, part in enumerate(node.parts):
                starts_late = is_late or shape.starts_late(node, place)
                parts.append((yield rewritten(part, starts_late, mention, events)))
            result = copies.with_parts(node, parts)
        if isinstance(node, terms.Event):
            result = terms.Event(node.name, f"{node.origin} in copy {mention}", result.parts[0])
            events[node] = result
        return result

    return walks.run(rewritten(term, False, next(mentions), {}))


def _holders_of_copies(term: Term) -> set[Term]:
    holders: set[Term] = set()
    for node in walks.bottom_up([term], lambda each: each.parts if each.has_gates else ()):
        if isinstance(node, Copy) or not holders.isdisjoint(node.parts):
            holders.add(node)
    return holders


def _written_size(term: Term) -> int:
    """The nodes with gates or events in them, counted once for each mention."""

    def rule(node: Term) -> Folding[Term, int]:
        if not node.has_gates or isinstance(node, terms.Event):
            return 1
        return 1 + sum((yield from values_of(node.parts)))

    definitions = [event.process for event in shape.events_in(term)]
    known: dict[Term, int] = {}
    return sum(walks.fold(each, rule, known) for each in [term, *definitions])


def _without_events(copy: Copy) -> Term:
    """An event that is mentioned once is just its process. Shared ones need the state space."""
    nodes = walks.bottom_up([copy.source], lambda node: node.parts if node.has_events else ())
    mentions = Counter(part for node in nodes if node.has_events for part in node.parts)
    if any(part.has_events and times > 1 for part, times in mentions.items()):
        return term_chains.with_states(copy)

    def rule(node: Term) -> Folding[Term, Term]:
        if isinstance(node, terms.Event):
            return (yield node.process)
        if not node.has_events:
            return node
        return copies.with_parts(node, (yield from values_of(node.parts)))

    return walks.fold(copy.source, rule)
