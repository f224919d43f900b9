"""Questions about the shape of a term, which need no computation on its rates."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TYPE_CHECKING, TypeGuard, TypeVar

from ccc.base.errors import InputError
from ccc.base.walks import Folding, bottom_up, fold, values_of
from ccc.calculus.terms import (
    AnyBinary,
    Combination,
    Cox,
    Derived,
    Disabling,
    Duration,
    Event,
    Excess,
    Explicit,
    FaultTree,
    First,
    FittedDuration,
    Gate,
    General,
    Loop,
    Priority,
    Remaining,
    Renewed,
    Scaled,
    Sequence,
    Symbolic,
    SymbolicDisabling,
    Term,
)
from ccc.numbers.formulas import Formula

if TYPE_CHECKING:
    import sympy

    from ccc.phasetype.representation import Representation

T = TypeVar("T")


def subterms(term: Term, *, through_sources: bool = False) -> list[Term]:
    """Each distinct subterm once, after its operands."""
    return bottom_up([term], lambda node: node.parts if through_sources else node.operands)


def bare(term: Term) -> Term:
    """The term that any transformations at its top were applied to."""
    while isinstance(term, Derived):
        term = term.source
    return term


def events_in(term: Term) -> list[Event]:
    """Each after those that it is defined by."""
    return [node for node in subterms(term, through_sources=True) if isinstance(node, Event)]


def general_nodes(term: Term) -> list[Term]:
    """Those that are not phase-type by themselves, also in the lifetimes of its trees."""

    def inside(node: Term) -> list[Term]:
        parts = node.lifetimes if isinstance(node, FaultTree) else node.parts
        return [part for part in parts if part.has_durations]

    return [node for node in bottom_up([term], inside) if isinstance(node, General)]


def starts_late(term: Term, place: int) -> bool:
    """Whether no event may stand in the part at this place."""
    is_spare = isinstance(term, Gate) and term.name == "spare"
    if is_spare or isinstance(term, Sequence):
        return place > 0
    if isinstance(term, First):
        return place >= len(term.racers)
    is_disabling = isinstance(term, Disabling | SymbolicDisabling)
    return is_disabling or isinstance(term, Excess | Loop | Scaled | Remaining | Renewed)


def is_symbolic(term: Term) -> bool:
    return any(isinstance(node, Symbolic) for node in subterms(term, through_sources=True))


def symbols_in(term: Term) -> "set[sympy.Symbol]":
    nodes = (node for node in subterms(term) if isinstance(node, Symbolic))
    rates = (value for node in nodes for value in vars(node).values() if isinstance(value, Formula))
    return {name for rate in rates for name in rate.expression.free_symbols}


def given_chains(term: Term) -> "list[Representation]":
    """The matrices among its leaves."""
    return [
        node.chain for node in subterms(term, through_sources=True) if isinstance(node, Explicit)
    ]


def is_acyclic(term: Term) -> bool:
    return not any(map(_is_a_cycle, subterms(term, through_sources=True)))


def _is_a_cycle(term: Term) -> bool:
    if isinstance(term, Loop):
        return term.plan.is_cyclic
    return isinstance(term, Explicit) and not term.chain.is_acyclic


def has_gate_over_a_cycle(term: Term) -> bool:
    """Whether it has a solved gate that has no closed form, and so no chain either."""
    nodes = subterms(term, through_sources=True)
    return any(isinstance(node, Combination | Priority) and not is_acyclic(node) for node in nodes)


def has_cyclic_shift(term: Term) -> bool:
    """Whether it has an `excess` of a process with a cycle, which starts in no exact distribution."""
    nodes = subterms(term, through_sources=True)
    return any(isinstance(node, Excess) and not is_acyclic(node) for node in nodes)


def require_acyclic(term: Term) -> None:
    if not is_acyclic(term):
        raise InputError("this needs an acyclic process, and this one has a cycle; lump takes any")


def require_numbers(term: Term) -> None:
    if is_symbolic(term):
        raise InputError("this needs numbers, and the process has a symbolic rate")


def is_shorthand(term: Term) -> TypeGuard[Cox | Derived]:
    """Whether the term is written as its `body`."""
    if isinstance(term, Derived):
        return term.is_rational and not term.has_events
    return isinstance(term, Cox)


def written_out(term: Term) -> Term:
    """The term that its text would parse to: no node in it stands for another."""

    def rule(node: Term) -> Folding[Term, Term]:
        if is_shorthand(node):
            return (yield node.body) if isinstance(node, Derived) else node.body
        if isinstance(node, FittedDuration):
            return Duration(node.family, node.parameters, node.unit)
        return node.with_operands((yield from values_of(node.operands)))

    return fold(term, rule)


def flattened(term: AnyBinary) -> dict[Term, int]:
    """The operands of a nest of one operator, left to right, each with how often it occurs."""
    root: Term = term
    visited = bottom_up([root], lambda node: node.operands if type(node) is type(term) else ())
    counts = dict.fromkeys(visited, 0) | {root: 1}
    for node in reversed(visited):
        if type(node) is type(term):
            for operand in node.operands:
                counts[operand] += counts[node]
    return {node: count for node, count in counts.items() if type(node) is not type(term)}


def combined(operation: Callable[[T, T], T], values: Iterable[T], counts: Iterable[int]) -> T:
    """An associative, commutative operation over `flattened` operands; copies by squaring."""

    def repeated(value: T, count: int) -> T:
        result = value
        for bit in f"{count:b}"[1:]:
            result = operation(result, result)
            if bit == "1":
                result = operation(result, value)
        return result

    return reduce(operation, map(repeated, values, counts))


def unused_name(name: str, taken: set[str]) -> str:
    """The name, with as many primes as make it new. It is then taken too."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name
