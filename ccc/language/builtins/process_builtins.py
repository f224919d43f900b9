"""Built-ins that build processes."""

from collections.abc import Callable
from functools import reduce
from typing import Annotated

from flint import fmpq

from ccc.base.errors import InputError
from ccc.calculus import build, recursion, terms
from ccc.calculus.terms import Term
from ccc.language import values
from ccc.language.builtins.builtin_table import (
    AnyValue,
    ProcessValue,
    Rate,
    Rational,
    Rationals,
    builtin,
)
from ccc.language.hints import E_TO_THE
from ccc.language.values import Value
from ccc.numbers import reals
from ccc.numbers.reals import Number

_TOPIC = "Build"
Mean = Annotated[object, lambda value: build.rate_of(values.rate(value), "a mean")]


def _rate_of_exp(value: Value) -> object:
    number = values.quantity(value)
    if values.is_number(number) and reals.sign(number) < 0:
        raise InputError(f"a rate must be positive; {E_TO_THE}")
    return build.rate_of(values.rate(value))


@builtin(_TOPIC, "exp(rate)", "exp(2)")
def exp(rate: Annotated[object, _rate_of_exp] = None, *, mean: Mean = None) -> Term:
    """An exponential delay, the same as `(rate)`. Instead of the rate it takes its `mean=`."""
    return build.exponential(rate, mean)


@builtin(_TOPIC, "erl(k, rate)", "erl(3, 2)", "Another name of `erlang`.")
@builtin(_TOPIC, "erlang(k, rate)", "erlang(3, mean=6)")
def erlang(k: Rational, rate: Rate = None, *, mean: Mean = None) -> Term:
    """k delays of one rate in sequence. Give the rate of each, or the `mean=` of their sum."""
    return build.erlang(k, rate, mean)


@builtin(_TOPIC, "hypo(r1, ...)", "hypo(1, 2, 3)")
def hypo(*rates: Rate) -> Term:
    """Delays of these rates in sequence."""
    return build.hypoexponential(rates)


@builtin(_TOPIC, "cox(m, r, P)", "cox(1, 2, (3))")
def cox(m: Annotated[object, values.rate], r: Rate, P: Annotated[Term, values.tail]) -> Term:
    """The disabling `(m) <| (r) P`."""
    return build.disabling(m, r, P)


@builtin(_TOPIC, "con(P, Q, ...)", "con([(i) for i in 1..3])")
def con(*processes: Annotated[Term, values.tail_operand]) -> Term:
    """The sequence `P . Q`."""
    return recursion.sequence(processes)


@builtin(_TOPIC, "min(P, Q, ...)", "min(exp(1), erl(2, 3))")
def minimum(*operands: AnyValue) -> Number | Term:
    """The race `P + Q`. Of bare numbers, the least."""
    return _extreme(terms.Race, operands, reals.smaller)


@builtin(_TOPIC, "max(P, Q, ...)", "max(exp(1), erl(2, 3))")
def maximum(*operands: AnyValue) -> Number | Term:
    """The parallel composition `P || Q`. Of bare numbers, the greatest."""
    return _extreme(terms.Parallel, operands, reals.larger)


def _extreme(
    operator: type[terms.AnyBinary],
    operands: tuple[Value, ...],
    pick: Callable[[Number, Number], Number],
) -> Number | Term:
    numbers = [x for x in operands if values.is_number(x)]
    if numbers and len(numbers) == len(operands):
        return reduce(pick, numbers)
    return build.chained(operator, map(values.operand, operands))


@builtin(_TOPIC, "mix(w1: P, w2: Q, ...)", "mix(0.3: (1), 0.7: erl(2, 5))")
def mix(*branches: Annotated[values.Weighted, values.branch]) -> Term:
    """One of the processes, chosen at the start. The weights sum to 1; `stop` may be a branch."""
    return build.mixture((branch.weight, branch.process) for branch in branches)


@builtin(_TOPIC, "first(P: A, Q: B, ...)", "first((3): stop, (1): erl(2, 5))")
def first(*racers: Annotated[values.Racer, values.racer]) -> Term:
    """P and Q race, and it goes on as A if P finishes first, or as B if Q does. The leftmost wins a
    tie."""
    return build.first((racer.process, racer.sequel) for racer in racers)


@builtin(_TOPIC, "bidiagonal(initial, rates)", "bidiagonal([1/2, 1/2], [1, 3])")
def bidiagonal(initial: Rationals, rates: Rationals) -> Term:
    """Phases in a row, entered by `initial`. What that leaves over is mass at zero."""
    return build.bidiagonal(initial, rates)


@builtin(_TOPIC, "ph(initial, generator)", "ph([1, 0], [[-3, 2], [0, -1]])")
def ph(
    initial: Rationals,
    generator: Annotated[list[list[fmpq]], values.list_of(values.list_of(values.exact))],
) -> Term:
    """A phase-type representation. What `initial` leaves over is mass at zero."""
    return build.phase_type(initial, generator)


@builtin(_TOPIC, "excess(P, r)", "mean(excess((1), 2))")
def excess(P: ProcessValue, r: Rational) -> Term:
    """The time by which P overruns r: max(P - r, 0)."""
    return build.excess(P, r)
