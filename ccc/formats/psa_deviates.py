"""The random deviates of an Open-PSA model, each at a level of its distribution."""

import math
from collections.abc import Callable, Iterable, Sequence

from flint import fmpq

from ccc.base import walks
from ccc.base.errors import InputError
from ccc.calculus.profiles import Expression
from ccc.formats.xml_elements import Element
from ccc.numbers import rationals, reals

_DIGITS = 12


def _uniform(level: float, low: float, high: float) -> float:
    return low + level * (high - low)


def _normal(level: float, mean: float, deviation: float) -> float:
    from scipy.special import ndtri

    return mean + deviation * float(ndtri(level)) if deviation >= 0 else math.nan


def _lognormal(level: float, first: float, second: float, confidence: float | None = None) -> float:
    """With a confidence, the two are its mean and its error factor: that quantile over the median."""
    if confidence is None:
        return math.exp(_normal(level, first, second))
    sigma = math.log(second) / _normal(confidence, 0, 1)
    return first * math.exp(_normal(level, -(sigma**2) / 2, sigma))


def _gamma(level: float, shape: float, scale: float) -> float:
    from scipy.special import gammaincinv

    return scale * float(gammaincinv(shape, level))


def _beta(level: float, alpha: float, beta: float) -> float:
    from scipy.special import betaincinv

    return float(betaincinv(alpha, beta, level))


def _histogram(level: float, low: float, *bins: float) -> float:
    """Each bin has its upper bound and its weight."""
    left = level * sum(bins[1::2])
    for high, weight in zip(bins[::2], bins[1::2], strict=True):
        if left < weight:
            return _uniform(left / weight, low, high)
        low, left = high, left - weight
    return low


_QUANTILES: dict[str, Callable[..., float]] = {
    "uniform-deviate": _uniform,
    "normal-deviate": _normal,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": _gamma,
    "beta-deviate": _beta,
    "histogram": _histogram,
}


def among(documents: Iterable[Element]) -> list[Element]:
    elements = walks.bottom_up(documents, lambda element: element.children)
    return [element for element in elements if element.tag in _QUANTILES]


def quantile(tag: str, arguments: Sequence[Expression], level: float) -> fmpq:
    numbers = [rationals.to_float(x) for x in arguments if isinstance(x, fmpq)]
    if len(numbers) < len(arguments):
        raise InputError("a deviate whose arguments depend on the time cannot be drawn")
    try:
        value = _QUANTILES[tag](level, *numbers)
    except (ValueError, ArithmeticError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError("these arguments give no distribution to draw from")
    return reals.rounded(value, _DIGITS)
