"""The chances of a large circuit in long doubles, each with a bound on its rounding.

A chance is a sum of positive terms, so each level adds a few roundings to its relative error.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from flint import arb, fmpq

from ccc.base import limits
from ccc.faulttrees.static import circuit_chances
from ccc.faulttrees.static.circuit_chances import Chances, Values
from ccc.faulttrees.static.circuits import Circuit
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number

SOURCE = Source("a decision diagram", inexact.Kind.BOUND, warns_from=1e-9)
_FLOAT = np.finfo(np.longdouble)
_ROUNDINGS_PER_LEVEL = 6
"""Four of its input's chance, one of a product, and one of a sum."""
_MOST_AT_ONCE = 4_000_000
"""Slots times columns."""
_MOST_REPEATED = 100_000_000
_LEAST_KEPT = 0.01
"""Of the whole. A difference that is less has lost digits, and is computed afresh."""
_SLOTS_PER_STEP = 20


class _Rounding:
    def __init__(self, circuit: Circuit) -> None:
        self._size = circuit.size
        self.share = _ROUNDINGS_PER_LEVEL * (len(circuit.levels) + 1) * _FLOAT.eps / 2
        self._floor = np.longdouble(0)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Unless something underflows, a computed 0 is a true one."""

        def note(*_: object) -> None:
            self._floor = 8 * self._size * _FLOAT.smallest_normal

        with np.errstate(under="call", call=note):
            yield

    def number(self, value: np.longdouble, error: np.longdouble, *, is_signed: bool) -> Number:
        if not (value or error or self._floor):
            return ZERO
        with balls.precision(inexact.BITS):
            centre, margin = _ball(value), _ball(error) + _ball(self._floor)
            low, high = (centre - margin).lower(), (centre + margin).upper()
        if not is_signed:
            centre, low = max(centre, arb(0)), max(low, arb(0))
        return Inexact(centre, low, high, frozenset([SOURCE]))

    def chance(self, value: np.longdouble) -> Number:
        return self.number(value, value * self.share, is_signed=False)


def tails(circuit: Circuit, by_time: Sequence[Sequence[Number]]) -> list[tuple[Number, Number]]:
    limits.check_steps(circuit.size * len(by_time) // _SLOTS_PER_STEP, "this tree at so many times")
    rounding = _Rounding(circuit)
    with rounding.watched():
        rows = list(map(_floats, by_time))
        down, up = _at_the_root(circuit, Chances(*map(np.column_stack, zip(*rows, strict=True))))
    pairs = zip(map(rounding.chance, down), map(rounding.chance, up), strict=True)
    return [(ZERO, ONE) if a is ZERO else (ONE, ZERO) if b is ZERO else (a, b) for a, b in pairs]


def influences(circuit: Circuit, chances: Sequence[Number], *, is_signed: bool) -> list[Number]:
    """That of the top event, then Birnbaum's measure of each event, then the top without each."""
    rounding = _Rounding(circuit)
    with rounding.watched():
        events = _floats(chances)
        slots = circuit_chances.of_slots(circuit, events)
        total = slots.down[circuit.root]
        slopes, errors = circuit_chances.slopes(circuit, slots, float(rounding.share))
        withouts = total - events.down * slopes
        their_errors = 2 * (total * rounding.share + events.down * errors)
        cancelled = np.flatnonzero(withouts < _LEAST_KEPT * total)[: _MOST_REPEATED // circuit.size]
        withouts[cancelled] = _without_each(circuit, events, cancelled)
        their_errors[cancelled] = withouts[cancelled] * rounding.share
    return [
        rounding.chance(total),
        *(rounding.number(*x, is_signed=is_signed) for x in zip(slopes, errors, strict=True)),
        *(rounding.number(*x, is_signed=False) for x in zip(withouts, their_errors, strict=True)),
    ]


def _without_each(circuit: Circuit, events: Chances, chosen: Values) -> Values:
    down, up = (np.repeat(x[:, None], len(chosen), axis=1) for x in events)
    places = chosen, np.arange(len(chosen))
    down[places], up[places] = 0, 1
    return _at_the_root(circuit, Chances(down, up)).down


def _at_the_root(circuit: Circuit, events: Chances) -> Chances:
    """For each column of the events' chances."""
    count, width = events.down.shape[1], 1 + _MOST_AT_ONCE // circuit.size
    down, up = np.empty((2, count), np.longdouble)
    for start in range(0, count, width):
        block = slice(start, start + width)
        slots = circuit_chances.of_slots(circuit, Chances(*(x[:, block] for x in events)))
        down[block], up[block] = (x[circuit.root] for x in slots)
    return Chances(down, up)


def _floats(chances: Sequence[Number]) -> Chances:
    known = {x: (_float(x), _float(reals.subtract(ONE, x))) for x in dict.fromkeys(chances)}
    return Chances(*np.array([known[x] for x in chances], np.longdouble).reshape(-1, 2).T)


def _float(number: Number) -> np.longdouble:
    """As the sum of two doubles."""
    mantissa, exponent = map(int, reals.settled(number, 80).mid().man_exp())
    excess = max(0, mantissa.bit_length() - 100)
    mantissa >>= excess
    leading = float(mantissa)
    scale = max(exponent + excess, 2 * _FLOAT.minexp)
    return np.longdouble(np.ldexp(np.longdouble(leading) + float(mantissa - int(leading)), scale))


def _ball(value: np.longdouble) -> arb:
    return arb(fmpq(*value.as_integer_ratio()))
