"""The functions of time of a distribution, to any number of digits in both tails."""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

from flint import arb, fmpq

from ccc.base.errors import InputError
from ccc.numbers import balls, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Ratio, Real
from ccc.phasetype import quantile_search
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
    rising = reals.compare(below, fmpq(1, 2)) <= 0
    tail, level = (form.distribution, below) if rising else (form.survival, above)
    # An odd factor, so that no trial hits a root exactly, where no sign could be proven.
    search = quantile_search.Search(arb(fmpq(73_908_513, 10**8) * form.typical_time), rising=rising)

    def read(time: arb, wanted: int) -> quantile_search.Reading:
        """At a precision that gives Newton's step half of the bits wanted."""
        for bits in balls.rising_precisions(wanted):
            with balls.precision(bits):
                values = tail.ball(time), form.density.ball(time), reals.ball(level)
                reading = quantile_search.Reading.of(time, *values, rising=rising)
                move = reading.move
                if move.is_finite() and (
                    move.rel_accuracy_bits() > wanted // 2 or move.rad() < arb(2) ** -(wanted + 8)
                ):
                    break
        return reading

    def enclose() -> arb:
        wanted = balls.current_precision() * 2 // 3
        quantile_search.run([search], wanted, lambda times: [read(times[0], wanted)])
        return search.low.union(search.high)

    return Real(enclose, nonzero=True)


BY_NAME: dict[str, Callable[[Form, Number], Number]] = {
    function.__name__: function for function in (cdf, sf, pdf, hazard, logcdf, logsf, quantile, isf)
}
