"""The log-likelihood of observations under any process."""

import math

import numpy as np
from flint import fmpq

from ccc.base import reporting
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.fitting import candidates
from ccc.fitting.expectation import expectation
from ccc.fitting.named_families import FAMILIES, Likelihood
from ccc.fitting.weighted_sample import Intervals, Sample
from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_options import Options
from ccc.numbers import rationals, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.questions import measures

_MANY_ROWS = 1000
"""From here on, a formula in doubles is used where there is one."""


def loglik(term: Term, sample: Sample) -> Number:
    """Densities of the failures and survivals of the rest; a failure at 0 counts by any mass there."""
    term = term.source if isinstance(term, terms.Fitted) else term
    if len(sample.row_weights) > _MANY_ROWS and sample.times.all():
        with np.errstate(all="ignore"):
            quick = _in_doubles(term, sample)
        if math.isfinite(quick):
            return quick
    failed = sample.times[~sample.censored]
    densities = _at("pdf", term, failed)
    if len(failed) and failed[0] == 0:
        (instant,) = _at("cdf", term, failed[:1])
        densities[0] = densities[0] if instant == 0 else instant
    logs = [reals.logarithm(x) for x in densities + _chances(term, sample.intervals)]
    survived = np.concatenate([sample.times[sample.censored], sample.entries.ages])
    logs += _at("logsf", term, survived)
    if any(map(reals.is_infinite, logs)):  # an entry that cannot happen would undo another row
        return next((x for x in logs if reals.is_infinite(x) and reals.sign(x) < 0), math.inf)
    weights = sample.row_weights[np.argsort(~sample.row_is_failure, kind="stable")]
    if any(isinstance(log, Inexact) for log in logs):
        return reals.total(list(map(reals.multiply, logs, weights.tolist())))
    return float(
        np.array([reals.to_float(x) for x in reporting.tracked(logs, "scoring")]) @ weights
    )


def _at(name: str, term: Term, times: Doubles) -> list[Number]:
    return measures.at_numbers(name, term, times.tolist(), Options()) if len(times) else []


def _chances(term: Term, intervals: Intervals) -> list[Number]:
    """Each by the smaller tail. One that starts at 0 holds any mass there."""
    lower, upper, _ = intervals
    ends = np.unique(np.concatenate([lower, upper]))
    cdf, sf = (dict(zip(ends.tolist(), _at(x, term, ends), strict=True)) for x in ("cdf", "sf"))
    chances = []
    for start, end in zip(lower.tolist(), upper.tolist(), strict=True):
        if start == 0:
            chances.append(cdf[end])
        elif reals.to_float(cdf[end]) < 0.5:
            chances.append(reals.subtract(cdf[end], cdf[start]))
        else:
            chances.append(reals.subtract(sf[start], sf[end]))
    return chances


def _in_doubles(term: Term, sample: Sample) -> float:
    """NaN if the term has no such formula."""
    if isinstance(term, terms.Duration) and term.family in FAMILIES and term.unit == 1:
        family = FAMILIES[term.family]
        point = np.array(family.point_of(*map(rationals.to_float, term.parameters)))
        sample, lacking = sample.without_narrow_intervals()
        return Likelihood(family, sample)(point) + lacking
    if not (isinstance(term, terms.Series) and term.form.is_rational and sample.is_plain):
        return math.nan
    initial, rates = (
        candidates.doubles([rationals.rational(x) for x in v])
        for v in (term.form.initial, term.form.rates)
    )
    if sum(term.form.initial, fmpq(0)) != 1 or rates.max() * sample.times[-1] >= 1e6:
        return math.nan
    return expectation(sample, initial, rates).loglik
