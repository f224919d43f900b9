"""Builds the durations that need not be phase-type. One that is becomes an ordinary term."""

import math
from collections.abc import Callable
from typing import TypeAlias

from flint import fmpq

from ccc.base.errors import InputError, LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, outcomes, shape, terms
from ccc.calculus.terms import STOP, Term
from ccc.numbers.rationals import ONE, ZERO, brief, rational
from ccc.phasetype.bidiagonal import Bidiagonal

Latest: TypeAlias = fmpq | None
"""None stands for no limit."""
_WIDEST = fmpq(10) ** 100
_MOST_PHASES_WRITTEN_OUT = 200


class ParameterError(InputError):
    """One that says which parameter is at fault, so that the language can point at it."""

    parameter = ""

    @classmethod
    def at(cls, parameter: str, message: str) -> "ParameterError":
        error = cls(message)
        error.parameter = parameter
        return error


def read(name: str, value: object, reader: Callable[[object, str], fmpq]) -> fmpq:
    try:
        return reader(value, f"the {name}" if len(name) > 1 else name)
    except InputError as error:
        raise ParameterError.at(name, error.message) from None


def _made(family: str, *parameters: fmpq) -> Term:
    for value in parameters:
        if value and not 1 / _WIDEST <= abs(value) <= _WIDEST:
            raise LimitError(f"{family} takes numbers from 1e-100 to 1e100, not {brief(value)}")
    return terms.Duration(family, parameters, ONE)


def weibull(shape: object, scale: object) -> Term:
    k, size = read("shape", shape, build.positive), read("scale", scale, build.positive)
    return terms.Delay(1 / size) if k == 1 else _made("weibull", k, size)


def lognormal(mu: object, sigma: object) -> Term:
    return _made("lognormal", read("mu", mu, rational), read("sigma", sigma, build.positive))


def gamma(shape: object, rate: object) -> Term:
    k, speed = read("shape", shape, build.positive), read("rate", rate, build.positive)
    return build.erlang(k, speed) if k.q == 1 else _made("gamma", k, speed)


def fixed(time: object) -> Term:
    length = read("time", time, build.non_negative)
    return _made("fixed", length) if length else STOP


def uniform(a: object, b: object) -> Term:
    low, high = read("a", a, build.non_negative), read("b", b, rational)
    if high <= low:
        hint = f"; a time that is always {brief(low)} is fixed({brief(low)})" * (high == low)
        raise ParameterError.at("b", f"a uniform duration needs 0 <= a < b{hint}")
    return _made("uniform", low, high)


def three_point(family: str, low: object, mode: object, high: object) -> Term:
    """`family` is "triangular" or "pert"."""
    least = read("low", low, lambda value, _: build.non_negative(value, "the lowest time"))
    likeliest, most = read("mode", mode, rational), read("high", high, rational)
    if most < least:
        raise ParameterError.at("high", f"the highest time is below the lowest, {brief(least)}")
    if not least <= likeliest <= most:
        span = f"from {brief(least)} to {brief(most)}"
        raise ParameterError.at("mode", f"the mode must lie {span}, and is {brief(likeliest)}")
    return _made(family, least, likeliest, most) if least < most else fixed(least)


def pert_shapes(low: fmpq, mode: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    share = (mode - low) / (high - low)
    return 1 + 4 * share, 5 - 4 * share


def scale(process: Term, factor: object) -> Term:
    refuse_events(process, "scale")
    times = read("factor", factor, build.positive)
    return process if times == 1 else terms.Scaled(process, times)


def remaining(process: Term, age: object) -> Term:
    refuse_events(process, "remaining")
    time = read("age", age, build.non_negative)
    last = fold(process, _latest)
    if last is not None and time >= last:
        raise ParameterError.at("age", f"the process is always over by the age {brief(last)}")
    can_stop_at_once = outcomes.Finish.AT_ONCE in outcomes.of(process)
    match process:
        case terms.Delay() | terms.Never() | terms.SymbolicErlang(1):
            return process
        case _ if time == 0 and not can_stop_at_once:
            return build.staying_down(process)
        case terms.Erlang(phases, rate) if phases <= _MOST_PHASES_WRITTEN_OUT:
            # The phase is Poisson, and its factor e^(−rate·age) cancels.
            weights = [(rate * time) ** n / math.factorial(n) for n in range(phases)]
            total = sum(weights, ZERO)
            return build.series(Bidiagonal(tuple(x / total for x in weights), (rate,) * phases))
        case terms.Duration("fixed", (length,)):
            return fixed(length - time)
    shape.require_numbers(process)
    return terms.Remaining(process, time)


def refuse_events(process: Term, operator: str, parameter: str = "P") -> None:
    if process.has_events:
        name = shape.events_in(process)[-1].name
        raise ParameterError.at(parameter, f"the event {name} cannot stand under {operator}")


def _latest(term: Term) -> Folding[Term, Latest]:
    """A time by which it has surely finished. For races with sequels it may not be the least."""
    parts: list[Latest] = yield from values_of(term.parts)
    bounded = sorted(part for part in parts if part is not None)
    greatest = bounded[-1] if bounded and len(bounded) == len(parts) else None
    match term:
        case terms.Stop():
            return ZERO
        case terms.Duration("fixed" | "uniform" | "triangular" | "pert", parameters, unit):
            return parameters[-1] * unit
        case terms.Race():
            return bounded[0] if bounded else None
        case terms.Gate("atleast", needed):
            return bounded[int(needed.p) - 1] if len(bounded) >= needed else None
        case terms.First(racers):
            race = [part for part in parts[: len(racers)] if part is not None]
            sequels = [part for part in parts[len(racers) :] if part is not None]
            return min(race) + max(sequels) if race and len(sequels) == len(racers) else None
        case _ if greatest is None:
            return None
        case terms.Sequence() | terms.Gate("spare"):
            return sum(bounded, ZERO)
        case terms.Parallel() | terms.Mixture() | terms.Derived() | terms.Event() | terms.Copy():
            return greatest
        case terms.Scaled(_, factor):
            return greatest * factor
        case terms.Excess(_, passed) | terms.Remaining(_, passed):
            return max(greatest - passed, ZERO)
    return None
