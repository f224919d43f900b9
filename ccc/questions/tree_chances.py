"""The chances of a static tree from those of its events: with any digits, or else in floats."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ccc.base import limits
from ccc.faulttrees.static import circuit_chances
from ccc.faulttrees.static.circuit_chances import Chances, Values
from ccc.faulttrees.static.circuits import Circuit
from ccc.faulttrees.static.static_tree import StaticTree
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.questions import circuit_floats, planner

_BITS = 60
_MOST_BITS = 8192
"""A difference that still cancels at this precision is only bounded."""
_CANCELLED = Source("ball arithmetic", inexact.Kind.BOUND, warns_from=1e-9)
_MOST_IN_BALLS = 20_000
"""Slots times times."""
_MOST_EXACT_BITS = 3_000_000
"""Slots times the bits of all the fractions."""
_ON_DEMAND = 1000
"""So many times more is done if digits are asked for."""
_BYTES_PER_BALL = 100


class Influences(NamedTuple):
    total: Number
    birnbaums: list[Number]
    withouts: list[Number]
    """The chance of the top event if an event is up."""


def takes_balls(circuit: Circuit, times: int) -> bool:
    return circuit.size * times <= _MOST_IN_BALLS * (_ON_DEMAND if planner.wants_digits() else 1)


def tails(tree: StaticTree, by_time: Sequence[Sequence[Number]]) -> list[tuple[Number, Number]]:
    """The chances of being down and up, from a row of the events' chances for each time."""
    circuit = tree.circuit
    if takes_balls(circuit, len(by_time)):
        found = [_certified_tails(circuit, chances) for chances in by_time]
    else:
        found = circuit_floats.tails(circuit, [list(map(_centred, row)) for row in by_time])
    pairs = []
    for chances, (down, up) in zip(by_time, found, strict=True):
        errors = _Errors(chances)
        is_inexact = errors.sources or isinstance(down, Inexact) or isinstance(up, Inexact)
        pairs.append(reals.tails(*map(errors.added_to, (down, up))) if is_inexact else (down, up))
    return pairs


