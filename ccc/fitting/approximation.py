"""A smaller process that is close to a given one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError, LimitError
from ccc.calculus import build, shape
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.fitting import candidates, fit_distance, fit_reports
from ccc.fitting.target_distributions import Distribution
from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_options import Options
from ccc.numbers import rationals, reals
from ccc.numbers.inexact import Inexact, Kind
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.questions import equivalence, measures, term_forms

_TAIL = fmpq(1, 10**7)
"""The share at each end of a distribution that the fit does not look into."""
_KNOTS = 2000
_DIGITS = 14
_LONGEST_EXACT_MASS = 256
"""In bits. Longer fractions would make exact composition slow."""
_DECIMALS = 8
"""Those of a distribution function that can be relied on if it is computed in doubles."""
_SIMULATED_DECIMALS = 3
_PROMPT_SECONDS = 3
_TOO_THIN = (
    "the chance of a positive, finite time is too small beside those of stopping at once and of "
    "never finishing; approximate the process without these, and mix them in afterwards"
)


def approx(term: Term, order: int) -> Term:
    """The fit to the part of a process that takes a positive, finite time; its other masses stay."""
    shape.require_numbers(term)
    if term.has_events:
        raise InputError(
            f"an approximation would no longer share the event {shape.events_in(term)[-1].name}"
        )
    if _reduces_to(term, order):
        report: fit_reports.Report = {
            "order": fmpq(len(term_forms.reduced(term).rates)),
            "distance": fmpq(0),
            "converged": True,
        }
        return fit_reports.attach(term_forms.reduced(term).term, "the process", report)

    part = _timed_part(term)
    at_zero, at_infinity, share = _summing_to_one([part.at_zero, part.at_infinity, part.share])
    if at_infinity and order == 1:
        raise InputError(
            "a process that may never finish needs a state for that; ask for order 2 or more"
        )
    first, last = part.span
    if term.has_durations and 0 < first == last:  # no phases spread less than an Erlang time
        erlang = build.erlang(order - bool(at_infinity), mean=first)
        result = build.mixture([(at_zero, STOP), (at_infinity, NEVER), (share, erlang)])
        gap = reals.to_float(equivalence.distance(term, result))
        report = {"order": fmpq(order), "distance": round(gap, _DECIMALS), "converged": True}
        return fit_reports.attach(result, "the process", report)
    sample = part.tabulated().sample
    found = candidates.acyclic(sample, order - bool(at_infinity))
    result = build.mixture([(at_zero, STOP), (at_infinity, NEVER), (share, found.term)])

    distance = _exact_distance(term, result)
    if distance is None:
        decimals = _DECIMALS - part.digits_lost
        gap = fit_distance.to_distribution(found.survival, part.cdf, sample.times, decimals)
        digits = decimals + 1 + math.floor(math.log10(gap))
        distance = reals.rounded(rationals.rational(gap) * share, max(digits, 1))
    report = {
        "order": fmpq(order),
        "distance": reals.to_nonzero_float(distance),
        "converged": found.converged,
    }
    return fit_reports.attach(result, "the process", report)


def _reduces_to(term: Term, order: int) -> bool:
    try:
        return term_forms.expands_within(term, 1) and len(term_forms.reduced(term).rates) <= order
    except LimitError:  # too large to reduce, which is a reason to approximate
        return False


def _exact_distance(term: Term, result: Term) -> Number | None:
    """None if that is too much work."""
    try:
        found = equivalence.distance(term, result) if term_forms.expands_within(term, 0.2) else None
    except LimitError:
        return None
    return None if isinstance(found, Inexact) else found


@dataclass(frozen=True)
class _TimedPart:
    """A process, given that it takes a positive and finite time.

    That part lies between the masses at zero and at infinity. It is measured from the side of the
    smaller one, so that it does not vanish in the difference of two numbers near 1.
    """

    term: Term
    options: Options

    def _values(self, name: str, times: Sequence[Number]) -> Sequence[Number]:
        return measures.at_numbers(name, self.term, times, self.options)

    @cached_property
    def at_zero(self) -> Number:
        return self._values("cdf", [ZERO])[0]

    @cached_property
    def at_infinity(self) -> Number:
        return self._values("sf", [math.inf])[0]

    @cached_property
    def is_from_zero(self) -> bool:
        return reals.to_float(self.at_zero) <= reals.to_float(self.at_infinity)

    @cached_property
    def smaller_mass(self) -> Number:
        return self.at_zero if self.is_from_zero else self.at_infinity

    def _measured(self, times: Sequence[Number]) -> list[Number]:
        """The chance of the part before each time if it is measured from zero, or else after."""
        values = self._values("cdf" if self.is_from_zero else "sf", times)
        return [reals.subtract(value, self.smaller_mass) for value in values]

    @cached_property
    def share(self) -> Number:
        return self._measured([math.inf if self.is_from_zero else ZERO])[0]

    @cached_property
    def digits_lost(self) -> int:
        """By subtracting the smaller mass, if the values are doubles."""
        if self.options.method == "closed-form":
            return 0
        if isinstance(self.share, Inexact) and self.share.kind is Kind.CONFIDENCE:
            return _DECIMALS - _SIMULATED_DECIMALS
        if reals.sign(self.share) <= 0:
            return _DECIMALS
        whole = reals.add(self.smaller_mass, self.share)
        ratio = reals.logarithm(reals.divide(whole, self.share))
        return round(reals.to_float(ratio) / math.log(10))

    def cdf(self, times: Doubles) -> Doubles:
        measured = reporting.tracked(self._measured(times.tolist()), "evaluating")
        shares = np.array([reals.to_float(reals.divide(x, self.share)) for x in measured])
        return shares if self.is_from_zero else 1 - shares

    @cached_property
    def span(self) -> list[float]:
        """The times between which nearly all of it lies."""
        levels = [
            reals.add(self.smaller_mass, reals.multiply(self.share, level))
            for level in (_TAIL, 1 - _TAIL)
        ]
        inverse = "quantile" if self.is_from_zero else "isf"
        return sorted(map(reals.to_float, measures.at_probabilities(inverse, self.term, levels)))

    def tabulated(self) -> Distribution:
        """Its distribution, interpolated between knots."""
        first, last = self.span
        if not 0 < first < last < math.inf:
            raise LimitError(_TOO_THIN)
        knots = np.geomspace(first, last, _KNOTS)
        heights = self.cdf(knots)
        return Distribution(
            "the process",
            partial(np.interp, xp=knots, fp=heights),
            partial(np.interp, xp=heights, fp=knots),
        )


def _timed_part(term: Term) -> _TimedPart:
    """In closed form if it is a sliver between two larger masses, which doubles would lose."""
    part = _TimedPart(term, Options())
    if part.digits_lost > 1 and term_forms.expands_within(term, _PROMPT_SECONDS):
        return _TimedPart(term, Options("closed-form"))
    if part.digits_lost >= _DECIMALS - 1:
        raise LimitError(_TOO_THIN)
    return part


def _summing_to_one(masses: list[Number]) -> list[fmpq]:
    """Exact weights. The largest takes up the rounding, so that a tiny one keeps its digits."""
    weights = [
        mass
        if isinstance(mass, fmpq) and mass.height_bits() <= _LONGEST_EXACT_MASS
        else reals.rounded(mass, _DIGITS)
        for mass in masses
    ]
    weights[weights.index(max(weights))] += ONE - sum(weights, ZERO)
    return weights
