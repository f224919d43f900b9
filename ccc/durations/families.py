"""The named distributions, with both tails from their own formulas."""

import math
from abc import abstractmethod
from fractions import Fraction

import numpy as np
from flint import arb
from scipy import special

from ccc.base.walks import Walk
from ccc.durations import error_levels
from ccc.durations.anchored_times import START, Times, log_of
from ccc.durations.error_levels import LEVELS
from ccc.durations.parts import BEFORE_START, Known, Part
from ccc.durations.support import Support
from ccc.durations.tabulation import Extent
from ccc.markov.rates import Doubles
from ccc.numbers import balls
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import EPSILON

_AFTER_END = np.array([[0.0], [-np.inf], [-np.inf]])
_LARGEST_EXPONENT = 600
_LARGE_SHAPE = 10_000
"""Far beyond it, SciPy cuts off the series of a gamma's early tail before that has converged."""
_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = special.roots_laguerre(40)
_BITS = 500
"""With these, 1 plus the least shape keeps the digits of the shape."""
_LEAST_DOUBLE = -690
"""A logarithm below which SciPy's probabilities underflow."""


class Family(Part):
    """A leaf that surely finishes, and has a density."""

    def __init__(self) -> None:
        super().__init__()
        self.has_density = True
        self.ends = 0.0, -math.inf

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        yield from ()
        return self.logs(times)

    @abstractmethod
    def logs(self, times: Times) -> Logs: ...


class _Unbounded(Family):
    """One on all positive times, as a function of w = log(t/scale)."""

    def __init__(self, log_scale: float, order: float, reach: tuple[float, float], slopes: Doubles):
        """`reach` is its extent in w, and `slopes` how fast a tail changes with w at each level."""
        super().__init__()
        self._log_scale = log_scale
        self.support = Support(((START, math.inf),), {START: order})
        self.extent = Extent(log_scale + min(reach[0], -600), log_scale, log_scale + reach[1])
        self.errors = 2 * self.errors + 2 * EPSILON * (1 + abs(log_scale)) * slopes

    def logs(self, times: Times) -> Logs:
        values = self.standard(times.logs - self._log_scale)
        values[2] -= self._log_scale
        return values

    @abstractmethod
    def standard(self, w: Doubles) -> Logs: ...


def _times_log(power: float, logs: Logs) -> Logs:
    """Where 0·inf is 0."""
    return power * logs if power else np.zeros_like(logs)


class Weibull(_Unbounded):
    def __init__(self, shape: float, log_scale: float) -> None:
        reach = -600 / shape, math.log(700) / shape
        super().__init__(log_scale, shape, reach, shape * (1 + LEVELS))
        self._shape, self.has_poles = shape, shape < 1
        self.errors += EPSILON * LEVELS * np.log1p(LEVELS)

    def standard(self, w: Doubles) -> Logs:
        exponent = self._shape * w
        hazard = np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
        finished = np.where(exponent < -40, exponent, np.log(-np.expm1(-hazard)))
        density = math.log(self._shape) + _times_log(self._shape - 1, w) - hazard
        return np.array([finished, -hazard, density])


class Exponential(Weibull):
    def __init__(self, log_rate: float) -> None:
        super().__init__(1.0, -log_rate)
        self.log_rate = log_rate


class Lognormal(_Unbounded):
    def __init__(self, mu: float, sigma: float) -> None:
        slopes = (1 + np.sqrt(2 * LEVELS)) / sigma
        # It is smooth at 0, yet may be over so soon that a kink is what a longer time sees.
        super().__init__(mu, min(3.0, 9 / sigma), (-35 * sigma, 38 * sigma), slopes)
        self._sigma = sigma

    def standard(self, w: Doubles) -> Logs:
        z = w / self._sigma
        density = -(z**2) / 2 - w - math.log(self._sigma * math.sqrt(2 * math.pi))
        return np.array([special.log_ndtr(z), special.log_ndtr(-z), density])


