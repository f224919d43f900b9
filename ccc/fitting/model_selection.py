"""From observations or a distribution to a process, with a report on how well it fits."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError, check_choice
from ccc.calculus.terms import Term
from ccc.fitting import candidates, erlang_mixtures, family_fits, fit_distance, fit_reports
from ccc.fitting.candidates import Candidate
from ccc.fitting.fit_reports import Evidence
from ccc.fitting.named_families import FAMILIES, Family
from ccc.fitting.target_distributions import Distribution
from ccc.fitting.weighted_sample import Sample

ORDERS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 32, 40, 50, 64, 80, 100)
"""Those that are tried when none is given."""
_PATIENCE = 3
"""Orders in a row that may fail to lower the BIC."""
_MOST_EXTRA_PARAMETERS = 12
"""An order with so many more parameters than the best mixture of Erlang times is not tried."""
_CLEARLY_BETTER = 10
"""In AICc. A model that is so far behind has under 1% of the weight of the other."""


def fit(
    target: Sample | Distribution, order: int | None, family: str, tolerance: float | None
) -> Term:
    check_choice("family", family, ("acyclic", "hyper-erlang", *FAMILIES))
    if family in FAMILIES:
        if order is not None or tolerance is not None:
            raise InputError(f"order= and tolerance= are for phase-type fits, and not a {family}")
        return _in_family(FAMILIES[family], target)
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError("the tolerance is a gap between distribution functions, between 0 and 1")
    if order is not None and tolerance is not None:
        raise InputError("give an order or a tolerance, not both")
    sample, lacking = _fittable(target)
    of_order = candidates.acyclic if family == "acyclic" else candidates.hyper_erlang
    at = partial(of_order, sample)

    @cache
    def distance(found: Candidate) -> float:
        return _distance(found.survival, target, sample)

    if order is not None:
        chosen = at(order)
    elif tolerance is None and isinstance(target, Sample):
        chosen = _by_bic(at, sample)
    else:
        chosen = _by_distance(at, distance, tolerance or 0.01, sample.rough)
    report: fit_reports.Report = {
        "order": fmpq(chosen.order),
        "loglik": chosen.loglik + lacking,
        "distance": distance(chosen),
        "converged": chosen.converged,
    }
    if not isinstance(target, Sample):
        return fit_reports.attach(chosen.term, target.name, report)
    fitted = fit_reports.attach(chosen.term, _described(sample), report, Evidence(family))
    _note_a_better_family(chosen, sample)
    return fitted


def _in_family(family: Family, target: Sample | Distribution) -> Term:
    sample, lacking = _fittable(target)
    member = family_fits.most_likely(family, sample)
    report: fit_reports.Report = {
        "family": family.name,
        "parameters": tuple(member.parameters),
        "loglik": member.loglik + lacking,
        "distance": _distance(partial(family.survival, member.point), target, sample),
        "converged": True,
    }
    term = family_fits.term_of(family, member.parameters)
    if not isinstance(target, Sample):
        return fit_reports.attach(term, target.name, report)
    kept = sample.condensed(family_fits.FINE_BINS, keep_intervals=True).packed()
    return fit_reports.attach(term, _described(sample), report, Evidence(family.name, kept))


def ranking(observed: Sample) -> list[dict[str, str | fmpq | float]]:
    """A row for each named family that has a fit, and for the best phase-type one, by AICc."""
    sample, lacking = _fittable(observed)

    def row(
        name: str, size: int, loglik: float, survival: fit_distance.Function
    ) -> dict[str, str | fmpq | float]:
        return {
            "family": name,
            "parameters": fmpq(size),
            "loglik": loglik + lacking,
            "aicc": _aicc(loglik + lacking, size, sample),
            "distance": fit_distance.to_sample(survival, sample),
        }

    rows = []
    for family in reporting.tracked(FAMILIES.values(), "fitting families"):
        try:
            _, point, loglik = family_fits.most_likely(family, sample)
        except InputError as error:
            reporting.caveat(f"{family.name} is left out: {error.message}")
        else:
            rows.append(row(family.name, family.size, loglik, partial(family.survival, point)))
    best = _by_bic(partial(candidates.acyclic, sample), sample)
    rows.append(row("phase-type", best.parameters, best.loglik, best.survival))
    reporting.note(f"fitted to {_described(sample)}; the phase-type fit has order {best.order}")
    # A family wins its tie with the phase-type fit that is a member of it.
    return sorted(rows, key=lambda x: float(x["aicc"]) + 1e-6 * (x["family"] == "phase-type"))


def _aicc(loglik: float, parameters: int, sample: Sample) -> float:
    """Akaike's criterion, with the correction of Hurvich and Tsai for the number of units."""
    spare = sample.size - parameters - 1
    if spare <= 0:
        return math.inf
    return 2 * parameters - 2 * loglik + 2 * parameters * (parameters + 1) / spare


def _note_a_better_family(chosen: Candidate, sample: Sample) -> None:
    """One that is both more likely and far ahead in AICc."""
    condensed, scores = sample.condensed(family_fits.FINE_BINS, keep_intervals=True), {}
    for family in FAMILIES.values():
        try:
            loglik = family_fits.most_likely(family, condensed).loglik
        except InputError:
            continue
        if loglik > chosen.loglik + 1:
            scores[family.name] = _aicc(loglik, family.size, sample)
    own = _aicc(chosen.loglik, chosen.parameters, sample)
    if scores and min(scores.values()) + _CLEARLY_BETTER <= own < math.inf:
        name = min(scores, key=scores.__getitem__)
        reporting.note(
            f'family="{name}" fits these data clearly better: its AICc is {scores[name]:.1f}, '
            f"against {own:.1f}"
        )


def _distance(
    survival: fit_distance.Function, target: Sample | Distribution, sample: Sample
) -> float:
    if isinstance(target, Sample):
        return fit_distance.to_sample(survival, sample)
    return fit_distance.to_distribution(survival, target.cdf, sample.times)


def _described(sample: Sample) -> str:
    inspected, late = sample.intervals.weights.sum(), sample.entries.weights.sum()
    failures = f"{sample.failures:,.10g} failures"
    if inspected:
        failures += f" ({inspected:,.10g} between inspections)"
    described = f"{failures} and {sample.size - sample.failures:,.10g} censored times"
    return f"{described} ({late:,.10g} units entered late)" if late else described


def _fittable(target: Sample | Distribution) -> tuple[Sample, float]:
    """The sample to fit, and a constant that its log-likelihood lacks."""
    sample = target if isinstance(target, Sample) else target.sample
    if not sample.failures:
        raise InputError(
            "every observation is censored: with no failures, the data has no most likely "
            "distribution"
        )
    if np.any((sample.times == 0) & ~sample.censored):
        raise InputError(
            "a failure at time 0 makes the likelihood unbounded; fit the other times, "
            "and add the share of zeros with mix(p: stop, 1 - p: P)"
        )
    kept = sample.times > 0  # to be censored at 0 says nothing
    ages = np.concatenate([sample.times[kept], sample.ends[1:]])
    if not 1e-100 < ages.min() <= ages.max() < 1e100:
        raise InputError("the times must lie between 1e-100 and 1e100")
    sample = replace(
        sample,
        times=sample.times[kept],
        weights=sample.weights[kept],
        censored=sample.censored[kept],
    )
    if not sample.is_plain:
        family_fits.check_exposure(sample)
    if sample.first_age:
        reporting.note(
            f"no unit was watched before the age {sample.first_age:g}, so what the fit says of "
            "earlier failures rests on its form alone"
        )
    return sample.without_narrow_intervals()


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
