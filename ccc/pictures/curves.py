"""What a plot shows, whatever draws it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Curve:
    """Values at rising times; NaN leaves a gap. A step curve holds each value until the next."""

    label: str
    times: Sequence[float]
    values: Sequence[float]
    is_step: bool = False
    is_points: bool = False

    def at(self, time: float) -> float:
        i = max(0, bisect_right(self.times, time) - 1)
        if self.is_step or i + 1 == len(self.times) or time <= self.times[i]:
            return self.values[i]
        share = (time - self.times[i]) / (self.times[i + 1] - self.times[i])
        return self.values[i] + share * (self.values[i + 1] - self.values[i])


@dataclass(frozen=True)
class Plot:
    """Curves of one `quantity`. If `start` is not 0, the time axis is logarithmic."""

    curves: Sequence[Curve]
    quantity: str
    start: float
    end: float
    log: bool = False
    is_probability: bool = False
    marks: Sequence[tuple[float, str]] = ()
    """The heights and texts of the ticks, from 0 up, if the scale is not that of the values."""
    title: str = ""
    time_label: str = "t"

    def value_range(self) -> tuple[float, float]:
        if self.marks:
            return 0, self.marks[-1][0]
        points = [
            (time, value)
            for curve in self.curves
            for time, value in zip(curve.times, curve.values, strict=True)
            if 0 < value < math.inf
        ]
        top = max((value for _, value in points), default=1)
        if not self.log:
            return 0, 1 if self.is_probability and top > 0.5 else top
        # A curve that starts at 0 has no least value, so the first instants do not count.
        early = self.start or self.end / 100
        bottom = min((value for time, value in points if time >= early), default=top)
        high = min(308, math.ceil(math.log10(top) - 1e-9))
        low = max(-323, min(high - 1, math.floor(math.log10(bottom) + 1e-9)))
        return 10.0**low, 10.0**high

    def time_axis(self) -> "Axis":
        return Axis(self.start, self.end, log=self.start > 0)

    def value_axis(self) -> "Axis":
        """A linear one ends at a round number."""
        low, high = self.value_range()
        if self.marks:
            return Axis(low, high, log=False)
        if not self.log:
            step = round_step(max(high, 1e-300) / 5)
            high = step * max(1, math.ceil(high / step - 1e-9))
        return Axis(low, high, self.log)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool

    def share(self, value: float) -> float:
        if not self.log:
            return value / self.high
        if not value > 0:
            return math.nan
        return (math.log(value) - math.log(self.low)) / (math.log(self.high) - math.log(self.low))

    def value(self, share: float) -> float:
        return float(self.low ** (1 - share) * self.high**share) if self.log else share * self.high

    def ticks(self, most: int) -> list[float]:
        if self.log:
            low = math.ceil(math.log10(self.low) - 1e-2)
            high = math.floor(math.log10(self.high) + 1e-9)
            stride = max(1, math.ceil((high - low) / most))
            exponents = range(high, low - 1, -stride)  # from the top, so that it has a tick
            return [10.0**exponent for exponent in reversed(exponents)]
        step = round_step(self.high / most)
        if step > self.high:
            return [0, self.high]
        return [i * step for i in range(int(self.high / step + 1e-9) + 1)]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, … times a power of ten that is no smaller."""
    unit = 10.0 ** math.floor(math.log10(least))
    return next((m * unit for m in (1, 2, 5) if m * unit >= least * (1 - 1e-9)), 10 * unit)