class Gamma(_Unbounded):
    def __init__(self, shape: float, log_rate: float) -> None:
        log_mean = math.log(shape) - log_rate
        reach = -600 / shape, math.log1p(800 / shape + 40 / math.sqrt(shape))
        slopes = 1 + LEVELS + np.sqrt(2 * shape * (1 + LEVELS))
        super().__init__(log_mean, shape, reach, slopes)
        self._shape, self.has_poles = shape, shape < 1
        with balls.precision(_BITS):
            a = arb(shape)
            self._log_factorial = float((1 + a).lgamma())
            self._peak = float(a * a.log() - a - a.lgamma())
        # SciPy forms x^a·e^−x/Γ(a) from logarithms, whose size is then that of the error.
        # For a large shape it does so only deep in a tail.
        sizes = np.minimum(shape, 20 * (1 + LEVELS)) * math.log1p(shape)
        self.errors += 8 * EPSILON * (5 + LEVELS + sizes)
        self.errors += error_levels.floor(-_LEAST_DOUBLE)

    def standard(self, w: Doubles) -> Logs:
        a = self._shape
        w = np.minimum(w, _LARGEST_EXPONENT - math.log1p(a))
        x = a * np.exp(w)
        density = self._peak + np.where(np.abs(w) < 1, a * (w - np.expm1(w)) - w, 0)
        density += np.where(np.abs(w) < 1, 0, _times_log(a - 1, w) - x + a)
        finished, running = np.log(special.gammainc(a, x)), np.log(special.gammaincc(a, x))
        # Where these underflow, the first terms of their series take over.
        early = a * (w + math.log(a)) - self._log_factorial - x - np.log1p(-x / (a + 1))
        late = density - math.log(a) - np.log1p(-(a - 1) / x)
        finished = np.where((finished > _LEAST_DOUBLE) & (x > 1e-20), finished, early)
        running = np.where(running > _LEAST_DOUBLE, running, late)
        running = np.where(x > 1e-20, running, np.log(-np.expm1(early)))
        if a > _LARGE_SHAPE:
            is_early = (w < -4 / math.sqrt(a)) & (w > -1)
            finished[is_early] = density[is_early] + self._tail_over_density(w[is_early])
            running[is_early] = np.log1p(-np.exp(finished[is_early]))
        return np.array([finished, running, density])

    def _tail_over_density(self, w: Doubles) -> Logs:
        """F/f, which is e^w·∫ exp(−a·u − x·(e^−u − 1)) du, by the rule of Gauss and Laguerre."""
        x, shortfall = self._shape * np.exp(w), -self._shape * np.expm1(w)
        u = _LAGUERRE_NODES / shortfall[:, None]
        integrals = np.exp(-x[:, None] * (np.expm1(-u) + u)) @ _LAGUERRE_WEIGHTS
        ratios: Logs = w + np.log(integrals / shortfall)
        return ratios


class _Bounded(Family):
    """One between two times, as a function of the logarithms of its shares x and 1 − x of the way."""

    def __init__(self, low: Fraction, high: Fraction, kinks: dict[Fraction, float]) -> None:
        super().__init__()
        self.support = Support(((low, high),), kinks)
        self._log_width = log_of(high - low)
        self._ends = Support(((low, high),), {}).breaks
        self.extent = Extent(self._log_width - 600, self._log_width, log_of(high) + 1)
        self.errors = self.errors * 2 + 4 * EPSILON * max(kinks.values()) * (
            1 + abs(self._log_width)
        )

    def logs(self, times: Times) -> Logs:
        places = times.among(self._ends)
        values = self.standard(
            times, places.after_break - self._log_width, places.before_break - self._log_width
        )
        values[2] -= self._log_width
        values[:, places.segment < self._ends.last - 1] = BEFORE_START
        values[:, places.segment == self._ends.last] = _AFTER_END
        return values

    @abstractmethod
    def standard(self, times: Times, gone: Logs, left: Logs) -> Logs: ...


class Uniform(_Bounded):
    def __init__(self, low: Fraction, high: Fraction) -> None:
        super().__init__(low, high, {low: 1, high: 1})

    def standard(self, times: Times, gone: Logs, left: Logs) -> Logs:
        return np.array([gone, left, np.zeros_like(gone)])


class Triangular(_Bounded):
    def __init__(self, low: Fraction, mode: Fraction, high: Fraction) -> None:
        super().__init__(low, high, {low: 2, high: 2} | {mode: 2 if low < mode < high else 1})
        self._mode = self.support.breaks.times.index(mode)
        self._rise, self._fall = (log_of(x / (high - low)) for x in (mode - low, high - mode))

    def standard(self, times: Times, gone: Logs, left: Logs) -> Logs:
        places = times.among(self.support.breaks)
        is_rising = places.segment < self._mode
        near, share = np.where(is_rising, gone, left), np.where(is_rising, self._rise, self._fall)
        from_mode = np.where(is_rising, places.before_break, places.after_break) - self._log_width
        # The far tail is the triangle beyond the mode, and a trapezium up to it.
        trapezium = from_mode + np.logaddexp(near, share) - share
        far = np.logaddexp(np.where(is_rising, self._fall, self._rise), trapezium)
        tails = np.where(is_rising, [2 * near - share, far], [far, 2 * near - share])
        return np.vstack([tails, math.log(2) + near - share])


class Beta(_Bounded):
    """Of shapes from 1 to 5, as `pert` has them."""

    def __init__(self, low: Fraction, high: Fraction, alpha: float, beta: float) -> None:
        super().__init__(low, high, {low: alpha, high: beta})
        self._shapes = alpha, beta
        self.errors = 3 * self.errors

    def standard(self, times: Times, gone: Logs, left: Logs) -> Logs:
        alpha, beta = self._shapes
        scale = float(special.betaln(alpha, beta))

        def tail(a: float, b: float, share: Logs) -> Logs:
            whole = np.log(special.betainc(a, b, np.exp(np.minimum(share, 0))))
            return np.where(share < -50, a * share - math.log(a) - scale, whole)

        density = _times_log(alpha - 1, gone) + _times_log(beta - 1, left) - scale
        return np.array([tail(alpha, beta, gone), tail(beta, alpha, left), density])
