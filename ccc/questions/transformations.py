"""From a term to another with the same distribution: `reduce`, `lump` and `dual`."""

from functools import partial
from typing import TYPE_CHECKING

from ccc.base import reporting
from ccc.base.errors import InputError, check_choice
from ccc.calculus import build, loops, shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import expsums
from ccc.questions import stand_ins, term_chains, term_forms, term_views
from ccc.routes.closed_form import reduction

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


def reduce(term: Term, method: str = "auto") -> Term:
    check_choice("method", method, ("auto", "closed-form", "spa"))
    if term.contains_repair:
        return _keeping_events(
            "reduce({})", term, reduce(stand_ins.phase_type(term, "reduce"), method)
        )
    term = stand_ins.phase_type(term, "reduce")
    if method == "spa":
        shape.require_numbers(term)
        shape.require_acyclic(term)
        reduced = reduction.by_spa(term_views.for_chain(term))
        return _keeping_events('reduce({}, method="spa")', term, reduced)
    if shape.is_symbolic(term):
        from ccc.routes.symbolic import symbolic_rules

        if term.has_events:
            raise InputError("reduce cannot combine shared events with symbolic rates")
        return symbolic_rules.reduced(term_views.subject(term))
    if _has_a_cycle(term) or (term.has_loops and not term_forms.has_closed_form(term)):
        return _keeping_events("reduce({})", term, _reduced_with_cycles(term))
    found = term_forms.reduced(term)
    if not found.is_minimal:
        reporting.note(found.verdict)
    return _keeping_events("reduce({})", term, found.standing_for(term, reduced_body))


def _has_a_cycle(term: Term) -> bool:
    """A loop whose states lead back only to themselves has none in its chain."""
    return not shape.is_acyclic(term_views.for_distribution(term) if term.has_loops else term)


def _reduced_with_cycles(term: Term) -> Term:
    from ccc.routes.state_space import cyclic_reduction

    solved = term_views.with_loops(term)
    if shape.has_gate_over_a_cycle(solved):
        solved = term_views.for_chain(term)
    result = cyclic_reduction.reduced(solved, partial(term_chains.quotient, term, weak=True))
    if not all(chain.is_rational for chain in shape.given_chains(result)):
        size, can_stop = term_chains.states(result), term_chains.can_stop(result)
        return terms.Derived("reduce({})", term, size, False, can_stop, partial(given_body, result))
    if not shape.is_acyclic(result):
        reporting.note("this has cycles, and a smaller representation with cycles may exist")
    return result


def without_cycles(term: Term) -> Term:
    """An equivalent term that has none."""
    if not _has_a_cycle(term):
        return term
    from ccc.phasetype import rational_poles

    form = rational_poles.closed_form(term_forms.small_chain(term))
    row = None if form is None else reduction.on_few_rates(form, most=2 * form.degree + 20)
    if row is None:
        raise InputError(
            "this needs an acyclic process, and this one has a cycle and no acyclic equivalent "
            "was found; reduce and lump take any"
        )
    return build.series(row, terms.Cox)


def lump(term: Term, *, weak: bool) -> Term:
    call = "lump({}, weak=true)" if weak else "lump({})"
    if term.contains_repair:
        return _keeping_events(call, term, lump(stand_ins.phase_type(term, "lump"), weak=weak))
    term = stand_ins.phase_type(term, "lump")
    chain = term_chains.quotient(term, weak=weak)
    if term.has_loops and not weak and (loop := _with_self_loops(chain)) is not None:
        return _keeping_events("lump({})", term, loop)
    lumped = build.explicit(chain)
    if not isinstance(lumped, terms.Explicit) and not term.has_events:
        return lumped
    body = partial(lumped_body, weak)
    return terms.Derived(call, term, len(chain), chain.is_rational, chain.can_stop, body)


def _with_self_loops(chain: "Representation") -> Term | None:
    """A strong quotient with twins, as a loop without them. None if it has no twins."""
    from ccc.phasetype import chain_algebra

    classes = chain_algebra.classes_of(chain, weak=False).tolist()
    if classes[-1] == chain.stop or not chain.is_rational:
        return None
    members = {f"S_{number + 1}": state for state, number in enumerate(classes)}

    def call(state: int) -> Term:
        return terms.STOP if state == chain.stop else terms.Call(f"S_{classes[state] + 1}")

    def body_of(name: str) -> Term:
        if name not in members:
            return build.mixture((chance, call(state)) for state, chance in chain.initial.items())
        moves = expsums.totals((call(j), rate) for j, rate in chain.matrix.row(members[name]))
        races = [(build.delay(rate), target) for target, rate in moves.items()]
        return build.first(races) if races else terms.NEVER

    only = call(next(iter(chain.initial)))
    start = only.name if len(chain.initial) == 1 and isinstance(only, terms.Call) else "S"
    return loops.tabulated(start, body_of)


def dual(term: Term) -> Term:
    with_a_chain = stand_ins.phase_type(term, "dual")
    source = term if term.contains_repair else with_a_chain
    return _keeping_events("dual({})", source, _reversed_in_time(with_a_chain))


def _reversed_in_time(term: Term) -> Term:
    """The Cox and ordered bidiagonal forms are each other's reversal (Theorem 3.5)."""
    while isinstance(term, terms.Derived) and shape.is_shorthand(term):
        term = term.body
    if isinstance(term, terms.Cox):
        return terms.Series(term.form)
    if isinstance(term, terms.Series) and term.form.is_rational:
        return terms.Cox(term.form)
    from ccc.phasetype import linear_algebra

    return build.explicit(linear_algebra.dual(term_chains.explore(term).chain))


def _keeping_events(call: str, source: Term, result: Term) -> Term:
    """Beside another mention of its events, a result must stand for its source, and not for a copy."""
    if not source.has_events or (result.has_events and not source.contains_repair):
        return result
    size, can_stop = term_chains.states(result), term_chains.can_stop(result)
    return terms.Derived(call, source, size, True, can_stop, partial(given_body, result))


# The bodies of derived terms, which are built only when their states are needed.


def reduced_body(source: Term) -> Term:
    return term_forms.reduced(source).written


def lumped_body(weak: bool, source: Term) -> Term:
    return build.explicit(term_chains.quotient(source, weak=weak))


def given_body(body: Term, source: Term) -> Term:
    return body
