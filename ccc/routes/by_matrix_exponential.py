"""The route through α·e^(At) in ball arithmetic: any digits, for a small chain with cycles."""

import math

from ccc.calculus import term_cache
from ccc.numbers import reals
from ccc.phasetype.certified_functions import Form
from ccc.routes.protocol import CertifyingRoute, Kind, Question, Subject
from ccc.routes.state_space import by_state_space, composition


class ByMatrixExponential(CertifyingRoute):
    name = composition.BY_MATRIX_EXPONENTIAL

    def accepts(self, question: Question) -> bool:
        if question.kind not in (Kind.TIMES, Kind.QUANTILES):
            return False
        if not by_state_space.needs_a_chain_and_has_one(question.subject):
            return False
        chain = composition.for_measures(question.subject)
        # The exact chance of never finishing would need a division by irrational rates.
        has_exact_ends = chain.matrix.is_rational or chain.is_acyclic or bool(chain.hopeful.all())
        return len(chain) <= composition.SMALL_CHAIN and has_exact_ends

    def claim(self, question: Question) -> str:
        return f"{by_state_space.NO_CLOSED_FORM}; it has few states"

    def seconds(self, question: Question, budget: float) -> float:
        from ccc.markov.transient import ball_squaring

        chain = composition.for_measures(question.subject)
        times = map(reals.to_float, question.numbers) if question.kind is Kind.TIMES else []
        horizon = max((time for time in times if time < math.inf), default=1.0)
        mean_steps = horizon * float(chain.matrix.doubles.max(initial=0))
        return ball_squaring.seconds_for(chain.matrix.size, mean_steps, question.evaluations or 1)

    def form(self, subject: Subject) -> Form:
        from ccc.phasetype.matrixform import MatrixForm

        def compute() -> MatrixForm:
            return MatrixForm(composition.for_measures(subject))

        return term_cache.cached(self.name, subject.term, compute, lambda form: form.weight)
