"""What each operator makes of its operands."""

import operator
from collections.abc import Callable, Sequence

from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError, nearest
from ccc.calculus import build, recursion, terms
from ccc.language import comparisons, hints, values
from ccc.language.tokens import COMPARATORS
from ccc.language.values import Bracketed, Located, Value
from ccc.numbers import formulas, rationals, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.rationals import ZERO

_ARITHMETIC = {
    "+": (reals.add, operator.add),
    "-": (reals.subtract, operator.sub),
    "*": (reals.multiply, operator.mul),
    "/": (reals.divide, operator.truediv),
}
_COMPOSITION: dict[str, type[terms.AnyBinary]] = {
    "+": terms.Race,
    "||": terms.Parallel,
}


def apply(operators: Sequence[str], operands: Sequence[Located]) -> Value:
    first = operators[0]
    is_arithmetic = first in _ARITHMETIC or first == "^"
    if is_arithmetic and any(isinstance(operand.value, list) for operand in operands):
        return _item_by_item(operators, operands)
    if is_arithmetic and not _is_race(operators, operands):
        _refuse_processes(operators, operands)
    if len(operands) == 1:
        if first == "not":
            return not operands[0].read(values.truth)
        return _calculate("-", ZERO, operands[0].read(values.quantity))
    if first in COMPARATORS:
        return comparisons.holds(first, *operands)
    if first in _ARITHMETIC and not _is_race(operators, operands):
        return _arithmetic(operators, operands)
    if first == ".":
        return recursion.sequence(x.read(values.tail_operand) for x in operands)
    if first in _COMPOSITION:
        return build.chained(_COMPOSITION[first], (x.read(values.operand) for x in operands))
    return _OTHERS[first](*operands)


def _item_by_item(operators: Sequence[str], operands: Sequence[Located]) -> Value:
    """Arithmetic over lists of one length. A number goes with each of their items."""
    lists = [operand for operand in operands if isinstance(operand.value, list)]
    length = len(lists[0].read(values.items))
    for each in lists:
        items = each.read(values.items)
        if len(items) != length:
            message = f"these lists have different lengths, {length} and {len(items)}"
            raise each.span.claim(InputError(message))
        for item in (x for x in items if not (values.is_quantity(x) or isinstance(x, list))):
            hint = "; min(list), max(list) and con(list) join processes"
            raise each.span.claim(
                InputError(
                    f"arithmetic takes a list of numbers, and this one holds {values.kind(item)}{hint}"
                )
            )
    results = [
        apply(
            operators,
            [Located(x.value[i], x.span) if isinstance(x.value, list) else x for x in operands],
        )
        for i in reporting.tracked(range(length), "calculating")
    ]
    return values.like([each.value for each in lists], results)


def _refuse_processes(operators: Sequence[str], operands: Sequence[Located]) -> None:
    for operand in operands:
        if isinstance(operand.value, terms.BaseTerm):
            symbol = next(x for x in (*operators, "-") if x != "+") if operands[1:] else ""
            hint = hints.on_arithmetic(symbol, operands, operand)
            raise operand.span.claim(values.mismatch("a number", operand.value, hint))


def _is_race(operators: Sequence[str], operands: Sequence[Located]) -> bool:
    """A chain of + is arithmetic if an operand is a bare number.

    With a process among the operands it is a race all the same, so that the number is blamed.
    """
    if any(symbol != "+" for symbol in operators):
        return False
    found = [operand.value for operand in operands]
    return any(isinstance(x, terms.Term) for x in found) or all(
        isinstance(x, Bracketed) for x in found
    )


def _arithmetic(operators: Sequence[str], operands: Sequence[Located]) -> Quantity:
    quantities = [operand.read(values.quantity) for operand in operands]
    numbers = [x for x in quantities if values.is_number(x)]
    if all(symbol == "+" for symbol in operators) and len(numbers) == len(quantities):
        return reals.total(numbers)
    result = quantities[0]
    for symbol, quantity, operand in zip(operators, quantities[1:], operands[1:], strict=True):
        with operand.span.blamed():
            result = _calculate(symbol, result, quantity)
    return result


def _calculate(symbol: str, left: Quantity, right: Quantity) -> Quantity:
    on_numbers, on_formulas = _ARITHMETIC[symbol]
    if isinstance(left, Formula) or isinstance(right, Formula):
        return formulas.combine(on_formulas, left, right)
    return on_numbers(left, right)


def _power(base: Located, exponent: Located) -> Quantity:
    exact, number = exponent.read(values.exact), base.read(values.quantity)
    if exact.q != 1 and not isinstance(number, Formula):
        return reals.fractional_power(number, exact)
    whole = exponent.read(lambda _: rationals.whole(exact, "an exponent"))
    if isinstance(number, Formula):
        limits.check_steps(100 * whole**2, "expanding this power")
        return formulas.combine(pow, number, fmpq(whole))
    return reals.power(number, whole)


def _range(low: Located, high: Located) -> list[fmpq]:
    first, last = low.read(values.whole), high.read(values.whole)
    limits.check_length((last - first + 1) * values.size(fmpq(max(-first, last))), "this range")
    return list(map(fmpq, range(first, last + 1)))


def _disabling(ending: Located, onward: Located, rest: Located) -> terms.Term:
    return build.disabling(
        ending.read(lambda x: build.rate_of_ending(values.rate(x))),
        onward.read(lambda x: build.rate_of(values.rate(x))),
        rest.read(values.tail),
    )


def pair(left: Located, right: Located) -> values.Weighted | values.Racer:
    """`left: right`, for `mix` or for `first`."""
    number = left.value.number if isinstance(left.value, Bracketed) else left.value
    if not (values.is_number(number) or isinstance(left.value, Formula)):
        return values.Racer(left.read(values.process), right.read(values.tail))
    weight = left.read(lambda x: build.non_negative(values.exact(x), "a weight"))
    return values.Weighted(weight, right.read(values.tail), isinstance(left.value, Bracketed))


def _index(whole: Located, key: Located) -> Value:
    if isinstance(whole.value, dict):
        field, known = key.read(values.text), list(whole.value)
        if field not in known:
            hint = nearest(field, known) or f"; it has {', '.join(known)}"
            raise key.span.claim(InputError(f'the record has no field "{field}"{hint}'))
        item: Value = whole.value[field]
        return item
    items, position = whole.read(values.items), key.read(values.whole)
    if not 1 <= position <= len(items):
        message = f"the list has {len(items)} items, counted from 1; this one is not among them"
        raise key.span.claim(InputError(message))
    return items[position - 1]


_OTHERS: dict[str, Callable[..., Value]] = {
    "^": _power,
    "..": _range,
    "<|": _disabling,
    "[]": _index,
}
