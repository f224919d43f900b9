"""From a term to another with the same distribution: `reduce`, `lump` and `dual`."""

from functools import partial

from ccc.base import reporting
from ccc.base.errors import InputError, check_choice
from ccc.calculus import build, shape, terms
from ccc.calculus.terms import Term
from ccc.questions import term_chains, term_forms, term_views
from ccc.routes.closed_form import reduction


def reduce(term: Term, method: str = "auto") -> Term:
    check_choice("method", method, ("auto", "closed-form", "spa"))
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
    found = term_forms.reduced(term)
    if not found.is_minimal:
        reporting.note(found.verdict)
    return _keeping_events("reduce({})", term, found.standing_for(term, reduced_body))


def lump(term: Term, *, weak: bool) -> Term:
    chain = term_chains.quotient(term, weak=weak)
    lumped = build.explicit(chain)
    if not isinstance(lumped, terms.Explicit) and not term.has_events:
        return lumped
    call = "lump({}, weak=true)" if weak else "lump({})"
    body = partial(lumped_body, weak)
    return terms.Derived(call, term, len(chain), chain.is_rational, chain.can_stop, body)


def dual(term: Term) -> Term:
    return _keeping_events("dual({})", term, _reversed_in_time(term))


def _reversed_in_time(term: Term) -> Term:
    """The Cox and ordered bidiagonal forms are each other's reversal (Theorem 3.5)."""
    term = term.source if isinstance(term, terms.Fitted) else term
    if isinstance(term, terms.Cox):
        return terms.Series(term.form)
    if isinstance(term, terms.Series) and term.form.is_rational:
        return terms.Cox(term.form)
    from ccc.phasetype import linear_algebra

    return build.explicit(linear_algebra.dual(term_chains.explore(term).chain))


def _keeping_events(call: str, source: Term, result: Term) -> Term:
    """Beside another mention of its events, a result must stand for its source, and not for a copy."""
    if not source.has_events or result.has_events:
        return result
    size, can_stop = term_chains.states(result), term_chains.can_stop(result)
    return terms.Derived(call, source, size, True, can_stop, partial(given_body, result))


# The bodies of derived terms, which are built only when their states are needed.


def reduced_body(source: Term) -> Term:
    return build.series(term_forms.reduced(source).form)


def lumped_body(weak: bool, source: Term) -> Term:
    return build.explicit(term_chains.quotient(source, weak=weak))


def given_body(body: Term, source: Term) -> Term:
    return body
