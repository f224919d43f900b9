"""The route through the Markov chain of a term: a transient solver, or linear algebra."""

import math
from functools import partial
from typing import TYPE_CHECKING

from ccc.calculus import shape, sizes, term_cache
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import DEFAULT_TOLERANCE, SOLVERS, Options
from ccc.numbers import reals
from ccc.numbers.reals import Number
from ccc.phasetype.estimated_functions import Estimated
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.by_closed_form import NEEDS_EXPANSION
from ccc.routes.closed_form.reduction import reduction
from ccc.routes.protocol import MEASURES, EstimatingRoute, Kind, Question, Subject, by_raw_moments
from ccc.routes.state_space import composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

NO_CLOSED_FORM = "a chain in it has a cycle, or is too large for a closed form"
_UNREDUCED_STATES = 5000
"""A solver gets the chain of a larger acyclic term only after reduction."""
_MODEST_PRODUCT = 2000
"""States. Building and lumping a larger product takes seconds."""
_SECONDS_PER_TRANSITION = 4e-5
"""Of a moment: the residuals of its refinement are in ball arithmetic."""


class ByStateSpace(EstimatingRoute):
    name = composition.BY_STATE_SPACE
    methods = SOLVERS

    def accepts(self, question: Question) -> bool:
        if question.kind in MEASURES:
            return needs_a_chain_and_has_one(question)
        return question.kind is Kind.STATES

    def claim(self, question: Question) -> str:
        return NEEDS_EXPANSION if question.kind is Kind.STATES else NO_CLOSED_FORM

    def seconds(self, question: Question, budget: float) -> float:
        """A chain that settles early takes less."""
        if question.kind is not Kind.TIMES:
            solves = 1 if question.kind is Kind.MOMENTS else 1 + len(question.points)
            return solves * _SECONDS_PER_TRANSITION * len(_chain_for(question.subject).matrix)
        return min(_solver_prices(question).values())

    def remarks(self, question: Question) -> list[str]:
        if question.kind is not Kind.TIMES or question.options.method != "auto":
            return []
        prices = ", ".join(
            f'"{name}" {f"{seconds:.1g} s" if seconds < math.inf else "out of reach"}'
            for name, seconds in _solver_prices(question).items()
        )
        size = len(_chain_for(question.subject))
        return [
            f"predicted on {size:,} lumped states: {prices}; "
            "a chain that settles is not followed further"
        ]

    def distribution(self, question: Question) -> Estimated:
        from ccc.phasetype.solved_chain import SolvedChain
        from ccc.routes.state_space.named_solver import ByNamedSolver

        chain = _chain_for(question.subject)
        if question.options == Options():
            return SolvedChain(chain)
        return ByNamedSolver(chain, question.name, question.options)

    def moment(self, question: Question) -> Number:
        return by_raw_moments(question, partial(_moment, question))


def needs_a_chain_and_has_one(question: Question) -> bool:
    """Whether a chain in it rules out a closed form, and the whole is small enough to expand."""
    term = shape.bare(question.subject.plain)
    if expansion_price.has_solvable_chains(term) or shape.has_cyclic_shift(term):
        return False
    if not term.operands:
        return True
    states = sizes.lumped(term)
    if states > _MODEST_PRODUCT and not question.wants_digits and _has_only_small_chains(term):
        return False  # the route by structure solves each of those once, by itself
    return states <= composition.LARGE_CHAIN


def _has_only_small_chains(term: Term) -> bool:
    """And is large by being a product, and not by a long row of phases."""
    leaves = [node for node in shape.subterms(term, through_sources=True) if not node.parts]
    return sum(map(sizes.lumped, leaves)) <= composition.SMALL_CHAIN


def _chain_for(subject: Subject) -> "Representation":
    term = subject.term
    if not expansion_price.has_closed_form(subject):
        return composition.for_measures(subject)
    is_worth_reducing = term.has_gates or sizes.states(term) > _UNREDUCED_STATES
    return composition.chain_of(reduction(subject.plain).term if is_worth_reducing else term)


def _solver_prices(question: Question) -> dict[str, float]:
    from ccc.markov.transient import solver_choice
    from ccc.markov.transient.solver_space import WholeSpace
    from ccc.markov.transient.transient_problem import Problem, Query

    chain = _chain_for(question.subject)
    times = [time for time in map(reals.to_float, question.numbers) if 0 < time < math.inf]
    queries = tuple(map(Query, times or [0.0]))
    space, start = WholeSpace(chain.matrix), chain.initial_doubles()
    return solver_choice.predictions(Problem(space, start, queries, DEFAULT_TOLERANCE))


def _moment(question: Question, order: int) -> Number:
    from ccc.phasetype import linear_algebra

    chain = composition.for_measures(question.subject)
    if not chain.hopeful.all():
        return math.inf
    if linear_algebra.is_exactly_solvable(chain, order) or (
        question.wants_digits and chain.is_acyclic
    ):
        return reals.from_exact(linear_algebra.moment(chain, order))
    from ccc.phasetype.sojourns import Sojourns

    term, size = question.subject.term, 500 * len(chain.matrix)
    sojourns = term_cache.cached("sojourns", term, partial(Sojourns, chain), lambda _: size)
    return sojourns.moment(order, wants_digits=question.wants_digits)
