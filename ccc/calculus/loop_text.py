"""The definitions that the text of a process with loops starts with."""

from collections.abc import Iterator
from itertools import count

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import copies, loops, shape, terms
from ccc.calculus.terms import Term


def named(term: Term, taken: set[str]) -> tuple[Term, dict[str, Term]]:
    """The term with a call for each loop, and the body of every call. No name is a `taken` one."""
    equations: dict[str, Term] = {}

    def rule(node: Term) -> Folding[Term, Term]:
        if not node.has_loops or isinstance(node, terms.Copy):
            return node
        if shape.is_shorthand(node):
            return (yield node.body)
        if isinstance(node, terms.Derived):
            return copies.with_source(node, (yield node.source))
        operands = yield from values_of(node.operands)
        if not isinstance(node, terms.Loop):
            return node.with_operands(operands)
        return define(node, operands)

    def define(loop: terms.Loop, racers: list[Term]) -> Term:
        """Loops that differ only in where they start share their definitions."""
        for suffix in _suffixes():
            plan = loop.plan.with_suffix(suffix)
            bodies = loops.equations(terms.Loop(plan, tuple(racers)))
            if all(
                name not in taken and equations.get(name, body) is body
                for name, body in bodies.items()
            ):
                break
        equations.update(bodies)
        return terms.Call(plan.stages[0].name)

    return fold(term, rule), equations


def _suffixes() -> Iterator[str]:
    yield from ("", "'", "''")
    yield from (f"_v{number}" for number in count(4))
