"""Ratios of polynomials in several symbols, on FLINT, whose gcds are far faster than SymPy's."""

import operator
from collections.abc import Iterable
from functools import reduce

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ccc.base import limits
from ccc.numbers.formulas import to_sympy

_STEPS_PER_MONOMIAL = 10


class Field:
    """The rational functions of some positive symbols."""

    def __init__(self, symbols: Iterable[sympy.Symbol]) -> None:
        self.symbols = sorted(symbols, key=str)
        self.ring = fmpq_mpoly_ctx.get(("x", max(1, len(self.symbols))))
        self.zero, self.one = self.constant(fmpq(0)), self.constant(fmpq(1))

    def constant(self, value: fmpq) -> "RatFun":
        return RatFun(self, self.ring.constant(value), self.ring.constant(1))

    def of(self, expression: sympy.Expr) -> "RatFun":
        if expression.is_Rational:
            return self.constant(fmpq(expression.p, expression.q))
        if expression.is_Symbol:
            return RatFun(self, self.ring.gen(self.symbols.index(expression)), self.one.top)
        if expression.is_Pow:
            return self.of(expression.base) ** int(expression.exp)
        return reduce(
            operator.add if expression.is_Add else operator.mul, map(self.of, expression.args)
        )

    def expression(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        return sympy.Add(
            *(
                to_sympy(coefficient) * sympy.Mul(*map(pow, self.symbols, map(int, powers)))
                for powers, coefficient in polynomial.terms()
            )
        )


class RatFun:
    """In lowest terms, with a monic denominator, so that equal functions look the same.

    Sums and products cancel as Henrici's do, by gcds of the operands and not of the long result.
    """

    def __init__(self, field: Field, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        """Of two polynomials without a common factor."""
        bottom = bottom if top else field.ring.constant(1)
        leading = bottom.leading_coefficient()
        self.field, self.top, self.bottom = field, top / leading, bottom / leading

    def _check(self, other: "RatFun") -> None:
        work = (len(self.top) + len(self.bottom)) * (len(other.top) + len(other.bottom))
        limits.check_steps(work * _STEPS_PER_MONOMIAL, "this formula", "put in numbers")

    def __add__(self, other: "RatFun") -> "RatFun":
        self._check(other)
        shared = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        top = self.top * theirs + other.top * mine
        common = top.gcd(shared)
        return RatFun(self.field, top / common, self.bottom / common * theirs)

    def __neg__(self) -> "RatFun":
        return self * -1

    def __sub__(self, other: "RatFun") -> "RatFun":
        return self + -other

    def __mul__(self, other: "RatFun | fmpq | int") -> "RatFun":
        if not isinstance(other, RatFun):
            return RatFun(self.field, self.top * other, self.bottom)
        self._check(other)
        left, right = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top = (self.top / left) * (other.top / right)
        return RatFun(self.field, top, (self.bottom / right) * (other.bottom / left))

    def __truediv__(self, other: "RatFun") -> "RatFun":
        return self * other**-1

    def __pow__(self, exponent: int) -> "RatFun":
        longest = max(len(self.top), len(self.bottom))
        limits.check_steps((abs(exponent) + 1) ** min(longest, 4), "this formula", "put in numbers")
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return RatFun(self.field, top ** abs(exponent), bottom ** abs(exponent))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RatFun) and (self.top, self.bottom) == (other.top, other.bottom)

    def __hash__(self) -> int:
        return hash((*self.top.monoms(), *self.bottom.monoms(), *self.top.coeffs()))

    def sign(self) -> int | None:
        """The sign for all positive values of the symbols, or None if that is not evident."""
        if not self:
            return 0
        top, bottom = _sign(self.top), _sign(self.bottom)
        return top * bottom if top and bottom else None

    def singularities(self) -> list[sympy.Expr]:
        """The factors of the denominator that can vanish."""
        return [self.field.expression(f) for f, _ in self.bottom.factor()[1] if not _sign(f)]

    def expression(self) -> sympy.Expr:
        """As a SymPy expression, factored."""
        (above, tops), (below, bottoms) = self.top.factor(), self.bottom.factor()
        factors = [*tops, *((factor, -power) for factor, power in bottoms)]
        powers = (self.field.expression(factor) ** int(power) for factor, power in factors)
        return sympy.Mul(to_sympy(above / below), *powers)


def _sign(polynomial: fmpq_mpoly) -> int:
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
    return signs.pop() if len(signs) == 1 else 0
