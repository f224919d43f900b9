"""From observations or a distribution to a process, with a report on how well it fits."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np
from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError, check_choice
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.fitting import candidates, erlang_mixtures, fit_distance, fit_reports
from ccc.fitting.approximation import approx
from ccc.fitting.candidates import Candidate
from ccc.fitting.expectation import expectation
from ccc.fitting.target_distributions import Distribution
from ccc.fitting.weighted_sample import Sample
from ccc.markov.transient.solver_options import Options
from ccc.numbers import rationals, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.questions import measures

__all__ = ["approx", "fit", "loglik"]

ORDERS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 32, 40, 50, 64, 80, 100)
"""Those that are tried when none is given."""
_PATIENCE = 3
"""Orders in a row that may fail to lower the BIC."""
_MOST_EXTRA_PARAMETERS = 12
"""An order with so many more parameters than the best mixture of Erlang times is not tried."""


def fit(
    target: Sample | Distribution, order: int | None, family: str, tolerance: float | None
) -> Term:
    check_choice("family", family, ("acyclic", "hyper-erlang"))
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError("the tolerance is a gap between distribution functions, between 0 and 1")
    if order is not None and tolerance is not None:
        raise InputError("give an order or a tolerance, not both")
    sample = _fittable(target if isinstance(target, Sample) else target.sample)

    def at(order: int) -> Candidate:
        if family == "acyclic":
            return candidates.acyclic(sample, order)
        return candidates.hyper_erlang(sample, order)

    @cache
    def distance(found: Candidate) -> float:
        if isinstance(target, Sample):
            return fit_distance.to_sample(found.survival, sample)
        return fit_distance.to_distribution(found.survival, target.cdf, sample.times)

    if order is not None:
        chosen = at(order)
    elif tolerance is None and isinstance(target, Sample):
        chosen = _by_bic(at, sample)
    else:
        chosen = _by_distance(at, distance, tolerance or 0.01, sample)
    name = _described(sample) if isinstance(target, Sample) else target.name
    report: fit_reports.Report = {
        "order": fmpq(chosen.order),
        "loglik": chosen.loglik,
        "distance": distance(chosen),
        "converged": chosen.converged,
    }
    return fit_reports.attach(chosen.term, name, report)


def _described(sample: Sample) -> str:
    return (
        f"{sample.failures:,.10g} failures and {sample.size - sample.failures:,.10g} censored times"
    )


def _fittable(sample: Sample) -> Sample:
    if not sample.failures:
        raise InputError(
            "every observation is censored, so the data has no most likely distribution"
        )
    if np.any((sample.times == 0) & ~sample.censored):
        raise InputError(
            "a failure at time 0 makes the likelihood unbounded; fit the other times, "
            "and add the share of zeros with mix(p: stop, 1 - p: P)"
        )
    kept = sample.times > 0  # to be censored at 0 says nothing
    if not 1e-100 < sample.times[kept][0] <= sample.times[-1] < 1e100:
        raise InputError("the times must lie between 1e-100 and 1e100")
    return Sample(sample.times[kept], sample.weights[kept], sample.censored[kept])


def _by_bic(at: Callable[[int], Candidate], sample: Sample) -> Candidate:
    """The least BIC among mixtures of Erlang times of any order, and the fits of rising order."""
    # Censored times say little about a shape, so only failures count as the size of the sample.
    # Below 8 of them the BIC would charge less for a parameter than chance alone gains, which is 2.
    price = max(math.log(sample.failures), 2)
    most_parameters = max(sample.failures, sample.failure_times)

    def bic(found: Candidate) -> float:
        if found.parameters > most_parameters:
            return math.inf
        return found.parameters * price + found.narrowness - 2 * found.loglik

    mixture = _best_before_a_stall(candidates.mixtures_of_erlangs(sample), bic, patience=2)

    def rising_orders() -> Iterator[Candidate]:
        is_beaten = False
        for order in ORDERS:
            extra_parameters = 2 * order - 1 - mixture.parameters
            if extra_parameters > _MOST_EXTRA_PARAMETERS and not is_beaten:
                return
            found = at(order)
            is_beaten = is_beaten or bic(found) < bic(mixture)
            yield found

    best = min(_best_before_a_stall(rising_orders(), bic, _PATIENCE), mixture, key=bic)
    if best.order == erlang_mixtures.MOST_PHASES:
        reporting.caveat(
            f"the failure times vary less than an Erlang time of {best.order:,} phases, "
            "the most that a fit takes, so the fit is wider than the data"
        )
    return best


def _best_before_a_stall(
    fits: Iterable[Candidate], score: Callable[[Candidate], float], patience: int
) -> Candidate:
    """The fit of least score, looking no further once so many in a row have failed to lower it."""
    seen: list[Candidate] = []
    for found in fits:
        seen.append(found)
        best = min(seen, key=score)
        if len(seen) - seen.index(best) > patience:
            break
    return best


def _by_distance(
    at: Callable[[int], Candidate],
    distance: Callable[[Candidate], float],
    tolerance: float,
    sample: Sample,
) -> Candidate:
    """No n phases vary less than an Erlang time, so orders far below 1/cv² are not tried."""
    mean = np.average(sample.times, weights=sample.weights)
    variation = np.average((sample.times / mean - 1) ** 2, weights=sample.weights)
    share = 0 if sample.censored.any() else max(0, 1 - 20 * tolerance)
    fits: list[Candidate] = []
    for order in [n for n in ORDERS if n * variation >= share] or ORDERS[-1:]:
        fits.append(at(order))
        best = min(fits, key=distance)
        if distance(best) <= tolerance:
            return best
        if len(fits) - fits.index(best) > _PATIENCE:
            break
    reporting.caveat(
        f"no order up to {order} came within {tolerance:g}; "
        f"the closest is at distance {distance(best):.2g}"
    )
    return best


def loglik(term: Term, sample: Sample) -> Number:
    """Densities of the failures and survivals of the rest; a failure at 0 counts by any mass there."""
    term = term.source if isinstance(term, terms.Fitted) else term
    if (
        isinstance(term, terms.Series)
        and term.form.is_rational
        and sum(term.form.initial, fmpq(0)) == 1
    ):
        initial, rates = (
            candidates.doubles([rationals.rational(x) for x in v])
            for v in (term.form.initial, term.form.rates)
        )
        if sample.times[0] > 0 and len(sample) > 1000 and rates.max() * sample.times[-1] < 1e6:
            with np.errstate(all="ignore"):
                fast = expectation(sample, initial, rates).loglik
            if math.isfinite(fast):
                return fast
    failed = sample.times[~sample.censored]
    densities = measures.at_numbers("pdf", term, failed.tolist(), Options())
    if len(failed) and failed[0] == 0:
        (instant,) = measures.at_numbers("cdf", term, [fmpq(0)], Options())
        densities[0] = densities[0] if instant == 0 else instant
    logs = [reals.logarithm(density) for density in densities]
    logs += measures.at_numbers("logsf", term, sample.times[sample.censored].tolist(), Options())
    weights = np.concatenate([sample.weights[~sample.censored], sample.weights[sample.censored]])
    if any(isinstance(log, Inexact) for log in logs):
        return reals.total(list(map(reals.multiply, logs, weights.tolist())))
    return float(
        np.array([reals.to_float(x) for x in reporting.tracked(logs, "scoring")]) @ weights
    )
