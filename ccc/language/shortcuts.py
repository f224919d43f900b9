"""Short sums and comparisons of exact numbers, as plain Python functions.

The body of a `rec` is evaluated once for each of its calls, and most of it is arithmetic such as
`n + 1`. A shortcut gives up, with None, at anything but rationals. The evaluator then takes the
long way, so only that has to know of other values, and of errors.
"""

import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

from flint import fmpq

from ccc.language import syntax
from ccc.language.values import Value

_Names: TypeAlias = Mapping[str, Value]
_Number: TypeAlias = Callable[[_Names, _Names], fmpq | None]
Shortcut: TypeAlias = Callable[[_Names, _Names], fmpq | bool | None]
"""From the local names and those of the file."""

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_EXTREMES: dict[str, Callable[[fmpq, fmpq], fmpq]] = {"min": min, "max": max}
_DEEPEST = 8
_MOST_BITS = 1000
"""A longer result could be past the limit on digits."""


def of(node: syntax.Node) -> Shortcut | None:
    """None if the node is of another kind. A number in parentheses may be a delay, and so has none."""
    if isinstance(node, syntax.Operation) and node.operators[0] in _COMPARISONS:
        left, right = (_number(operand, _DEEPEST) for operand in node.operands)
        if left is None or right is None or _are_bracketed(node.operands):
            return None
        return partial(_compared, _COMPARISONS[node.operators[0]], left, right)
    return _number(node, _DEEPEST) if isinstance(node, syntax.Operation | syntax.Call) else None


def number(node: syntax.Node) -> Shortcut | None:
    """For a place where a number is expected, with or without parentheses."""
    return _number(node, _DEEPEST)


def _number(node: syntax.Node, depth: int) -> _Number | None:
    if isinstance(node, syntax.Literal):
        value = node.value
        return (lambda local, names: value) if isinstance(value, fmpq) else None
    if isinstance(node, syntax.Name):
        return partial(_named, node.text)
    if not depth:
        return None
    if isinstance(node, syntax.Group):
        return _number(node.inner, depth - 1)
    if isinstance(node, syntax.Operation) and node.operators[0] in _ARITHMETIC:
        is_race = (
            "-" not in node.operators and "+" in node.operators and _are_bracketed(node.operands)
        )
        if is_race or not 2 <= len(node.operands) <= _DEEPEST:
            return None
        return _chained([_ARITHMETIC[symbol] for symbol in node.operators], node.operands, depth)
    if isinstance(node, syntax.Call) and (name := node.function.text) in _EXTREMES:
        if len(node.arguments) != 2 or any(isinstance(x, syntax.Group) for x in node.arguments):
            return None
        extreme = _chained([_EXTREMES[name]], node.arguments, depth)
        return extreme and partial(_unless_defined, name, extreme)
    return None


def _are_bracketed(operands: tuple[syntax.Node, ...]) -> bool:
    """Then they are delays."""
    return all(isinstance(operand, syntax.Group) for operand in operands)


def _chained(
    operations: list[Callable[[fmpq, fmpq], fmpq]], operands: tuple[syntax.Node, ...], depth: int
) -> _Number | None:
    result = _number(operands[0], depth - 1)
    for operation, operand in zip(operations, operands[1:], strict=True):
        following = _number(operand, depth - 1)
        result = result and following and partial(_applied, operation, result, following)
    return result


def _named(name: str, local: _Names, names: _Names) -> fmpq | None:
    value = local[name] if name in local else names.get(name)
    return value if type(value) is fmpq else None


def _unless_defined(name: str, shortcut: _Number, local: _Names, names: _Names) -> fmpq | None:
    return None if name in local or name in names else shortcut(local, names)


def _applied(
    operation: Callable[[fmpq, fmpq], fmpq],
    left: _Number,
    right: _Number,
    local: _Names,
    names: _Names,
) -> fmpq | None:
    first, second = left(local, names), right(local, names)
    if first is None or second is None or (operation is operator.truediv and not second):
        return None
    result = operation(first, second)
    return result if result.height_bits() < _MOST_BITS else None


def _compared(
    holds: Callable[[fmpq, fmpq], bool], left: _Number, right: _Number, local: _Names, names: _Names
) -> bool | None:
    first, second = left(local, names), right(local, names)
    return None if first is None or second is None else holds(first, second)
