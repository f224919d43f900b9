"""Terms with symbolic rates: their survival functions, moments and reduced forms."""

from functools import partial
from itertools import accumulate
from math import comb

import sympy
from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, shape, sizes, terms
from ccc.calculus.terms import STOP, Term
from ccc.numbers.formulas import Formula, from_sympy, to_sympy
from ccc.numbers.ratfuns import Field, RatFun
from ccc.phasetype import symbolic_forms
from ccc.phasetype.symbolic_forms import Function
from ccc.routes.closed_form.expansion import closed_form
from ccc.routes.protocol import Subject

_FEW_TERMS = 12
"""A longer sum of fractions is not brought to one denominator unless it must be."""


def survival(field: Field, term: Term) -> Function:
    """Of a term without gates."""
    if not shape.is_acyclic(term):
        raise InputError(
            "a process with a cycle has formulas for its moments and lst, but not for this; "
            "put in numbers"
        )
    limits.check_steps(
        sizes.derivations(term) * symbolic_forms.STEPS_PER_PAIR, "this formula", "put in numbers"
    )
    return fold(term, partial(_rule, field))


def _rule(field: Field, term: Term) -> Folding[Term, Function]:
    match term:
        case terms.SymbolicErlang(phases, rate):
            return symbolic_forms.erlang(phases, field.of(rate.expression))
        case terms.SymbolicDisabling() | terms.Disabling():
            ending, onward = (field.of(to_sympy(x)) for x in (term.ending, term.onward))
            rest = symbolic_forms.weighted_sum([(onward / (ending + onward), (yield term.rest))])
            return symbolic_forms.convolution(
                field, symbolic_forms.erlang(1, ending + onward), rest
            )
        case terms.Sequence(left, right):
            return symbolic_forms.convolution(field, (yield left), (yield right))
        case terms.Race(left, right):
            return symbolic_forms.minimum((yield left), (yield right))
        case terms.Parallel(left, right):
            return symbolic_forms.maximum(field, (yield left), (yield right))
        case terms.First(racers, sequels):
            running, later = (yield from values_of(racers)), (yield from values_of(sequels))
            return symbolic_forms.first(field, running, later)
        case terms.Combination(diagram, inputs):
            parts = yield from values_of(inputs)

            def branch(i: int, low: Function, high: Function) -> Function:
                gap = symbolic_forms.weighted_sum([(field.one, low), (-field.one, high)])
                return symbolic_forms.weighted_sum(
                    [(field.one, high), (field.one, symbolic_forms.minimum(parts[i], gap))]
                )

            return diagram.values({(field.zero, 0): field.one}, {}, branch)[diagram.root]
        case terms.Priority() if shape.is_symbolic(term):
            raise InputError("a part that may never finish cannot be combined with symbolic rates")
        case terms.Mixture(weights, branches):
            functions = yield from values_of(branches)
            return symbolic_forms.weighted_sum(
                zip(map(field.constant, weights), functions, strict=True)
            )
    if not shape.is_symbolic(term) and closed_form(term).mass_at_infinity != 0:
        raise InputError("a part that may never finish cannot be combined with symbolic rates")
    if shape.is_symbolic(term) or not closed_form(term).survival.is_rational:
        operator = type(term).__name__.lower() if term.operands else "excess"
        raise InputError(f"{operator} and symbolic rates cannot be combined; put in numbers")
    return symbolic_forms.collected(
        (field.constant(rate), j, field.constant(coefficient))
        for rate, _, part in closed_form(term).survival.laplace()
        for j, coefficient in enumerate(part.coeffs())
    )


def moment(field: Field, term: Term, order: int) -> sympy.Expr:
    """The shortest of several spellings that hold for all values of the symbols."""

    def rule(key: tuple[Term, int]) -> Folding[tuple[Term, int], sympy.Expr]:
        node, n = key
        if n == 0:
            return sympy.Integer(1)
        if isinstance(node, terms.Sequence):
            left = yield from values_of((node.left, j) for j in range(n + 1))
            right = yield from values_of((node.right, n - j) for j in range(n + 1))
            return sympy.Add(*(comb(n, j) * left[j] * right[j] for j in range(n + 1)))
        parts = symbolic_forms.moment_terms(survival(field, node), n)
        spellings = []
        if not any(part.singularities() for part in parts):
            spellings.append(sympy.Add(*(part.expression() for part in parts)))
        if len(parts) <= _FEW_TERMS or not spellings:
            spellings.append(sum(parts, field.zero).expression())
        return min(spellings, key=sympy.count_ops)

    return fold((term, order), rule)


def canonical(subject: Subject) -> tuple[list[RatFun], list[RatFun]]:
    field = Field(shape.symbols_in(subject.term))
    return symbolic_forms.ordered_bidiagonal(field, survival(field, subject.plain))


def reduced(subject: Subject) -> Term:
    """The Cox term, as in `bidiagonal.cox_stages`."""
    initial, rates = canonical(subject)
    if not rates:
        return STOP
    entered = list(accumulate(initial))
    result = build.delay(value_of(rates[0]))
    for weight, total, rate in zip(initial[1:], entered[1:], rates[1:], strict=True):
        ending = rate * weight / total
        result = build.disabling(value_of(ending), value_of(rate - ending), result)
    mass = value_of(entered[-1])
    assert isinstance(mass, fmpq)  # only the weights of mixtures make mass at zero
    return build.mixture([(1 - mass, STOP), (mass, result)])


def value_of(function: RatFun) -> Formula | fmpq:
    return from_sympy(function.expression())


def warn_of_singularities(coefficients: list[RatFun]) -> None:
    factors = {factor for coefficient in coefficients for factor in coefficient.singularities()}
    conditions = []
    for factor in sorted(factors, key=str):
        negative = sympy.Add(*(x for x in factor.args if x.is_negative))
        conditions.append(f"{Formula(factor - negative)} != {Formula(-negative)}")
    if conditions:
        reporting.caveat(f"this holds only for distinct rates: {', '.join(conditions)}")
