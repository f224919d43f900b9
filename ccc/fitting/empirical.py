"""What observations say of the survival function without any model.

That is the estimate of Kaplan and Meier, "Nonparametric estimation from incomplete observations",
and with intervals that of Turnbull, "The empirical distribution function with arbitrarily grouped,
censored and truncated data". It is conditional on lasting to the sample's `first_age`.
"""

from typing import NamedTuple

import numpy as np

from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles

_SETTLED = 1e-8
"""The change of the estimate in one round at which Turnbull's iteration stops."""
_MOST_ROUNDS = 2000
_MOST_WORK = 3e7
"""Rows times rounds."""


class Drops(NamedTuple):
    """The estimate falls to `after` somewhere from `starts` to `ends`, and is flat in between."""

    starts: Doubles
    ends: Doubles
    after: Doubles

    @property
    def before(self) -> Doubles:
        return np.concatenate([[1], self.after[:-1]])


def drops(sample: Sample) -> Drops:
    """Of a plain sample there is one at each time, and that of a censored time has no height."""
    if len(sample.intervals.weights):
        return _turnbull(sample)
    at_risk = np.cumsum(sample.weights[::-1])[::-1] - _yet_to_enter(sample, sample.times)
    failing = np.where(sample.censored, 0, sample.weights)
    return Drops(sample.times, sample.times, _product_limit(failing, at_risk))


def _product_limit(failing: Doubles, at_risk: Doubles) -> Doubles:
    hazards = failing / np.maximum(np.maximum(at_risk, failing), 1e-300)
    return np.cumprod(1 - hazards, dtype=np.float64)


def _weight_from(times: Doubles, ages: Doubles, weights: Doubles) -> Doubles:
    """For each time, the weight of the ascending ages that are no earlier."""
    totals = np.append(np.cumsum(weights[::-1])[::-1], 0)
    found: Doubles = totals[np.searchsorted(ages, times)]
    return found


def _yet_to_enter(sample: Sample, times: Doubles) -> Doubles:
    return _weight_from(times, *sample.entries)


def _turnbull(sample: Sample) -> Drops:
    """EM, which shares each failure out among the places where it can lie."""
    failed = sample.times[~sample.censored]
    lower = np.concatenate([np.nextafter(failed, -1), sample.intervals.lower])
    upper = np.concatenate([failed, sample.intervals.upper])
    weights = sample.row_weights[sample.row_is_failure]
    survivors = sample.times[sample.censored], sample.weights[sample.censored]

    # Mass lies only where a time that some unit outlasted is followed by an end or an entry.
    openings = np.unique(np.concatenate([lower, survivors[0]]))
    closings = np.unique(np.concatenate([upper, sample.entries.ages]))
    closings = closings[closings > openings[0]]
    starts, firsts = np.unique(openings[np.searchsorted(openings, closings) - 1], return_index=True)
    ends = closings[firsts]

    first, past = np.searchsorted(starts, lower), np.searchsorted(ends, upper, side="right")
    others = _weight_from(ends, *survivors) - _yet_to_enter(sample, ends)
    places = len(ends) + 1
    survival = np.linspace(1, 0, places + 1)[:-1]
    for _ in range(min(_MOST_ROUNDS, max(20, int(_MOST_WORK / len(weights))))):
        shares = weights / np.maximum(survival[first] - survival[past], 1e-300)
        changes = np.bincount(first, shares, places) - np.bincount(past, shares, places)
        failing = np.maximum(-np.diff(survival) * np.cumsum(changes)[:-1], 0)
        after = _product_limit(failing, np.cumsum(failing[::-1])[::-1] + others)
        if np.abs(after - survival[1:]).max() < _SETTLED or not after[:-1].all():
            break
        survival[1:] = after
    return Drops(starts, ends, after)
