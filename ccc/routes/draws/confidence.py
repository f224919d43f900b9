"""The measures of a sample, each with a 95% confidence interval."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from ccc.base import reporting
from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number
from ccc.phasetype.estimated_functions import Function

_RISK = 0.025
"""On each side."""
_DEVIATIONS = float(special.ndtri(1 - _RISK))
_WORTH_SORTING = 20
_TIE = 1e-13
"""Times that differ by a smaller share are one time, which rounding took apart."""
_FEW_HITS = 10
_WINDOW = 0.55
"""A density is taken over this power of the runs in a tail, so that its bias is below its noise."""
_DOMINANT = 0.1
"""The share of the spread from which one run shows that a mean is not yet normally distributed."""


class Sample:
    def __init__(self, times: Doubles, source: Source) -> None:
        self.times, self.source = times, source

    @cached_property
    def _sorted(self) -> Doubles:
        return np.sort(self.times)

    def at(self, functions: Sequence[Function], times: Sequence[float]) -> list[list[Number]]:
        ends = np.minimum(np.array(times, dtype=np.float64) * (1 + _TIE), np.finfo(float).max)
        if len(times) > _WORTH_SORTING or "_sorted" in vars(self):
            counts = np.searchsorted(self._sorted, ends, side="right").tolist()
        else:
            counts = [int(np.count_nonzero(self.times <= end)) for end in ends]
        rows: list[list[Number]] = []
        for function in functions:
            if function is Function.PDF:
                rows.append(list(map(self._density, times, counts)))
            else:
                hits = counts if function is Function.CDF else [len(self.times) - x for x in counts]
                rows.append(list(map(self.share, hits)))
        return rows

    def share(self, hits: int) -> Number:
        """The interval of Clopper and Pearson."""
        runs = len(self.times)
        if 2 * hits > runs:
            return reals.complement(self.share(runs - hits))
        high = float(special.betaincinv(hits + 1, runs - hits, 1 - _RISK))
        low = float(special.betaincinv(hits, runs - hits + 1, _RISK)) if hits >= _FEW_HITS else 0
        return Inexact.between(hits / runs, low, high, self.source)

    def _density(self, time: float, finished: int) -> Number:
        """From how long it takes for some more runs to finish. Jumps are left out."""
        if time == math.inf:
            return ZERO
        later = self._sorted[finished:]
        is_apart = np.diff(later, prepend=-np.inf, append=np.inf) > _TIE * np.append(later, 0)
        later = later[is_apart[:-1] & is_apart[1:] & (later < np.inf)]
        count = min(round(min(max(finished, 100), len(later)) ** _WINDOW), len(later))
        if count < _FEW_HITS:
            return Inexact.between(0, 0, math.inf, self.source)
        width = float(later[count - 1] - time) * len(self.times)
        low, high = special.gammaincinv(count, [_RISK, 1 - _RISK]) / width
        wait = float(later[0] - time) * len(self.times)
        if wait * count > 8 * width:  # it is far lower here than where those runs finished
            return Inexact.between(0, 0, -math.log(_RISK) / wait, self.source)
        return Inexact.between((count - 1) / width, low, high, self.source)

    def quantile(self, below: float) -> Number:
        """Between two order statistics, whose ranks are quantiles of the binomial distribution."""
        from scipy.stats import binom

        if below == 0:
            return ZERO
        runs = len(self.times)
        lowest, highest = (int(binom.ppf(level, runs, below)) for level in (_RISK, 1 - _RISK))
        rank = min(max(math.ceil(below * runs), 1), runs)
        low = float(self._sorted[lowest - 1]) if lowest else 0.0
        high = float(self._sorted[highest]) if highest < runs else math.inf
        if low == math.inf:
            return math.inf
        value = float(self._sorted[rank - 1])
        return Inexact.between(value, low * (1 - _TIE), high * (1 + _TIE), self.source)

    def moment(self, order: int) -> Number:
        return math.inf if self._has_endless_runs() else self.average(self.times**order)

    def variance(self) -> Number:
        if self._has_endless_runs():
            return math.inf
        runs = len(self.times)
        return self.average((self.times - self.times.mean()) ** 2 * (runs / (runs - 1)))

    def _has_endless_runs(self) -> bool:
        return bool(self.times.max() == np.inf)

    def average(self, values: Doubles) -> Inexact:
        """By the central limit theorem, for values that are not negative."""
        mean = float(values.mean())
        if not math.isfinite(mean):
            raise LimitError("this moment is beyond the range of doubles")
        squares = (values / (mean or 1) - bool(mean)) ** 2
        spread = float(squares.sum())
        if spread > len(values) * _TIE**2 and squares.max() > _DOMINANT * spread:
            reporting.caveat(
                "a few runs dominate this average, so its interval may be far too narrow; "
                "the true value can even be infinite"
            )
        half = mean * (_DEVIATIONS * math.sqrt(spread) / (len(values) - 1) + _TIE)
        # What happens less than about three times in all the runs may not have happened at all.
        half += -math.log(2 * _RISK) / len(values) * (mean or 1) * (spread < 1)
        return Inexact.between(mean, max(mean - half, 0), mean + half, self.source)


def largest_gap(first: Sample, second: Sample) -> Inexact:
    """Within the bands of Dvoretzky, Kiefer and Wolfowitz around both distribution functions."""
    times = np.concatenate([first.times, second.times]) * (1 + _TIE)
    times = times[times < np.inf]
    shares = [np.searchsorted(x._sorted, times, "right") / len(x.times) for x in (first, second)]
    gap = float(np.abs(shares[0] - shares[1]).max(initial=0))
    band = sum(math.sqrt(math.log(2 / _RISK) / (2 * len(x.times))) for x in (first, second))
    return Inexact.between(gap, max(gap - band, 0), min(gap + band, 1), first.source)
