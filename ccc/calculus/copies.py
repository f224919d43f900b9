"""A process with events that is read from a file, and shares those events with nothing else."""

from dataclasses import dataclass

from ccc.base import walks
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ZERO


@dataclass(frozen=True, eq=False, repr=False)
class Copy(terms.Gate):
    """Its one input, with events of its own at every mention. `call` is the text that loads it.

    To the terms around it, it is a gate without events. So it may stand anywhere, and every route
    has `views` solve it by itself.
    """

    call: str

    def __post_init__(self) -> None:
        """Unlike other terms, it does not take on the events of its parts."""

    @property
    def source(self) -> Term:
        return self.inputs[0]

    def with_operands(self, operands: list[Term]) -> Term:
        """Itself: a rule that rewrites a term without events does not hold for what is inside."""
        return self


def of(term: Term, call: str) -> Term:
    """The term as a process like any other, of which each mention is an independent copy."""
    if not term.has_events:
        return term
    if isinstance(term, terms.Derived):  # it stays on top, since it has states of its own
        return with_source(term, of(term.source, call))
    return Copy("copy", ZERO, (term,), call)


def with_source(term: terms.Derived, source: Term) -> Term:
    call, _, *others = term._fields
    return type(term)(call, source, *others)  # type: ignore[arg-type]


def shared_events(term: Term) -> list[terms.Event]:
    """The events that lie in no copy, each after those that it is defined by."""
    nodes = walks.bottom_up([term], lambda node: node.parts if node.has_events else ())
    return [node for node in nodes if isinstance(node, terms.Event)]


def unused_name(name: str, taken: set[str]) -> str:
    """The name, with as many primes as make it new. It is then taken too."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name
