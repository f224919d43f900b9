"""Reads a condition by precedence climbing, and evaluates it on all states as it goes."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccc.base.errors import InputError, ParseError, Place
from ccc.markov.conditions import state_values
from ccc.markov.conditions.state_names import Names, exact_number
from ccc.markov.conditions.state_values import FUNCTIONS, ON_EITHER, ON_NUMBERS, ON_TRUTHS, Values
from ccc.markov.rates import Mask

SOURCE = "<label>"
"""The name of the text, in the place of an error."""

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORD = rf"""{_NUMBER}(?![\w.])|[\w.]+|"[^"]*"|'[^']*'"""
_TOKEN = re.compile(rf"{_WORD}|<=>|=>|[<>!=]=|&&|\|\||\S")
_LEVELS = ("?", "=>", "<=>", "|", "&", "!", "= !=", "< <= > >=", "+ -", "* /")
"""From the loosest to the tightest, as in the PRISM language."""
_LEVEL_OF = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_MEANT = {"==": "=", "&&": "&", "||": "|", "and": "&", "or": "|"}


class _Stretch(NamedTuple):
    """A part of the text. A bare word has no `values` yet: its meaning depends on its use."""

    start: int
    end: int
    values: Values | None = None


def states(text: object, names: Names) -> Mask:
    """A label that is spelled just so comes first, also after a leading `!`."""
    if not isinstance(text, str):
        raise InputError(f"a label is a text, not {type(text).__name__}")
    rest, is_negated = text, False
    while rest not in names.labels and rest.startswith("!"):
        rest, is_negated = rest[1:].strip(), not is_negated
    if rest in names.labels:
        return ~names.states_of(rest) if is_negated else names.states_of(rest)
    if re.fullmatch(r"[\w .-]*", rest) and not _has_a_known_word(rest, names):
        raise names.unknown(rest)
    try:
        found = _Reader(text, names, {}).whole(_Reader.truth)
    except RecursionError:
        raise InputError("this label is nested too deeply") from None
    return np.broadcast_to(found, names.size).copy()


def _has_a_known_word(text: str, names: Names) -> bool:
    """Without one, a text such as "pump-2 down" is a misspelt label, and not a faulty condition."""
    known = {*names.labels, *names.variables, *names.definitions, "true", "false"}
    return not known.isdisjoint(_TOKEN.findall(text))