def _certified_tails(circuit: Circuit, chances: Sequence[Number]) -> tuple[Number, Number]:
    """For the computed values of the chances."""
    centres = list(map(_centred, chances))

    def over(convert: Callable[[Number], object]) -> tuple[arb | fmpq, arb | fmpq]:
        down, up = _slots(circuit, centres, convert)
        return ZERO + down[circuit.root], ZERO + up[circuit.root]

    if all(isinstance(x, fmpq) for x in chances):
        bits = circuit.size * sum(x.height_bits() for x in centres if isinstance(x, fmpq))
        if bits <= _MOST_EXACT_BITS * (_ON_DEMAND if planner.wants_digits() else 1):
            return over(lambda chance: chance)  # type: ignore[return-value]

    @cache
    def at_precision(bits: int) -> tuple[arb | fmpq, arb | fmpq]:
        limits.check_memory(2 * circuit.size * (_BYTES_PER_BALL + bits // 8), "so many digits")
        with balls.precision(bits):
            return over(reals.ball)

    def enclose(place: int) -> arb:
        return arb(at_precision(max(balls.current_precision(), inexact.BITS))[place])

    down, up = (Real(partial(enclose, place), nonzero=True) for place in (0, 1))
    if enclose(0).is_zero() or enclose(1).is_zero():
        return (ZERO, ONE) if enclose(0).is_zero() else (ONE, ZERO)
    down.complement, up.complement = lambda: up, lambda: down
    return down, up


def _slots(
    circuit: Circuit, chances: Sequence[Number], convert: Callable[[Number], object]
) -> Chances:
    def column(numbers: Sequence[Number]) -> Values:
        return np.array(list(map(convert, numbers)), dtype=object)

    events = Chances(column(chances), column([reals.subtract(ONE, x) for x in chances]))
    return circuit_chances.of_slots(circuit, events)


def influences(tree: StaticTree, chances: Sequence[Number]) -> Influences:
    circuit, centres, errors = tree.circuit, list(map(_centred, chances)), _Errors(chances)
    if takes_balls(circuit, 1):
        total, *others = _certified_influences(tree, centres)
    else:
        total, *others = circuit_floats.influences(circuit, centres, is_signed=tree.has_negation)
    birnbaums, withouts = others[: len(chances)], others[len(chances) :]
    # With negation, Birnbaum's measure is no probability, but the difference of two.
    are_signed = tree.has_negation and errors.sources
    return Influences(
        errors.added_to(total),
        [
            errors.added_to_difference(x, without) if are_signed else errors.added_to(x)
            for x, without in zip(birnbaums, withouts, strict=True)
        ],
        list(map(errors.added_to, withouts)),
    )


def _certified_influences(tree: StaticTree, chances: Sequence[Number]) -> list[Number]:
    """That of the top event, then Birnbaum's measure of each event, then the top without each."""

    @cache
    def at_precision(bits: int) -> list[arb]:
        limits.check_memory(4 * tree.circuit.size * (_BYTES_PER_BALL + bits // 8), "so many digits")
        with balls.precision(bits):
            return _in_balls(tree.circuit, chances)

    @cache
    def are_zero() -> list[bool]:
        """Which vanish depends only on which events are certain, and halves are exact."""
        halves = [x if isinstance(x, fmpq) and x in (0, 1) else fmpq(1, 2) for x in chances]
        with balls.precision(len(chances) + 64):
            found = [x.is_zero() for x in _in_balls(tree.circuit, halves)]
        if tree.has_negation:  # there a difference can vanish for some chances only
            found[1 : len(chances) + 1] = [False] * len(chances)
        return found

    def is_zero(place: int, ball: arb) -> bool:
        return ball.is_zero() or (ball.contains(0) and are_zero()[place])

    def is_settled(place: int, ball: arb) -> bool:
        return ball.rel_accuracy_bits() >= _BITS or is_zero(place, ball)

    for bits in balls.rising_precisions(_BITS):
        found = at_precision(bits)
        if bits >= _MOST_BITS or all(itertools.starmap(is_settled, enumerate(found))):
            break

    def number(place: int, ball: arb) -> Number:
        if is_zero(place, ball):
            return ZERO
        if is_settled(place, ball):
            return Real(lambda: at_precision(balls.current_precision())[place], nonzero=True)
        is_signed = tree.has_negation and 0 < place <= len(chances)
        low = ball.lower() if is_signed else max(arb(0), ball.lower())
        value = arb(0) if ball.contains(0) else ball.mid()
        return Inexact(value, low, ball.upper(), frozenset([_CANCELLED]))

    return list(itertools.starmap(number, enumerate(found)))


def _in_balls(circuit: Circuit, chances: Sequence[Number]) -> list[arb]:
    slots = _slots(circuit, chances, reals.ball)
    total = arb(slots.down[circuit.root])
    birnbaums = list(map(arb, circuit_chances.slopes(circuit, slots).values))
    withouts = (total - reals.ball(q) * b for q, b in zip(chances, birnbaums, strict=True))
    return [total, *birnbaums, *withouts]


def _centred(chance: Number) -> Number:
    """Its computed value. Near 1, that comes from the chance of surviving, with all its digits."""
    if not isinstance(chance, Inexact):
        return chance
    if chance.complement is not None:
        rest = _centred(chance.complement())
        return Real(lambda: 1 - reals.ball(rest), nonzero=True, complement=lambda: rest)
    value = chance.value if chance.value > 0 else chance.high
    return Real(lambda: value, nonzero=True)


class _Errors:
    """What the errors of the events' probabilities do to a probability of the whole tree.

    That is a sum of positive terms, each with the chance of an event or of its survival at most
    once. So their relative errors add up, and so do their absolute ones; the smaller sum holds.
    """

    def __init__(self, chances: Sequence[Number]) -> None:
        estimates = [chance for chance in chances if isinstance(chance, Inexact)]
        self.sources = frozenset(source for each in estimates for source in each.sources)
        pairs = [(each, reals.as_inexact(reals.subtract(ONE, each))) for each in estimates]
        self._share = sum(max(x.relative_error for x in pair) for pair in pairs)
        self._amount = sum((min(x.error for x in pair) for pair in pairs), arb(0))

    def added_to(self, chance: Number) -> Number:
        if not self.sources or (isinstance(chance, fmpq) and chance == 0):
            return chance
        found = reals.as_inexact(chance)
        with balls.precision(inexact.BITS):
            error = self._error_of(found.high)
            low, high = max(arb(0), (found.low - error).lower()), (found.high + error).upper()
        return Inexact(found.value, low, high, self.sources | found.sources)

    def added_to_difference(self, difference: Number, lesser: Number) -> Number:
        """The difference is that of some probability and the `lesser` one."""
        found, base = reals.as_inexact(difference), reals.as_inexact(lesser).high
        with balls.precision(inexact.BITS):
            error = self._error_of(base) + self._error_of(base + found.high)
            low, high = (found.low - error).lower(), (found.high + error).upper()
        return Inexact(found.value, low, high, self.sources | found.sources)

    def _error_of(self, chance: arb) -> arb:
        error = self._amount.upper()
        if self._share < 1:
            error = min(error, (abs(chance) * arb(self._share).expm1()).upper())
        return error
