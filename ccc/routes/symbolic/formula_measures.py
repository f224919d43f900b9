"""Answers as formulas: closed forms of any process, and measures with symbolic rates."""

from math import factorial

import sympy
from flint import fmpq, fmpq_poly

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, Quantity, from_sympy, symbol, to_sympy
from ccc.numbers.ratfuns import Field
from ccc.phasetype import symbolic_forms
from ccc.phasetype.laplace_transform import numerators
from ccc.routes.closed_form import expansion
from ccc.routes.protocol import Subject
from ccc.routes.state_space import composition
from ccc.routes.symbolic import symbolic_rules


def function_of_time(name: str, subject: Subject, time: Quantity | None = None) -> Formula | fmpq:
    """`name` at a time, or as a formula in t."""
    t = _not_negative(_variable(subject.term, "t") if time is None else time, "a time")
    if name == "pdf":
        return from_sympy(_exponentials(subject, t, density=True))
    survival = _exponentials(subject, t, density=False)
    if name == "hazard":
        if survival == 0:
            raise InputError("this process has finished at time 0, so it has no hazard rate")
        return from_sympy(_exponentials(subject, t, density=True) / survival)
    tail = survival if name.endswith("sf") else 1 - survival
    return from_sympy(sympy.log(tail) if name.startswith("log") else tail)


def _exponentials(subject: Subject, t: sympy.Expr, *, density: bool) -> sympy.Expr:
    """The survival function or the density: a polynomial times an exponential for each decay."""
    monomials: dict[sympy.Expr, list[sympy.Expr]] = {}
    if shape.is_symbolic(subject.term):
        function = symbolic_rules.survival(Field(shape.symbols_in(subject.term)), subject.plain)
        function = symbolic_forms.density(function) if density else function
        symbolic_rules.warn_of_singularities(list(function.values()))
        for (rate, j), c in function.items():
            monomial = c.expression() * t**j / factorial(j)
            monomials.setdefault(rate.expression() * t, []).append(monomial)
    else:
        form = expansion.of_subject(subject)
        for pole, shift, polynomial in form.density if density else form.survival:
            decay = to_sympy(pole) * t + to_sympy(shift)
            monomials.setdefault(decay, []).extend(_monomials(polynomial, t))
    return sympy.Add(*(sympy.Add(*p) * sympy.exp(-decay) for decay, p in monomials.items()))


def _monomials(polynomial: fmpq_poly, variable: sympy.Expr) -> list[sympy.Expr]:
    return [to_sympy(c) * variable**j for j, c in enumerate(polynomial.coeffs())]


def transform(subject: Subject, at: Quantity | None = None) -> Formula | fmpq:
    """The Laplace-Stieltjes transform E[e^(−sX)], at a value or as a formula in s."""
    term = subject.term
    s = _variable(term, "s").expression
    if shape.is_symbolic(term):
        field = Field({*shape.symbols_in(term), s})
        survival = symbolic_rules.survival(field, subject.plain)
        result = symbolic_forms.transform(field, survival, field.of(s)).expression()
    elif shape.is_acyclic(term):
        result = _transform_of_closed_form(subject, s)
    else:
        from ccc.phasetype import linear_algebra

        chain = composition.quotient(subject.with_states, weak=True)
        above, below = (sympy.Add(*_monomials(p, s)) for p in linear_algebra.transform(chain))
        result = above / below
    return from_sympy(result if at is None else result.xreplace({s: _not_negative(at, "s")}))


def _transform_of_closed_form(subject: Subject, s: sympy.Expr) -> sympy.Expr:
    form = expansion.of_subject(subject)
    above = sympy.Add(
        *(
            sympy.exp(-to_sympy(shift)) * monomial
            for shift, polynomial in numerators(form).items()
            for monomial in _monomials(polynomial, s)
        )
    )
    factors = ((s + to_sympy(rate)) ** -power for rate, power in form.density.poles.items())
    mass_at_zero = 1 - _exponentials(subject, sympy.Integer(0), density=False)
    return sympy.Mul(above, *factors) + mass_at_zero


def moment(subject: Subject, order: int) -> Formula | fmpq:
    field = Field(shape.symbols_in(subject.term))
    return from_sympy(symbolic_rules.moment(field, subject.plain, order))


def variance(subject: Subject) -> Formula | fmpq:
    """That of a sequence is the sum of those of its parts, which is the shorter formula."""
    term = subject.term
    if isinstance(term, terms.Sequence) and not term.has_events:
        counts = shape.flattened(term).items()
        summands = (n * to_sympy(variance(subject.of(part))) for part, n in counts)
        return from_sympy(sympy.Add(*summands))
    return from_sympy(to_sympy(moment(subject, 2)) - to_sympy(moment(subject, 1)) ** 2)


def equivalent(p: Subject, q: Subject) -> bool:
    """Equal for all values of the symbols: equal generic forms stay equal in the limit."""
    field = Field(shape.symbols_in(p.term) | shape.symbols_in(q.term))
    same = symbolic_rules.survival(field, p.plain) == symbolic_rules.survival(field, q.plain)
    if not same:
        reporting.note("the distributions differ, except perhaps for special values of the symbols")
    return same


def degree(subject: Subject) -> int:
    reporting.note("special values of the symbols may give another degree")
    survival = symbolic_rules.survival(Field(shape.symbols_in(subject.term)), subject.plain)
    return sum(symbolic_forms.poles(survival).values())


def _not_negative(value: Quantity, what: str) -> sympy.Expr:
    if not isinstance(value, Formula) and reals.is_infinite(value):
        raise InputError(f"in a formula, {what} must be finite")
    if not to_sympy(value).is_nonnegative:
        raise InputError(f"in a formula, {what} must be known not to be negative")
    return to_sympy(value)


def _variable(term: Term, name: str) -> Formula:
    """A symbol of that name, with primes if the term uses the name."""
    return symbol(shape.unused_name(name, set(map(str, shape.symbols_in(term)))))
