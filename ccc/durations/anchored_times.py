"""Times that keep their digits however close they are to a break of a distribution.

A double cannot tell 2 from 2 − 1e-20, yet all the mass of a tail can lie in between. So a time is an
exact anchor with a signed offset, and the offset is held as its logarithm, which never underflows.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ccc.markov.rates import Doubles, Indices, Mask
from ccc.numbers.logarithms import Logs

START = Fraction(0)
_WIDEST_EXPONENT = 1000


def log_of(number: Fraction | float) -> float:
    """Of the absolute value, which may be beyond the range of doubles."""
    if number == 0:
        return -math.inf
    if isinstance(number, float):
        return math.log(abs(number))
    top, bottom = abs(number.numerator), number.denominator
    if abs(top.bit_length() - bottom.bit_length()) < _WIDEST_EXPONENT:
        return math.log(top / bottom)
    return math.log(top) - math.log(bottom)


class Signed(NamedTuple):
    """Numbers as sign·e^log. A zero keeps the sign of the side from which it is approached."""

    sign: Doubles
    log: Logs

    @classmethod
    def of(cls, numbers: Sequence[Fraction]) -> "Signed":
        signs = [-1.0 if number.numerator < 0 else 1.0 for number in numbers]
        return cls(np.array(signs), np.array(list(map(log_of, numbers))))

    def only(self, chosen: Indices) -> "Signed":
        return Signed(self.sign[chosen], self.log[chosen])

    def plus(self, other: "Signed") -> "Signed":
        larger, smaller = np.maximum(self.log, other.log), np.minimum(self.log, other.log)
        ratio = np.where(smaller > -np.inf, np.exp(smaller - larger), 0)
        log = larger + np.log1p(self.sign * other.sign * ratio)
        return Signed(np.where(self.log > other.log, self.sign, other.sign), log)


class Breaks:
    """The times at which a distribution is not smooth. Segment i starts at the i-th; the first is 0."""

    def __init__(self, times: Iterable[Fraction]) -> None:
        self.times = sorted({START, *times})
        self.doubles = np.array(list(map(float, self.times)))
        lengths = [end - start for start, end in zip(self.times, self.times[1:], strict=False)]
        self.log_lengths = np.array([*map(log_of, lengths), math.inf])
        self.last = len(self.times) - 1

    def times_at(self, segments: Indices, coordinates: Doubles) -> "Times":
        """The inverse of `Places.coordinate`. Each time hangs on the nearer end of its segment."""
        is_last = segments == self.last
        is_late = (coordinates > 0) & ~is_last
        inside = self.log_lengths[segments] - np.logaddexp(0, np.abs(coordinates))
        offsets = Signed(np.where(is_late, -1.0, 1.0), np.where(is_last, coordinates, inside))
        return Times(self.times, segments + is_late, offsets)


ONLY_START = Breaks([])


class Places(NamedTuple):
    """Where times lie among some breaks. The distances are logarithms."""

    segment: Indices
    """−1 before time 0."""
    after_break: Logs
    before_break: Logs
    """0 in the last segment, which has no end."""

    @property
    def coordinate(self) -> Doubles:
        """It runs from −inf to inf in each segment, and is the log distance near each end."""
        return self.after_break - self.before_break


class Times:
    """Time i is anchors[anchor_of[i]] + offsets[i]."""

    def __init__(self, anchors: Sequence[Fraction], anchor_of: Indices, offsets: Signed) -> None:
        self.anchors, self.anchor_of, self.offsets = anchors, anchor_of, offsets
        self._places: dict[Breaks, Places] = {}

    def __len__(self) -> int:
        return len(self.anchor_of)

    @classmethod
    def exactly(cls, times: Sequence[Fraction], side: float = 1.0) -> "Times":
        """With a side of −1, each is the instant just before."""
        count = len(times)
        return cls(times, np.arange(count), Signed(np.full(count, side), np.full(count, -np.inf)))

    @classmethod
    def near(cls, breaks: Breaks, times: Sequence[Fraction]) -> "Times":
        """Each hangs on the nearest break."""
        anchor_of = []
        for time in times:
            before = max(bisect_right(breaks.times, time) - 1, 0)
            is_late = before < breaks.last and 2 * time > sum(breaks.times[before : before + 2])
            anchor_of.append(before + is_late)
        offsets = [time - breaks.times[i] for time, i in zip(times, anchor_of, strict=True)]
        return cls(breaks.times, np.array(anchor_of, dtype=np.int64), Signed.of(offsets))

    def only(self, chosen: Indices) -> "Times":
        return Times(self.anchors, self.anchor_of[chosen], self.offsets.only(chosen))

    def shifted(self, shifts: Sequence[Fraction]) -> "Times":
        """All of them plus the first shift, then all of them plus the second, and so on."""
        used, anchor_of = np.unique(self.anchor_of, return_inverse=True)
        anchors = [self.anchors[i] + shift for shift in shifts for i in used.tolist()]
        numbers = np.add.outer(len(used) * np.arange(len(shifts)), anchor_of).ravel()
        return Times(
            anchors, numbers, self.offsets.only(np.tile(np.arange(len(self)), len(shifts)))
        )

    @property
    def logs(self) -> Logs:
        return self.among(ONLY_START).after_break

    @property
    def are_negative(self) -> Mask:
        return self.among(ONLY_START).segment < 0

    def among(self, breaks: Breaks) -> Places:
        if breaks not in self._places:
            self._places[breaks] = self._located(breaks)
        return self._places[breaks]

    def _located(self, breaks: Breaks) -> Places:
        """Doubles give a first guess, which the exact distances then correct."""
        anchors = np.array(list(map(float, self.anchors)))[self.anchor_of]
        guesses = anchors + self.offsets.sign * np.exp(self.offsets.log)
        segments = np.searchsorted(breaks.doubles, guesses, side="right") - 1
        while True:
            start = self._minus(breaks, segments.clip(0))
            end = self._minus(breaks, (segments + 1).clip(0, breaks.last)) if breaks.last else start
            is_early = (start.sign < 0) & (segments >= 0)
            is_late = (end.sign > 0) & (segments < breaks.last)
            if not (is_early | is_late).any():
                return Places(segments, start.log, np.where(segments < breaks.last, end.log, 0))
            segments = segments - is_early + is_late

    def _minus(self, breaks: Breaks, numbers: Indices) -> Signed:
        """Each time minus the break of that number."""
        count = len(breaks.times)
        pairs, pair_of = np.unique(self.anchor_of * count + numbers, return_inverse=True)
        gaps = [self.anchors[x // count] - breaks.times[x % count] for x in pairs.tolist()]
        return Signed.of(gaps).only(pair_of).plus(self.offsets)
