"""The value of an attribute in a Galileo file: a number, or an expression as Storm takes it."""

import operator
import re
from collections.abc import Callable
from typing import TypeAlias

from flint import fmpq

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.numbers import rationals

_Value: TypeAlias = fmpq | bool

_PIECE = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[^\W\d]\w*|[<>!]=|=>|\S")
_DEEPEST = 100

_LOGIC: dict[str, Callable[[bool, bool], bool]] = {
    "|": operator.or_,
    "=>": lambda premise, conclusion: conclusion or not premise,
    "&": operator.and_,
}
_ARITHMETIC: dict[str, Callable[[fmpq, fmpq], _Value]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda top, bottom: top * rationals.power(bottom, -1),
}
_LOOSEST_FIRST = ("| =>", "&", "= !=", "< <= > >=", "+ -", "* /")
_BINDING = {sign: rank for rank, signs in enumerate(_LOOSEST_FIRST, 1) for sign in signs.split()}


def evaluate(source: str, value_of: Callable[[str], fmpq]) -> fmpq:
    """`value_of` gives the value of a parameter."""
    return _Parser(source, value_of).whole()


class _Parser:
    """Precedence climbing, which computes as it goes."""

    def __init__(self, source: str, value_of: Callable[[str], fmpq]) -> None:
        self._source = source
        self._value_of = value_of
        self._pieces: list[str] = _PIECE.findall(source)
        self._position = 0
        self._depth = 0

    def whole(self) -> fmpq:
        value = self._expression()
        if self._peek():
            raise self._malformed()
        return self._number(value)

    def _expression(self, binding: int = 0) -> _Value:
        """Takes in the operators that bind more tightly than `binding`."""
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError("this expression is nested too deeply")
        value = self._factor()
        while _BINDING.get(self._peek(), 0) > binding:
            sign = self._take()
            value = self._apply(sign, value, self._expression(_BINDING[sign]))
        if binding == 0 and self._accept("?"):
            if_true = self._expression()
            self._expect(":")
            if_false = self._expression()
            value = if_true if self._truth(value) else if_false
        self._depth -= 1
        return value

    def _apply(self, sign: str, left: _Value, right: _Value) -> _Value:
        if sign in _LOGIC:
            return _LOGIC[sign](self._truth(left), self._truth(right))
        result = _ARITHMETIC[sign](self._number(left), self._number(right))
        if isinstance(result, fmpq):
            limits.check_bits(result.height_bits(), "this number")
        return result

    def _factor(self) -> _Value:
        if self._accept("!"):
            return not self._truth(self._atom())
        sign = self._sign()
        value = self._atom()
        if not self._accept("^"):
            return value if sign == 1 else -self._number(value)
        base = self._number(value)
        exponent = self._sign() * self._number(self._atom())
        if self._peek() == "^":
            raise InputError(f"{self._source[:40]} has two readings; write (a^b)^c or a^(b^c)")
        power = _power(base, exponent)
        # Storm takes -x^2 as (-x)^2, and mathematics as -(x^2).
        if _power(sign * base, exponent) != sign * power:
            raise InputError(f"{self._source[:40]} has two readings; write -(a^b) or (-a)^b")
        return sign * power

    def _sign(self) -> int:
        sign = 1
        while self._peek() in ("+", "-"):
            if self._take() == "-":
                sign = -sign
        return sign

    def _atom(self) -> _Value:
        piece = self._take()
        if piece == "(":
            value = self._expression()
            self._expect(")")
            return value
        if not piece.isidentifier():
            return rationals.parse(piece)
        if self._accept("("):
            return self._call(piece)
        if piece in ("true", "false"):
            return piece == "true"
        return self._value_of(piece)

    def _call(self, name: str) -> fmpq:
        if name == "func":  # PRISM's older spelling: func(pow, a, b)
            name = self._take()
            self._expect(",")
        if name != "pow":
            raise InputError(f"there is no function {name[:40]} here, only pow")
        base = self._number(self._expression())
        self._expect(",")
        exponent = self._number(self._expression())
        self._expect(")")
        return _power(base, exponent)

    def _peek(self) -> str:
        return self._pieces[self._position] if self._position < len(self._pieces) else ""

    def _take(self) -> str:
        piece = self._peek()
        self._position += 1
        return piece

    def _accept(self, piece: str) -> bool:
        if self._peek() != piece:
            return False
        self._position += 1
        return True

    def _expect(self, piece: str) -> None:
        if self._accept(piece):
            return
        if piece == ")" and not self._peek():
            raise InputError(f"a ( is not closed in {self._source[:40]}")
        raise self._malformed()

    def _number(self, value: _Value) -> fmpq:
        if isinstance(value, bool):
            raise InputError(f"{self._source[:40]} has a condition where a number belongs")
        return value

    def _truth(self, value: _Value) -> bool:
        if not isinstance(value, bool):
            raise InputError(f"{self._source[:40]} has a number where a condition belongs")
        return value

    def _malformed(self) -> InputError:
        hint = "; write a decimal point, and no other separator" if self._peek() == "," else ""
        return InputError(f"{self._source[:40]} is not a number{hint}")


def _power(base: fmpq, exponent: fmpq) -> fmpq:
    return rationals.power(base, rationals.whole(exponent, "an exponent"))
