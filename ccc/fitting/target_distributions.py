"""A distribution that a fit aims at. It stands in as a weighted sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ccc.base.errors import InputError
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.numbers.rationals import to_float

_TAIL = 1e-9
_PANELS = 40
_WIDEST_PANEL = 4
"""The ratio of the times at its ends. A fit could tell the points of a wider one from a density."""
_LIGHTEST_SPLIT = 1e-5
"""A panel with less probability is left as wide as it is."""
_SHORTEST = 2e-100
"""Shorter times are fitted as this one, if together they are rarer than `_RARE`."""
_RARE = 1e-3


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
        edges = self._refined(edges)
        nodes, weights = np.polynomial.legendre.leggauss(2)
        halves = np.diff(edges)[:, None] / 2
        with np.errstate(all="ignore"):
            times = self.quantile((edges[:-1, None] + halves * (nodes + 1)).ravel())
        if times.min() < _SHORTEST and self.cdf(np.array([_SHORTEST]))[0] < _RARE:
            times = np.maximum(times, _SHORTEST)
        if not (np.isfinite(times).all() and times.min() > 0):
            raise InputError(
                f"{self.name} must lie on the positive numbers, within the range of doubles"
            )
        if times.max() < times.min() * (1 + 1e-6):
            raise InputError(f"{self.name} is too close to a fixed time to be fitted")
        return Sample.of(times, (halves * weights).ravel(), np.zeros(len(times), dtype=np.bool_))

    def _refined(self, edges: Doubles) -> Doubles:
        """With more edges, evenly spaced in log-odds, where a panel spans too wide a time."""
        with np.errstate(all="ignore"):
            spans = np.diff(np.log(np.maximum(self.quantile(edges), _SHORTEST)))
        pieces = np.ceil(spans / math.log(_WIDEST_PANEL))
        is_wide = np.isfinite(pieces) & (pieces > 1) & (np.diff(edges) > _LIGHTEST_SPLIT)
        odds = edges / (1 - edges)
        refined = [edges]
        for i in np.flatnonzero(is_wide):
            between = np.geomspace(odds[i], odds[i + 1], int(pieces[i]) + 1)[1:-1]
            refined.append(between / (1 + between))
        return np.sort(np.concatenate(refined))


def weibull(shape: float, scale: float) -> Distribution:
    return Distribution(
        f"weibull({shape:g}, {scale:g})",
        lambda t: -np.expm1(-((t / scale) ** shape)),
        lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
    )


def lognormal(mu: float, sigma: float) -> Distribution:
    from scipy.special import ndtr, ndtri

    name = f"lognormal({mu:g}, {sigma:g})"
    return Distribution(
        name, lambda t: ndtr((np.log(t) - mu) / sigma), lambda p: np.exp(mu + sigma * ndtri(p))
    )


def gamma(shape: float, rate: float) -> Distribution:
    from scipy.special import gammainc, gammaincinv

    name = f"gamma({shape:g}, {rate:g})"
    return Distribution(
        name, lambda t: gammainc(shape, rate * t), lambda p: gammaincinv(shape, p) / rate
    )


def uniform(a: float, b: float) -> Distribution:
    return Distribution(
        f"uniform({a:g}, {b:g})",
        lambda t: np.clip((t - a) / (b - a), 0, 1),
        lambda p: a + p * (b - a),
    )


_FAMILIES = {"weibull": weibull, "lognormal": lognormal, "gamma": gamma, "uniform": uniform}


def of_term(term: Term) -> Distribution:
    """Of a named duration. A Weibull or gamma one may have become phase-type."""
    match term:
        case terms.Fitted(source=terms.Delay(rate)) | terms.Delay(rate):
            return gamma(1, to_float(rate))
        case terms.Erlang(phases, rate):
            return gamma(phases, to_float(rate))
        case terms.Duration(family, parameters) if family in _FAMILIES:
            return _FAMILIES[family](*map(to_float, parameters))
    raise InputError("fit takes data or a named distribution; approx(P, order) takes any process")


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
