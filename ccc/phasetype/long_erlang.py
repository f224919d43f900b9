"""An Erlang time of many phases in ball arithmetic, by the incomplete gamma function.

Its closed form has a coefficient of thousands of digits for each phase, and those cancel.
"""

from collections.abc import Callable

from flint import arb, fmpq

from ccc.numbers import balls
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO

LEAST_PHASES, MOST_PHASES = 256, 100_000


class _Curve:
    is_constant = False

    def __init__(self, ball: Callable[[arb], arb], start: fmpq, limit: fmpq) -> None:
        self._ball, self._start, self.limit = ball, start, limit

    def at(self, time: fmpq) -> Exact | None:
        return None if time else self._start

    def ball(self, time: arb) -> arb:
        return self._ball(time)


class LongErlang:
    mass_at_zero = mass_at_infinity = ZERO

    def __init__(self, phases: int, rate: fmpq) -> None:
        self._phases, self._rate = phases, rate
        self.typical_time = phases / rate
        self.distribution = _Curve(lambda time: self._tails(time)[0], ZERO, ONE)
        self.survival = _Curve(lambda time: self._tails(time)[1], ONE, ZERO)
        self.density = _Curve(self._density, ZERO, ZERO)

    def _density(self, time: arb) -> arb:
        x, k = self._rate * time, self._phases
        return self._rate * ((k - 1) * x.log() - x - arb(k).lgamma()).exp()

    def _tails(self, time: arb) -> tuple[arb, arb]:
        """F and S. The smaller is a Poisson term times a series whose terms fall ever faster."""
        x, k = self._rate * time, self._phases
        is_early = x.mid() < k
        term = total = x / k if is_early else arb(1)
        least = arb(2) ** -balls.current_precision()
        for j in range(1, k + balls.current_precision()):
            ratio = x / (k + j) if is_early else (k - j) / x
            term *= ratio
            if term < least * total or not term.is_finite():
                break
            total += term
        # What is left is less than a geometric series with the last ratio.
        rest = term / (1 - ratio) * arb(0, 1) if ratio < 1 else arb.nan()
        tail = (total + rest) * self._density(time) / self._rate
        return (tail, 1 - tail) if is_early else (1 - tail, tail)
