"""The route through α·e^(At) in ball arithmetic: any digits, for a small chain with cycles."""

import math
from typing import TYPE_CHECKING

from ccc.calculus import term_cache
from ccc.phasetype.certified_functions import Form
from ccc.routes.protocol import CertifyingRoute, Kind, Question, Subject
from ccc.routes.state_space import by_state_space, composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

_PATIENCE = 1.0
"""Seconds."""
_PRECISIONS_OF_A_SEARCH = 2


class ByMatrixExponential(CertifyingRoute):
    name = composition.BY_MATRIX_EXPONENTIAL

    def accepts(self, question: Question) -> bool:
        if question.kind not in (Kind.TIMES, Kind.QUANTILES):
            return False
        if not by_state_space.needs_a_chain_and_has_one(question):
            return False
        chain = composition.for_measures(question.subject)
        return len(chain) <= composition.SMALL_CHAIN and has_exact_ends(chain)

    def claim(self, question: Question) -> str | None:
        """A stiff chain takes many squares, and a quantile many digits; doubles are then quicker."""
        if not question.wants_digits and self.seconds(question, math.inf) > _PATIENCE:
            return None
        return f"{by_state_space.NO_CLOSED_FORM}; it has few states"

    def seconds(self, question: Question, budget: float) -> float:
        return seconds_for(composition.for_measures(question.subject), question)

    def form(self, subject: Subject) -> Form:
        from ccc.phasetype.matrixform import MatrixForm

        def compute() -> MatrixForm:
            return MatrixForm(composition.for_measures(subject))

        return term_cache.cached(self.name, subject.term, compute, lambda form: form.weight)


def has_exact_ends(chain: "Representation") -> bool:
    """The exact chance of never finishing could need a division by irrational rates."""
    return chain.matrix.is_rational or chain.is_acyclic or bool(chain.hopeful.all())


def seconds_for(chain: "Representation", question: Question) -> float:
    """For times up to its mean. A plan serves all times, so it cannot go by those that are asked."""
    from ccc.markov.transient import ball_squaring
    from ccc.phasetype import linear_algebra

    steps = linear_algebra.rough_steps(chain)
    seconds = ball_squaring.seconds_for(chain.matrix.size, steps, question.evaluations or 1)
    return seconds * (_PRECISIONS_OF_A_SEARCH if question.kind is Kind.QUANTILES else 1)
