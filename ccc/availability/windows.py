"""Independent components under a diagram: their system at some times, and between two times."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeVar

import numpy as np
from flint import acb, arb, fmpq

from ccc.availability import diagram_sums, panel_integrals
from ccc.availability.bands import Band, Instants
from ccc.availability.components import Analytic, Component, State, Step
from ccc.availability.diagram_sums import Sum
from ccc.base import reporting
from ccc.base.decision_diagram import Diagram
from ccc.base.errors import NoRouteError
from ccc.markov.rates import Doubles
from ccc.numbers import reals
from ccc.numbers.inexact import Source
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number, Real
from ccc.questions import planner

T = TypeVar("T")
_ZERO, _ONE = Band.exactly(0), Band.exactly(1)

# Each of these is a number of nodes, times a number of times or of segments.
_MOST_IN_BALLS = 10_000
_MOST_CERTIFIED_INTEGRALS = 150
_MOST_EXACT_SEGMENTS = 200_000
_MOST_AT_ONCE = 4_000_000
_MOST_IN_DOUBLES = 2_000_000_000
_ON_DEMAND = 100
"""So many times more is done if digits are asked for."""
_MOST_BREAKS, _MOST_POINTS = 100_000, 4_000_000


class Window:
    """Equal components may be one object, which is then asked once."""

    def __init__(self, diagram: Diagram, components: Sequence[Component]) -> None:
        self._diagram, self._components = diagram, components
        self._size = len(diagram.nodes) + len(components)

    @cached_property
    def _distinct(self) -> list[Component]:
        return list(dict.fromkeys(self._components))

    def _of_each(self, ask: Callable[[Component], T]) -> list[T]:
        distinct = reporting.tracked(self._distinct, "solving the components")
        answers = {component: ask(component) for component in distinct}
        return [answers[component] for component in self._components]

    def _is_small(self, count: int, most: int) -> bool:
        return count * self._size <= most * (_ON_DEMAND if planner.wants_digits() else 1)

    def at(self, formulas: Sequence[Sum], times: Sequence[fmpq]) -> list[list[Number]]:
        """A list for each formula."""
        if not self._is_small(len(times), _MOST_IN_BALLS):
            sources: set[Source] = set()
            found = self.in_doubles(formulas, Instants.at(times), sources)
            return [Band(rows).numbers(len(times), sources) for rows in found]
        return self._in_numbers(formulas, times)

    def _in_numbers(self, formulas: Sequence[Sum], times: Sequence[fmpq]) -> list[list[Number]]:
        by_time = list(zip(*self._of_each(lambda each: each.at(times)), strict=True))
        return [
            [diagram_sums.number(formula, self._diagram, _needed(formula, x)) for x in by_time]
            for formula in formulas
        ]

    def in_doubles(self, formulas: Sequence[Sum], times: Instants, sources: set[Source]) -> Doubles:
        """For each formula the rows of a band."""
        result = np.empty((len(formulas), 3, times.size))
        size = 1 + _MOST_AT_ONCE // self._size
        for start in range(0, times.size, size):
            block = slice(start, start + size)
            used, anchor_of = np.unique(times.anchor_of[block], return_inverse=True)
            some = Instants([times.anchors[i] for i in used], anchor_of, times.offsets[block])
            states = self._of_each(lambda each, some=some: each.bands(some, sources))  # type: ignore[misc]
            for rows, formula in zip(result, formulas, strict=True):
                rows[:, block] = formula(self._diagram, states, _ZERO, _ONE).rows
        return result

    def _edges(self, start: fmpq, end: fmpq) -> list[fmpq]:
        edges = {start, end}
        for component in self._distinct:
            edges.update(islice(component.breaks(start, end), _MOST_BREAKS + 1))
            if len(edges) > _MOST_BREAKS:
                raise TooManyBreaksError(
                    "this stretch of time has too many tests to integrate over"
                )
        return sorted(edges)

    def integral(self, formula: Sum, start: fmpq, end: fmpq) -> Number:
        """Exact if it can be, else certified if that is quick, and else estimated."""
        edges = self._edges(start, end)
        segments = list(pairwise(edges))
        is_stepwise = all(component.is_stepwise for component in self._distinct)
        if is_stepwise and self._is_small(len(segments), _MOST_EXACT_SEGMENTS):
            (values,) = self._in_numbers([formula], edges[:-1])
            lengths = (later - earlier for earlier, later in segments)
            return reals.total(list(map(reals.multiply, values, lengths)))
        if self._is_small(len(segments), _MOST_CERTIFIED_INTEGRALS):
            found = [[each.analytic(time) for each in self._components] for time in edges[:-1]]
            if not any(None in row for row in found):
                rows = [[function for function in row if function] for row in found]
                return self._certified(formula, segments, rows)

        sources: set[Source] = set()
        band = panel_integrals.integral(
            lambda times: self.in_doubles([formula], times, sources)[0],
            edges,
            min(component.grain() for component in self._distinct),
            min(_MOST_POINTS, _MOST_IN_DOUBLES // self._size),
        )
        return band.numbers(1, sources)[0]

    def _certified(
        self, formula: Sum, segments: list[tuple[fmpq, fmpq]], functions: list[list[Analytic]]
    ) -> Number:
        """See Johansson, "Numerical integration in arbitrary-precision ball arithmetic"."""

        def over(length: fmpq, row: list[Analytic]) -> arb:
            def integrand(time: acb, must_be_analytic: bool) -> acb:
                states = [function(time, must_be_analytic) for function in row]
                value: acb = formula(self._diagram, states, acb(0), acb(1))
                return value

            return acb.integral(integrand, 0, acb(length)).real

        lengths = [end - start for start, end in segments]
        return Real(lambda: sum(map(over, lengths, functions), arb(0)))

    def returns(self, start: fmpq, end: fmpq) -> Number:
        """How often it is expected to come back up after `start`, and by `end`.

        A test acts right after its instant. So one at `start` counts, and one at `end` does not.
        """
        for component in self._distinct:
            component.require_smooth_returns()
        edges = self._edges(start, end)
        counts = [self._by_tests(edges[:-1]), *map(self._by_fixed_repairs, edges[1:])]
        if any(component.returns_gradually for component in self._distinct):
            counts.append(self.integral(diagram_sums.returning, start, end))
        return reals.total(counts)

    def _by_tests(self, times: list[fmpq]) -> Number:
        """A test takes nothing down, so the chance of being down falls by that of a return."""
        changes = self._of_each(lambda each: list(map(each.after_test, times)))
        places = [i for i in range(len(times)) if any(row[i] for row in changes)]
        if not places:
            return ZERO
        tests = [times[place] for place in places]
        changes = [[row[place] for place in places] for row in changes]
        if not self._is_small(len(tests), _MOST_IN_BALLS):
            return self._by_tests_in_doubles(tests, changes)
        counts = []
        befores = zip(*self._of_each(lambda each: each.at(tests)), strict=True)
        for before, changed in zip(befores, zip(*changes, strict=True), strict=True):
            after = [new or old for new, old in zip(changed, before, strict=True)]
            states = [*_needed(diagram_sums.down, before), *_needed(diagram_sums.down, after)]
            counts.append(diagram_sums.number(diagram_sums.fall, self._diagram, states))
        return reals.total(counts)

    def _by_tests_in_doubles(
        self, times: list[fmpq], changes: list[list[State[Number] | None]]
    ) -> Number:
        sources: set[Source] = set()
        total = np.zeros((3, 1))
        size = 1 + _MOST_AT_ONCE // self._size
        for start in range(0, len(times), size):
            some = Instants.at(times[start : start + size])
            before = self._of_each(lambda each, some=some: each.bands(some, sources))  # type: ignore[misc]
            after = [
                _replaced(state, row[start : start + size], sources)
                for state, row in zip(before, changes, strict=True)
            ]
            falls = diagram_sums.fall(self._diagram, [*before, *after], _ZERO, _ONE)
            total += falls.spread(some.size).sum(axis=1, keepdims=True)
        return Band.around(total, 60).numbers(1, sources)[0]

    def _by_fixed_repairs(self, time: fmpq) -> Number:
        steps = {component: component.step(time) for component in self._distinct}
        if not any(step and reals.sign(step.returns) for step in steps.values()):
            return ZERO
        if any(component.may_fail_on_time() for component in self._distinct):
            raise NoRouteError("a part of it may fail at the very instant when another is repaired")

        def step_of(component: Component) -> Step[Number]:
            ((down, up, _),) = component.at([time])
            return steps[component] or Step(down, ZERO, ZERO, up)

        found = {component: step_of(component) for component in self._distinct}
        inputs = [found[component] for component in self._components]
        return diagram_sums.number(diagram_sums.returning_at_once, self._diagram, inputs)


class TooManyBreaksError(NoRouteError):
    """Its long run can still be taken from random times."""


def _needed(formula: Sum, states: Sequence[State[Number]]) -> Sequence[State[Number]]:
    """Without the rates, unless the formula reads them."""
    if formula is diagram_sums.returning:
        return states
    return [State(down, up, ZERO) for down, up, _ in states]


def _replaced(
    state: State[Band], changes: list[State[Number] | None], sources: set[Source]
) -> State[Band]:
    places = [place for place, change in enumerate(changes) if change]
    bands = [Band(band.spread(len(changes)).copy()) for band in state]
    for band, column in zip(bands, zip(*filter(None, changes), strict=True), strict=False):
        band.rows[:, places] = Band.of(column, sources).rows
    return State(*bands)
