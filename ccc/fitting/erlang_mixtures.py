"""Mixtures of a few Erlang distributions whose shapes are fitted too, whatever order that takes.

A mixture of gamma distributions is fitted by a quasi-Newton method. Its shapes are then made whole,
and its weights and means are fitted again.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from ccc.fitting import hypererlang_em
from ccc.fitting.hypererlang_em import HyperErlang
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles, Indices

MOST_PHASES = 10_000
"""Of a single Erlang time."""
_MOST_PHASES_OF_A_BRANCH = 100
"""A narrower branch would gain much from a few times that happen to lie close together."""
_MOST_BRANCHES = 8
_FEWEST_TIMES_OF_A_BRANCH = 2.5
_NUDGE = 1e-5
"""The step of the central differences that stand in for derivatives."""

# A point of the search has three rows, with a column for each branch. They hold logarithms.
_WEIGHTS, _MEANS, _SHAPES = range(3)


def mixtures(sample: Sample) -> Iterator[HyperErlang]:
    """The most likely mixtures of one branch, of two, and so on, while the failures bear more."""
    rough = sample.rough
    yield _whole(sample, _climbed(sample, _start(rough, np.array([], dtype=np.int64))))
    for branches in range(2, min(_MOST_BRANCHES, rough.failure_times // 3) + 1):
        starts = (_start(rough, cuts) for cuts in _cuts(rough, branches))
        fits = [_whole(sample, _climbed(sample, start)) for start in starts]
        sound = [fit for fit in fits if not _has_a_spike(sample, fit)]
        if sound:
            yield max(sound, key=lambda fit: fit.loglik)


def _cuts(sample: Sample, branches: int) -> Iterator[Indices]:
    """Two ways to split the failures into groups: of equal weight, and at the widest gaps."""
    failed = ~sample.censored
    ranks = np.cumsum(sample.weights[failed]) / sample.failures
    even = np.searchsorted(ranks, np.arange(1, branches) / branches) + 1
    if len(set(even)) == len(even) and even[-1] < len(ranks):
        yield even
    gaps = np.diff(np.log(sample.times[failed]))
    yield np.sort(np.argsort(-gaps)[: branches - 1]) + 1


def _start(sample: Sample, cuts: Indices) -> Doubles:
    """A branch for each group of failures, with its weight, its mean and about its variance."""
    failed = ~sample.censored
    groups = zip(
        np.split(sample.times[failed], cuts), np.split(sample.weights[failed], cuts), strict=True
    )
    branches = []
    for times, weights in groups:
        mean = np.average(times, weights=weights)
        variation = np.average((times / mean - 1) ** 2, weights=weights)
        shape = 1 / np.clip(variation, 1 / _MOST_PHASES_OF_A_BRANCH, 1)
        branches.append([weights.sum() / sample.failures, mean, shape])
    point: Doubles = np.log(branches).T
    return point


def _loglik_and_slopes(sample: Sample, point: Doubles, free_shapes: int) -> tuple[float, Doubles]:
    """By Fisher's identity, one E-step gives the slopes for the weights and the means.

    Those for the first so many shapes come from differences, and the others are left at 0.
    """
    nudges = np.zeros((free_shapes, *point.shape))
    nudges[:, _SHAPES] = _NUDGE * np.eye(free_shapes, point.shape[1])
    points = np.concatenate([point[None], point + nudges, point - nudges])
    weights = softmax(points[:, _WEIGHTS], axis=1)
    shapes = np.exp(points[:, _SHAPES])
    rates = shapes / np.exp(points[:, _MEANS])
    slopes = np.zeros(point.shape)
    with np.errstate(all="ignore"):
        of_rows, shares, durations = hypererlang_em.expectation(sample, shapes, weights, rates)
        logliks = of_rows @ sample.row_weights
        units, time_spent = shares[0].sum(axis=1), (shares * durations)[0].sum(axis=1)
        above, below = np.split(logliks[1:], 2)
        slopes[_WEIGHTS] = units - weights[0] * units.sum()
        slopes[_MEANS] = rates[0] * time_spent - shapes[0] * units
        slopes[_SHAPES, :free_shapes] = (above - below) / (2 * _NUDGE)
    return float(logliks[0]), slopes


def _climbed(sample: Sample, start: Doubles, *, keep_shapes: bool = False) -> Doubles:
    """The nearest maximum of the likelihood, by L-BFGS-B."""
    branches = start.shape[1]
    most_phases = MOST_PHASES if branches == 1 else _MOST_PHASES_OF_A_BRANCH
    weights = [(-100.0, 100.0)] * branches
    times = sample.rough.times
    means = [(np.log(times[0]) - 1, np.log(times[-1]) + 30)] * branches
    shapes = [(x, x) if keep_shapes else (0, np.log(most_phases)) for x in start[_SHAPES]]
    free_shapes = 0 if keep_shapes else branches

    def loss_and_slopes(flat: Doubles) -> tuple[float, Doubles]:
        loglik, slopes = _loglik_and_slopes(sample, flat.reshape(start.shape), free_shapes)
        return -loglik / sample.failures, -slopes.ravel() / sample.failures

    found = minimize(
        loss_and_slopes,
        start.ravel(),
        method="L-BFGS-B",
        jac=True,
        bounds=weights + means + shapes,
        options={"maxfun": 100, "ftol": 1e-12, "gtol": 1e-7},
    )
    point: Doubles = found.x.reshape(start.shape)
    return point


def _whole(sample: Sample, point: Doubles) -> HyperErlang:
    """The best fit with whole shapes near those of the point."""
    shapes = np.exp(point[_SHAPES]).round(6)
    choices = [np.floor(shapes), np.ceil(shapes)] if len(shapes) == 1 else [np.round(shapes)]
    fits = []
    for whole in choices:
        start = np.array([point[_WEIGHTS], point[_MEANS], np.log(whole)])
        top = _climbed(sample, start, keep_shapes=True)
        rates = whole / np.exp(top[_MEANS])
        fit = HyperErlang(whole.astype(np.int64), softmax(top[_WEIGHTS]), rates)
        fits += hypererlang_em.improved(sample, [fit], 100)
    return max(fits, key=lambda fit: fit.loglik)


def _has_a_spike(sample: Sample, fit: HyperErlang) -> bool:
    """Whether a branch rests on one or two distinct times, as it can on times that were rounded."""
    _, shares, _ = hypererlang_em.expectation(
        sample, fit.shapes[None], fit.weights[None], fit.rates[None]
    )
    explained = shares[0][:, sample.row_is_failure]
    # Kish's effective number of times is the square of the sum over the sum of the squares.
    squared_sums = explained.sum(axis=1) ** 2
    return bool(np.any(squared_sums <= _FEWEST_TIMES_OF_A_BRANCH * (explained**2).sum(axis=1)))
