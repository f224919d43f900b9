"""A term without gates, with every time in it multiplied by a factor."""

from functools import partial
from typing import assert_never

from flint import fmpq

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, terms
from ccc.calculus.terms import Term
from ccc.numbers.formulas import Formula, to_sympy


def rescaled(term: Term, factor: fmpq, *, by_sources: bool) -> Term:
    """`by_sources` says whether a derived term counts as its source, or as its own states."""
    return fold(term, partial(_rule, factor, by_sources))


def _slower(rate: Formula | fmpq, factor: fmpq) -> Formula | fmpq:
    return rate / factor if isinstance(rate, fmpq) else Formula(rate.expression / to_sympy(factor))


def _rule(factor: fmpq, by_sources: bool, term: Term) -> Folding[Term, Term]:
    operands: list[Term] = yield from values_of(term.operands)
    match term:
        case terms.Delay(rate):
            return terms.Delay(rate / factor)
        case terms.Erlang(phases, rate) | terms.SymbolicErlang(phases, rate):
            return build.erlang(phases, _slower(rate, factor))
        case terms.Disabling(ending, onward) | terms.SymbolicDisabling(ending, onward):
            return build.disabling(_slower(ending, factor), _slower(onward, factor), operands[0])
        case terms.Series(form) | terms.Cox(form):
            return type(term)(form.slowed(factor))
        case terms.Explicit(chain):
            return terms.Explicit(chain.slowed(factor))
        case terms.Derived():
            return (yield term.source if by_sources else term.body)
        case terms.Excess(_, time) | terms.Remaining(_, time):
            return type(term)(operands[0], time * factor)
        case terms.Duration(family, parameters, unit):
            return terms.Duration(family, parameters, unit * factor)
        case terms.Foreign(text, distribution, unit):
            return terms.Foreign(text, distribution, unit * factor)
        case terms.Stop() | terms.Never() | terms.Binary() | terms.Mixture() | terms.Staged():
            return term.with_operands(operands)
        case terms.Combination() | terms.Priority() | terms.Entangled():
            return term.with_operands(operands)
        case terms.Gated() | terms.Inner():
            raise terms.out_of_place(term)
    assert_never(term)
