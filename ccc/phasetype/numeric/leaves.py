"""The parts that have no operands: Erlang times, small exact forms, and large chains."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from ccc import limits, reporting
from ccc.markov.rates import Doubles
from ccc.numbers.rationals import ZERO, from_float, to_float
from ccc.phasetype import linear
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import ExpPoly
from ccc.phasetype.functions import Form, value_at
from ccc.phasetype.numeric import logs
from ccc.phasetype.numeric.logs import EPSILON, Logs
from ccc.phasetype.numeric.part import END, START, Known, Part
from ccc.phasetype.representation import Representation
from ccc.walks import Walk

_TAYLOR_REACH, _TAYLOR_TERMS = 2, 30
_CANCELLATION = 10
"""A sum in doubles is kept if it loses at most this factor; else balls take over."""


class _Leaf(Part):
    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        yield from ()
        return self._evaluate(times)

    @abstractmethod
    def _evaluate(self, times: Doubles) -> Logs: ...


class Erlang(_Leaf):
    """The smaller tail is a Poisson term times a series of falling, positive terms."""

    def __init__(self, phases: int, rate: float) -> None:
        super().__init__()
        self._phases, self._terms = phases, 45 + 9 * math.isqrt(phases)
        limits.check_steps(1000 * self._terms, "evaluating so many phases")
        self.fastest, self.slowest = rate, phases / rate

    def _evaluate(self, times: Doubles) -> Logs:
        k, rate, x = self._phases, self.fastest, self.fastest * times
        if times is END or (times is START and k > 1):
            return np.log([[times[0] > 0], [times[0] == 0], [0.0]])
        if k == 1:
            return np.array([np.log(-np.expm1(-x)), -x, math.log(rate) - x])
        last, early = logs.poisson(k - 1, x), x < k - 1 / 3
        series, j = np.empty(len(x)), np.arange(self._terms)
        for i in np.array_split(np.arange(len(x)), min(len(x), 1 + len(x) * len(j) // 10**6)):
            ratios = np.where(
                early[i, None], x[i, None] / (k + j), (k - 1 - j).clip(0) / x[i, None]
            )
            series[i] = ratios.cumprod(axis=1).sum(axis=1)
        tail = last + np.log(series + ~early)
        other = np.log1p(-np.exp(tail))
        return np.array(
            [np.where(early, tail, other), np.where(early, other, tail), last + math.log(rate)]
        )


class _Expansion:
    """Σ c·xʲ·e^(−μx), where x is time in units of the fastest rate."""

    def __init__(self, function: ExpPoly, unit: fmpq) -> None:
        rows = [
            (1 if c > 0 else -1, logs.of(c / unit**j) - to_float(shift), j, to_float(rate / unit))
            for rate, shift, polynomial in function
            for j, c in enumerate(polynomial.coeffs())
            if c
        ]
        self._signs, self._sizes, self._powers, self._rates = np.array(rows).T[..., None]

    def at(self, x: Doubles) -> Logs:
        """NaN where the terms cancel too much."""
        growth, decay = self._powers * np.log(x), self._rates * x
        exponents = self._sizes + growth - decay
        top = exponents.max(axis=0)
        summands = np.exp(exponents - top)
        total = (summands * self._signs).sum(axis=0)
        rounding = (summands * (1 + np.abs(self._sizes) + np.abs(growth) + decay)).sum(axis=0)
        values = top + np.log(total)
        return np.where(rounding < _CANCELLATION * total * (1 + np.abs(values)), values, np.nan)


class Exact(_Leaf):
    """A form in ball arithmetic. A closed form is tried in doubles first, or its Taylor series."""

    own_error = _CANCELLATION * EPSILON

    def __init__(self, form: Form, fastest: fmpq, slowest: float) -> None:
        super().__init__()
        self.fastest, self.slowest, self._unit = to_float(fastest), slowest, fastest
        self._form, self._curves = form, (form.distribution, form.survival, form.density)

    @cached_property
    def _expansions(self) -> dict[int, list[tuple[_Expansion, float]]]:
        """For each function, sums that give it, each up to some x."""
        form = self._form
        if not isinstance(form, ClosedForm) or not form.density or not form.survival.is_rational:
            return {}
        early = ClosedForm(form.survival.taylor(form.degree + _TAYLOR_TERMS))
        return {
            row: [
                (_Expansion(getattr(form, name), self._unit), math.inf),
                (_Expansion(getattr(early, name), self._unit), _TAYLOR_REACH),
            ]
            for row, name in enumerate(("distribution", "survival", "density"))
        }

    def _evaluate(self, times: Doubles) -> Logs:
        if times is START or times is END:
            time = ZERO if times is START else math.inf
            return np.array([[logs.of(value_at(curve, time))] for curve in self._curves])
        values, x = np.full((3, len(times)), np.nan), times * self.fastest
        for row, expansions in self._expansions.items():
            for expansion, reach in expansions:
                missing = np.isnan(values[row]) & (x < reach)
                values[row, missing] = expansion.at(x[missing])
        for known, other in ((0, 1), (1, 0)):
            small = values[known] < -math.log(2)
            values[other, small] = np.log1p(-np.exp(values[known, small]))
        for row, i in np.argwhere(np.isnan(values)).tolist():
            values[row, i] = logs.of(value_at(self._curves[row], from_float(float(times[i]))))
        return values


class Uniformized(_Leaf):
    """A chain too large for an exact form: Poisson mixtures of the steps of its uniformized chain."""

    def __init__(self, chain: Representation, never: float) -> None:
        from scipy.sparse import eye_array

        super().__init__()
        generator = chain.matrix.generator()
        self.fastest = 1.02 * float(-generator.diagonal().min())
        self.slowest = linear.longest_mean(chain)
        jumps: Any = eye_array(chain.matrix.size) + generator / self.fastest
        self._step, self._exits = jumps[:-1, :-1].T.tocsr(), generator[:-1, [-1]].toarray().ravel()
        self._start, self._never = chain.initial_doubles(), never
        self._steps = np.empty((3, 0))

    def _evaluate(self, times: Doubles) -> Logs:
        if times is END:
            return np.array([[np.log1p(-np.exp(self._never))], [self._never], [-np.inf]])
        if times is START:
            return self._first(1)[:, :1].copy()
        lengths = (x := self.fastest * times) + 10 * np.sqrt(x) + 50 + min(len(self._start), 1000)
        steps = self._first(int(lengths.max()))
        mixed = [
            logs.total(steps[:, :n] + logs.poisson(np.arange(n), mean), axis=1)
            for mean, n in zip(x, lengths.astype(np.int64), strict=True)
        ]
        return np.array(mixed).T

    def _first(self, count: int) -> Logs:
        """F, S and f after each jump. The vector is rescaled by powers of 2, so it cannot underflow."""
        if (steps := self._steps).shape[1] < count:
            work = count * (100 + self._step.nnz // 100)
            limits.check_steps(work, "uniformizing the chain inside this process")
            vector, scale, steps = self._start[:-1], 0, np.empty((3, count))
            for k in reporting.tracked(range(count), "uniformizing"):
                mass = vector.sum()
                steps[1:, k] = np.log([mass, vector @ self._exits]) + scale * math.log(2)
                exponent = math.frexp(mass)[1]
                vector, scale = self._step @ np.ldexp(vector, -exponent), scale + exponent
            arrivals = np.append(np.log(self._start[-1]), steps[2, :-1] - math.log(self.fastest))
            steps[0] = np.logaddexp.accumulate(arrivals)
            self._steps = steps
            self.own_error = EPSILON * (10 + min(count, self.fastest * self.slowest))
        return steps
