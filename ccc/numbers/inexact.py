"""A number from a method that works in doubles, with the interval that holds its true value.

Arithmetic on such numbers is interval arithmetic, so whatever is computed from an answer knows its
own error. The ends are FLINT's floats, whose exponents are unlimited: nothing underflows.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from flint import arb

from ccc.base.errors import InputError
from ccc.numbers import balls

BITS = 160
"""The precision of the arithmetic: enough that its own rounding never shows."""


class Kind(StrEnum):
    """How far an interval can be trusted, from the most to the least."""

    BOUND = "bound"
    ESTIMATE = "estimate"
    CONFIDENCE = "confidence"
    """It holds the true value in 95 of 100 simulations."""


@dataclass(frozen=True, order=True)
class Source:
    """The method that a number came from, and how its error is told."""

    method: str
    """As it reads after "by"."""
    kind: Kind
    is_relative: bool = True
    """Whether the method's error goes with the size of the value."""
    warns_from: float = math.inf
    """The relative error from which Python, which returns a bare float, warns."""
    proviso: str = ""
    """A clause that a note on the error ends with."""


@dataclass(frozen=True, eq=False)
class Inexact:
    """The computed `value`; the true one lies from `low` to `high`. Each may be infinite."""

    value: arb
    low: arb
    high: arb
    sources: frozenset[Source]
    complement: "Callable[[], Inexact] | None" = field(default=None, repr=False)
    """Gives 1 minus the number, where that is known to more digits than a subtraction leaves."""

    @classmethod
    def between(cls, value: float, low: float, high: float, source: Source) -> "Inexact":
        return cls(arb(value), arb(low), arb(high), frozenset([source]))

    @classmethod
    def of_ball(cls, ball: arb) -> "Inexact":
        """A certified number, made ready for arithmetic with one that is not."""
        with balls.precision(BITS):
            return cls(ball.mid(), ball.lower(), ball.upper(), frozenset())

    @classmethod
    def of_logarithm(cls, log: float, error: float, log_floor: float, source: Source) -> "Inexact":
        """A number that is not negative: e^(log ± error), give or take e^log_floor."""
        whole_bits = math.frexp(log)[1] if math.isfinite(log) else 0
        with balls.precision(BITS + max(0, whole_bits)):
            value, spread, floor = arb(log).exp(), arb(error).exp(), arb(log_floor).exp()
            low = max(arb(0), (value / spread - floor).lower())
            return cls(value.mid(), low, (value * spread + floor).upper(), frozenset([source]))

    @property
    def kind(self) -> Kind:
        return weakest_kind(self.sources)

    @property
    def ball(self) -> arb:
        """The interval, at the precision in force."""
        return self.low.union(self.high)

    @property
    def error(self) -> arb:
        return self.distance_from(self.value)

    @property
    def relative_error(self) -> float:
        """Infinite if not even the sign is known."""
        if self.low <= 0 <= self.high or not self.error.is_finite():
            return math.inf
        with balls.precision(BITS):
            return float(self.error / min(abs(self.low), abs(self.high)))

    def distance_from(self, point: arb) -> arb:
        """The most that the true value can be away from a point."""
        if not (self.low.is_finite() and self.high.is_finite()):
            return arb.pos_inf()
        with balls.precision(BITS):
            return max((point - self.low).upper(), (self.high - point).upper())


def weakest_kind(sources: Iterable[Source]) -> Kind:
    kinds = {source.kind for source in sources}
    return max(kinds, key=list(Kind).index, default=Kind.BOUND)


def combined(operation: Callable[[arb, arb], arb], left: Inexact, right: Inexact) -> Inexact:
    """For an operation that is monotone in each operand, and so is extreme at the corners."""
    with balls.precision(BITS):
        value = operation(left.value, right.value)
        if value.is_nan():
            raise InputError("this operation has no value, given the errors of its operands")
        corners = [operation(a, b) for a in (left.low, left.high) for b in (right.low, right.high)]
        # Where 0 meets infinity there is no corner, and the ones beside it hold the extremes.
        corners = [corner for corner in corners if not corner.is_nan()] or [value]
        low = min(corner.lower() for corner in corners)
        high = max(corner.upper() for corner in corners)
        return Inexact(value.mid(), low, high, left.sources | right.sources)


def reciprocal(number: Inexact) -> Inexact:
    """Of a number whose computed value is not 0. Its interval may still reach 0."""
    with balls.precision(BITS):
        low, high = arb.neg_inf(), arb.pos_inf()
        if number.low > 0 or number.high < 0 or number.low == 0:
            low = (1 / number.high).lower()
        if number.low > 0 or number.high < 0 or number.high == 0:
            high = (1 / number.low).upper()
        return Inexact((1 / number.value).mid(), low, high, number.sources)


def absolute(number: Inexact) -> Inexact:
    with balls.precision(BITS):
        sizes = abs(number.low), abs(number.high)
        low = arb(0) if number.low <= 0 <= number.high else min(x.lower() for x in sizes)
        high = max(x.upper() for x in sizes)
        return Inexact(abs(number.value).mid(), low, high, number.sources)


def square_root(number: Inexact) -> Inexact:
    return _rising(lambda x: x.sqrt() if x > 0 else arb(0), number)


def logarithm(number: Inexact) -> Inexact:
    if number.complement is not None and (rest := number.complement()).high < 1:
        negated = combined(arb.__sub__, Inexact.of_ball(arb(0)), rest)
        return _rising(arb.log1p, negated)
    return _rising(lambda x: x.log() if x > 0 else arb.neg_inf(), number)


def _rising(function: Callable[[arb], arb], number: Inexact) -> Inexact:
    """For a function that rises without limit."""
    with balls.precision(BITS):
        ends = number.value, number.low, number.high
        value, low, high = (x if x == arb.pos_inf() else function(x) for x in ends)
        return Inexact(value.mid(), low.lower(), high.upper(), number.sources)


def from_complement(rest: Inexact) -> Inexact:
    """1 minus a probability, which remembers that probability and so loses none of its digits."""
    with balls.precision(BITS):
        low = max(arb(0), (1 - rest.high).lower())
        high = min(arb(1), (1 - rest.low).upper())
        return Inexact((1 - rest.value).mid(), low, high, rest.sources, lambda: rest)


def widened(number: Inexact, share: float, source: Source) -> Inexact:
    """With a further relative error."""
    with balls.precision(BITS):
        factor = Inexact(arb(1), (1 - arb(share)).lower(), (1 + arb(share)).upper(), frozenset())
    wider = combined(arb.__mul__, number, factor)
    rest = number.complement
    complement = None if rest is None else lambda: widened(rest(), share, source)
    return Inexact(number.value, wider.low, wider.high, number.sources | {source}, complement)


def hull(centre: Inexact, others: Iterable[Inexact], sources: frozenset[Source]) -> Inexact:
    """The value of `centre`, in an interval that holds all of them."""
    rest = list(others)
    numbers = [centre, *rest]
    low, high = min(x.low for x in numbers), max(x.high for x in numbers)
    sources = sources.union(*(x.sources for x in numbers))

    def complement() -> Inexact:
        first, *more = (x.complement() for x in numbers if x.complement)
        return hull(first, more, sources)

    all_have_one = all(x.complement for x in numbers)
    return Inexact(centre.value, low, high, sources, complement if all_have_one else None)
