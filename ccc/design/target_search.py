"""The search for two values of a param between which a function changes its sign."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from ccc.base.errors import CCCError

_FACTORS = (1.25, 2, 4, 16, 1e2, 1e3, 1e4, 1e6, 1e9, 1e12, 1e18, 1e30)
_HALVINGS_TO_AN_EDGE = 40
_INNER_POINTS = 8


class Search:
    """Keeps each value that it has tried. Where the function raises an error, it has none."""

    def __init__(self, function: Callable[[float], float], *, is_whole: bool) -> None:
        self._function, self.is_whole = function, is_whole
        self.tried: dict[float, float] = {}
        self.refusals: dict[float, CCCError] = {}

    def at(self, x: float) -> float:
        if x not in self.tried:
            self.tried[x] = self._function(x)
        return self.tried[x]

    def _attempt(self, x: float) -> float | None:
        if x not in self.refusals:
            try:
                return self.at(x)
            except CCCError as error:
                self.refusals[x] = error
        return None

    def bracket(self, near: float) -> tuple[float, float] | None:
        """Of those that have been found, the one nearest to a value."""
        pairs = [(x, x) for x, y in self.tried.items() if y == 0]
        signs = {x: (y > 0) - (y < 0) for x, y in self.tried.items()}
        pairs += [(a, b) for a, b in pairwise(sorted(signs)) if signs[a] * signs[b] < 0]
        return min(pairs, key=lambda pair: min(abs(x - near) for x in pair), default=None)

    def middle(self, a: float, b: float) -> float:
        """On a logarithmic scale, if the two have one sign."""
        has_one_sign = min(a, b) > 0 or max(a, b) < 0
        x = math.copysign(math.sqrt(abs(a)) * math.sqrt(abs(b)), a) if has_one_sign else (a + b) / 2
        return self._allowed(x)

    def _allowed(self, x: float) -> float:
        """A short number is quicker for the exact routes."""
        return float(round(x)) if self.is_whole else float(f"{x:.14g}")

    def within(self, low: float, high: float) -> None:
        for end in (low, high):
            self._attempt(end)
        points = [low, high]
        while self.bracket(low) is None and len(points) <= _INNER_POINTS:
            before, points = points, sorted({*points, *map(self.middle, points, points[1:])})
            if points == before:
                break
            for x in points:
                self._attempt(x)
        for a, b in pairwise(points):
            if (a in self.tried) != (b in self.tried):
                self._towards_edge(*((a, b) if a in self.tried else (b, a)))

    def outward(self, start: float) -> None:
        """First the way in which the function comes closer to 0, since far values can be costly."""
        here = self.at(start)
        ways = [list(self._away_from_zero(start)), list(self._through_zero(start))]
        first = self._attempt(ways[0][0])
        if first is None or (abs(first) > abs(here) and (first > 0) == (here > 0)):
            ways.reverse()
        for way in ways:
            last = start
            for x in way:
                if self.bracket(start) is not None:
                    return
                if self._attempt(x) is None:
                    self._towards_edge(last, x)
                    break
                # The first step alone proves little: the start may be a special value.
                if self.is_whole and last not in (x, start) and self._is_hopeless(last, x):
                    break
                last = x

    def _is_hopeless(self, last: float, x: float) -> bool:
        """A count makes a model larger, so it is not raised where that does not help."""
        return abs(x) > abs(last) and abs(self.tried[x]) >= abs(self.tried[last])

    def _away_from_zero(self, start: float) -> Iterator[float]:
        if self.is_whole:
            return (start + math.copysign(2.0**k, start) for k in range(40))
        if start == 0:
            return (10.0**exponent for exponent in range(-30, 31, 3))
        return (self._allowed(start * factor) for factor in _FACTORS)

    def _through_zero(self, start: float) -> Iterator[float]:
        yield from (self._allowed(start / factor) for factor in _FACTORS)
        yield 0.0
        yield from (-x for x in self._away_from_zero(start))

    def _towards_edge(self, good: float, bad: float) -> None:
        """The range of the param ends between the two. Running into a limit is too slow to repeat."""
        for _ in range(_HALVINGS_TO_AN_EDGE if bad else 0):
            x = self.middle(good, bad)
            if (
                x in (good, bad)
                or self.bracket(good)
                or not isinstance(self.refusals[bad], ValueError)
            ):
                return
            good, bad = (good, x) if self._attempt(x) is None else (x, bad)
        if not bad and good:  # the ways to 0 are long on a logarithmic scale
            self._attempt(self._allowed(good / _FACTORS[-1]))

    def closest(self) -> float:
        """Among equals, the one that was tried last: where a limit is approached."""
        return min(reversed(self.tried), key=lambda x: abs(self.tried[x]))

    def into_the_dip(self) -> None:
        """The function may reach 0 between the neighbours of its closest value."""
        for _ in range(_HALVINGS_TO_AN_EDGE // 2):
            points, best = sorted(self.tried), self.closest()
            place = points.index(best)
            around = points[max(0, place - 1) : place + 2]
            is_a_dip = len(around) == 3 and all(
                self.tried[x] != self.tried[best] for x in around[::2]
            )
            if self.bracket(best) or not is_a_dip:
                return
            for neighbour in around[::2]:
                self._attempt(self.middle(best, neighbour))
