"""A distribution that a fit aims at. It stands in as a weighted sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ccc.errors import InputError
from ccc.markov.rates import Doubles
from ccc.phasetype.fitting.sample import Sample

_TAIL = 1e-9
_PANELS = 40
_CHECKS = 2000


@dataclass(frozen=True)
class Distribution:
    """A continuous distribution on the positive numbers, by its distribution function and quantiles."""

    name: str
    cdf: Callable[[Doubles], Any]
    quantile: Callable[[Doubles], Any]

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def sample(self) -> Sample:
        """Gauss-Legendre points in probability, on panels that narrow towards both ends."""
        ends = np.geomspace(_TAIL, 0.5 / _PANELS, 16)
        edges = np.concatenate([ends, np.linspace(0, 1, _PANELS + 1)[1:-1], 1 - ends[::-1]])
        nodes, weights = np.polynomial.legendre.leggauss(2)
        halves = np.diff(edges)[:, None] / 2
        with np.errstate(all="ignore"):
            times = self.quantile((edges[:-1, None] + halves * (nodes + 1)).ravel())
        if not (np.isfinite(times).all() and times.min() > 0):
            raise InputError(
                f"{self.name} must lie on the positive numbers, within the range of doubles"
            )
        if times.max() < times.min() * (1 + 1e-6):
            raise InputError(f"{self.name} is too close to a fixed time to be fitted")
        return Sample.of(times, (halves * weights).ravel(), np.zeros(len(times), dtype=np.bool_))

    def distance(self, survival: Callable[[Doubles], Doubles]) -> float:
        """The largest gap on a fine grid, which is made finer still around its peak."""
        times = self.sample.times
        grid = np.interp(np.linspace(0, len(times) - 1, _CHECKS), np.arange(len(times)), times)
        for _ in range(2):
            with np.errstate(over="ignore"):
                gaps = np.abs(1 - survival(grid) - self.cdf(grid))
            peak = int(gaps.argmax())
            grid = np.linspace(grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)], 101)
        return float(gaps.max())


def weibull(shape: float, scale: float) -> Distribution:
    _check_positive(shape=shape, scale=scale)
    return Distribution(
        f"weibull({shape:g}, {scale:g})",
        lambda t: -np.expm1(-((t / scale) ** shape)),
        lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
    )


def lognormal(mu: float, sigma: float) -> Distribution:
    from scipy.special import ndtr, ndtri

    _check_positive(sigma=sigma)
    name = f"lognormal({mu:g}, {sigma:g})"
    return Distribution(
        name, lambda t: ndtr((np.log(t) - mu) / sigma), lambda p: np.exp(mu + sigma * ndtri(p))
    )


def gamma(shape: float, rate: float) -> Distribution:
    from scipy.special import gammainc, gammaincinv

    _check_positive(shape=shape, rate=rate)
    name = f"gamma({shape:g}, {rate:g})"
    return Distribution(
        name, lambda t: gammainc(shape, rate * t), lambda p: gammaincinv(shape, p) / rate
    )


def uniform(a: float, b: float) -> Distribution:
    if not 0 <= a < b:
        raise InputError("a uniform duration needs 0 <= a < b")
    return Distribution(
        f"uniform({a:g}, {b:g})",
        lambda t: np.clip((t - a) / (b - a), 0, 1),
        lambda p: a + p * (b - a),
    )


def of_scipy(frozen: Any) -> Distribution:
    if not hasattr(frozen, "pdf"):
        raise InputError("only a continuous distribution can be fitted")
    if frozen.cdf(0) > _TAIL:
        raise InputError(
            f"this distribution is negative with probability {frozen.cdf(0):.3g}; truncate it at 0"
        )
    start = float(frozen.cdf(0))
    quantile = getattr(frozen, "ppf", None) or frozen.icdf
    return Distribution("the distribution", frozen.cdf, lambda p: quantile(start + p * (1 - start)))


def _check_positive(**parameters: float) -> None:
    for name, value in parameters.items():
        if not 0 < value < math.inf:
            raise InputError(f"the {name} must be positive")
