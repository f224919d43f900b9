"""One duration after another."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ccc.base.walks import Walk
from ccc.durations import atoms, convolutions, error_levels, pointwise, support
from ccc.durations.anchored_times import START, Times
from ccc.durations.parts import Jumps, Known, Part
from ccc.durations.periodic import Periodic
from ccc.durations.tabulation import Extent
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature.log_rows import CDF, PDF, SF

_VALUES_AT_ONCE = 200_000


class Sum(Part):
    """X + Y. With aᵢ the masses of X at the times xᵢ, bⱼ those of Y at yⱼ, and ∗ for convolution:

    F = Σ aᵢ·F_Y(t − xᵢ) + f_X ∗ F_Y
    S = Σ aᵢ·S_Y(t − xᵢ) + f_X ∗ S_Y + S_X(t), where only xᵢ ≤ t count
    f = Σ aᵢ·f_Y(t − xᵢ) + f_X ∗ f_Y + Σ bⱼ·f_X(t − yⱼ)
    """

    def __init__(self, x: Part, y: Part) -> None:
        if x.has_density and not y.has_density:
            x, y = y, x
        super().__init__([x, y])
        self.support = support.of_sum(x.support, y.support, self.care.smooth_from)
        self.jumps = atoms.gathered(
            (s + t, a + b) for s, a in x.jumps.items() for t, b in y.jumps.items()
        )
        never = float(np.logaddexp(x.ends[SF], x.ends[CDF] + y.ends[SF]))
        self.ends = x.ends[CDF] + y.ends[CDF], never
        typical, farthest = np.logaddexp(x.extent[1:], y.extent[1:]).tolist()
        # After a fixed time, the scale of what follows is still its own.
        typical = typical if x.has_density else y.extent.typical
        self.extent = Extent(self.extent.finest, typical, farthest)

        self._x: Callable[[Times], Logs] = x.at
        self._y: Callable[[Times], Logs] = y.at
        self._is_a_shift = not x.has_density and len(x.jumps) <= 1
        if self._is_a_shift:
            return
        self.require_all_breaks()
        self.is_cheap = False
        if x.has_density or (y.has_density and not y.is_cheap):
            self._use_tables(x, y)

    def _use_tables(self, x: Part, y: Part) -> None:
        self.height += 1
        self._y, errors = y.from_table, [x.errors, y.errors + y.table.errors]
        if x.has_density:
            self._x, errors[0] = x.from_table, x.errors + x.table.errors
        self.errors = np.max(errors, axis=0) + 4 * error_levels.ROUNDING

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        x, y = self.operands
        if self._is_a_shift and x.jumps:  # by a walk, since shifts can nest deeply
            ((shift, mass),) = x.jumps.items()
            earlier = times.shifted([-shift])
            result: Logs = mass + (yield y.values(earlier, {}))
            result[SF] = np.logaddexp(result[SF], x.ends[SF])
            return result
        own = self._x(times)
        result = after_jumps(x.jumps, self._y, times)
        if x.has_density:
            spread = convolutions.convolved(x.table, y.table, times, self.care.tolerance / 10)
            result = np.logaddexp(result, spread)
            # The table of f_X integrates to F_X only up to rounding. Left in, the surplus would
            # double at each level of a sum of sums.
            result -= np.exp(result[CDF]) + np.exp(result[SF]) - np.exp(own[CDF])
            result[PDF] = np.logaddexp(result[PDF], after_jumps(y.jumps, self._x, times)[PDF])
        result[SF] = np.logaddexp(result[SF], own[SF])
        return result


def after_jumps(jumps: Jumps, function: Callable[[Times], Logs], times: Times) -> Logs:
    """Σ aᵢ·g(t − xᵢ) over the jumps up to t, for each of the three functions g."""
    result = np.full((3, len(times)), -np.inf)
    latest = math.exp(min(times.logs.max(), 700)) * (1 + 1e-9)
    due = [(time, mass) for time, mass in jumps.items() if time <= latest]
    size = 1 + _VALUES_AT_ONCE // len(times)
    for start in range(0, len(due), size):
        shifts, masses = zip(*due[start : start + size], strict=True)
        earlier = times.shifted([-shift for shift in shifts])
        values = np.where(earlier.are_negative, -np.inf, function(earlier))
        terms = values.reshape(3, len(shifts), -1) + np.array(masses)[:, None]
        result = np.logaddexp(result, logarithms.total(terms, axis=1))
    return result


def added(x: Part, y: Part) -> Part:
    for one, other in ((x, y), (y, x)):
        if one.ends[CDF] == -math.inf:
            return atoms.NEVER
        if not one.has_density and one.ends[SF] == -math.inf and list(one.jumps) == [START]:
            return other
    for one, other in ((x, y), (y, x)):
        # The order does not matter, so what is added to some rounds joins their rest.
        if isinstance(one, Periodic):
            return Periodic(one.rounds, added(one.rest, other)).with_errors(one.errors)
        if isinstance(one, pointwise.Mixture) and one.is_periodic:
            branches = [(weight, added(part, other)) for weight, part in one.branches]
            return pointwise.mixture(branches).with_errors(one.errors)
    return pointwise.without_density_as_atoms(Sum(x, y))


def total(parts: Sequence[Part]) -> Part:
    """Smooth parts are added in pairs, so that errors pass through few tables.

    The others come one at a time, since a convolution looks at all pairs of breaks. Fixed times
    come last, where they need no convolution at all.
    """
    fixed = atoms.STOP
    smooth, kinked = [], []
    for part in parts:
        if not part.has_density:
            fixed = added(fixed, part)  # type: ignore[assignment]
        elif part.support.breaks.last:
            kinked.append(part)
        else:
            smooth.append(part)
    while len(smooth) > 1:
        odd_one = smooth[-1:] if len(smooth) % 2 else []
        smooth = [*map(added, smooth[::2], smooth[1::2]), *odd_one]
    result = smooth[0] if smooth else atoms.STOP
    for part in kinked:
        result = added(result, part)
    return added(fixed, result)
