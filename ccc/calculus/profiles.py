"""The probability of an event as an expression in the mission time, as Open-PSA files give it.

An expression is a fraction, or a tuple of an operation and its arguments. Truth is 1 or 0.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TypeAlias

from flint import arb, arb_mat, fmpq

from ccc.base.errors import InputError
from ccc.numbers import balls, reals
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real

Expression: TypeAlias = "fmpq | tuple[str | Expression, ...]"
TIME: Expression = ("system-mission-time",)
UNDEFINED: Expression = ("undefined",)
_BITS_TO_TELL = 4096


def at(expression: Expression, time: fmpq) -> Number:
    if isinstance(expression, fmpq):
        return expression
    if expression == TIME:
        return time
    if expression == UNDEFINED:
        raise InputError("it has no probability")
    name, *arguments = expression
    assert isinstance(name, str)
    return applied(name, [at(each, time) for each in arguments if not isinstance(each, str)])


def applied(name: str, arguments: Sequence[Number]) -> Number:
    return OPERATIONS[name][2](*arguments)


def _in_balls(function: Callable[..., arb], *arguments: Number) -> Number:
    """It is exact where the ball is, as for e⁰."""
    number = Real(lambda: function(*map(reals.ball, arguments)))
    for bits in (128, _BITS_TO_TELL):
        with balls.precision(bits):
            ball = number.ball()
        if ball.is_finite():
            return balls.midpoint(ball) if ball.is_exact() else number
    raise InputError("this has no value for these arguments")


def _folded(operation: Callable[[Number, Number], Number]) -> Callable[..., Number]:
    return lambda *arguments: reduce(operation, arguments)


def _compared(holds: Callable[[int, int], bool]) -> Callable[[Number, Number], Number]:
    return lambda left, right: ONE * holds(reals.compare(left, right), 0)


def _floor(number: Number) -> fmpq:
    if isinstance(number, fmpq):
        return ONE * number.floor()
    nearest = ONE * (balls.midpoint(reals.settled(number, 200)) + ONE / 2).floor()
    return nearest - (reals.compare(number, nearest) < 0)


def _power(base: Number, exponent: Number) -> Number:
    if isinstance(exponent, fmpq) and exponent.q == 1:
        return reals.power(base, int(exponent.p))
    return _in_balls(operator.pow, base, exponent)


def _remainder(left: Number, right: Number) -> Number:
    """Of whole numbers, with the sign of the first, as in C."""
    if not (
        isinstance(left, fmpq) and isinstance(right, fmpq) and left.q == right.q == 1 and right
    ):
        raise InputError("this takes two whole numbers, of which the second is not 0")
    return ONE * (abs(left.p) % abs(right.p)) * (1 if left >= 0 else -1)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)


def _not_negative(*numbers: Number) -> None:
    _require(all(reals.sign(x) >= 0 for x in numbers), "its rates and times must not be negative")


def _chances(*numbers: Number) -> None:
    are_chances = all(reals.sign(x) >= 0 >= reals.compare(x, ONE) for x in numbers)
    _require(are_chances, "a probability lies between 0 and 1")


def _over(spent: arb) -> arb:
    return -(-spent).expm1()


def _exponential(rate: Number, time: Number) -> Number:
    _not_negative(rate, time)
    return _in_balls(lambda r, t: _over(r * t), rate, time)


def _glm(on_demand: Number, failing: Number, mending: Number, time: Number) -> Number:
    """It is down at the start with the chance `on_demand`, and then fails and is repaired."""
    _not_negative(failing, mending, time)
    _chances(on_demand)
    total = reals.add(failing, mending)
    if not (reals.sign(total) and reals.sign(time)):
        return on_demand
    limit = reals.divide(failing, total)
    return _in_balls(
        lambda first, last, s, t: first * (-s * t).exp() + last * _over(s * t),
        *(on_demand, limit, total, time),
    )


def _weibull(scale: Number, shape: Number, shift: Number, time: Number) -> Number:
    _not_negative(shift, time)
    _require(
        reals.sign(scale) > 0 and reals.sign(shape) > 0, "its scale and shape must be positive"
    )
    age = reals.divide(reals.subtract(time, shift), scale)
    return _in_balls(lambda x, k: _over(x**k), age, shape) if reals.sign(age) > 0 else ZERO


def _periodic_test(*arguments: Number) -> Number:
    """With 4 arguments a repair takes no time, with 5 a test takes none, and 11 say it all."""
    _require(len(arguments) in (4, 5, 11), "it takes 4, 5 or 11 arguments")
    _not_negative(*arguments)
    if len(arguments) == 5:
        failing, mending, interval, first, time = arguments
        arguments = failing, failing, mending, interval, first, ZERO, ZERO, ONE, ONE, ZERO, time
    failing, time = arguments[0], arguments[-1]
    interval, first = arguments[1:3] if len(arguments) == 4 else arguments[3:5]
    _require(reals.sign(interval) > 0, "the time between its tests must be positive")
    if reals.compare(time, first) <= 0:
        return _exponential(failing, time)
    periods = _floor(reals.divide(reals.subtract(time, first), interval))
    since = reals.subtract(reals.subtract(time, first), reals.multiply(periods, interval))
    if len(arguments) == 4:
        return _exponential(failing, since if reals.sign(since) else interval)
    return _with_long_tests(int(periods.p), since, *arguments[:-1])


def _with_long_tests(periods: int, since: Number, *arguments: Number) -> Number:
    """It is up, failed unseen, or in repair. What a test finds is repaired from its end on."""
    failing, _, mending, interval, _, harm, length, is_usable, found, botched = arguments
    _chances(harm, found, botched)
    _require(reals.compare(length, interval) <= 0, "a test must not be longer than their interval")
    is_in_test = reals.compare(since, length) <= 0
    if is_in_test and not periods and not reals.sign(is_usable):
        return ONE  # no repair can end during the first test
    are_equal = reals.compare(failing, mending) == 0

    def down(*values: arb) -> arb:
        rate, rate_in_test, mu, period, first, gamma, duration, _, sigma, omega, passed = values

        def repaired(time: arb) -> list[arb]:
            """Where a part that is in repair is after that time."""
            if are_equal:
                running = rate * time * (-rate * time).exp()
            else:
                running = mu * ((-rate * time).exp() - (-mu * time).exp()) / (mu - rate)
            return [
                (1 - omega) * running,
                _over(mu * time) - (1 - omega) * running,
                (-mu * time).exp(),
            ]

        def in_test(time: arb) -> arb_mat:
            lasts = (1 - gamma) * (-rate_in_test * time).exp()
            up = [lasts, (1 - lasts) * (1 - sigma), (1 - lasts) * sigma]
            return arb_mat([up, [0, 1 - sigma, sigma], repaired(time)])

        def in_use(time: arb) -> arb_mat:
            return arb_mat(
                [[(-rate * time).exp(), _over(rate * time), 0], [0, 1, 0], repaired(time)]
            )

        cycle = in_test(duration) * in_use(period - duration)
        row = arb_mat([[1, 0, 0]]) * in_use(first) * _matrix_power(cycle, periods)
        if not is_in_test:
            row = row * in_test(duration) * in_use(passed - duration)
            return row[0, 1] + row[0, 2]
        after = row * in_test(passed)
        taken_out = arb(0) if reals.sign(is_usable) else row[0, 0] * in_test(passed)[0, 0]
        return after[0, 1] + after[0, 2] + taken_out

    return _in_balls(down, *arguments, since)


def _matrix_power(matrix: arb_mat, exponent: int) -> arb_mat:
    result = arb_mat([[1, 0, 0], [0, 1, 0], [0, 0, 1]])
    for bit in f"{exponent:b}":
        result = result * result * matrix if bit == "1" else result * result
    return result


def _lognormal_mean(first: Number, second: Number, level: Number | None = None) -> Number:
    """With a level, the first is the mean itself. Without, the two are those of its logarithm."""
    if level is not None:
        return first
    return _in_balls(lambda mu, sigma: (mu + sigma * sigma / 2).exp(), first, second)


def _histogram_mean(*numbers: Number) -> Number:
    """Of a lower bound, and then an upper bound and a weight for each bin."""
    bounds, weights = [numbers[0], *numbers[1::2]], numbers[2::2]
    _not_negative(*weights)
    middles = map(_mean, bounds, bounds[1:])
    return reals.divide(
        reals.total(list(map(reals.multiply, middles, weights))), reals.total(weights)
    )


def _mean(*numbers: Number) -> Number:
    return reals.divide(reals.total(numbers), fmpq(len(numbers)))


def _switch(*numbers: Number) -> Number:
    """Of conditions and their values in turn, and last the default."""
    cases = zip(numbers[:-1:2], numbers[1::2], strict=True)
    return next((value for condition, value in cases if reals.sign(condition)), numbers[-1])


_MANY = 10**9
_OF_ONE_BALL = ("acos", "asin", "atan", "cos", "cosh", "exp", "log", "sin", "sinh", "tan", "tanh")
OPERATIONS: dict[str, tuple[int, int, Callable[..., Number]]] = {
    **{name: (1, 1, partial(_in_balls, getattr(arb, name))) for name in _OF_ONE_BALL},
    "pi": (0, 0, partial(_in_balls, arb.pi)),
    "neg": (1, 1, reals.negate),
    "abs": (1, 1, reals.absolute),
    "sqrt": (1, 1, reals.square_root),
    "log10": (1, 1, partial(_in_balls, lambda x: x.log() / arb(10).log())),
    "floor": (1, 1, _floor),
    "ceil": (1, 1, lambda x: -_floor(reals.negate(x))),
    "add": (1, _MANY, lambda *numbers: reals.total(numbers)),
    "sub": (2, _MANY, _folded(reals.subtract)),
    "mul": (1, _MANY, _folded(reals.multiply)),
    "div": (2, _MANY, _folded(reals.divide)),
    "min": (1, _MANY, _folded(reals.smaller)),
    "max": (1, _MANY, _folded(reals.larger)),
    "mean": (1, _MANY, _mean),
    "pow": (2, 2, _power),
    "mod": (2, 2, _remainder),
    "not": (1, 1, lambda x: ONE * (not reals.sign(x))),
    "and": (1, _MANY, lambda *numbers: ONE * all(map(reals.sign, numbers))),
    "or": (1, _MANY, lambda *numbers: ONE * any(map(reals.sign, numbers))),
    "eq": (2, 2, _compared(operator.eq)),
    "df": (2, 2, _compared(operator.ne)),
    "lt": (2, 2, _compared(operator.lt)),
    "gt": (2, 2, _compared(operator.gt)),
    "leq": (2, 2, _compared(operator.le)),
    "geq": (2, 2, _compared(operator.ge)),
    "ite": (3, 3, _switch),
    "switch": (1, _MANY, _switch),
    "exponential": (2, 2, _exponential),
    "GLM": (4, 4, _glm),
    "Weibull": (4, 4, _weibull),
    "periodic-test": (4, 11, _periodic_test),
    "uniform-deviate": (2, 2, _mean),
    "normal-deviate": (2, 2, lambda mean, _: mean),
    "lognormal-deviate": (2, 3, _lognormal_mean),
    "gamma-deviate": (2, 2, reals.multiply),
    "beta-deviate": (2, 2, lambda a, b: reals.divide(a, reals.add(a, b))),
    "histogram": (3, _MANY, _histogram_mean),
}
"""For each, its fewest and its most arguments, and its value. That of a deviate is its mean."""