class _Reader:
    def __init__(self, text: str, names: Names, meanings: dict[str, Values]) -> None:
        """The `meanings` are those of the variables and definitions that have been read so far."""
        self._text, self._names, self._meanings = text, names, meanings
        tokens = [_Stretch(*found.span()) for found in _TOKEN.finditer(text)]
        self._waiting = [_Stretch(len(text), len(text) + 1), *reversed(tokens)]

    def whole(self, meaning: Callable[["_Reader", _Stretch], Values]) -> Values:
        found = self._expression(0)
        if len(self._waiting) > 1:
            raise self._unexpected("an operator such as & or |")
        return meaning(self, found)

    def truth(self, part: _Stretch) -> Values:
        if part.values is None and (label := self._name(part)) in self._names.labels:
            return self._names.states_of(label)
        values = self._value(part)
        if not state_values.is_truth(values):
            spelling = self._spelling(part)
            raise self._error(f"{spelling} is a number; compare it, as in {spelling} > 0", part)
        return values

    def _number(self, part: _Stretch) -> Values:
        values = self._value(part)
        if state_values.is_truth(values):
            raise self._error(f"{self._spelling(part)} is true or false, not a number", part)
        return values

    def _value(self, part: _Stretch) -> Values:
        if part.values is not None:
            return part.values
        name, names = self._name(part), self._names
        if name in names.variables or name in names.definitions:
            if name not in self._meanings:
                self._meanings[name] = self._meaning(name, part)
            return self._meanings[name]
        if re.fullmatch(_NUMBER, self._spelling(part)):
            return state_values.constant(exact_number(name))
        if name in names.labels:
            return names.states_of(name)
        if name in ("true", "false"):
            return state_values.constant(name == "true")
        raise self._error(names.unknown(name).message, part)

    def _meaning(self, name: str, part: _Stretch) -> Values:
        """Of a variable or a definition. The latter sees no labels."""
        names = self._names
        try:
            if name in names.variables:
                return names.values_of(name)
            inner = Names(
                names.size,
                (),
                names.states_of,
                names.variables,
                names.valuations,
                names.definitions,
            )
            return _Reader(names.definitions[name], inner, self._meanings).whole(_Reader._value)
        except InputError as error:
            raise self._error(f"cannot evaluate {name}: {error.message}", part) from None

    def _expression(self, loosest: int) -> _Stretch:
        left = self._operand()
        while self._next != "!" and (level := _LEVEL_OF.get(self._next, -1)) >= loosest:
            sign = self._spelling(self._waiting.pop())
            if sign == "?":
                left = self._choice(left)
                continue
            right = self._expression(level + 1)
            if sign == self._next == "=>":  # tools differ in how they group it
                raise self._error(
                    "put brackets around one of these implications", self._waiting[-1]
                )
            left = self._joined(sign, left, right)
        return left

    def _joined(self, sign: str, left: _Stretch, right: _Stretch) -> _Stretch:
        both = _Stretch(left.start, right.end)
        if sign in ON_TRUTHS:
            return self._applied(ON_TRUTHS[sign], [self.truth(left), self.truth(right)], both)
        if sign in ON_NUMBERS:
            return self._applied(ON_NUMBERS[sign], [self._number(left), self._number(right)], both)
        return self._applied(ON_EITHER[sign], self._alike(left, right), both)

    def _alike(self, left: _Stretch, right: _Stretch) -> list[Values]:
        first = self._value(left)
        return [first, self.truth(right) if state_values.is_truth(first) else self._number(right)]

    def _choice(self, condition: _Stretch) -> _Stretch:
        first = self._expression(0)
        self._take(":")
        second = self._expression(0)
        operands = [self.truth(condition), *self._alike(first, second)]
        return self._applied(np.where, operands, _Stretch(condition.start, second.end))

    def _operand(self) -> _Stretch:
        sign = self._next
        if sign not in ("!", "-", "(") and not re.fullmatch(_WORD, sign):
            raise self._unexpected("a label")
        first = self._waiting.pop()
        if sign == "!":
            inner = self._expression(_LEVEL_OF["!"])
            return _Stretch(first.start, inner.end, ~self.truth(inner))
        if sign == "-":
            inner = self._operand()
            return _Stretch(first.start, inner.end, -self._number(inner))
        if sign == "(":
            inner = self._expression(0)
            end = self._take(")").end
            return inner if inner.values is None else _Stretch(first.start, end, inner.values)
        return self._call(first) if self._next == "(" and sign in FUNCTIONS else first

    def _call(self, name: _Stretch) -> _Stretch:
        count, function = FUNCTIONS[self._spelling(name)]
        operands: list[Values] = []
        while not operands or self._next == ",":
            self._waiting.pop()
            operands.append(self._number(self._expression(0)))
        call = _Stretch(name.start, self._take(")").end)
        if count not in (None, len(operands)):
            wanted = "one number" if count == 1 else "two numbers"
            raise self._error(f"{self._spelling(name)} takes {wanted}", call)
        return self._applied(function, operands, call)

    def _applied(
        self, function: Callable[..., Values], operands: list[Values], part: _Stretch
    ) -> _Stretch:
        try:
            return part._replace(values=function(*operands))
        except ZeroDivisionError:
            raise self._error("this divides by zero in some state", part) from None
        except InputError as error:
            raise self._error(error.message, part) from None

    @property
    def _next(self) -> str:
        """Empty at the end."""
        return self._spelling(self._waiting[-1])

    def _take(self, sign: str) -> _Stretch:
        if self._next != sign:
            raise self._unexpected(sign)
        return self._waiting.pop()

    def _spelling(self, part: _Stretch) -> str:
        return self._text[part.start : part.end]

    def _name(self, word: _Stretch) -> str:
        spelling = self._spelling(word)
        return spelling[1:-1] if spelling[0] in "\"'" else spelling

    def _unexpected(self, wanted: str) -> InputError:
        found = self._next
        message = f"expected {wanted}, not {found}" if found else f"expected {wanted} at the end"
        if found in _MEANT:
            message = f"write {_MEANT[found]} for {found} in a label"
        return ParseError(message, self._place(self._waiting[-1]))

    def _error(self, message: str, part: _Stretch) -> InputError:
        return InputError(message, self._place(part))

    def _place(self, part: _Stretch) -> Place:
        return Place(SOURCE, 1, part.start + 1, self._text, part.end - part.start)
