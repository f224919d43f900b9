"""The operators of the calculus on parts. Each tail has a formula of its own, with no subtraction."""

from collections.abc import Sequence

import numpy as np

from ccc.base.walks import Walk
from ccc.markov.rates import Doubles
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature import log_rows
from ccc.quadrature.convolution_integrals import integrals
from ccc.quadrature.distribution_part import END, NO_PEAKS, START, Known, Part, sharpened
from ccc.quadrature.log_rows import CDF, PDF, SF

_SETTLED = 1000
"""After so many of its slowest times, all that will finish has."""
_NEARLY_SETTLED, _NOT_RARE = 150, -15
"""What is left after so many is below e^−55, and so below the last bit of a chance above e^−15."""


def extreme(values: Logs, n: Doubles, *, is_maximum: bool) -> Logs:
    """The maximum, with F = ΠFᵢ and S = Σ Sᵢ·F₁…Fᵢ₋₁; or the minimum, with the tails swapped.

    The values are by function, operand and time, and n is a column of the operands' copies.
    """
    order = [CDF, SF, PDF] if is_maximum else [SF, CDF, PDF]
    product, rest, density = values[order]
    if n.max() > 1:
        density = density + np.log(n) + np.where(n > 1, (n - 1) * product, 0)
        product = n * product
        rest = np.where(product > -1e-18, rest + np.log(n), np.log(-np.expm1(product)))
    before, after = np.zeros((2, *product.shape))
    before[1:], after[:-1] = product[:-1].cumsum(axis=0), product[:0:-1].cumsum(axis=0)[::-1]
    found = (
        product.sum(axis=0),
        logarithms.total(rest + before),
        logarithms.total(density + before + after),
    )
    return np.array(found)[order]


class Extreme(Part):
    """The maximum or the minimum, of so many copies of each operand."""

    def __init__(self, operands: Sequence[Part], copies: Sequence[float], *, is_maximum: bool):
        super().__init__(operands)
        self._copies = np.array(copies, dtype=np.float64)[:, None]
        self._is_maximum = is_maximum
        self.fastest = sum(n * part.fastest for n, part in zip(copies, operands, strict=True))
        self.slowest = max(part.slowest for part in operands) * (1 + np.log(self._copies.sum()))
        self.phases = sharpened(operands, float(self._copies.sum()))

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        values = yield from self.of_operands(times, known)
        return extreme(values, self._copies, is_maximum=self._is_maximum)


class Mixture(Part):
    def __init__(self, operands: Sequence[Part], log_weights: Sequence[float]) -> None:
        super().__init__(operands)
        self._weights = np.array(log_weights)[:, None]
        self.fastest = max(part.fastest for part in operands)
        self.slowest = max(part.slowest for part in operands)
        self.phases = max(part.phases for part in operands)

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        return logarithms.total((yield from self.of_operands(times, known)) + self._weights, axis=1)


class Excess(Part):
    def __init__(self, operand: Part, allowance: float) -> None:
        super().__init__([operand])
        self._allowance = allowance

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        (operand,) = self.operands
        if times is END:
            return np.copy((yield operand.values(END)))
        later = times + self._allowance
        values: Logs = (yield operand.panels(later.max())).at(later)
        return values

    def find_faint_peaks(self, end: float) -> Walk[Doubles]:
        peaks: Doubles = yield self.operands[0].faint_peaks(end + self._allowance)
        return peaks - self._allowance


class Sum(Part):
    """X + Y. With a and b their masses at zero and ∗ for convolution:

    F = a·F_Y + f_X ∗ F_Y,  S = S_X + a·S_Y + f_X ∗ S_Y,  f = b·f_X + a·f_Y + f_X ∗ f_Y.
    """

    own_error = 4 * log_rows.EPSILON

    def __init__(self, first: Part, second: Part) -> None:
        super().__init__([first, second])
        self.fastest = max(first.fastest, second.fastest)

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        if times is START or times is END:
            x, y = (yield from self.of_operands(times, known)).swapaxes(0, 1)
            result = x[CDF] + y
        else:
            first = yield self.operands[0].panels(times.max())
            second = yield self.operands[1].panels(times.max())
            x, result = first.at(times), integrals(first, second, times, convolved=True)
            result -= _surplus(result, x, (yield self.operands[0].values(START)))
            if (instant := (yield self.operands[0].values(START))[CDF]) > -np.inf:
                result = np.logaddexp(result, instant + second.at(times))
        result[SF] = np.logaddexp(result[SF], x[SF])
        result[PDF] = np.logaddexp(
            result[PDF], x[PDF] + (yield self.operands[1].values(START))[CDF]
        )
        values: Logs = result
        return values

    def find_faint_peaks(self, end: float) -> Walk[Doubles]:
        """A faint peak of one operand comes later by each likely time of the other, or by none."""
        found = [NO_PEAKS]
        for one, other in (self.operands, self.operands[::-1]):
            faint = yield one.faint_peaks(end)
            if len(faint):
                delays = np.append((yield other.peaks(end)), 0)
                found.append(np.add.outer(faint, delays).ravel())
        return np.concatenate(found)


def _surplus(convolved: Logs, first: Logs, start: Logs) -> Logs:
    """By how much the table of f_X integrates to more than F_X, which is a matter of rounding.

    f_X ∗ F_Y and f_X ∗ S_Y add up to that integral. Left in, the surplus would double at each level
    of a sum of sums.
    """
    integral = np.exp(convolved[CDF]) + np.exp(convolved[SF])
    surplus: Logs = integral + np.exp(start[CDF]) - np.exp(first[CDF])
    return surplus


class Priority(Part):
    """Finishes with X if the other has finished by then, or if it has not; and else never."""

    own_error = Sum.own_error

    def __init__(self, deciding: Part, other: Part, *, other_first: bool) -> None:
        super().__init__([deciding, other])
        self._good, self._bad = (CDF, SF) if other_first else (SF, CDF)

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        x_0, other_0 = (yield from self.of_operands(START, known)).swapaxes(0, 1)
        # A tie at time 0 counts for X either way.
        at_zero = x_0[CDF] + (other_0[:2] if self._good == CDF else np.array([[0], [-np.inf]]))
        done, lost = np.logaddexp(at_zero, (yield from self.decided_later(times)))
        if times is START or times is END:
            x, other = (yield from self.of_operands(times, known)).swapaxes(0, 1)
        else:
            x = (yield self.operands[0].panels(times.max())).at(times)
            other = (yield self.operands[1].panels(times.max())).at(times)
        return np.array([done, np.logaddexp(x[SF], lost), x[PDF] + other[self._good]])

    def decided_later(self, times: Doubles) -> Walk[Logs]:
        """The chances that X finishes after time 0 and by these times: in the right order, or not."""
        if times is START:
            return np.full((2, 1), -np.inf)
        if times is END:
            chances = yield from self.decided_later(np.array([_NEARLY_SETTLED * self.slowest or 1]))
            if chances.min() > _NOT_RARE:
                return chances
            times = np.array([_SETTLED * self.slowest or 1])
        first = yield self.operands[0].panels(times.max())
        second = yield self.operands[1].panels(times.max())
        return integrals(first, second, times, convolved=False)[[self._good, self._bad]]
