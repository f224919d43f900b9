"""Expressions in symbols. SymPy is slow to import, so it is loaded only when one is made."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from flint import fmpq, fmpz

from ccc.base.errors import InputError
from ccc.numbers import reals

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True)
class Formula:
    """A SymPy expression. It is only ever built from objects, never parsed from text."""

    expression: sympy.Expr

    def __mul__(self, factor: fmpq) -> Formula:
        return Formula(self.expression * to_sympy(factor))

    def __str__(self) -> str:
        from sympy.printing.str import StrPrinter

        class Printer(StrPrinter):  # type: ignore[misc]
            def _print_Rational(self, number: sympy.Expr) -> str:  # noqa: N802
                return str(fmpq(number.p, number.q))  # Python refuses to print long integers

            _print_Integer = _print_Rational  # noqa: N815

            def _print_Pow(self, power: sympy.Expr, rational: bool = False) -> object:  # noqa: N802
                if power.exp.is_Integer and power.exp < -1:
                    return f"1/{self._print(1 / power)}"
                return super()._print_Pow(power, rational)

            def _as_ordered_terms(
                self, total: sympy.Expr, order: str | None = None
            ) -> list[sympy.Expr]:
                parts = list(super()._as_ordered_terms(total, order))
                if not total.is_polynomial():
                    parts.sort(key=lambda part: (not part.is_Rational, _length_first(part)))
                    parts.sort(
                        key=lambda part: part.could_extract_minus_sign() and not part.is_Number
                    )
                return parts

        return str(Printer().doprint(self.expression)).replace("**", "^")


Quantity: TypeAlias = reals.Number | Formula


def _length_first(expression: sympy.Expr) -> tuple[int, list[str]]:
    names = sorted(map(str, expression.free_symbols))
    return len(names), names


def symbol(name: str) -> Formula:
    import sympy

    return Formula(sympy.Symbol(name, positive=True))


def is_sympy(value: object) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def to_sympy(value: Quantity | fmpz) -> sympy.Expr:
    import sympy

    if isinstance(value, Formula):
        return value.expression
    if not isinstance(value, fmpq | fmpz):
        raise InputError("a formula takes only exact rationals; round this number first")
    return sympy.Rational(int(value.numerator), int(value.denominator))


def from_sympy(expression: sympy.Expr) -> Formula | fmpq:
    return fmpq(expression.p, expression.q) if expression.is_Rational else Formula(expression)


def combine(operation: Callable[..., sympy.Expr], *operands: Quantity) -> Formula | fmpq:
    import sympy

    result = operation(*map(to_sympy, operands))
    if result.has(sympy.zoo, sympy.nan):
        raise InputError("division by zero")
    return from_sympy(result)


def are_identical(left: Quantity, right: Quantity) -> bool:
    """Whether two formulas are the same function. It answers only where it can prove the answer."""
    import sympy

    difference = sympy.cancel(sympy.expand(to_sympy(left) - to_sympy(right)))
    verdict = difference == 0
    if not verdict and not difference.is_rational_function():
        verdict = difference.equals(0)
    if verdict is None:
        raise InputError("cannot decide whether these formulas are equal; put in numbers")
    return bool(verdict)


def as_rate(value: object, what: str) -> Formula | fmpq:
    """Checks that a formula is a ratio of polynomials, and positive for all positive symbols."""
    import sympy

    expression = value.expression if isinstance(value, Formula) else value
    assert isinstance(expression, sympy.Expr)
    for name in expression.free_symbols:
        if name != symbol(str(name)).expression:
            raise InputError(f"the symbol {name} must be declared positive, as ccc.symbols does")
    if expression.is_Rational:
        return from_sympy(expression)
    exact = all(atom.is_Rational or atom.is_Symbol for atom in expression.atoms())
    whole_powers = all(power.exp.is_Integer for power in expression.atoms(sympy.Pow))
    if not (exact and whole_powers) or expression.atoms(sympy.Function):
        raise InputError(f"{what} must be a ratio of polynomials with rational coefficients")
    if not (expression.is_positive or sympy.factor(expression).is_positive):
        raise InputError(f"{what} must be positive, and {Formula(expression)} need not be")
    return Formula(expression)
