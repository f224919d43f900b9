"""What is known exactly of a distribution: where it can finish, and where it is not smooth."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from ccc.base.errors import NoRouteError
from ccc.durations.anchored_times import ONLY_START, START, Breaks

Time: TypeAlias = Fraction | float
"""A float only if it is infinite."""
Span: TypeAlias = tuple[Fraction, Time]
MOST_BREAKS = 20_000
_MOST_PAIRS = 1_000_000
_FEW_KINKS = 6


@dataclass(frozen=True)
class Support:
    spans: tuple[Span, ...]
    """Closed intervals in ascending order, outside which it never finishes."""
    kinks: dict[Fraction, float]
    """The times where it may not be smooth, each with the least n of a term (t − time)ⁿ in F."""

    @classmethod
    def of(cls, spans: Iterable[Span], kinks: Iterable[tuple[Fraction, float]]) -> "Support":
        merged: list[Span] = []
        for start, end in sorted(spans):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
            else:
                merged.append((start, end))
        least: dict[Fraction, float] = {}
        for time, order in kinks:
            least[time] = min(order, least.get(time, order))
        return cls(tuple(merged), least)

    @property
    def start(self) -> Time:
        return self.spans[0][0] if self.spans else math.inf

    @property
    def end(self) -> Time:
        return self.spans[-1][1] if self.spans else START

    @property
    def edges(self) -> set[Fraction]:
        return {edge for span in self.spans for edge in span if isinstance(edge, Fraction)}

    @cached_property
    def breaks(self) -> Breaks:
        times = self.kinks.keys() | self.edges
        return Breaks(times) if times - {START} else ONLY_START

    def within(self, start: Time, end: Time) -> "Support":
        if not isinstance(start, Fraction):
            return Support((), {})
        spans = [(max(a, start), min(b, end)) for a, b in self.spans if a <= end and b >= start]
        kinks = {time: order for time, order in self.kinks.items() if start <= time <= end}
        cuts = {cut: 1.0 for cut in (start, end) if isinstance(cut, Fraction) and cut}
        return Support(tuple(spans), cuts | kinks)

    def after(self, age: Fraction) -> "Support":
        """Of what is left from that age on, counted from there."""
        later = self.within(age, math.inf)
        spans = tuple((start - age, end - age) for start, end in later.spans)
        return Support(spans, {time - age: order for time, order in later.kinks.items()})


def union(supports: Sequence[Support]) -> Support:
    spans = (span for each in supports for span in each.spans)
    return Support.of(spans, (kink for each in supports for kink in each.kinks.items()))


def of_sum(x: Support, y: Support, smooth_from: float) -> Support:
    """Kinks get smoother as they add up. Those of a high order need no place among the breaks."""
    if len(x.kinks) * len(y.kinks) > _MOST_PAIRS:
        raise too_many_breaks()
    whole = Support.of(
        ((a + c, b + d) for a, b in x.spans for c, d in y.spans),
        ((s + t, m + n) for s, m in x.kinks.items() for t, n in y.kinks.items()),
    )
    if len(whole.kinks) <= _FEW_KINKS:
        return whole
    edges = whole.edges
    kinks = {t: order for t, order in whole.kinks.items() if order < smooth_from or t in edges}
    if len(kinks) > MOST_BREAKS:
        raise too_many_breaks()
    return Support(whole.spans, kinks)


def too_many_breaks() -> NoRouteError:
    return NoRouteError("this distribution has too many jumps and kinks to integrate")
