"""Built-ins for durations that need not be phase-type."""

from typing import Annotated

from flint import fmpq

from ccc.base import reporting
from ccc.calculus import durations
from ccc.calculus.terms import Term
from ccc.language import values
from ccc.language.builtins import inexact_data
from ccc.language.builtins.builtin_table import ProcessValue, Rational, builtin
from ccc.language.values import Value
from ccc.numbers import rationals, reals

_TOPIC = "Durations"


def _parameter(value: Value) -> fmpq:
    """It may be irrational, as in lognormal(log(10), 1)."""
    number = values.number(value)
    if isinstance(number, fmpq) or reals.is_infinite(number):
        return values.exact(number)
    inexact_data.admit([number])
    reporting.note("a parameter that is not known to be rational is rounded to a double")
    return rationals.rational(reals.to_float(number))


Parameter = Annotated[fmpq, _parameter]


@builtin(_TOPIC, "weibull(shape, scale)", "cdf(weibull(2, 1000), 500)")
def weibull(shape: Parameter, scale: Parameter) -> Term:
    """A life with F(t) = 1 - exp(-(t/scale)^shape)."""
    return durations.weibull(shape, scale)


@builtin(_TOPIC, "lognormal(mu, sigma)", "mean(lognormal(0, 0.5))")
def lognormal(mu: Parameter, sigma: Parameter) -> Term:
    """A duration whose logarithm is normal, with the mean mu and the deviation sigma."""
    return durations.lognormal(mu, sigma)


@builtin(_TOPIC, "gamma(shape, rate)", "mean(gamma(2.5, 1))")
def gamma(shape: Parameter, rate: Parameter) -> Term:
    """A gamma distribution, of mean shape/rate."""
    return durations.gamma(shape, rate)


@builtin(_TOPIC, "uniform(a, b)", "var(uniform(1, 3))")
def uniform(a: Parameter, b: Parameter) -> Term:
    """Any time from a to b, all equally likely."""
    return durations.uniform(a, b)


@builtin(_TOPIC, "fixed(time)", "quantile((1) + fixed(2), 0.9)")
def fixed(time: Rational) -> Term:
    """Exactly that time."""
    return durations.fixed(time)


@builtin(_TOPIC, "triangular(low, mode, high)", "mean(triangular(1, 2, 9))")
def triangular(low: Parameter, mode: Parameter, high: Parameter) -> Term:
    """A three-point estimate whose density is a triangle."""
    return durations.three_point("triangular", low, mode, high)


@builtin(_TOPIC, "pert(low, mode, high)", "mean(pert(1, 2, 9))")
def pert(low: Parameter, mode: Parameter, high: Parameter) -> Term:
    """A three-point estimate as a beta distribution, of mean (low + 4*mode + high)/6."""
    return durations.three_point("pert", low, mode, high)


@builtin(_TOPIC, "scale(P, factor)", "mean(scale((2).(3), 60))")
def scale(P: ProcessValue, factor: Rational) -> Term:
    """A process that takes so many times as long as P."""
    return durations.scale(P, factor)


@builtin(_TOPIC, "remaining(P, age)", "mean(remaining(erl(2, 1), 3))")
def remaining(P: ProcessValue, age: Rational) -> Term:
    """What is left of P, given that it has not finished by that age."""
    return durations.remaining(P, age)
