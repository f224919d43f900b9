"""The E-step for a row of phases, by whichever of two methods is less work."""

import math
from collections.abc import Callable

import numpy as np

from ccc.fitting import expectation_by_squaring, expectation_by_stepping
from ccc.fitting.weighted_sample import Expectation, Sample
from ccc.markov.rates import Doubles

_FEW_JUMPS = 2000
"""Up to here uniformization is quick, and the other kernel is not worth loading."""
_MOST_JUMPS = 1e6
"""Up to here uniformization steps in where squaring leaves the range of doubles."""

_Method = Callable[[Sample, Doubles, Doubles], Expectation]


def expectation(sample: Sample, initial: Doubles, rates: Doubles) -> Expectation:
    return _of_all_rows(sample, initial, rates, _of_points)


def logliks(sample: Sample, initial: Doubles, rates: Doubles) -> Doubles:
    """Of each row. An interval is a difference, so it takes the method that keeps more digits."""
    return _of_all_rows(sample, initial, rates, expectation_by_squaring.expectation).logliks


def cost(sample: Sample, rates: Doubles) -> float:
    """Of one E-step, in operations."""
    total = 0.0
    for passes, points in ((1, sample.points), (2, _survivors_at(sample.ends[1:]))):
        if len(points):
            is_stiff = _is_stiff(points, rates)
            method = expectation_by_squaring if is_stiff else expectation_by_stepping
            total += passes * method.cost(points, rates)
    return total


def _of_all_rows(sample: Sample, initial: Doubles, rates: Doubles, at_ends: _Method) -> Expectation:
    if sample.is_plain:
        return _of_points(sample, initial, rates)
    rest = _of_intervals_and_entries(sample, initial, rates, at_ends)
    if not len(sample):
        return rest
    points = _of_points(sample.points, initial, rates)
    return Expectation(
        points.loglik + rest.loglik,
        points.starts + rest.starts,
        points.sojourns + rest.sojourns,
        points.departures + rest.departures,
        np.concatenate([points.logliks, rest.logliks]),
    )


def _of_intervals_and_entries(
    sample: Sample, initial: Doubles, rates: Doubles, method: _Method
) -> Expectation:
    """Both are written as survivors with signed weights, each followed to the end of its life.

    The failures in an interval are the survivors of its start, less those of its end. A unit that
    enters at the age e stands for (1 − S(e))/S(e) others that failed before, unseen.
    """
    ends = sample.ends
    lower, upper, entry = sample.places_in_ends
    log_tails = np.append(0, method(_survivors_at(ends[1:]), initial, rates).logliks)
    falls = -np.expm1(np.minimum(log_tails[upper] - log_tails[lower], 0))
    rows = np.concatenate([log_tails[lower] + np.log(falls), log_tails[entry]])

    of_starts = sample.intervals.weights / falls
    signed = np.zeros(len(ends))
    np.add.at(signed, lower, of_starts)
    np.add.at(signed, upper, sample.intervals.weights - of_starts)
    np.add.at(signed, entry, -sample.entries.weights)
    signed[0] += sample.entries.weights @ np.exp(-log_tails[entry])

    so_far = method(_survivors_at(ends[1:], signed[1:]), initial, rates)
    starts = np.maximum(so_far.starts + signed[0] * initial, 0)
    departures = np.cumsum(starts)
    # Whoever has not left a phase by then has all of its mean time still to spend there.
    sojourns = so_far.sojourns + (departures - so_far.departures) / rates
    loglik = float(rows @ sample.row_weights[len(sample) :])
    return Expectation(loglik, starts, sojourns, departures, rows)


def _survivors_at(times: Doubles, weights: Doubles | None = None) -> Sample:
    counts = np.ones(len(times)) if weights is None else weights
    return Sample(times, counts, np.ones(len(times), dtype=np.bool_))


def _of_points(sample: Sample, initial: Doubles, rates: Doubles) -> Expectation:
    if _is_stiff(sample, rates):
        found = expectation_by_squaring.expectation(sample, initial, rates)
        if math.isfinite(found.loglik) or _jumps(sample, rates) > _MOST_JUMPS:
            return found
    return expectation_by_stepping.expectation(sample, initial, rates)


def _is_stiff(sample: Sample, rates: Doubles) -> bool:
    jumps = _jumps(sample, rates)
    if not _FEW_JUMPS < jumps < math.inf:
        return False
    return jumps > _MOST_JUMPS or expectation_by_squaring.cost(
        sample, rates
    ) < expectation_by_stepping.cost(sample, rates)


def _jumps(sample: Sample, rates: Doubles) -> float:
    return float(rates.max()) * float(sample.times[-1])
