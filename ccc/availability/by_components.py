"""The measures of a system from those of its independent components. No state space joins them."""

import random
from collections.abc import Sequence
from functools import cached_property

from flint import fmpq

from ccc.availability import component_kinds, diagram_sums
from ccc.availability.bands import VALUE, Instants
from ccc.availability.components import Component, Constant, State
from ccc.availability.diagram_sums import Sum
from ccc.availability.windows import TooManyBreaksError, Window
from ccc.base import reporting
from ccc.base.decision_diagram import Diagram
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Kind, Node
from ccc.faulttrees.static import flat_diagrams
from ccc.markov.transient.solver_options import Options
from ccc.numbers import inexact, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.inexact import Source
from ccc.numbers.reals import Number
from ccc.questions.part_phases import PartPhases
from ccc.repair import schedules, systems
from ccc.routes.draws.by_simulation import DEFAULT_SEED

_ITSELF = Diagram(((0, 0, 1),), 2)
_RANDOM_TIMES = 2000


class ByComponents:
    """It raises `NoRouteError` where only simulation can answer."""

    def __init__(self, top: Node, phases: PartPhases) -> None:
        self.static_top, self.nodes = systems.components(top)
        self.diagram, self.events = flat_diagrams.diagram_of(self.static_top)
        self._phases = phases

    @cached_property
    def components(self) -> list[Component]:
        """One for each of `events`."""
        of_parts: dict[Term, Component] = {}
        found = []
        for node in map(self.nodes.__getitem__, self.events):
            component = of_parts.get(node.lifetime) if node.kind is Kind.EVENT else None
            found.append(component or component_kinds.component_of(node, self._phases))
            if node.kind is Kind.EVENT:
                of_parts[node.lifetime] = found[-1]
        return found

    @cached_property
    def _window(self) -> Window:
        return Window(self.diagram, self.components)

    def shares_at(self, times: Sequence[fmpq]) -> list[tuple[Number, Number]]:
        """The chances of being down, and up."""
        downs, ups = self._window.at([diagram_sums.down, diagram_sums.up], times)
        return list(map(diagram_sums.both_tails, downs, ups))

    def formula_at(self, formula: Sum, time: Formula | fmpq) -> Quantity:
        states = [component.formulas(time) for component in self.components]
        return diagram_sums.quantity(formula, self.diagram, states)

    def _totals(self, end: fmpq) -> State[Number] | None:
        return self.components[0].totals(end) if self.diagram == _ITSELF else None

    def average(self, formula: Sum, end: fmpq) -> Number:
        """From 0 on."""
        if totals := self._totals(end):
            return reals.divide(totals.down if formula is diagram_sums.down else totals.up, end)
        return reals.divide(self._window.integral(formula, fmpq(0), end), end)

    def failures(self, ends: Sequence[fmpq]) -> list[Number]:
        """Each outage that has begun is either over or still going on."""
        counts = []
        for end, (down, _) in zip(ends, self.shares_at(ends), strict=True):
            totals = self._totals(end) if end else None
            returns = (
                totals.returning if totals else self._window.returns(fmpq(0), end) if end else end
            )
            counts.append(reals.add(returns, down))
        return counts

    @cached_property
    def _long_runs(self) -> dict[Component, State[Quantity] | None]:
        """None for each that varies together with another, or that has no averages of its own."""
        periodic = [component for component in self.components if component.is_periodic]
        distinct = reporting.tracked(dict.fromkeys(self.components), "solving the components")
        return {x: None if x.is_periodic and len(periodic) > 1 else x.long_run() for x in distinct}

    @property
    def is_periodic(self) -> bool:
        """Whether its long run is an average over time, and not a formula of averages."""
        return None in self._long_runs.values()

    def long_run(
        self, formula: Sum, options: Options, forced: dict[int, Component] | None = None
    ) -> Quantity:
        """With `diagram_sums.returning`, how often it goes down. `forced` replaces components."""
        states = [self._long_runs[component] for component in self.components]
        if not self.is_periodic:
            return diagram_sums.quantity(
                formula, self.diagram, [state for state in states if state]
            )
        settled = {
            x: Constant(state) if state else x.settled() for x, state in self._long_runs.items()
        }
        components = [(forced or {}).get(i, settled[x]) for i, x in enumerate(self.components)]
        periodic = [component for component in settled.values() if component.is_periodic]
        start = max(component.settled_from for component in periodic)
        period = schedules.common_period(component.period for component in periodic)
        window = Window(self.diagram, components)
        if formula is diagram_sums.returning:
            return reals.divide(window.returns(start, start + period), period)
        try:
            return reals.divide(window.integral(formula, start, start + period), period)
        except TooManyBreaksError:
            return _at_random_times(window, formula, start, period, options)


def _at_random_times(
    window: Window, formula: Sum, start: fmpq, period: fmpq, options: Options
) -> Number:
    """For tests that repeat only after ages. Each time is still solved, and not simulated."""
    from ccc.routes.draws.confidence import Sample

    count = options.runs or _RANDOM_TIMES
    seed = DEFAULT_SEED if options.seed is None else options.seed
    reporting.note("its tests repeat too seldom to integrate over them all")
    bits, generator = period.height_bits() + 100, random.Random(seed)
    times = [start + period * fmpq(generator.getrandbits(bits), 2**bits) for _ in range(count)]
    values = window.in_doubles([formula], Instants.at(times), set())[0, VALUE]
    method = f"an average over {count:,} random times with the seed {seed}"
    source = Source(method, inexact.Kind.CONFIDENCE, is_relative=False, warns_from=0)
    return Sample(values, source).average(values)
