"""Weighted observations: failures at known times or between two, survivors, and late entries."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccc.markov.rates import Doubles, Indices, Mask

_BINS = 150
_WIDE = 200
"""A ratio of the 95% quantile to the 5% one. That of an exponential time is 58."""
_NARROW = 1e-6
"""Of an interval's width to its end. Below it, the difference of two tails would lose digits."""
_NOTHING = np.zeros(0)


class Expectation(NamedTuple):
    """What a sample says of a row of phases: the result of an E-step."""

    loglik: float
    starts: Doubles
    """Expected starts in each phase."""
    sojourns: Doubles
    departures: Doubles
    logliks: Doubles
    """Of one observation in each row of the sample."""


class Intervals(NamedTuple):
    """Failures after `lower` and by `upper`."""

    lower: Doubles = _NOTHING
    upper: Doubles = _NOTHING
    weights: Doubles = _NOTHING

    @classmethod
    def of(cls, lower: Doubles, upper: Doubles, weights: Doubles) -> "Intervals":
        rows, totals = _merged(weights, lower, upper)
        return cls(lower[rows], upper[rows], totals)


class Entries(NamedTuple):
    """The positive ages at which units came under observation, ascending."""

    ages: Doubles = _NOTHING
    weights: Doubles = _NOTHING

    @classmethod
    def of(cls, ages: Doubles, weights: Doubles) -> "Entries":
        rows, totals = _merged(np.where(ages > 0, weights, 0), ages)
        return cls(ages[rows], totals)


def _merged(weights: Doubles, *keys: Doubles | Mask) -> tuple[Indices, Doubles]:
    """One row for each distinct key that has weight, in ascending order, and its total weight."""
    counted = np.flatnonzero(weights > 0)
    order = counted[np.lexsort([key[counted] for key in reversed(keys)])]
    is_first = np.arange(len(order)) == 0
    for key in keys:
        ordered = key[order]
        is_first[1:] |= ordered[1:] != ordered[:-1]
    firsts = np.flatnonzero(is_first)
    return order[firsts], np.add.reduceat(weights[order], firsts)


@dataclass(frozen=True)
class Sample:
    """Ascending times, each with a positive weight. A failure comes before a censoring at its time.

    Its rows are those times, then the intervals, and then the entries. The likelihood is a product
    over them, in which an entry divides by the chance of lasting to its age. So an entry need not
    know its unit.
    """

    times: Doubles
    weights: Doubles
    censored: Mask
    intervals: Intervals = Intervals()  # noqa: RUF009 (a tuple)
    entries: Entries = Entries()  # noqa: RUF009

    @classmethod
    def of(cls, times: Doubles, weights: Doubles, censored: Mask) -> "Sample":
        rows, totals = _merged(weights, times, censored)
        return cls(times[rows], totals, censored[rows])

    @classmethod
    def between(cls, lower: Doubles, upper: Doubles, entry: Doubles, weights: Doubles) -> "Sample":
        """Equal ends are a failure at that time, and an infinite `upper` is a survivor."""
        is_interval = (lower < upper) & (upper < np.inf)
        points = cls.of(lower, np.where(is_interval, 0, weights), upper == np.inf)
        intervals = Intervals.of(lower, upper, np.where(is_interval, weights, 0))
        return replace(points, intervals=intervals, entries=Entries.of(entry, weights))

    def packed(self) -> tuple[bytes, ...]:
        """As a term can hold it. Pickles keep this form."""
        arrays = (self.times, self.weights, self.censored, *self.intervals, *self.entries)
        return tuple(array.astype("<f8").tobytes() for array in arrays)

    @classmethod
    def unpacked(cls, packed: tuple[bytes, ...]) -> "Sample":
        times, weights, censored, *rest = (np.frombuffer(each, "<f8") for each in packed)
        return cls(times, weights, censored == 1, Intervals(*rest[:3]), Entries(*rest[3:]))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def is_plain(self) -> bool:
        """Whether it has neither intervals nor late entries."""
        return not len(self.intervals.weights) and not len(self.entries.weights)

    @cached_property
    def points(self) -> "Sample":
        """Without the intervals and the entries."""
        return Sample(self.times, self.weights, self.censored)

    @cached_property
    def rough(self) -> "Sample":
        """A plain one to take starts and scales from: an interval counts as its middle."""
        lower, upper, weights = self.intervals
        if not len(weights):
            return self.points
        return Sample.of(
            np.concatenate([self.times, (lower + upper) / 2]),
            np.concatenate([self.weights, weights]),
            np.pad(self.censored, (0, len(weights))),
        )

    @cached_property
    def row_weights(self) -> Doubles:
        """The log-likelihood is their product with the logarithm of each row's chance."""
        return np.concatenate([self.weights, self.intervals.weights, -self.entries.weights])

    @cached_property
    def row_is_failure(self) -> Mask:
        counts = len(self.intervals.weights), len(self.entries.weights)
        return np.concatenate([~self.censored, np.repeat([True, False], counts)])

    @cached_property
    def ends(self) -> Doubles:
        """0, and each age at which an interval starts or ends, or a unit enters; ascending."""
        lower, upper, _ = self.intervals
        return np.unique(np.concatenate([[0.0], lower, upper, self.entries.ages]))

    @cached_property
    def places_in_ends(self) -> tuple[Indices, ...]:
        """Of the lower and the upper end of each interval, and of each entry."""
        lower, upper, _ = self.intervals
        return tuple(np.searchsorted(self.ends, x) for x in (lower, upper, self.entries.ages))

    @cached_property
    def gaps(self) -> Doubles:
        return np.diff(self.times, prepend=0)

    @cached_property
    def size(self) -> float:
        return float(self.weights.sum() + self.intervals.weights.sum())

    @cached_property
    def failures(self) -> float:
        return float(self.weights[~self.censored].sum() + self.intervals.weights.sum())

    @property
    def failure_times(self) -> int:
        """How many distinct times and intervals there are."""
        return int(np.count_nonzero(self.row_is_failure))

    @property
    def first_age(self) -> float:
        """At which any unit is under observation. The data say nothing of failures before it."""
        is_anyone_new = self.entries.weights.sum() < self.size * (1 - 1e-12)
        return 0.0 if is_anyone_new else float(self.entries.ages[0])

    @property
    def digest(self) -> str:
        return hashlib.sha256(b"|".join(self.packed())).hexdigest()

    @property
    def scale(self) -> float:
        """The mean of the best exponential fit, if the sample is plain; else about that."""
        return float(self.rough.weights / self.failures @ self.rough.times)

    def quantiles(self, levels: Doubles) -> Doubles:
        """Of all the times, censored or not."""
        ranks = np.cumsum(self.rough.weights) / self.size
        found: Doubles = np.interp(levels, ranks, self.rough.times)
        return found

    @cached_property
    def is_wide(self) -> bool:
        """Whether the times spread over far more orders of magnitude than exponential ones do."""
        early, late = self.quantiles(np.array([0.05, 0.95]))
        return bool(late > _WIDE * early)

    def in_units_of(self, unit: float) -> "Sample":
        """Rounded to 40 bits, so that the same data in another unit of time gives the same numbers."""

        def scaled(times: Doubles) -> Doubles:
            mantissas, exponents = np.frexp(times / unit)
            return np.asarray(np.ldexp(np.round(mantissas * 2.0**40), exponents - 40))

        lower, upper, weights = self.intervals
        return replace(
            Sample.of(scaled(self.times), self.weights, self.censored),
            intervals=Intervals.of(scaled(lower), scaled(upper), weights),
            entries=Entries.of(scaled(self.entries.ages), self.entries.weights),
        )

    def without_narrow_intervals(self) -> tuple["Sample", float]:
        """Each becomes a failure in its middle. The log-likelihood then lacks the number given."""
        lower, upper, weights = self.intervals
        narrow = upper - lower < _NARROW * upper
        if not narrow.any():
            return self, 0.0
        moved = Intervals(lower[narrow], upper[narrow], weights[narrow])
        kept = Intervals(lower[~narrow], upper[~narrow], weights[~narrow])
        points = replace(self, intervals=moved).rough
        lacking = float(moved.weights @ np.log(moved.upper - moved.lower))
        return replace(points, intervals=kept, entries=self.entries), lacking

    def condensed(self, bins: int = _BINS, *, keep_intervals: bool = False) -> "Sample":
        """A few rows for each bin, on which a smooth function sums to nearly the same."""
        ages, counts = self.entries
        entries = _condensed(Sample(ages, counts, np.ones(len(ages), dtype=np.bool_)), bins)
        return replace(
            _condensed(self.points, bins),
            intervals=self.intervals if keep_intervals else _pooled(self.intervals, bins),
            entries=Entries(entries.times, entries.weights),
        )


