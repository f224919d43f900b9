"""The one search for a quantile: the time at which a tail of a distribution reaches a level.

It is Newton's method on the logarithm of the tail, inside a bracket that only proven signs narrow.
So the bracket holds the true time, whether the tail is known to any digits or only to some.
"""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from flint import arb


class Reading(NamedTuple):
    """What one evaluation says about a time."""

    side: int
    """-1 if it is surely too early, 1 if surely too late, and 0 if the error leaves that open."""
    move: arb
    """Newton's step, relative to the time. It need not be finite."""

    @classmethod
    def of(cls, time: arb, tail: arb, density: arb, level: arb, *, rising: bool) -> "Reading":
        direction = 1 if rising else -1
        side = direction * ((tail > level) - (tail < level))
        return cls(side, -direction * (tail / level).log() * tail / (density * time))


class Search:
    """`trials` yields a time to be sent its reading. The true time lies from `low` to `high`."""

    def __init__(self, guess: arb, *, rising: bool, longest_stride: arb | None = None) -> None:
        """Where a late time is costly, `longest_stride` limits the factor by which it grows."""
        self.low, self.best, self.high = arb(0), guess.mid(), arb.pos_inf()
        self._rising, self._longest_stride = rising, longest_stride or arb.pos_inf()

    def trials(self, bits: int) -> Generator[arb, Reading, None]:
        """Until the bracket has that relative width, or the readings can narrow it no more."""
        width = arb(2) ** -bits
        stride, last_move = arb(2), arb.pos_inf()
        while not self.high - self.low < self.low * width * 4:
            side, move = yield from self._read(self.best)
            # Near 0 a rising tail is a power of t, and late a falling one is an exponential.
            newton = (self.best * (move.exp() if self._rising else 1 + move)).mid()
            is_inside = move.is_finite() and self.low < newton < self.high
            if side == 0 or abs(move) < width / 4:
                spread = max(width, (1.25 * abs(move)).upper()) if abs(move) < 1 else arb(1)
                yield from self._close_in(spread)
                self.best = newton if is_inside and self.low < newton < self.high else self.best
                return
            if not self.high.is_finite():
                self.best = (self.low * min(stride, self._longest_stride)).mid()
                stride *= stride
            elif self.low == 0:
                self.best = (self.high / stride).mid()
                stride *= stride
            elif is_inside and abs(move.mid()) < last_move / 2:
                self.best, last_move = newton, abs(move.mid())
            else:
                self.best, last_move = (self.low * self.high).sqrt().mid(), arb.pos_inf()

    def _close_in(self, spread: arb) -> Generator[arb, Reading, None]:
        """Steps away from the best time on each side, ever further, until the sign is certain."""
        for side in (-1, 1):
            factor = 1 + spread
            while factor < 1e30:
                time = (self.best * factor**side).mid()
                if not self.low < time < self.high or (yield from self._read(time)).side == side:
                    break
                factor *= factor

    def _read(self, time: arb) -> Generator[arb, Reading, Reading]:
        reading = yield time
        if reading.side > 0:
            self.high = min(self.high, time)
        elif reading.side < 0:
            self.low = max(self.low, time)
        return reading


def run(
    searches: Sequence[Search], bits: int, read: Callable[[dict[int, arb]], list[Reading]]
) -> None:
    """Runs searches side by side, so that `read` gets the next time of each at once, by its place."""
    running = {place: search.trials(bits) for place, search in enumerate(searches)}
    times = {
        place: time for place, trials in running.items() if (time := next(trials, None)) is not None
    }
    while times:
        for place, reading in zip(list(times), read(times), strict=True):
            try:
                times[place] = running[place].send(reading)
            except StopIteration:
                del times[place]
