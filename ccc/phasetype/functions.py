"""The functions of time of a distribution, to any number of digits in both tails."""

import math
from functools import partial
from typing import Protocol

from flint import arb, fmpq

from ccc.errors import InputError
from ccc.numbers import balls, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Ratio, Real
from ccc.phasetype.closedform import ClosedForm


class Curve(Protocol):
    """A function of time. `at` gives its exact value where it can, and always at 0."""

    @property
    def limit(self) -> Exact: ...
    @property
    def is_constant(self) -> bool: ...
    def at(self, time: fmpq) -> Exact | None: ...
    def ball(self, time: arb) -> arb: ...


class Form(Protocol):
    """A distribution that can be evaluated at any precision, such as a `ClosedForm`."""

    @property
    def survival(self) -> Curve: ...
    @property
    def distribution(self) -> Curve: ...
    @property
    def density(self) -> Curve: ...
    @property
    def mass_at_zero(self) -> Exact: ...
    @property
    def mass_at_infinity(self) -> Exact: ...
    @property
    def typical_time(self) -> fmpq: ...


def value_at(function: Curve, time: Number, complement: Curve | None = None) -> Number:
    """Times after 0 are for S, F and f only, which are positive there unless zero throughout."""
    if reals.is_infinite(time) or function.is_constant:
        return reals.from_exact(function.limit)
    start = function.at(ZERO) if reals.sign(time) == 0 else None
    if start is not None:
        return reals.from_exact(start)

    def ratio() -> Ratio | None:
        value = function.at(time) if isinstance(time, fmpq) else None
        return None if value is None else (value, ONE)

    rest = partial(value_at, complement, time) if complement is not None else None
    return Real(lambda: function.ball(reals.ball(time)), ratio, nonzero=True, complement=rest)


def cdf(form: Form, time: Number) -> Number:
    return value_at(form.distribution, time, form.survival) if reals.sign(time) >= 0 else ZERO


def sf(form: Form, time: Number) -> Number:
    return value_at(form.survival, time, form.distribution) if reals.sign(time) >= 0 else ONE


def pdf(form: Form, time: Number) -> Number:
    """The density of the part that is not mass at zero; at 0, its limit from the right."""
    return value_at(form.density, time) if reals.sign(time) >= 0 else ZERO


def hazard(form: Form, time: Number) -> Number:
    if reals.sign(time) < 0:
        return ZERO
    if form.mass_at_zero == 1:
        raise InputError("this process has finished at time 0, so it has no hazard rate")
    if reals.is_infinite(time):
        if not isinstance(form, ClosedForm):
            raise InputError(
                "the limit of the hazard rate needs an acyclic process; give a large time"
            )
        return min(form.survival.poles)
    # With a single exponential, that cancels.
    if isinstance(form, ClosedForm) and len(form.survival) == 1 and isinstance(time, fmpq):
        ((rate, _, polynomial),) = form.survival
        if len(polynomial) * time.height_bits() < 100_000:
            return rate - polynomial.derivative()(time) / polynomial(time)
    return reals.divide(pdf(form, time), sf(form, time))


def logcdf(form: Form, time: Number) -> Number:
    return _logarithm(cdf(form, time), sf(form, time))


def logsf(form: Form, time: Number) -> Number:
    if (
        isinstance(form, ClosedForm)
        and len(form.survival) == 1
        and isinstance(time, fmpq)
        and time >= 0
    ):
        ((rate, shift, polynomial),) = form.survival
        if polynomial.is_one():
            return -rate * time - shift
    return _logarithm(sf(form, time), cdf(form, time))


def _logarithm(probability: Number, complement: Number) -> Number:
    """Near 1, the logarithm is as small as the complement, so it is computed from that."""
    if not isinstance(probability, Real):
        return reals.logarithm(probability)

    def enclose() -> arb:
        ball = reals.ball(probability)
        return (-reals.ball(complement)).log1p() if ball > 0.5 else ball.log()

    return Real(enclose, nonzero=True)


def quantile(form: Form, probability: Number) -> Number:
    """The least t with F(t) ≥ p."""
    return _inverse(form, probability, reals.subtract(ONE, probability))


def isf(form: Form, probability: Number) -> Number:
    """The least t with S(t) ≤ p."""
    return _inverse(form, reals.subtract(ONE, probability), probability)


def _inverse(form: Form, below: Number, above: Number) -> Number:
    if reals.compare(below, reals.from_exact(form.mass_at_zero)) <= 0:
        return ZERO
    if reals.compare(above, reals.from_exact(form.mass_at_infinity)) <= 0:
        return math.inf
    if reals.compare(below, fmpq(1, 2)) <= 0:
        search = _Search(form, form.distribution, below, rising=True)
    else:
        search = _Search(form, form.survival, above, rising=False)
    return Real(search.enclose, nonzero=True)


class _Search:
    """Where a tail reaches a level: Newton's method on its logarithm, inside a proven bracket."""

    def __init__(self, form: Form, tail: Curve, level: Number, *, rising: bool) -> None:
        self.form, self.tail, self.level, self.rising = form, tail, level, rising
        self.low = arb(0)
        self.high: arb | None = None
        # An odd factor, so that no trial hits a root exactly, where no sign could be proven.
        self.trial = arb(fmpq(73_908_513, 10**8) * form.typical_time).mid()

    def enclose(self) -> arb:
        wanted = balls.current_precision() * 2 // 3
        width = arb(2) ** -wanted
        reach, last_move = arb(2), None
        while self.high is None or not self.high - self.low < self.low * width * 4:
            move = self._probe(self.trial, wanted)
            if abs(move) < width / 4:
                around = [self.trial * (1 - width), self.trial * (1 + width)]
                for side in around:
                    self._probe(side.mid(), wanted)
            newton = (self.trial * (move.exp() if self.rising else 1 + move)).mid()
            if self.high is None or self.low == 0:
                self.trial = (self.low * reach if self.high is None else self.high / reach).mid()
                reach *= reach
            elif self.low < newton < self.high and (last_move is None or abs(move) < last_move / 2):
                self.trial, last_move = newton, abs(move).mid()
            else:
                self.trial, last_move = (self.low * self.high).sqrt().mid(), None
        return self.low.union(self.high)

    def _probe(self, time: arb, wanted: int) -> arb:
        """Narrows the bracket, and returns Newton's step relative to the time."""
        for bits in balls.rising_precisions(wanted):
            with balls.precision(bits):
                tail = self.tail.ball(time)
                gap = (tail / reals.ball(self.level)).log()
                lateness = gap if self.rising else -gap
                move = -lateness * tail / (self.form.density.ball(time) * time)
                if move.is_finite() and (
                    move.rel_accuracy_bits() > wanted // 2 or move.rad() < arb(2) ** -(wanted + 8)
                ):
                    break
        if lateness > 0 and (self.high is None or time < self.high):
            self.high = time
        elif lateness < 0 and time > self.low:
            self.low = time
        return move
