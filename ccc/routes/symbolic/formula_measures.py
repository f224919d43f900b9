"""Answers as formulas: closed forms of any process, and measures with symbolic rates."""

from math import factorial, inf

import sympy
from flint import fmpq, fmpq_poly

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import build, shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, Quantity, from_sympy, symbol, to_sympy
from ccc.numbers.ratfuns import Field, RatFun
from ccc.phasetype import symbolic_forms
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.laplace_transform import numerators
from ccc.routes.closed_form import expansion, expansion_price
from ccc.routes.protocol import Subject
from ccc.routes.state_space import composition
from ccc.routes.symbolic import symbolic_rules
from ccc.routes.symbolic.cyclic_formulas import Equations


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
        form = _closed_form(subject)
        for pole, shift, polynomial in form.density if density else form.survival:
            decay = to_sympy(pole) * t + to_sympy(shift)
            monomials.setdefault(decay, []).extend(_monomials(polynomial, t))
    return sympy.Add(*(sympy.Add(*p) * sympy.exp(-decay) for decay, p in monomials.items()))


def _closed_form(subject: Subject) -> ClosedForm:
    if shape.is_acyclic(subject.term) or expansion_price.has_closed_form(subject):
        return expansion.of_subject(subject)
    from ccc.phasetype import rational_poles

    form = rational_poles.closed_form(composition.for_measures(subject))
    if form is None:
        raise InputError(
            "a formula in t needs an acyclic process, or one of at most "
            f"{rational_poles.MOST_STATES} states whose poles are rational; give a time, or ask "
            "for lst"
        )
    return form


def _needs_equations(subject: Subject) -> bool:
    return subject.term.has_loops or not shape.is_acyclic(subject.term)


def _without_gates(subject: Subject) -> Term:
    """The state space of a tree needs numbers, but its solved gates have steps too."""
    needs_solving = subject.term.has_gates and shape.is_symbolic(subject.term)
    return subject.plain if needs_solving else subject.with_states


def _monomials(polynomial: fmpq_poly, variable: sympy.Expr) -> list[sympy.Expr]:
    return [to_sympy(c) * variable**j for j, c in enumerate(polynomial.coeffs())]


def transform(subject: Subject, at: Quantity | None = None) -> Formula | fmpq:
    """The Laplace-Stieltjes transform E[e^(−sX)], at a value or as a formula in s."""
    term = subject.term
    s = _variable(term, "s").expression
    if shape.is_symbolic(term):
        field = Field({*shape.symbols_in(term), s})
        result = _symbolic_transform(field, subject, field.of(s)).expression()
    elif shape.is_acyclic(term):
        result = _transform_of_closed_form(subject, s)
    else:
        result = _transform_of_chain(subject, s)
    return from_sympy(result if at is None else result.xreplace({s: _not_negative(at, "s")}))


def _symbolic_transform(field: Field, subject: Subject, s: RatFun) -> RatFun:
    if _needs_equations(subject):
        return Equations(field, _without_gates(subject)).transform(s)
    return symbolic_forms.transform(field, symbolic_rules.survival(field, subject.plain), s)


def _transform_of_chain(subject: Subject, s: sympy.Expr) -> sympy.Expr:
    from ccc.phasetype import linear_algebra, rational_poles

    chain = composition.for_measures(subject)
    if len(chain) > rational_poles.MOST_STATES and subject.term.has_loops:
        field = Field([s])  # its few calls make the equations cheaper than a determinant
        return Equations(field, build.explicit(chain)).transform(field.of(s)).expression()
    above, below = (sympy.Add(*_monomials(p, s)) for p in linear_algebra.transform(chain))
    return above / below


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


def moment(subject: Subject, order: int) -> Formula | fmpq | float:
    field = Field(shape.symbols_in(subject.term))
    if _needs_equations(subject):
        equations = Equations(field, _without_gates(subject))
        return (
            from_sympy(equations.moment(order).expression()) if equations.surely_finishes else inf
        )
    return from_sympy(symbolic_rules.moment(field, subject.plain, order))


def variance(subject: Subject) -> Formula | fmpq | float:
    """That of a sequence is the sum of those of its parts, which is the shorter formula."""
    term = subject.term
    if _needs_equations(subject):
        equations = Equations(Field(shape.symbols_in(term)), _without_gates(subject))
        if not equations.surely_finishes:
            return inf
        return from_sympy((equations.moment(2) - equations.moment(1) ** 2).expression())
    if isinstance(term, terms.Sequence) and not term.has_events:
        counts = shape.flattened(term).items()
        summands = (n * to_sympy(variance(subject.of(part))) for part, n in counts)
        return from_sympy(sympy.Add(*summands))
    return from_sympy(to_sympy(moment(subject, 2)) - to_sympy(moment(subject, 1)) ** 2)


def equivalent(p: Subject, q: Subject) -> bool:
    """Equal for all values of the symbols: equal generic forms stay equal in the limit."""
    symbols = shape.symbols_in(p.term) | shape.symbols_in(q.term)
    if _needs_equations(p) or _needs_equations(q):
        s = _variable(terms.Race(p.term, q.term), "s").expression
        field = Field({*symbols, s})
        same = _symbolic_transform(field, p, field.of(s)) == _symbolic_transform(
            field, q, field.of(s)
        )
    else:
        field = Field(symbols)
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
