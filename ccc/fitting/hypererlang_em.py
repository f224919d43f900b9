"""Mixtures of Erlang distributions by EM.

After Thümmler, Buchholz and Telek, "A novel approach for phase-type fitting with the EM algorithm"
(2006): all shapes start, and each round of iterations drops the worse half of them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, gammaln

from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles, Indices

_MOST_SHAPES = 120
_MOST_BRANCHES = 8
_Entry = TypeVar("_Entry", bound=np.generic)

_TINY = 1e-300
_RAREST_ENTRY = 1e-100
"""A smaller chance of entering counts as this, so that no fit gains by an underflow."""


@dataclass(frozen=True)
class HyperErlang:
    shapes: Indices
    weights: Doubles
    rates: Doubles
    loglik: float = -np.inf
    converged: bool = False

    @property
    def parameters(self) -> int:
        """Each branch has a rate, a weight unless it is the last, and a shape unless that is 1."""
        return 2 * len(self.shapes) - 1 + int((self.shapes > 1).sum())

    def logliks(self, sample: Sample) -> Doubles:
        """Of one observation in each row of the sample."""
        by_fit = expectation(sample, self.shapes[None], self.weights[None], self.rates[None])[0]
        return by_fit.ravel()

    def survival(self, times: Doubles) -> Doubles:
        survival: Doubles = self.weights @ gammaincc(
            self.shapes[:, None], np.outer(self.rates, times)
        )
        return survival


def best(sample: Sample, order: int, keep: int) -> list[HyperErlang]:
    """The most likely fits with `order` phases in all, best first. Each is iterated to convergence."""
    starts = [start for shapes in _shapes(order) for start in _starts(sample, np.array(shapes))]
    fits = _contest(sample, starts, keep)
    if sample.is_wide and order > 2:
        # These have many branches, and run apart so that the others need not be padded to them.
        fits += _contest(sample, list(_spanning_starts(sample.rough, order)), 2)
    return sorted(fits, key=lambda fit: -fit.loglik)[:keep]


def _contest(sample: Sample, fits: list[HyperErlang], keep: int) -> list[HyperErlang]:
    steps = 4
    while len(fits) > keep:
        fits = sorted(improved(sample, fits, steps), key=lambda fit: -fit.loglik)
        fits, steps = fits[: max(keep, len(fits) // 2)], min(2 * steps, 64)
    return improved(sample, fits, 1000)


def improved(sample: Sample, fits: list[HyperErlang], steps: int) -> list[HyperErlang]:
    """EM on several fits at once, padded to one number of branches."""
    width = max(len(fit.shapes) for fit in fits)

    def padded(rows: Iterable[NDArray[_Entry]], fill: int) -> NDArray[_Entry]:
        return np.array([np.pad(row, (0, width - len(row)), constant_values=fill) for row in rows])

    shapes = padded((fit.shapes for fit in fits), 1)
    weights = padded((fit.weights for fit in fits), 0)
    rates = padded((fit.rates for fit in fits), 1)
    logliks, gains = np.full(len(fits), -np.inf), np.full(len(fits), np.inf)
    for step in range(steps + 1):
        each, shares, durations = expectation(sample, shapes, weights, rates)
        new = each @ sample.row_weights
        logliks, gains = new, new - logliks
        if step == steps or np.all(gains < 1e-11 * sample.size):
            break
        mass = shares.sum(axis=2)
        weights = mass / mass.sum(axis=1, keepdims=True)
        time_spent = np.maximum((shares * durations).sum(axis=2), _TINY)
        rates = np.where(mass > 1e-200, shapes * mass / time_spent, rates)
    converged = (gains < 1e-9 * sample.size).tolist()
    return [
        HyperErlang(fit.shapes, weights[i, :n], rates[i, :n], float(logliks[i]), converged[i])
        for i, (fit, n) in enumerate((fit, len(fit.shapes)) for fit in fits)
    ]


def expectation(
    sample: Sample, shapes: Indices | Doubles, weights: Doubles, rates: Doubles
) -> tuple[Doubles, Doubles, Doubles]:
    """The E-step for several fits, one in each row of the arguments.

    It gives the log-likelihood by fit and row; and by fit, branch and row, the weight explained
    and the mean duration. The row of an entry explains the units that failed before it, unseen.
    """
    log_weights = np.where(weights > 0, np.log(np.maximum(weights, _TINY)), -np.inf)[..., None]
    logs, durations = _at_times(sample, shapes, rates)
    logliks, shares = _mixed(logs + log_weights, sample.weights)
    if sample.is_plain:
        return logliks, shares, durations
    durations = np.broadcast_to(durations, shares.shape)

    lower, upper, counts = sample.intervals
    chances, inside = _between(lower, upper, shapes, rates)
    of_intervals, found = _mixed(np.log(chances) + log_weights, counts)

    ages, counts = sample.entries
    chances, before = _between(np.zeros(len(ages)), ages, shapes, rates)
    tails = gammaincc(shapes[..., None], rates[..., None] * ages)
    lasting = np.maximum((weights[..., None] * tails).sum(axis=1), _RAREST_ENTRY)
    unseen = weights[..., None] * chances * (counts / lasting)[:, None]
    return (
        np.concatenate([logliks, of_intervals, np.log(lasting)], axis=-1),
        np.concatenate([shares, found, unseen], axis=-1),
        np.concatenate([durations, inside, before], axis=-1),
    )


def _mixed(logs: Doubles, counts: Doubles) -> tuple[Doubles, Doubles]:
    """The logarithm of the sum over the branches, and each one's share of the counts."""
    top = logs.max(axis=1, keepdims=True)
    parts = np.exp(logs - top)
    total = parts.sum(axis=1, keepdims=True)
    return (np.log(total) + top)[:, 0], parts * (counts / total)


