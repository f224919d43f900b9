"""The route of `sample`: each operator acts on the draws of its operands."""

from collections.abc import Sequence
from typing import cast

from ccc.base import limits
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape
from ccc.calculus.terms import Term
from ccc.routes.protocol import Kind, Question, Route, Subject

SECONDS_PER_DRAW = 1e-8
_FEWEST_DRAWS = 1000
"""A smaller array costs as much as this."""


class ByRandomDraws(Route):
    name = "random draws"
    takes_durations = True

    def accepts(self, question: Question) -> bool:
        return question.kind is Kind.DRAWS

    def claim(self, question: Question) -> str:
        return "each operator acts on the draws of its operands"

    def seconds(self, question: Question, budget: float) -> float:
        return SECONDS_PER_DRAW * _draws(question)

    def answer(self, question: Question) -> Sequence[float]:
        import numpy as np

        from ccc.routes.draws import chain_draws, term_draws

        count = question.whole_number
        limits.check_length(count, "the sample")
        limits.check_steps(_draws(question) // chain_draws.DRAWS_PER_STEP, "sampling")
        random = np.random.default_rng(question.seed)
        drawn = term_draws.Drawer(random).times(_drawable(question.subject), count)
        return cast(Sequence[float], drawn)


def _drawable(subject: Subject) -> Term:
    if subject.term.has_durations:
        return subject.for_draws
    is_plain = subject.term.has_loops or shape.is_acyclic(subject.term)
    return subject.plain if is_plain else subject.with_states


def _draws(question: Question) -> int:
    return mentions(_drawable(question.subject)) * max(question.whole_number, _FEWEST_DRAWS)


def mentions(term: Term) -> int:
    """Every mention of a subterm is an independent copy, with draws of its own."""

    def rule(node: Term) -> Folding[Term, int]:
        return 1 + sum((yield from values_of(node.parts)))

    return fold(term, rule)
