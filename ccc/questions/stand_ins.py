"""For a question that only a chain can answer: a term in which everything is phase-type.

A Weibull or lognormal event of a Galileo file has a fit that stands in for it. Any other duration
is refused by name.
"""

from ccc.base import reporting
from ccc.base.errors import InputError, LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import copies, printing, shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Tree
from ccc.questions.first_outage import without_repair


def has_stand_ins(term: Term) -> bool:
    """Whether it has durations that are not phase-type, and a fit may stand in for each."""
    return term.has_durations and all(
        isinstance(node, terms.Approximable) for node in shape.general_nodes(term)
    )


def phase_type(term: Term, what: str = "this") -> Term:
    given, term = term, without_repair(term)
    if not term.has_durations:
        return term
    if not given.has_durations:
        systems = (node for node in shape.general_nodes(term) if isinstance(node, terms.Entangled))
        reason = getattr(next(systems).part, "reason", "")
        raise LimitError(f"{what} needs the chain of a system with repair, but {reason}")
    if not has_stand_ins(term):
        raise InputError(
            f"{what} needs a finite chain, and {printing.without_a_chain(given)} has none; "
            "approx(P, order) gives a process that has one"
        )

    def fit() -> tuple[Term, list[str]]:
        with reporting.collecting_notes() as notes:
            return fold(term, _fitted), notes

    fitted, notes = term_cache.cached("fitted", term, fit, lambda _: 10_000)
    for note in notes:
        reporting.caveat(note)
    return fitted


def _fitted(term: Term) -> Folding[Term, Term]:
    if not term.has_durations:
        return term
    if isinstance(term, terms.Approximable):
        return term.fit(term)
    if isinstance(term, terms.FaultTree):
        assert isinstance(term.tree, Tree)
        tree = term.tree.copy()
        for node in tree.nodes:
            node.lifetime = yield node.lifetime
        return terms.FaultTree(term.call, tree)
    return copies.with_parts(term, (yield from values_of(term.parts)))
