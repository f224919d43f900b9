"""Moments in doubles: of a part by integration, and of sums, mixtures and repetitions by formula."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ccc.durations import error_levels, tabulation
from ccc.durations.anchored_times import Breaks, Times
from ccc.durations.cumulatives import Cumulative
from ccc.durations.parts import Part
from ccc.markov.rates import Doubles
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import CDF, EPSILON, SF

_DEPTH = 80
_ROUGHLY = 1e4
_POWER_ERROR = 5e-11
"""The power of a tail is known to ten decimals."""
_SCAN = np.concatenate([np.linspace(-40, 0, 200), np.geomspace(1e-3, 1, 300)])


class Estimate(NamedTuple):
    log: float
    error: float


def moment(part: Part, order: int) -> Estimate:
    """n·∫ t^(n−1)·S(t) dt."""
    if _is_infinite(part, order):
        return Estimate(math.inf, 0)
    if not part.has_density:
        times = Times.exactly(list(part.jumps)).logs
        return _of_atoms(part, order * times)

    def factors(times: Times) -> tuple[Logs, Logs]:
        powers = (order - 1) * times.logs if order > 1 else np.zeros(len(times))
        return math.log(order) + powers, part.at(times)[SF]

    return _integral(part, part.support.breaks, order, factors)


def variance(part: Part) -> Estimate:
    """2·∫ |t − μ|·(F before μ, S after it) dt, in which nothing cancels."""
    if _is_infinite(part, 2):
        return Estimate(math.inf, 0)
    if not part.has_density and len(part.jumps) == 1:
        return Estimate(-math.inf, 0)
    first = moment(part, 1)
    mean = Fraction(math.exp(first.log))
    at_mean = Breaks([mean])

    def factors(times: Times) -> tuple[Logs, Logs]:
        places, values = times.among(at_mean), part.at(times)
        is_late = places.segment == 1
        distances = np.where(is_late, places.after_break, places.before_break)
        return math.log(2) + distances, np.where(is_late, values[SF], values[CDF])

    if part.has_density:
        found = _integral(part, Breaks([*part.support.breaks.times, mean]), 2, factors)
    else:
        found = _of_atoms(part, 2 * Times.exactly([abs(t - mean) for t in part.jumps]).logs)
    # Around a mean that is off by d, the integral is the variance plus d².
    offset = math.exp(min(2 * (first.log + math.log(first.error)) - found.log, 700))
    return Estimate(found.log, found.error + offset)


def _is_infinite(part: Part, order: int) -> bool:
    return part.ends[SF] > -math.inf or order >= part.tail_power


def _of_atoms(part: Part, values: Logs) -> Estimate:
    masses = np.array(list(part.jumps.values()))
    with np.errstate(all="ignore"):
        total = float(logarithms.total(masses + values))
        errors = error_levels.at(part.errors, -masses) * np.exp(masses + values - total)
    if total == -math.inf:
        return Estimate(total, 0)
    return Estimate(total, float(errors.sum()) + 4 * EPSILON * (1 + abs(total)))


def _integral(
    part: Part, breaks: Breaks, order: int, factors: Callable[[Times], tuple[Logs, Logs]]
) -> Estimate:
    """Of a weight times a tail of the part."""
    finest, typical, farthest = part.extent
    decay = part.tail_power - order

    def scanned(logs: Doubles) -> tuple[Logs, Logs]:
        """At these log times, the integrand over the log time, and the tail in it."""
        with np.errstate(all="ignore"):
            weights, tails = factors(Breaks([]).times_at(np.zeros(len(logs), dtype=np.int64), logs))
            return weights + tails + logs, tails

    # A power of t moves the mass outwards.
    reach = max(farthest - typical, 1) * (1 + order / 10)
    logs = typical + np.where(_SCAN > 0, _SCAN * reach, _SCAN)
    masses, tails = scanned(logs)
    if decay < math.inf:  # where the digits of a power tail end, a formula takes over
        has_digits = error_levels.at(part.errors, -tails.clip(-1e200)) < 1000 * part.errors[1]
        count = 1 + np.flatnonzero(has_digits | (logs < typical + 2)).max()
        logs, masses, tails = logs[:count], masses[:count], tails[:count]
    with np.errstate(all="ignore"):
        level = float(masses.max())
        if level == -math.inf:  # it is so narrow that the scan saw none of it
            level = order * typical
        # Where a table has no digits left, it still has about the right logarithm.
        errors = np.minimum(error_levels.at(part.errors, -tails.clip(-1e200)), _ROUGHLY)
        inherited = errors * np.exp(masses - level)
    last_alive = np.flatnonzero(masses > level - _DEPTH - 10).max(initial=0)
    end = max(logs[min(last_alive + 1, len(logs) - 1)], typical + 1)

    def integrand(times: Times) -> Logs:
        weights, tails = factors(times)
        return (weights + tails - level)[None]

    extent = tabulation.Extent(finest, typical, end)
    request = tabulation.Request(
        integrand, (True,), breaks, extent, part.care.tolerance, _DEPTH, part.errors
    )
    cumulative = Cumulative(tabulation.tabulated(request))
    total = cumulative.total + level
    error = float(error_levels.at(cumulative.table.errors, max(2, 2 - cumulative.total)))
    error += max(2 * float(inherited.max()), float(part.errors[1]))
    if decay < math.inf:
        before, last = scanned(np.array([end - 1, end]))[0].tolist()
        beyond = last - math.log(decay)
        total = float(np.logaddexp(total, beyond))
        mismatch = np.nan_to_num(abs(before - last - decay)) + _POWER_ERROR
        error += math.exp(beyond - total) * min(mismatch / decay, _ROUGHLY)
    else:
        error += math.exp(masses[-1] - total)
    return Estimate(total, error + 4 * EPSILON * (order + abs(total) + abs(level)))


class Moments(NamedTuple):
    """Logarithms. All of them are infinite for a time that may be."""

    raw: Logs
    """From order 0 on."""
    variance: float


class MomentAlgebra:
    """Its formulas only add and multiply positive numbers, but for the spread of a mixture."""

    def __init__(self, order: int) -> None:
        n, k = np.arange(order + 1)[:, None], np.arange(order + 1)
        self._rest = (n - k).clip(0)
        binomials = gammaln(n + 1) - gammaln(k + 1) - gammaln(self._rest + 1)
        self._binomials = np.where(k <= n, binomials, -np.inf)
        self.instant = Moments(np.append(0, np.full(order, -np.inf)), -math.inf)
        self.never = Moments(np.append(0, np.full(order, np.inf)), math.inf)

    def after(self, first: Moments, second: Moments) -> Moments:
        if first is self.instant or second is self.instant:
            return second if first is self.instant else first
        products = self._binomials + first.raw + second.raw[self._rest]
        return Moments(_totals(products), np.logaddexp(first.variance, second.variance))

    def one_of(self, branches: Sequence[tuple[float, Moments]]) -> Moments:
        weights = np.array([weight for weight, _ in branches])
        weights -= logarithms.total(weights)
        each = np.array([moments.raw for _, moments in branches])
        raw = _totals(each.T + weights)
        variances = np.array([moments.variance for _, moments in branches])
        apart = 2 * (raw[1] + np.log(np.abs(np.expm1(each[:, 1] - raw[1]))))
        spread = np.append(variances + weights, apart + weights)
        return Moments(raw, float(_totals(spread[None])[0]))

    def repeated(self, round_: Moments, again: float, leave: float) -> Moments:
        """From G = (with the chance of going again) round + G."""
        raw = self.instant.raw.copy()
        for n in range(1, len(raw)):
            products = self._binomials[n, 1:] + round_.raw[1:] + raw[self._rest[n, 1:]]
            raw[n] = again - leave + _totals(products[None])[0]
        spread = np.logaddexp(round_.variance, 2 * round_.raw[1] - leave)
        return Moments(raw, again - leave + spread)


def _totals(products: Logs) -> Logs:
    """Of each row. A product of 0 and inf is 0."""
    return logarithms.total(np.where(np.isnan(products), -np.inf, products), axis=1)
