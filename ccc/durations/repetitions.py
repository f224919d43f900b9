"""A round that is repeated a geometric number of times, and the algebra of parts that has it."""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction

from ccc.base import reporting
from ccc.base.errors import NoRouteError
from ccc.durations import atoms, error_levels, pointwise, sums, support
from ccc.durations.anchored_times import Times
from ccc.durations.parts import Care, Part
from ccc.durations.periodic import Periodic, Rounds
from ccc.durations.support import Time
from ccc.quadrature.log_rows import CDF, SF

_NEGLIGIBLE = -100.0
"""The logarithm of the chance of the rounds that are left out."""
_MOST_CONVOLUTIONS = 1500
_FEW_ROUNDS = 150


class PartAlgebra:
    """Parts that are right up to a horizon."""

    instant: Part = atoms.STOP
    never: Part = atoms.NEVER

    def __init__(self, horizon: Time, care: Care, *, lists_all_breaks: bool) -> None:
        self._horizon, self._care, self._lists_all_breaks = horizon, care, lists_all_breaks
        self._convolutions = 0

    def after(self, first: Part, second: Part) -> Part:
        self._convolutions += first.has_density and second.has_density
        if self._convolutions > _MOST_CONVOLUTIONS:
            raise NoRouteError("this loop has too many stages to integrate")
        return sums.added(first, second)

    def one_of(self, branches: Sequence[tuple[float, Part]]) -> Part:
        return pointwise.mixture(branches)

    def repeated(self, round_: Part, again: float, leave: float) -> Part:
        if round_.support.end == 0 and round_.ends[CDF] == 0:
            return self.instant
        round_.require_all_breaks()
        again = math.log1p(-math.exp(leave)) if leave < again else again
        length = round_.support.start
        if isinstance(length, Fraction) and round_.support.end == length > 0:
            rounds = min(_NEGLIGIBLE / min(again, -1e-300), self._horizon / length)
            is_sure = round_.ends[SF] == -math.inf
            if rounds > _FEW_ROUNDS and is_sure and not self._lists_all_breaks:
                return Periodic(Rounds(length, again, leave), self.instant)
            if rounds > support.MOST_BREAKS and is_sure:
                raise support.too_many_breaks()
        return self._doubled(round_, again)

    def _doubled(self, round_: Part, odds: float) -> Part:
        """The binary digits of a geometric number are independent.

        With q the chance of going again, the digit for 2ᵏ rounds is 1 at the odds q^(2ᵏ) to 1.
        """
        rounds, so_far = copy.copy(round_), self.instant
        rounds.care = self._care
        with reporting.task("doubling the rounds of a loop") as progress:
            while True:
                so_far = self.after(so_far, self.one_of([(0.0, self.instant), (odds, rounds)]))
                odds *= 2
                progress.done += 1
                if odds < _NEGLIGIBLE:
                    return _with_floor(so_far, odds)
                # Twice these rounds are over by the horizon at most if both halves are.
                missed = odds + 2 * self._finished(rounds)
                if missed < _NEGLIGIBLE:
                    branches = [(math.log(-math.expm1(odds)), so_far), (odds, self.never)]
                    return _with_floor(self.one_of(branches), missed)
                rounds = self.after(rounds, rounds)

    def _finished(self, part: Part) -> float:
        """A bound on the logarithm of its chance of being over by the horizon."""
        if not isinstance(self._horizon, Fraction):
            return 0.0
        if 2 * part.support.start > self._horizon:
            return -math.inf
        found = float(part.at(Times.exactly([self._horizon]))[CDF, 0])
        return max(found, -error_levels.deepest_known(part.errors))


def _with_floor(part: Part, log_chance: float) -> Part:
    return part.with_errors(error_levels.floor(-log_chance))