def _bin_of_each(times: Doubles, weights: Doubles, bins: int) -> Doubles:
    """Of ascending times. Bins are narrow both in rank and in the logarithm of time."""
    ranks = np.cumsum(weights) / weights.sum()
    logs = np.log(times)
    shares = (logs - logs[0]) / (logs[-1] - logs[0] or 1)
    found: Doubles = np.floor(ranks * bins) + np.floor(shares * bins)
    return found


def _condensed(sample: Sample, bins: int) -> Sample:
    """Each bin becomes the two points that keep its first three moments.

    So the error is of the fourth order in its width.
    """
    if len(sample) <= 4 * bins:
        return sample
    position = _bin_of_each(sample.times, sample.weights, bins)
    _, where = np.unique(2 * position + sample.censored, return_inverse=True)
    weight = np.bincount(where, sample.weights)
    mean = np.bincount(where, sample.weights * sample.times) / weight
    offsets = sample.times / mean[where] - 1
    variance, third = (np.bincount(where, sample.weights * offsets**k) / weight for k in (2, 3))
    variance = np.maximum(variance, 1e-30)
    lean = third / variance / 2
    low, high = lean - np.sqrt(lean**2 + variance), lean + np.sqrt(lean**2 + variance)
    shares = np.concatenate([high, -low]) / np.tile(high - low, 2)
    times = np.maximum(np.tile(mean, 2) * (1 + np.concatenate([low, high])), sample.times[0])
    censored = np.bincount(where, sample.censored) > 0
    return Sample.of(times, np.tile(weight, 2) * shares, np.tile(censored, 2))


def _pooled(intervals: Intervals, bins: int) -> Intervals:
    """Those of about one end and one width become their average, with an error of second order."""
    if len(intervals.weights) <= 4 * bins:
        return intervals
    lower, upper, weights = (each[np.argsort(intervals.upper)] for each in intervals)
    widths = np.where(lower > 0, np.floor(4 * np.log2((upper - lower) / upper)), 1)
    places = np.array([_bin_of_each(upper, weights, bins // 3), widths])
    where = np.unique(places, axis=1, return_inverse=True)[1].ravel()
    totals = np.bincount(where, weights)
    lower, upper = (np.bincount(where, weights * end) / totals for end in (lower, upper))
    return Intervals.of(lower, upper, totals.astype(float))
