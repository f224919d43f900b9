"""A system's chances from those of its components, by Shannon's expansion of its diagram.

Each formula is written once, for anything that adds and multiplies.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import arb, fmpq

from ccc.availability.components import State, Step
from ccc.base import walks
from ccc.base.decision_diagram import Diagram
from ccc.base.walks import Folding
from ccc.numbers import balls, inexact, reals
from ccc.numbers.formulas import Formula, Quantity, from_sympy, to_sympy
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.questions import planner

if TYPE_CHECKING:
    import sympy

Value: TypeAlias = Any
"""A fraction, a ball, a band or a formula."""
Sum: TypeAlias = Callable[[Diagram, Sequence[Any], Value, Value], Value]
"""Takes a `State` or a `Step` for each component, and then 0 and 1."""
_MOST_EXACT_BITS = 1500
"""Of all the fractions together. A longer result would tell nobody anything."""


def down(diagram: Diagram, states: Sequence[State[Value]], zero: Value, one: Value) -> Value:
    def branch(i: int, if_up: Value, if_down: Value) -> Value:
        return states[i].up * if_up + states[i].down * if_down

    return diagram.values(zero, one, branch)[diagram.root]


def up(diagram: Diagram, states: Sequence[State[Value]], zero: Value, one: Value) -> Value:
    return down(diagram, states, one, zero)


def fall(diagram: Diagram, states: Sequence[State[Value]], zero: Value, one: Value) -> Value:
    """By how much `down` is less for the second half of the states than for the first."""
    half = len(states) // 2
    return down(diagram, states[:half], zero, one) - down(diagram, states[half:], zero, one)


def returning(diagram: Diagram, states: Sequence[State[Value]], zero: Value, one: Value) -> Value:
    """The sum of each component's rate times its Birnbaum importance."""

    def branch(
        i: int, if_up: tuple[Value, Value], if_down: tuple[Value, Value]
    ) -> tuple[Value, Value]:
        (low, low_rate), (high, high_rate), state = if_up, if_down, states[i]
        rate = state.up * low_rate + state.down * high_rate + state.returning * (high - low)
        return state.up * low + state.down * high, rate

    return diagram.values((zero, zero), (one, zero), branch)[diagram.root][1]


def returning_at_once(
    diagram: Diagram, steps: Sequence[Step[Value]], zero: Value, one: Value
) -> Value:
    """The chance of being down before an instant and up after it, with the diagram read for both."""

    def variable(node: int) -> int:
        return diagram.nodes[node - 2][0] if node > 1 else len(steps)

    def branches(node: int, i: int) -> tuple[int, int]:
        return diagram.nodes[node - 2][1:] if variable(node) == i else (node, node)

    def rule(pair: tuple[int, int]) -> Folding[tuple[int, int], Value]:
        before, after = pair
        if before == 0 or after == 1 or pair == (1, 0):
            return one if pair == (1, 0) else zero
        i = min(map(variable, pair))
        (was_up, was_down), (is_up, is_down) = branches(before, i), branches(after, i)
        ways = [(was_down, is_down), (was_down, is_up), (was_up, is_down), (was_up, is_up)]
        total = zero
        for chance, way in zip(steps[i], ways, strict=True):
            if not chance == zero:  # noqa: SIM201 (balls can be neither equal nor unequal)
                total = total + chance * (yield way)
        return total

    return walks.fold((diagram.root, diagram.root), rule)


def number(
    formula: Sum, diagram: Diagram, inputs: Sequence[State[Number] | Step[Number]]
) -> Number:
    """Exact, certified or with an error, as its inputs are."""

    def over(convert: Callable[[Number], Value]) -> Value:
        converted = [type(each)(*map(convert, each)) for each in inputs]
        return formula(diagram, converted, convert(ZERO), convert(ONE))

    flat = [value for each in inputs for value in each]
    fractions = [value for value in flat if isinstance(value, fmpq)]
    is_rational = len(fractions) == len(flat)
    bits = sum(each[0].height_bits() for each in inputs if isinstance(each[0], fmpq))
    if is_rational and (bits <= _MOST_EXACT_BITS or planner.wants_digits()):
        exact: fmpq = over(lambda value: value)
        return exact

    with balls.precision(inexact.BITS):
        enclosure: arb = over(reals.ball)
        if enclosure.is_zero():
            return ZERO
        estimates = [value for value in flat if isinstance(value, Inexact)]
        if estimates:
            centre: arb = over(lambda x: x.value if isinstance(x, Inexact) else reals.ball(x))
            low, high = max(arb(0), enclosure.lower()), enclosure.upper()
            sources = frozenset(source for value in estimates for source in value.sources)
            return Inexact(min(max(centre.mid(), low), high), low, high, sources)

    def enclose() -> arb:
        return enclosure if balls.current_precision() <= inexact.BITS else over(reals.ball)

    ratio = (lambda: (over(lambda value: value), ONE)) if is_rational else (lambda: None)
    return Real(enclose, ratio, nonzero=bool(enclosure > 0))


def quantity(formula: Sum, diagram: Diagram, states: Sequence[State[Quantity]]) -> Quantity:
    """As `number`, where there may be symbols."""
    numbers = [[x for x in state if not isinstance(x, Formula)] for state in states]
    if all(len(each) == len(State._fields) for each in numbers):
        return number(formula, diagram, [State(*each) for each in numbers])
    from ccc.numbers.ratfuns import Field

    expressions = [State(*map(to_sympy, state)) for state in states]
    flat: list[sympy.Expr] = [value for state in expressions for value in state]
    if not all(value.is_rational_function() for value in flat):
        return from_sympy(formula(diagram, expressions, to_sympy(ZERO), to_sympy(ONE)))
    field = Field({symbol for value in flat for symbol in value.free_symbols})
    convert = cache(field.of)
    functions = [State(*map(convert, state)) for state in expressions]
    return from_sympy(formula(diagram, functions, field.zero, field.one).expression())


def both_tails(down_chance: Number, up_chance: Number) -> tuple[Number, Number]:
    """Each knows the other as its complement, so that 1 minus it loses no digit."""
    if isinstance(down_chance, Inexact) or isinstance(up_chance, Inexact):
        return reals.tails(down_chance, up_chance)
    if isinstance(down_chance, fmpq):
        return down_chance, 1 - down_chance
    if isinstance(up_chance, fmpq):
        return 1 - up_chance, up_chance
    assert isinstance(down_chance, Real)
    assert isinstance(up_chance, Real)
    down_chance.complement, up_chance.complement = lambda: up_chance, lambda: down_chance
    return down_chance, up_chance