def _between(
    lower: Doubles, upper: Doubles, shapes: Indices | Doubles, rates: Doubles
) -> tuple[Doubles, Doubles]:
    """By fit, branch and interval: its chance, and the mean of a duration that ends in it."""
    start, end = rates[..., None] * lower, rates[..., None] * upper

    def chance(k: Doubles) -> Doubles:
        k = np.broadcast_to(k, start.shape)
        early, found = end < k, np.empty(start.shape)  # the smaller tail keeps the digits
        found[early] = gammainc(k[early], end[early]) - gammainc(k[early], start[early])
        found[~early] = gammaincc(k[~early], start[~early]) - gammaincc(k[~early], end[~early])
        return np.maximum(found, _TINY)

    k = shapes[..., None].astype(np.float64)
    chances = chance(k)
    return chances, np.clip(k / rates[..., None] * chance(k + 1) / chances, lower, upper)


def _at_times(sample: Sample, shapes: Indices | Doubles, rates: Doubles) -> tuple[Doubles, Doubles]:
    """By fit, branch and time: the logarithm of its likelihood, and the mean duration."""
    k, scaled = shapes[..., None], rates[..., None] * sample.times
    logs = (
        (k - 1) * np.log(sample.times)
        - scaled
        + (shapes * np.log(rates) - gammaln(shapes))[..., None]
    )
    durations = sample.times
    if sample.censored.any():
        late = scaled[..., sample.censored]
        tail = gammaincc(k, late)
        # Where the tail underflows, it is the density times a ratio close to the mean of one phase.
        density = logs[..., sample.censored]
        logs[..., sample.censored] = np.where(
            tail > _TINY, np.log(np.maximum(tail, _TINY)), density - np.log(rates)[..., None]
        )
        hazard = np.exp(density - logs[..., sample.censored])
        durations = np.broadcast_to(sample.times, logs.shape).copy()
        phases = k + hazard * sample.times[sample.censored]
        durations[..., sample.censored] = phases / rates[..., None]
    return logs, durations


def _shapes(order: int) -> list[tuple[int, ...]]:
    """Every partition of the order if they are few; else a seeded choice of them."""
    every = list(islice(_partitions(order, order, _MOST_BRANCHES), _MOST_SHAPES + 1))
    if len(every) <= _MOST_SHAPES:
        return every
    random = np.random.default_rng(order)
    chosen = {
        (order,),
        *((order - k, k) for k in np.unique(np.geomspace(1, order // 2, 10).astype(int)).tolist()),
    }
    while len(chosen) < _MOST_SHAPES // 2:
        cuts = random.choice(order - 1, int(random.integers(2, 6)), replace=False) + 1
        chosen.add(tuple(sorted(np.diff([0, *sorted(cuts), order]).tolist(), reverse=True)))
    return sorted(chosen)


def _partitions(total: int, largest: int, parts: int) -> Iterator[tuple[int, ...]]:
    if total == 0:
        yield ()
    for first in range(min(total, largest), 0, -1):
        if first * parts >= total:
            yield from ((first, *rest) for rest in _partitions(total - first, first, parts - 1))


def _spanning_starts(sample: Sample, order: int) -> Iterator[HyperErlang]:
    """Short branches over all orders of magnitude of the times, a little closer where most are.

    EM moves a rate only slowly, so the spans reach into the tails to several depths.
    """
    logs = np.log(sample.times)
    positions = np.cumsum(sample.weights**0.25 * np.diff(logs, prepend=logs[0]) ** 0.75)
    for phases, depth in product((1, 2), (1, 2, 3, 4)):
        shapes = np.full(order // phases, phases)
        shapes[-1] += order % phases
        tail = 0.5 / len(shapes) ** depth
        early, late = np.interp(
            sample.quantiles(np.array([tail, 1 - tail])), sample.times, positions
        )
        means = np.exp(np.interp(np.linspace(early, late, len(shapes)), positions, logs))
        nearest = np.abs(np.log(np.outer(sample.times, 1 / means))).argmin(axis=1)
        weights = np.bincount(nearest, sample.weights, len(shapes)) / sample.size + tail
        yield HyperErlang(shapes, weights / weights.sum(), shapes / means)


def _starts(sample: Sample, shapes: Indices) -> list[HyperErlang]:
    """The branches begin at quantiles of the data, the longest one first or last."""
    levels = (np.arange(len(shapes)) + 0.5) / len(shapes)
    means = sample.quantiles(levels) * (0.8 + 0.4 * levels)
    weights = np.full(len(shapes), 1 / len(shapes))
    return [
        HyperErlang(shapes, weights, shapes / each)
        for each in (means, means[::-1])[: 1 + (len(set(shapes)) > 1)]
    ]
