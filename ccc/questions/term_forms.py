"""The closed form of any term, gates included, and the reduction that comes from it."""

from typing import TYPE_CHECKING

from ccc.calculus.terms import Term
from ccc.phasetype.closedform import ClosedForm
from ccc.questions.first_outage import without_repair
from ccc.questions.stand_ins import phase_type
from ccc.questions.term_views import for_distribution, subject
from ccc.routes.closed_form import expansion, expansion_price, reduction
from ccc.routes.state_space import composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


def closed_form(term: Term) -> ClosedForm:
    return expansion.of_subject(subject(phase_type(term)))


def small_chain(term: Term) -> "Representation":
    """One with its distribution."""
    return composition.for_measures(subject(phase_type(term)))


def has_closed_form(term: Term) -> bool:
    term = without_repair(term)
    return not term.has_durations and expansion_price.has_closed_form(subject(term))


def expands_within(term: Term, seconds: float) -> bool:
    term = without_repair(term)
    if term.has_durations:
        return False
    return expansion_price.size(for_distribution(term), seconds) is not None


def reduced(term: Term) -> reduction.Reduction:
    return reduction.reduction(for_distribution(phase_type(term)))
