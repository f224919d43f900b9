"""The three equivalences of Pulungan (2009), Section 6.3, and the evidence when one fails."""

from collections.abc import Iterator
from functools import reduce
from itertools import count, islice

from flint import arb, fmpq

from ccc.base import reporting
from ccc.base.errors import LimitError, NoRouteError
from ccc.calculus import laws, shape, terms
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import AUTO, Options
from ccc.numbers import reals
from ccc.numbers.expsums import Exact
from ccc.numbers.inexact import Kind
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number, from_exact
from ccc.phasetype import distance as gaps
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.laplace_transform import represents
from ccc.questions import (
    excess_rounding,
    measures,
    planner,
    power_series,
    stand_ins,
    term_forms,
    term_views,
)
from ccc.questions.first_outage import without_repair
from ccc.questions.inspection import Record
from ccc.questions.term_forms import closed_form
from ccc.routes.catalogue import SIMULATION
from ccc.routes.closed_form import exact_moments, expansion_price
from ccc.routes.structure.by_structure import ByStructure
from ccc.routes.structure.by_structure_in_balls import ByStructureInBalls

_SMALL_SECONDS = 0.002
_PROMPT_SECONDS = 3
_POINTS_OF_A_SEARCH = 1000


def equivalent(p: Term, q: Term) -> bool:
    """PH-equivalence (Definition 6.19): the same distribution."""
    if without_repair(p) is without_repair(q):
        return True
    if any(term.has_durations and not stand_ins.has_stand_ins(term) for term in (p, q)):
        verdict = _equivalent_without_chains(p, q)
        if verdict is not None:
            return verdict
    p, q = (stand_ins.phase_type(term, "a proof of equivalence") for term in (p, q))
    if shape.is_symbolic(p) or shape.is_symbolic(q):
        from ccc.routes.symbolic import formula_measures

        return formula_measures.equivalent(term_views.subject(p), term_views.subject(q))
    for reduced, other in ((p, q), (q, p)):
        if isinstance(reduced, terms.Cox) and reduced.form.is_ordered and _are_small(other):
            return represents(reduced.form, closed_form(other))  # spares its partial fractions
    if _are_small(p, q) or not _are_acyclic(p, q):
        return _equivalent_by_expansion(p, q)
    p, q = _without_common_parts(p, q)
    if p is q or (not _are_small(p, q) and power_series.first_difference(p, q) is not None):
        return p is q
    try:
        return _equivalent_by_expansion(p, q)
    except LimitError as error:
        error.message = (
            "cannot decide whether these are equivalent: the laws do not make them the same, "
            f"no difference could be proven, and {error.message}"
        )
        raise


def _equivalent_without_chains(p: Term, q: Term) -> bool | None:
    """By the laws of the operators, or by a gap that quadrature finds. None if neither tells."""
    p, q = without_repair(p), without_repair(q)
    if p.has_events or q.has_events or shape.is_symbolic(p) or shape.is_symbolic(q):
        return None
    left, right = laws.without_common_parts(p, q, lambda _: None)
    if left is right:
        return True
    gap = reals.as_inexact(distance(p, q))
    return False if gap.kind is not Kind.CONFIDENCE and gap.low > 10 * gap.error else None


def _without_common_parts(p: Term, q: Term) -> tuple[Term, Term]:
    """Two terms without gates that are equivalent exactly if p and q are."""
    sizes: dict[Term, expansion_price.Size | None] = {}

    def form_if_small(term: Term) -> ClosedForm | None:
        return closed_form(term) if expansion_price.size(term, _SMALL_SECONDS, sizes) else None

    p, q = (term_views.for_distribution(term) if term.has_events else term for term in (p, q))
    p, q = laws.without_common_parts(p, q, form_if_small)
    return term_views.for_distribution(p), term_views.for_distribution(q)


def _are_small(*processes: Term) -> bool:
    return all(term_forms.expands_within(term, _PROMPT_SECONDS) for term in processes)


def _are_acyclic(*processes: Term) -> bool:
    return all(map(shape.is_acyclic, processes))


def _have_closed_forms(*processes: Term) -> bool:
    return all(map(term_forms.has_closed_form, processes))


def _equivalent_by_expansion(p: Term, q: Term) -> bool:
    has_chains = any(term.has_loops or shape.given_chains(term) for term in (p, q))
    if _have_closed_forms(p, q) or not has_chains:
        return closed_form(p) == closed_form(q)
    from ccc.phasetype import chain_equivalence

    return chain_equivalence.equivalent(term_forms.small_chain(p), term_forms.small_chain(q))


def bisimilar(p: Term, q: Term, *, weak: bool) -> bool:
    return bisimulation_witness(p, q, weak=weak) is None


def bisimulation_witness(p: Term, q: Term, *, weak: bool) -> Record | None:
    """Why two terms are not bisimilar, or None if they are."""
    if p is q:
        return None
    p, q = (stand_ins.phase_type(term, "bisimilarity") for term in (p, q))
    from ccc.questions import bisimilarity

    try:
        return bisimilarity.witness(p, q, weak=weak)
    except LimitError:
        if not _have_closed_forms(p, q) or equivalent(p, q):
            raise
        return {"reason": "bisimilar processes have the same distribution, and these do not"}


def compare(p: Term, q: Term) -> Record:
    if p is not q:
        p, q = (stand_ins.phase_type(term, "compare") for term in (p, q))
    witnesses = {
        "strong": bisimulation_witness(p, q, weak=False),
        "weak": bisimulation_witness(p, q, weak=True),
        "equivalent": None if equivalent(p, q) else distribution_witness(p, q),
    }
    verdicts: Record = {name: witness is None for name, witness in witnesses.items()}
    return verdicts | {f"why_not_{name}": found for name, found in witnesses.items() if found}


