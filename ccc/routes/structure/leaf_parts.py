"""The parts that have no operands: Erlang times, small exact forms, and large chains."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from flint import fmpq

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.base.walks import Walk
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.markov.relative.evolution import Evolution
from ccc.markov.relative.relative_solver import RelativeSolver, start_vector
from ccc.markov.relative.snapshots import Measured
from ccc.numbers import logarithms
from ccc.numbers.inexact import Inexact
from ccc.numbers.logarithms import Logs
from ccc.numbers.rationals import ZERO, from_float, to_float
from ccc.numbers.reals import Number
from ccc.phasetype.certified_functions import Form, value_at
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.estimated_functions import Function
from ccc.phasetype.exppoly import ExpPoly
from ccc.phasetype.representation import Representation
from ccc.phasetype.solved_chain import SolvedChain, weights_of
from ccc.quadrature import log_rows
from ccc.quadrature.distribution_part import END, START, Known, Part
from ccc.quadrature.log_rows import EPSILON

_TAYLOR_REACH, _TAYLOR_TERMS = 2, 30
_CANCELLATION = 10
"""A sum in doubles is kept if it loses at most this factor; else balls take over."""
_EARLY_STEPS = 20_000
"""Up to so many steps of a chain are kept one by one, which makes each further time cheap."""
_STEPS_BEFORE_SQUARING, _MOST_SQUARED_STEPS = 100, 1e45
_FAR_TAIL = 500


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
        self.phases = phases

    def _evaluate(self, times: Doubles) -> Logs:
        k, rate, x = self._phases, self.fastest, self.fastest * times
        if times is END or (times is START and k > 1):
            return np.log([[times[0] > 0], [times[0] == 0], [0.0]])
        if k == 1:
            return np.array([np.log(-np.expm1(-x)), -x, math.log(rate) - x])
        last, early = logarithms.poisson(k - 1, x), x < k - 1 / 3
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
            (
                1 if c > 0 else -1,
                log_rows.of(c / unit**j) - to_float(shift),
                j,
                to_float(rate / unit),
            )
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

    def __init__(self, form: Form, fastest: fmpq, slowest: float, phases: int) -> None:
        super().__init__()
        self.phases = phases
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
            return np.array([[log_rows.of(value_at(curve, time))] for curve in self._curves])
        values, x = np.full((3, len(times)), np.nan), times * self.fastest
        for row, expansions in self._expansions.items():
            for expansion, reach in expansions:
                missing = np.isnan(values[row]) & (x < reach)
                values[row, missing] = expansion.at(x[missing])
        for known, other in ((0, 1), (1, 0)):
            small = values[known] < -math.log(2)
            values[other, small] = np.log1p(-np.exp(values[known, small]))
        for row, i in np.argwhere(np.isnan(values)).tolist():
            values[row, i] = log_rows.of(value_at(self._curves[row], from_float(float(times[i]))))
        return values


class Uniformized(_Leaf):
    """A chain too large for an exact form, solved with no limit on the range of its values."""

    def __init__(self, chain: Representation) -> None:
        super().__init__()
        self._solved = SolvedChain(chain)
        space = self._solved.space
        self.fastest, self.slowest = space.largest_total, self._solved.sojourns.longest_mean()
        self.phases = len(chain)
        self._solver = RelativeSolver(space, chain.initial, weights_of(chain))
        # Where the two methods meet they differ in the last bits, so that is at the edge of a panel.
        self._last_early = 4.0 ** math.floor(math.log(_EARLY_STEPS / self.fastest, 4))

    def _evaluate(self, times: Doubles) -> Logs:
        if times is START or times is END:
            ends = self._solved.at([Function.CDF, Function.SF, Function.PDF], [float(times[0])])
            return np.array([[self._logarithm(value)] for (value,) in ends])
        values, early = np.empty((3, len(times))), times <= self._last_early
        if self._solver.unbounded is None:
            raise LimitError("this chain starts with a probability below the range of doubles")
        self._fill(values, early, self._solver.unbounded.measure(times[early].tolist()))
        late = self._solver.measure(times[~early].tolist(), [])
        self._fill(values, ~early, late)
        too_small = np.flatnonzero(~early)[~late.is_resolved.all(axis=0)]
        too_small = too_small[::-1]  # the latest first, so that a refusal comes at once
        self._fill(values, too_small, self._solver.unbounded.measure(times[too_small].tolist()))
        return values

    def _logarithm(self, value: Number) -> float:
        error = value.relative_error if isinstance(value, Inexact) else 0.0
        if error > 1:
            raise LimitError("the chance that this chain finishes is beyond the range of doubles")
        self.own_error = max(self.own_error, error)
        return log_rows.of(value)

    def _fill(self, values: Logs, chosen: Mask | Indices, measured: Measured) -> None:
        values[:, chosen] = measured.logs
        errors = np.nan_to_num(measured.errors / (1 + np.abs(measured.logs)))
        self.own_error = max(self.own_error, float(errors.max(initial=0)))


class Squared(Uniformized):
    """A small chain with cycles, in doubles. Balls take only the values that those cannot hold."""

    def __init__(self, chain: Representation, in_balls: Exact) -> None:
        super().__init__(chain)
        self._in_balls, self._weights = in_balls, weights_of(chain)
        steps = max(_STEPS_BEFORE_SQUARING, len(chain))
        self._last_early = 4.0 ** math.ceil(math.log(steps / self.fastest, 4))

    @cached_property
    def _evolution(self) -> Evolution:
        start = start_vector(self._solved.chain.initial, self._solved.space.size)
        evolution = Evolution(self._solved.space, start)
        evolution.square_from(self._last_early)
        return evolution

    def _evaluate(self, times: Doubles) -> Logs:
        if times is START or times is END or self._solver.unbounded is None:
            return self._in_balls._evaluate(times)
        values, early = np.empty((3, len(times))), times <= self._last_early
        self._fill(values, early, self._solver.unbounded.measure(times[early].tolist()))
        late = np.flatnonzero(~early & (times * self.fastest < _MOST_SQUARED_STEPS))
        is_left = ~early
        if len(late):
            found = self._evolution.measure(self._weights, times[late].tolist())
            is_held = found.is_resolved.all(axis=0)
            self._fill(values, late[is_held], Measured(*(table[:, is_held] for table in found)))
            is_left[late[is_held]] = False
        if is_left.any():
            values[:, is_left] = self._beyond_doubles(times[is_left])
        return values

    def _beyond_doubles(self, times: Doubles) -> Logs:
        """Where the hazard rate has settled, the logarithms are straight lines between two times."""
        ends = np.array([times.min(), times.max()])
        _, running, density = self._in_balls._evaluate(ends)
        slope = (running[1] - running[0]) / (ends[1] - ends[0])
        misses = np.abs(density - running - np.log(-slope))
        if running[0] < -_FAR_TAIL and np.all(misses < 8 * EPSILON * np.abs(running)):
            line = running[0] + slope * (times - ends[0])
            return np.array([-np.exp(line), line, line + np.log(-slope)])
        if len(times) <= 4:
            return self._in_balls._evaluate(times)
        values, is_early = np.empty((3, len(times))), times <= np.median(times)
        if is_early.all():
            return self._in_balls._evaluate(times)
        for half in (is_early, ~is_early):
            values[:, half] = self._beyond_doubles(times[half])
        return values
