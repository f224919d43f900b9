"""A process with events that is read from a file, and shares those events with nothing else."""

from ccc.base import walks
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ZERO


def of(term: Term, call: str) -> Term:
    """The term as a process like any other, of which each mention is an independent copy."""
    if not term.has_events:
        return term
    if isinstance(term, terms.Derived):  # it stays on top, since it has states of its own
        return with_source(term, of(term.source, call))
    return terms.Copy("copy", ZERO, (term,), call)


def with_source(term: terms.Derived, source: Term) -> Term:
    call, _, *others = term._fields
    return type(term)(call, source, *others)  # type: ignore[arg-type]


def shared_events(term: Term) -> list[terms.Event]:
    """The events that lie in no copy, each after those that it is defined by."""
    nodes = walks.bottom_up([term], lambda node: node.parts if node.has_events else ())
    return [node for node in nodes if isinstance(node, terms.Event)]


def with_parts(term: Term, parts: list[Term]) -> Term:
    if isinstance(term, terms.Copy):
        return of(parts[0], term.call)
    if isinstance(term, terms.Derived):
        return with_source(term, parts[0])
    return term.with_operands(parts)
