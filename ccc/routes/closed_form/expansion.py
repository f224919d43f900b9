"""The closed form of a term, operator by operator."""

from collections.abc import Callable
from typing import assert_never

from ccc.base import limits
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, sizes, term_cache, terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import closedform
from ccc.phasetype.closedform import ClosedForm
from ccc.routes.closed_form import spectrum
from ccc.routes.protocol import Subject

_KIND = "closed form"
_OPERATIONS: dict[type[Term], Callable[[ClosedForm, ClosedForm], ClosedForm]] = {
    terms.Sequence: closedform.convolution,
    terms.Race: closedform.minimum,
    terms.Parallel: closedform.maximum,
}


def of_subject(subject: Subject) -> ClosedForm:
    """A term that has none is refused before its gates are solved."""
    if subject.term.has_gates and not subject.term.has_loops:
        shape.require_numbers(subject.term)
        shape.require_acyclic(subject.term)
    return closed_form(subject.plain)


def closed_form(term: Term) -> ClosedForm:
    """Of a term without gates."""
    known: ClosedForm | None = term_cache.current().get(_KIND, term)
    if known is not None:
        return known
    shape.require_numbers(term)
    shape.require_acyclic(term)
    poles = spectrum.possible_poles(term)
    limits.check_states(poles.size, "the closed form would have", sizes.INSTEAD)
    limits.check_memory(closedform.predicted_bytes(poles), "the closed form", sizes.INSTEAD)
    return fold(term, _remembering)


def _remembering(term: Term) -> Folding[Term, ClosedForm]:
    form: ClosedForm | None = term_cache.current().get(_KIND, term)
    if form is None:
        form = yield from _rule(term)
        term_cache.current().put(_KIND, term, form, 3 * form.survival.weight)  # with F and f
    return form


def _rule(term: Term) -> Folding[Term, ClosedForm]:
    match term:
        case terms.Stop():
            return closedform.IMMEDIATE
        case terms.Never():
            return closedform.erlang(1, ZERO)
        case terms.Delay(rate):
            return closedform.erlang(1, rate)
        case terms.Erlang(phases, rate):
            return closedform.erlang(phases, rate)
        case terms.Disabling():
            return (yield from _disabling(term))
        case terms.Binary():
            counts = shape.flattened(term)
            forms: list[ClosedForm] = yield from values_of(counts)
            return shape.combined(_OPERATIONS[type(term)], forms, counts.values())
        case terms.Mixture(weights, branches):
            return closedform.mixture(zip(weights, (yield from values_of(branches)), strict=True))
        case terms.Combination(diagram, inputs):
            return closedform.combination(diagram, (yield from values_of(inputs)))
        case terms.InOrder(left, right):
            return closedform.in_order((yield left), (yield right))
        case terms.Ahead(left, right):
            return closedform.ahead((yield left), (yield right))
        case terms.First(racers, sequels):
            return closedform.first((yield from values_of(racers)), (yield from values_of(sequels)))
        case terms.Excess(process, allowance):
            return closedform.excess((yield process), allowance)
        case terms.Series(form) | terms.Cox(form):
            return form.closed_form()
        case terms.Explicit(chain):
            from ccc.phasetype import acyclic_chains, chain_algebra

            return acyclic_chains.closed_form(chain_algebra.lumped(chain, weak=True))
        case terms.Derived():
            return (yield term.source)
        case terms.Gated() | terms.Symbolic() | terms.Loop() | terms.Inner() | terms.General():
            raise terms.out_of_place(term)
    assert_never(term)


def _disabling(term: terms.Disabling) -> Folding[Term, ClosedForm]:
    """A run of disablings with one total rate ends after some stage, or goes on (Equation 6.3)."""
    rate = term.ending + term.onward
    rest: Term = term
    going_on, endings = ONE, []
    while isinstance(rest, terms.Disabling) and rest.ending + rest.onward == rate:
        endings.append(going_on * rest.ending / rate)
        going_on *= rest.onward / rate
        rest = rest.rest
    through = closedform.convolution(closedform.erlang(len(endings), rate), (yield rest))
    return closedform.mixture([(ONE, closedform.stages(rate, endings)), (going_on, through)])