def distance(p: Term, q: Term, options: Options = AUTO) -> Number:
    """The largest gap between the distribution functions."""
    p, q = without_repair(p), without_repair(q)
    if p is q:
        shape.require_numbers(p)
        return fmpq(0)
    if p.has_durations or q.has_durations or options.method != "auto":
        return _distance_of_durations(p, q, options)
    rounded = [excess_rounding.rounded(term) for term in (p, q)]
    is_large = any(map(_is_by_structure, (each.term for each in rounded))) and not _are_small(p, q)
    if not is_large and _have_closed_forms(p, q):
        return gaps.largest_gap(closed_form(p), closed_form(q)).size
    first, second = (planner.in_doubles(each.term) for each in rounded)
    rounding_error = sum(each.share for each in rounded)
    return gaps.estimated_gap(first, second, rounding_error, warns_from=1e-6 if is_large else 0)


def _distance_of_durations(p: Term, q: Term, options: Options) -> Number:
    from ccc.routes.integration.integrated_distribution import gaps_at_close_breaks

    for term in (p, q):
        shape.require_numbers(term)
    questions = [planner.question("cdf", term, [ONE], options) for term in (p, q)]
    if all(planner.plan(asked).route is not SIMULATION for asked in questions):
        rounded = [excess_rounding.rounded(term) for term in (p, q)]
        try:
            first, second = (planner.in_doubles(each.term) for each in rounded)
            slack = sum(each.share for each in rounded)
            searched = gaps.estimated_gap(first, second, slack, warns_from=1e-6)
            return reduce(reals.larger, gaps_at_close_breaks(first, second), searched)
        except NoRouteError:
            if options.method != "auto":
                raise
    from ccc.routes.draws import confidence

    samples = (SIMULATION.sample(asked, stream=i) for i, asked in enumerate(questions))
    return confidence.largest_gap(*samples)


def _is_by_structure(term: Term) -> bool:
    shape.require_numbers(term)
    route = planner.plan(planner.question("cdf", term, [ONE] * _POINTS_OF_A_SEARCH)).route
    return isinstance(route, ByStructure | ByStructureInBalls)


def distribution_witness(p: Term, q: Term) -> Record:
    """For terms that are not equivalent. Some moment differs, by Lemma 6.23."""
    p, q = without_repair(p), without_repair(q)
    if shape.is_symbolic(p) or shape.is_symbolic(q):
        return {"reason": "the distributions differ for almost all values of the symbols"}
    if _are_acyclic(p, q) and not _are_small(p, q):
        rest = _without_common_parts(p, q)
        if _are_small(*rest):
            return {"reason": f"without what they share, {distribution_witness(*rest)['reason']}"}
        if (power := power_series.first_difference(*rest)) is not None:
            return {
                "reason": "without what they share, the power series of the distribution "
                f"functions differ at t^{power}"
            }
    found = _first_different_moment(p, q)
    assert found is not None
    order, left, right = found
    if _have_closed_forms(p, q):
        time = gaps.telling_time(closed_form(p), closed_form(q))
    else:
        time = _telling_time_by_trial(p, q)
    early, late = _cdf(p, time), _cdf(q, time)
    which = {0: "the chances of ever finishing differ", 1: "the means differ"}.get(
        order, f"moment {order} is the first to differ"
    )
    if order and next(_finite_moments(p)) != 1:
        which += ", leaving out the runs that never finish"
    return {
        "reason": f"{which} ({contrast(left, right)}), and so do the distribution functions "
        f"at t = {reals.spell(time, 20)} ({contrast(early, late)})",
        "moment": fmpq(order),
        "moments": [left, right],
        "time": time,
        "cdfs": [early, late],
    }


def contrast(left: Number, right: Number) -> str:
    return " against ".join(reals.spell_apart(left, right))


def _first_different_moment(p: Term, q: Term) -> tuple[int, Number, Number] | None:
    """Lemma 6.23: distributions of at most k states that share 2k moments are the same."""
    enough = None
    if not _have_closed_forms(p, q):
        enough = 2 * max(len(term_forms.small_chain(term)) for term in (p, q)) + 1
    with reporting.task("comparing moments", enough) as progress:
        pairs = islice(zip(_finite_moments(p), _finite_moments(q), strict=True), enough)
        for order, (left, right) in enumerate(pairs):
            if left != right:
                return order, from_exact(left), from_exact(right)
            progress.done += 1
    return None


def _finite_moments(term: Term) -> Iterator[Exact]:
    if term_forms.has_closed_form(term):
        return (exact_moments.moment(term_views.for_distribution(term), order) for order in count())
    from ccc.phasetype import linear_algebra

    return linear_algebra.finite_moments(term_forms.small_chain(term))


def _cdf(term: Term, time: fmpq) -> Number:
    return measures.at_numbers("cdf", term, [time], Options())[0]


def _telling_time_by_trial(p: Term, q: Term) -> fmpq:
    """Of some times around the mean, the one where the distribution functions are furthest apart."""
    means = (from_exact(next(islice(_finite_moments(term), 1, None))) for term in (p, q))
    scale = reals.rounded(reals.larger(*means), 1) or fmpq(1)

    def gap(time: fmpq) -> arb:
        return abs(reals.settled(reals.subtract(_cdf(p, time), _cdf(q, time)), 8)).mid()

    return max((scale * fmpq(2) ** power for power in range(-4, 3)), key=gap)
