"""Jump probabilities in closed form: ACE, C-ACE and CD-ACE (van Moorsel and Sanders 1993, Section II).

Uₙ(t) = Σ p(t)·e^(−γt) over the distinct rates γ so far. The terms cancel badly, so they are held as
balls. When a result is too wide, everything is computed again at twice the precision.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from flint import arb

from ccc.base import limits
from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.markov.transient.transient_problem import Problem, Query, Stats
from ccc.numbers import balls

CONVERGED_SHARE = 0.25
"""A rate above this share of the largest saves too little, and counts as converged."""
_FIRST_BITS = 128
_WIDTH_SHARE = 1e-6
"""Of the tail, for the radius of each weight: a million epochs would lose about one tail."""
_CONVERSION_ROUNDINGS = 4
"""The end of a ball as a double, the shading, and two to spare."""
_BITS_PER_STEP = 512
"""An operation counts as one more step against the limit for each so many bits."""
_NUDGE = 2**-8
"""Parts a repeated rate from its twin. The gap is a divisor, so it costs about 8 bits each time."""

_Terms = dict[float, list[arb]]
"""For each rate γ, the coefficients of p."""


class Ace:
    """The generic scheme (Proposition 2), whose work grows with the square of the steps."""

    def __init__(self, problem: Problem, tail: float, stats: Stats) -> None:
        self._problem, self._stats = problem, stats
        self._width = tail * _WIDTH_SHARE
        self._rates: list[float] = []
        self._restart(_FIRST_BITS)

    def rate_for(self, least: float) -> float:
        return least

    def next(self, rate: float) -> Doubles:
        """Lower bounds on the weight of the next epoch, which has this rate, in each query."""
        self._rates.append(rate)
        while True:
            with balls.precision(self._bits):
                while self._done < len(self._rates):
                    weights = self._weights(self._rates[self._done], next(self._epochs))
                    self._done += 1
                if all(weight.rad() < self._width for weight in weights):
                    lower = [max(0.0, float(weight.lower())) for weight in weights]
                    shading = 1 - _CONVERSION_ROUNDINGS * UNIT_ROUNDOFF
                    return np.array([bound * shading for bound in lower])
            self._restart(2 * self._bits)

    def _restart(self, bits: int) -> None:
        self._bits, self._done = bits, 0
        self._stats.bits = max(self._stats.bits, bits)
        self._times = [arb(query.time) for query in self._problem.queries]
        self._beyond = [arb(1)] * len(self._times)
        self._unspent = [arb(1)] * len(self._times)
        self._decays: dict[float, list[arb]] = {}
        self._epochs = self._probabilities()

    def _weights(self, rate: float, probabilities: list[arb]) -> list[arb]:
        """Uₙ(t), or for an average the share of the time spent in epoch n: P(N > n)/(λₙ·t)."""
        weights = []
        for i, query in enumerate(self._problem.queries):
            self._beyond[i] -= probabilities[i]
            if query.averaged and query.time:
                weights.append(self._share(i, query, rate))
            else:
                weights.append(probabilities[i])
        return weights

    def _share(self, i: int, query: Query, rate: float) -> arb:
        share = self._beyond[i] / rate / query.time if rate else self._unspent[i]
        self._unspent[i] -= share
        return share

    def _probabilities(self) -> Iterator[list[arb]]:
        terms: _Terms = {}
        for n, rate in enumerate(self._rates):
            terms = self._next_terms(terms, n) if n else {rate: [arb(1)]}
            yield self._evaluated(terms)

    def _next_terms(self, terms: _Terms, n: int) -> _Terms:
        """Solves Uₙ′ = −λₙ·Uₙ + λₙ₋₁·Uₙ₋₁ with Uₙ(0) = 0, pole by pole."""
        entering, rate = arb(self._rates[n - 1]), self._rates[n]
        solved: _Terms = {}
        for pole, coefficients in terms.items():
            if pole != rate:
                gap, carried, backwards = arb(rate) - pole, arb(0), []
                for k in range(len(coefficients) - 1, -1, -1):
                    carried = (entering * coefficients[k] - (k + 1) * carried) / gap
                    backwards.append(carried)
                solved[pole] = backwards[::-1]
        start = -sum((coefficients[0] for coefficients in solved.values()), arb(0))
        raised = [entering * c / k for k, c in enumerate(terms.get(rate, []), start=1)]
        return solved | {rate: [start, *raised]}

    def _evaluated(self, terms: _Terms) -> list[arb]:
        self._spend(sum(map(len, terms.values())) * (4 + 2 * len(self._times)))
        values = [arb(0)] * len(self._times)
        for pole, coefficients in terms.items():
            for i, (time, decay) in enumerate(zip(self._times, self._decay(pole), strict=True)):
                value = arb(0)
                for coefficient in reversed(coefficients):
                    value = value * time + coefficient
                values[i] += value * decay
        return values

    def _decay(self, pole: float) -> list[arb]:
        if pole not in self._decays:
            self._decays[pole] = [(-pole * time).exp() for time in self._times]
        return self._decays[pole]

    def _spend(self, operations: int) -> None:
        self._stats.jump_operations += operations
        cost = self._stats.jump_operations * (1 + self._bits // _BITS_PER_STEP)
        limits.check_steps(
            cost, "the ACE scheme, at the precision it needs,", 'use jumps="layered"'
        )


class ConvergedAce(Ace):
    """C-ACE (Proposition 6): once the rate has converged, each step takes constant work."""

    def rate_for(self, least: float) -> float:
        largest = self._problem.space.largest_total
        has_converged = bool(self._rates) and self._rates[-1] == largest
        return largest if has_converged or least >= CONVERGED_SHARE * largest else least

    def _probabilities(self) -> Iterator[list[arb]]:
        terms: _Terms = {}
        for n, rate in enumerate(self._rates):
            if rate == self._problem.space.largest_total:
                yield from self._converged(terms, n)
            terms = self._next_terms(terms, n) if n else {rate: [arb(1)]}
            yield self._evaluated(terms)

    def _converged(self, terms: _Terms, m: int) -> Iterator[list[arb]]:
        """Uₘ₊ₗ is the density of reaching epoch m, convolved with the Poisson probability Pₗ.

        For a term uᵏ·e^(−γu) of that density the convolution I(k, l) obeys, by parts,
        (μ − γ)·I(k, l) = μ·I(k, l−1) − k·I(k−1, l) − [k = 0]·Pₗ(t) + [l = 0]·tᵏ·e^(−γt).
        This one recursion stands for the paper's terms A, C and D.
        """
        mu, times = arb(self._rates[m]), self._times
        poisson = self._decay(self._rates[m])[:]
        carried = {
            pole: [
                [t**k * decay if k else decay for k in range(len(p))]
                for t, decay in zip(times, self._decay(pole), strict=True)
            ]
            for pole, p in terms.items()
        }
        for jumps in itertools.count(1):
            self._spend((3 + 6 * sum(map(len, terms.values()))) * len(times))
            values = [arb(0)] * len(times)
            for pole, coefficients in terms.items():
                gap = mu - pole
                for i, row in enumerate(carried[pole]):
                    lower = poisson[i]
                    for k, coefficient in enumerate(coefficients):
                        integral = (row[k] - lower) / gap
                        values[i] += coefficient * integral
                        row[k], lower = mu * integral, (k + 1) * integral
            yield [value * self._rates[m - 1] for value in values] if m else poisson
            poisson = [p * mu * time / jumps for p, time in zip(poisson, times, strict=True)]


class DistinctAce(ConvergedAce):
    """CD-ACE (Propositions 7 and 8), for rates that all differ until they converge.

    A larger rate is always valid, so a rate that repeats is raised a little.
    """

    def rate_for(self, least: float) -> float:
        rate = super().rate_for(least)
        if rate and rate < self._problem.space.largest_total:
            taken = set(self._rates)
            while rate in taken:
                rate = math.nextafter(rate * (1 + _NUDGE), math.inf)
        return super().rate_for(rate)

    def _next_terms(self, terms: _Terms, n: int) -> _Terms:
        """Equation 61: aⱼ = λ₀·…·λₙ₋₁/∏ (λᵢ − λⱼ), one more factor for each earlier j."""
        entering, rate = arb(self._rates[n - 1]), arb(self._rates[n])
        newest = math.prod((pole / (pole - rate) for pole in terms), start=arb(1))
        earlier = {pole: [a * entering / (rate - pole)] for pole, (a,) in terms.items()}
        return earlier | {self._rates[n]: [newest]}
