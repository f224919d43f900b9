"""The most likely member of a named family, or the reason why there is none."""

import math
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy.optimize import minimize

from ccc.base.errors import InputError
from ccc.calculus import build, durations
from ccc.calculus.terms import Term
from ccc.fitting.named_families import Family, Likelihood
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.numbers import rationals, reals

FINE_BINS = 2000
"""A sample that is condensed to so many has the same likelihood, to ten digits and more."""
_DIGITS = 10
_ROUNDING_LOSS = 1e-12
"""The log-likelihood that rounding the parameters may cost, for each failure."""
_STEP = 1e-3
"""Of the differences that stand in for derivatives, as a share of the spread of one observation."""
_SETTLED = 1e-7
"""After a step of Newton's that is so short, the next would be lost in rounding."""
_MOST_STEPS = 30
_FLATTEST = 1e-7
"""The least ratio of two curvatures. A flatter ridge cannot be told from one that never turns."""


class Peak(NamedTuple):
    point: Doubles
    axes: Doubles
    """Near the peak, the log-likelihood at `point + axes @ z` is lower by |z|²/2."""


class Member(NamedTuple):
    parameters: list[fmpq]
    point: Doubles
    loglik: float


def most_likely(family: Family, sample: Sample) -> Member:
    """Its parameters have ten digits, or more if the likelihood needs them."""
    _check_spread(family, sample)
    likelihood = Likelihood(family, sample)
    if family.size == 1 and not len(sample.intervals.weights):
        rate = reals.rounded(sample.failures, 15) / reals.rounded(_exposure(sample), 15)
        return _member(likelihood, [rate])

    condensed = Likelihood(family, sample.condensed(FINE_BINS, keep_intervals=True))
    point, axes = peak_near(condensed, _searched(Likelihood(family, sample.condensed())))
    if condensed.sample.row_weights.size < sample.row_weights.size:
        point = point + axes @ _slopes(likelihood, point, axes)
    for digits in range(_DIGITS, 18):
        parameters = [reals.rounded(x, digits) for x in family.parameters(point)]
        loss = condensed(point) - _member(condensed, parameters).loglik
        if loss <= _ROUNDING_LOSS * sample.failures:
            break
    return _member(likelihood, parameters)


def term_of(family: Family, parameters: list[fmpq]) -> Term:
    if family.size == 1:
        return build.delay(*parameters)
    term: Term = getattr(durations, family.name)(*parameters)
    return term


def _member(likelihood: Likelihood, parameters: list[fmpq]) -> Member:
    point = np.array(likelihood.family.point_of(*map(rationals.to_float, parameters)))
    return Member(parameters, point, likelihood(point))


def _exposure(sample: Sample) -> float:
    """The time for which all the units are known to have run under observation."""
    ages = np.concatenate([sample.times, sample.intervals.lower, sample.entries.ages])
    return math.fsum(ages * sample.row_weights)


def check_exposure(sample: Sample) -> None:
    if _exposure(sample) <= 1e-14 * sample.scale * sample.failures:
        raise InputError(
            "every unit had failed when it was first looked at, so the shorter a life is, the more "
            "likely the data are; a fit needs a unit that was seen to last"
        )


def _check_spread(family: Family, sample: Sample) -> None:
    """If one instant agrees with every row, the likelihood rises as the spread goes to 0."""
    lower, upper, _ = sample.intervals
    outlasted = np.concatenate([sample.times, lower]).max()
    deadline = np.concatenate([sample.times[~sample.censored], upper]).min()
    if family.size > 1 and outlasted <= deadline:
        cause = "could be at one time" if len(upper) else "are at one distinct time"
        raise InputError(
            f"all the failures {cause}, {deadline:g}, and no unit is known to have lasted longer, "
            f'so the data do not determine the shape of a {family.name}; family="exponential" '
            "has no shape to fit"
        )


def _searched(likelihood: Likelihood) -> Doubles:
    """Near the peak, by the simplex method, which no infinite value disturbs."""
    sample = likelihood.sample
    logs = np.log(sample.rough.times)
    spread = math.sqrt(np.cov(logs, aweights=sample.rough.weights, ddof=0)) or 1.0
    size = likelihood.family.size
    start = np.array([math.log(sample.scale), math.log(spread)])[:size]
    if size > 1:
        start = max(start, np.array([start[0], 0.0]), key=likelihood)
    found = minimize(  # type: ignore[call-overload]
        lambda point: min(-likelihood(point) / sample.failures, 1e300),
        start,
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([start, start - np.eye(size) / 2]),
            "xatol": 1e-4,
            "fatol": 1e-8,
            "maxfev": 2000,
        },
    )
    point: Doubles = found.x
    return point


def peak_near(likelihood: Likelihood, point: Doubles) -> Peak:
    """By Newton's method, in coordinates that each step makes rounder."""
    root = math.sqrt(likelihood.sample.failures)
    spread = math.exp(point[1]) if len(point) > 1 else 1.0
    first = axes = np.diag([spread, 1.0][: len(point)]) / root
    for _ in range(_MOST_STEPS):
        curvatures = _curvatures(likelihood, point, axes)
        if not np.isfinite(curvatures).all():
            break
        values, directions = np.linalg.eigh(curvatures)
        if values.min() <= 0:
            break
        axes = axes @ directions / np.sqrt(values)
        if np.linalg.norm(np.linalg.solve(first, axes), 2) ** -2 < _FLATTEST:
            break
        step = _slopes(likelihood, point, axes)
        length = float(np.linalg.norm(step)) / root
        point = point + axes @ step / max(1, 2 * length)
        if length < _SETTLED:
            return Peak(point, axes)
    raise _no_peak(likelihood.family, point)


def _no_peak(family: Family, point: Doubles) -> InputError:
    way = "as the life grows longer or shorter"
    if family.size > 1:
        way = f"as the distribution grows {'wider' if point[1] > 0 else 'narrower'}"
    return InputError(
        f"these data determine no {family.name}: the likelihood keeps rising {way}, without a peak. "
        "Try another family, or add failures at other ages"
    )


def _nudge(likelihood: Likelihood, axes: Doubles) -> float:
    """The step in z. Along a flat ridge it is shorter, since the ridge may bend."""
    longest = float(np.abs(axes[1]).max()) if len(axes) > 1 else 0.0
    return _STEP / max(1 / math.sqrt(likelihood.sample.failures), longest)


def _slopes(likelihood: Likelihood, point: Doubles, axes: Doubles) -> Doubles:
    """By differences of the fourth order."""
    step = _nudge(likelihood, axes)

    def rise(move: Doubles) -> float:
        return likelihood(point + move) - likelihood(point - move)

    return np.array([(8 * rise(move) - rise(2 * move)) / (12 * step) for move in step * axes.T])


def _curvatures(likelihood: Likelihood, point: Doubles, axes: Doubles) -> Doubles:
    """Minus the second derivatives."""
    step, here = _nudge(likelihood, axes), likelihood(point)

    def bend(move: Doubles) -> float:
        return 2 * here - likelihood(point + move) - likelihood(point - move)

    moves = step * axes.T / 2
    return np.array([[(bend(a + b) - bend(a - b)) / step**2 for a in moves] for b in moves])
