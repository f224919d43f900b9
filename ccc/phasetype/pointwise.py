"""A distribution from those of its independent parts, one time after another, never expanded.

The maximum of 40 unrelated delays has up to 2⁴⁰ poles, but its distribution function is a product of
40 numbers. Each tail is computed from the operands' tails, so neither cancels.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, fmpq

from ccc.base.decision_diagram import Diagram
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype.certified_functions import Form


class Point(NamedTuple):
    """F, S and f at one time, as balls or as exact numbers."""

    distribution: Any
    survival: Any
    density: Any


Rule = Callable[[Sequence[Point]], Point]


def maximum(points: Sequence[Point], copies: Sequence[int]) -> Point:
    result = Point(ONE, ZERO, ZERO)
    for point, count in zip(points, copies, strict=True):
        while count:
            result = _both(result, point) if count % 2 else result
            point, count = _both(point, point) if count > 1 else point, count // 2
    return result


def _both(a: Point, b: Point) -> Point:
    density = a.density * b.distribution + a.distribution * b.density
    return Point(a.distribution * b.distribution, a.survival + a.distribution * b.survival, density)


def minimum(points: Sequence[Point], copies: Sequence[int]) -> Point:
    survival, distribution, density = maximum([Point(S, F, f) for F, S, f in points], copies)
    return Point(distribution, survival, density)


def mixture(points: Sequence[Point], weights: Sequence[fmpq]) -> Point:
    columns = zip(*points, strict=True)
    return Point(
        *(sum((x * w for w, x in zip(weights, column, strict=True)), ZERO) for column in columns)
    )


def combination(points: Sequence[Point], diagram: Diagram) -> Point:
    def branch(variable: int, low: Point, high: Point) -> Point:
        F, S, f = points[variable]
        density = S * low.density + F * high.density + f * (high.distribution - low.distribution)
        return Point(
            S * low.distribution + F * high.distribution,
            S * low.survival + F * high.survival,
            density,
        )

    return diagram.values(Point(ZERO, ONE, ZERO), Point(ONE, ZERO, ZERO), branch)[diagram.root]


class _Curve:
    def __init__(self, form: "Pointwise", field: int) -> None:
        self._form, self._field = form, field

    @property
    def limit(self) -> Exact:
        return self._form.at_infinity[self._field]  # type: ignore[no-any-return]

    @property
    def is_constant(self) -> bool:
        return bool(self._form.at_zero.survival == self._form.at_infinity.survival)

    def at(self, time: fmpq) -> Exact | None:
        return None if time else self._form.at_zero[self._field]

    def ball(self, time: arb) -> arb:
        return arb(self._form.at(time)[self._field])


class Pointwise:
    """Each step is a form, or a rule on the results of earlier steps. The last is the whole."""

    def __init__(self, steps: Sequence[Form | tuple[Rule, Sequence[int]]]) -> None:
        self._steps = steps
        self.forms = [step for step in steps if not isinstance(step, tuple)]
        self.distribution, self.survival, self.density = (_Curve(self, field) for field in range(3))

    def _run(self, read: Callable[[Any], Any]) -> Point:
        points: list[Point] = []
        for step in self._steps:
            if isinstance(step, tuple):
                points.append(step[0]([points[i] for i in step[1]]))
            else:
                points.append(Point(*map(read, (step.distribution, step.survival, step.density))))
        return points[-1]

    def at(self, time: arb) -> Point:
        return self._run(lambda curve: curve.ball(time))

    @cached_property
    def at_zero(self) -> Point:
        return self._run(lambda curve: curve.at(ZERO))

    @cached_property
    def at_infinity(self) -> Point:
        return self._run(lambda curve: curve.limit)

    @property
    def mass_at_zero(self) -> Exact:
        return self.at_zero.distribution  # type: ignore[no-any-return]

    @property
    def mass_at_infinity(self) -> Exact:
        return self.at_infinity.survival  # type: ignore[no-any-return]

    @property
    def weight(self) -> int:
        return 2000 * len(self._steps)

    @property
    def typical_time(self) -> fmpq:
        return min(form.typical_time for form in self.forms)
