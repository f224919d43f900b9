"""The parameters of a fit that its data allow, as the image of a ball.

The point z of the ball stands for parameters whose log-likelihood is |z|²/2 below the peak. So over
several fits the losses add up to half the square of one length, whatever their likelihoods look like.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ccc.base.errors import InputError
from ccc.calculus import printing
from ccc.calculus.terms import Term
from ccc.fitting import family_fits, fit_reports
from ccc.fitting.fit_reports import Evidence
from ccc.fitting.named_families import FAMILIES, Likelihood
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.numbers import rationals

_QUADRATIC = 1e-3
"""Within this length the loss is too small to solve for, and is that of the curvature at the peak."""


class Region:
    def __init__(self, fit: Term, evidence: Evidence) -> None:
        self.fit, self._family = fit, FAMILIES[evidence.family]
        self.size = self._family.size
        sample = Sample.unpacked(evidence.sample)
        self._likelihood = Likelihood(self._family, sample)
        self._report = fit_reports.report(fit)
        parameters = map(rationals.to_float, self._report["parameters"])
        start = np.array(self._family.point_of(*parameters))
        peak, axes = family_fits.peak_near(self._likelihood, start)
        self._height = self._likelihood(peak)

        failed = ~sample.rough.censored
        logs = np.log(sample.rough.times[failed])
        self._centre = float(np.average(logs, weights=sample.rough.weights[failed]))
        self._peak = self._line(peak)
        rises = [self._line(peak + x) - self._line(peak - x) for x in 1e-4 * axes.T]
        self._axes = np.array(rises).T / 2e-4
        self.member = lru_cache(maxsize=8)(self._member)

    def _line(self, point: Doubles) -> Doubles:
        return self._family.straightened(point, self._centre)

    def _member(self, *z: float) -> Term:
        length, direction = math.hypot(*z), self._axes @ z

        def point(reach: float) -> Doubles:
            return self._family.unstraightened(self._peak + reach * direction, self._centre)

        def excess(reach: float) -> float:
            loss = min(max(self._height - self._likelihood(point(reach)), 0), 1e6)
            return math.sqrt(2 * loss) - length

        reach = 1.0
        if length > _QUADRATIC:
            far = next((2.0**k for k in range(1, 60) if excess(2.0**k) > 0), 0.0)
            reach = brentq(excess, 0, far, xtol=1e-13) if far and excess(0) < 0 else 0.0
            if abs(excess(reach)) > _QUADRATIC:
                raise InputError(
                    f"the data of {printing.text(self.fit)} are too few for bounds at this level: "
                    "they allow parameters without limit"
                )
        found = self._family.parameters(point(reach))
        parameters = [rationals.parse(f"{x:.15g}") for x in found]
        term = family_fits.term_of(self._family, parameters)
        return fit_reports.with_report(term, self._report | {"parameters": tuple(parameters)})
