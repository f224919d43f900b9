"""From observations or a distribution to a process, with a report on how well it fits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from ccc import limits, reporting
from ccc.analysis import equivalence, measures, planner, reports
from ccc.analysis.targets import Distribution
from ccc.calculus import build, cache, shape, terms
from ccc.calculus.reduction import reduction
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.errors import InputError, LimitError, check_choice
from ccc.markov.rates import Doubles
from ccc.markov.transient.options import Options
from ccc.numbers import rationals, reals
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.fitting import canonical, hypererlang
from ccc.phasetype.fitting.expectation import expectation
from ccc.phasetype.fitting.sample import Sample

ORDERS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 32, 40, 50, 64, 80, 100)
"""Those that are tried when none is given."""
_PATIENCE = 3
"""Orders in a row that may fail to lower the BIC."""
_ROUNDING_LOSS = 1e-7
"""The log-likelihood that rounding may cost, for each unit of weight."""
_STEPS_PER_SQUARED_PHASE = 400


@dataclass(frozen=True)
class _Fit:
    term: Term
    order: int
    parameters: int
    loglik: float
    converged: bool
    survival: Callable[[Doubles], Doubles]
    distance: float = math.nan


def fit(
    target: Sample | Distribution, order: int | None, family: str, tolerance: float | None
) -> Term:
    check_choice("family", family, ("acyclic", "hyper-erlang"))
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError("the tolerance is a gap between distribution functions, between 0 and 1")
    if order is not None and tolerance is not None:
        raise InputError("give an order or a tolerance, not both")
    sample = _fittable(target if isinstance(target, Sample) else target.sample)

    def at(order: int) -> _Fit:
        limits.check_steps(order**2 * _STEPS_PER_SQUARED_PHASE, f"a fit of order {order:,}")
        found = (_acyclic if family == "acyclic" else _hyper_erlang)(sample, order)
        gap = (
            sample.distance(found.survival(sample.times))
            if isinstance(target, Sample)
            else target.distance(found.survival)
        )
        return replace(found, distance=gap)

    if order is not None:
        chosen = at(order)
    elif tolerance is None and isinstance(target, Sample):
        chosen = _by_bic(at, sample)
    else:
        chosen = _by_distance(at, tolerance or 0.01, sample)
    name = _described(sample) if isinstance(target, Sample) else target.name
    report = {
        "order": fmpq(chosen.order),
        "loglik": chosen.loglik,
        "distance": chosen.distance,
        "converged": chosen.converged,
    }
    return reports.attach(chosen.term, name, report)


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


def _by_bic(at: Callable[[int], _Fit], sample: Sample) -> _Fit:
    def bic(found: _Fit) -> float:
        return found.parameters * math.log(max(sample.size, 2)) - 2 * found.loglik

    fits: list[_Fit] = []
    for order in ORDERS:
        fits.append(at(order))
        best = min(fits, key=bic)
        if len(fits) - fits.index(best) > _PATIENCE:
            break
    return best


def _by_distance(at: Callable[[int], _Fit], tolerance: float, sample: Sample) -> _Fit:
    """No n phases vary less than an Erlang time, so orders far below 1/cv² are not tried."""
    mean = np.average(sample.times, weights=sample.weights)
    variation = np.average((sample.times / mean - 1) ** 2, weights=sample.weights)
    share = 0 if sample.censored.any() else max(0, 1 - 20 * tolerance)
    fits: list[_Fit] = []
    for order in [n for n in ORDERS if n * variation >= share] or ORDERS[-1:]:
        fits.append(at(order))
        best = min(fits, key=lambda found: found.distance)
        if best.distance <= tolerance:
            return best
        if len(fits) - fits.index(best) > _PATIENCE:
            break
    reporting.caveat(
        f"no order up to {order} came within {tolerance:g}; the closest is within {best.distance:.2g}"
    )
    return best


def _acyclic(sample: Sample, order: int) -> _Fit:
    unit = sample.scale
    scaled = sample.in_units_of(unit)
    # Lifetimes of one shape and different scales share one climb.
    key, climbing = f"fit {order} {scaled.digest}", partial(canonical.best, scaled, order)
    climb = cache.cached(key, STOP, climbing, lambda found: 1000 + 40 * len(found.history))

    def scored(initial: Doubles, rates: Doubles) -> float:
        return expectation(sample, initial, rates).loglik

    initial, rates, loglik = _rounded(climb.initial, climb.rates / unit, scored, sample.size)

    def survival(times: Doubles) -> Doubles:
        grid = Sample(times, np.ones(len(times)), np.ones(len(times), dtype=np.bool_))
        return np.exp(expectation(grid, _doubles(initial), _doubles(rates)).log_survival)

    term = build.series(Bidiagonal(tuple(initial), tuple(rates)))
    return _Fit(term, order, 2 * order - 1, loglik, climb.converged, survival)


def _hyper_erlang(sample: Sample, order: int) -> _Fit:
    unit = sample.scale
    found = hypererlang.best(sample.in_units_of(unit).condensed(), order, 4)[0]

    def scored(weights: Doubles, rates: Doubles) -> float:
        (same,) = hypererlang.improved(sample, [replace(found, weights=weights, rates=rates)], 0)
        return same.loglik

    weights, rates, loglik = _rounded(found.weights, found.rates / unit, scored, sample.size)
    branches = (
        build.erlang(int(shape), rate) for shape, rate in zip(found.shapes, rates, strict=True)
    )
    final = replace(found, weights=_doubles(weights), rates=_doubles(rates))
    term = build.mixture(zip(weights, branches, strict=True))
    return _Fit(term, order, 3 * len(rates) - 2, loglik, found.converged, final.survival)


def _rounded(
    chances: Doubles, rates: Doubles, scored: Callable[[Doubles, Doubles], float], size: float
) -> tuple[list[fmpq], list[fmpq], float]:
    """The shortest decimals that are as likely, since long rationals make exact composition slow."""
    unrounded = scored(chances, rates)
    if not math.isfinite(unrounded):
        raise LimitError("the times span too many orders of magnitude for a fit of this order")
    for digits in range(5, 17, 2):
        exact_rates = [reals.rounded(float(rate), digits) for rate in rates]
        exact = [
            reals.rounded(float(p), digits) if p > 10.0 ** -(digits + 3) else fmpq(0)
            for p in chances
        ]
        exact[int(chances.argmax())] += 1 - sum(exact, fmpq(0))
        loglik = scored(_doubles(exact), _doubles(exact_rates))
        if loglik >= unrounded - _ROUNDING_LOSS * size:
            break
    return exact, exact_rates, loglik


def _doubles(values: list[fmpq]) -> Doubles:
    return np.array([rationals.to_float(value) for value in values])


def _evaluated(name: str, term: Term, times: Doubles) -> Doubles:
    values: Any = measures.at_times(name, term, times.tolist(), Options())
    return np.array([reals.to_float(value) for value in reporting.tracked(values, "evaluating")])


def loglik(term: Term, sample: Sample) -> float:
    """Densities of the failures and survivals of the rest; a failure at 0 counts by any mass there."""
    term = term.source if isinstance(term, terms.Fitted) else term
    if (
        isinstance(term, terms.Series)
        and term.form.is_rational
        and sum(term.form.initial, fmpq(0)) == 1
    ):
        initial, rates = (
            _doubles([rationals.rational(x) for x in v])
            for v in (term.form.initial, term.form.rates)
        )
        if sample.times[0] > 0 and len(sample) > 1000 and rates.max() * sample.times[-1] < 1e6:
            with np.errstate(all="ignore"):
                fast = expectation(sample, initial, rates).loglik
            if math.isfinite(fast):
                return fast
    failed = sample.times[~sample.censored]
    densities: Any = measures.at_times("pdf", term, failed.tolist(), Options())
    if len(failed) and failed[0] == 0:
        (instant,) = measures.at_times("cdf", term, [fmpq(0)], Options())
        densities[0] = densities[0] if instant == 0 else instant
    logs = np.empty(len(sample))
    logs[~sample.censored] = [
        reals.to_float(reals.logarithm(x)) for x in reporting.tracked(densities, "scoring")
    ]
    logs[sample.censored] = _evaluated("logsf", term, sample.times[sample.censored])
    return float(logs @ sample.weights)


def approx(term: Term, order: int) -> Term:
    """The fit to the part of a process that takes a positive, finite time; its other masses stay."""
    shape.require_numbers(term)
    if term.has_events:
        raise InputError(
            f"an approximation would no longer share the event {shape.events_in(term)[-1].name}"
        )
    if planner.expands_within(term, 1) and len(reduction(term).rates) <= order:
        report = {"order": fmpq(len(reduction(term).rates)), "distance": fmpq(0), "converged": True}
        return reports.attach(reduction(term).term, "the process", report)
    instant, finishing = _evaluated("cdf", term, np.array([0, math.inf]))
    never = _evaluated("sf", term, np.array([math.inf]))[0]
    if never and order == 1:
        raise InputError(
            "a process that may never finish needs a state for that; ask for order 2 or more"
        )
    share = finishing - instant
    levels = [rationals.rational(instant + share * p) for p in (1e-7, 1 - 1e-7)]
    first, last = map(reals.to_float, measures.at_probabilities("quantile", term, levels))
    knots = np.geomspace(first, last, 2000)
    heights = (_evaluated("cdf", term, knots) - instant) / share
    target = Distribution(
        "the process",
        partial(np.interp, xp=knots, fp=heights),
        partial(np.interp, xp=heights, fp=knots),
    )
    found = _acyclic(target.sample, order - bool(never))
    at_zero, at_infinity = reals.rounded(float(instant), 12), reals.rounded(float(never), 12)
    result = build.mixture(
        [(at_zero, STOP), (at_infinity, NEVER), (1 - at_zero - at_infinity, found.term)]
    )
    exactly = planner.expands_within(term, 0.2)
    gap = (
        reals.to_float(equivalence.distance(term, result))
        if exactly
        else target.distance(found.survival) * share
    )
    report = {"order": fmpq(order), "distance": gap, "converged": found.converged}
    return reports.attach(result, "the process", report)
