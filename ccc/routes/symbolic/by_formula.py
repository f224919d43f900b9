"""Answers as formulas: closed forms of any process, and measures with symbolic rates.

SymPy is imported inside the functions, so that routing through this module costs nothing.
"""

from math import factorial
from typing import Any

from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, from_sympy, symbol, to_sympy
from ccc.numbers.reals import Number
from ccc.phasetype.laplace_transform import numerators
from ccc.routes.closed_form.expansion import closed_form


def function_of_time(name: str, term: Term, time: Formula | Number | None = None) -> Formula | fmpq:
    """`name` at a time, or as a formula in t."""
    import sympy

    if time is None:
        time = _variable(term, "t")
    t = _not_negative(time, "a time")
    if name == "pdf":
        return from_sympy(_exponentials(term, t, density=True))
    survival = _exponentials(term, t, density=False)
    if name == "hazard":
        if survival == 0:
            raise InputError("this process has finished at time 0, so it has no hazard rate")
        return from_sympy(_exponentials(term, t, density=True) / survival)
    tail = survival if name.endswith("sf") else 1 - survival
    return from_sympy(sympy.log(tail) if name.startswith("log") else tail)


def _exponentials(term: Term, t: Any, *, density: bool) -> Any:
    import sympy

    polynomials: dict[Any, list[Any]] = {}
    if shape.is_symbolic(term):
        from ccc.numbers.ratfuns import Field
        from ccc.phasetype import symbolic_forms
        from ccc.routes.symbolic import symbolic_rules as rules

        function = rules.survival(Field(rules.symbols_of(term)), term)
        function = symbolic_forms.density(function) if density else function
        rules.warn_of_singularities(list(function.values()))
        for (rate, j), c in function.items():
            monomial = c.expression() * t**j / factorial(j)
            polynomials.setdefault(rate.expression() * t, []).append(monomial)
    else:
        form = closed_form(term)
        for pole, shift, p in form.density if density else form.survival:
            monomials = [to_sympy(q) * t**j for j, q in enumerate(p.coeffs())]
            polynomials.setdefault(to_sympy(pole) * t + to_sympy(shift), []).extend(monomials)
    return sympy.Add(*(sympy.Add(*p) * sympy.exp(-decay) for decay, p in polynomials.items()))


def transform(term: Term, at: Formula | Number | None = None) -> Formula | fmpq:
    """The Laplace-Stieltjes transform E[e^(−sX)], at a value or as a formula in s."""
    import sympy

    s = _variable(term, "s").expression
    if shape.is_symbolic(term):
        from ccc.numbers.ratfuns import Field
        from ccc.phasetype import symbolic_forms
        from ccc.routes.symbolic import symbolic_rules as rules

        field = Field({*rules.symbols_of(term), s})
        result = symbolic_forms.transform(
            field, rules.survival(field, term), field.of(s)
        ).expression()
    elif not shape.is_acyclic(term):
        from ccc.phasetype import linear_algebra
        from ccc.routes.state_space import composition

        above, below = (
            sympy.Add(*(to_sympy(q) * s**j for j, q in enumerate(polynomial.coeffs())))
            for polynomial in linear_algebra.transform(composition.quotient(term, weak=True))
        )
        result = above / below
    else:
        form = closed_form(term)
        above = sympy.Add(
            *(
                sympy.exp(-to_sympy(shift)) * to_sympy(q) * s**j
                for shift, polynomial in numerators(form).items()
                for j, q in enumerate(polynomial.coeffs())
            )
        )
        poles = form.density.poles.items()
        result = sympy.Mul(above, *((s + to_sympy(rate)) ** -m for rate, m in poles))
        result += 1 - _exponentials(term, 0, density=False)
    return from_sympy(result if at is None else result.xreplace({s: _not_negative(at, "s")}))


def moment(term: Term, order: int) -> Formula | fmpq:
    from ccc.routes.symbolic import symbolic_rules

    return from_sympy(symbolic_rules.moment(term, order))


def variance(term: Term) -> Formula | fmpq:
    import sympy

    from ccc.routes.symbolic import symbolic_rules

    if isinstance(term, terms.Sequence) and not term.has_events:
        counts = shape.flattened(term).items()
        return from_sympy(sympy.Add(*(n * to_sympy(variance(part)) for part, n in counts)))
    spread = symbolic_rules.moment(term, 2) - symbolic_rules.moment(term, 1) ** 2
    return from_sympy(spread)


def equivalent(p: Term, q: Term) -> bool:
    """Equal for all values of the symbols: equal generic forms stay equal in the limit."""
    from ccc.numbers.ratfuns import Field
    from ccc.routes.symbolic import symbolic_rules

    field = Field(symbolic_rules.symbols_of(p) | symbolic_rules.symbols_of(q))
    same = symbolic_rules.survival(field, p) == symbolic_rules.survival(field, q)
    if not same:
        reporting.note("the distributions differ, except perhaps for special values of the symbols")
    return same


def degree(term: Term) -> int:
    from ccc.numbers.ratfuns import Field
    from ccc.phasetype import symbolic_forms
    from ccc.routes.symbolic import symbolic_rules as rules

    reporting.note("special values of the symbols may give another degree")
    return sum(symbolic_forms.poles(rules.survival(Field(rules.symbols_of(term)), term)).values())


def declaration(term: Term) -> str:
    """The statement that the text of a symbolic term needs before it."""
    from ccc.routes.symbolic import symbolic_rules

    return f"symbol {', '.join(sorted(map(str, symbolic_rules.symbols_of(term))))}"


def _not_negative(value: Formula | Number, what: str) -> Any:
    if not isinstance(value, Formula) and reals.is_infinite(value):
        raise InputError(f"in a formula, {what} must be finite")
    if not to_sympy(value).is_nonnegative:
        raise InputError(f"in a formula, {what} must be known not to be negative")
    return to_sympy(value)


def _variable(term: Term, name: str) -> Formula:
    """A symbol of that name, with primes if the term uses the name."""
    from ccc.routes.symbolic import symbolic_rules

    taken = set(map(str, symbolic_rules.symbols_of(term)))
    while name in taken:
        name += "'"
    return symbol(name)
