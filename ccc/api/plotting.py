"""The curves of terms, over a range of time that shows them."""

import math
import shutil
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from flint import arb

from ccc.api.drawing import suffix_of
from ccc.base import reporting
from ccc.base.errors import InputError, LimitError, check_choice
from ccc.calculus import printing, shape
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import Options
from ccc.numbers import rationals, reals
from ccc.numbers.formulas import Formula
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number
from ccc.phasetype import estimated_functions, quantile_search
from ccc.phasetype.quantile_search import Reading, Search
from ccc.pictures import character_plot, matplotlib_figures, probability_paper
from ccc.pictures.curves import Curve, Plot
from ccc.questions import excess_rounding, first_outage, measures, planner, term_chains
from ccc.routes.by_matrix_exponential import ByMatrixExponential
from ccc.routes.state_space.by_state_space import ByStateSpace

if TYPE_CHECKING:
    from ccc.fitting.data_options import DataOptions
    from ccc.fitting.weighted_sample import Sample

_OF_REPAIR = ("unavailability", "availability")
KINDS = ("cdf", "sf", "pdf", "hazard", *_OF_REPAIR, *probability_paper.SCALES)
_FEW_STATES = 8
_POINTS = 200
_STIFF = 300
"""If a quarter of some curve is over in so small a part of the range, time is logarithmic."""
_SHORTEST, _LONGEST = 1e-290, 1e290
_MARK_SPACING = 3 / 64
"""In octaves, so 3.3%. Milestones are rounded up to marks, so that no axis depends on the search."""
_SEARCH_BITS = 7
"""They leave a bracket of 3.1% at most, which is less than from one mark to the next."""


class _Functions:
    """The functions of time of one term, in doubles."""

    def __init__(self, term: Term) -> None:
        shape.require_numbers(term)
        term = first_outage.without_repair(term)
        self.term = term = excess_rounding.rounded(term).term  # its error is far below a pixel
        self._solved = planner.in_doubles(term) if _is_quicker_by_solver(term) else None

    def at(self, kind: str, times: Sequence[float]) -> list[float]:
        """A hazard rate is NaN, which leaves a gap, where the chance of still running is unknown."""
        values = self._numbers("sf" if kind == "hazard" else kind, times)
        if kind == "hazard" and not all(map(_is_positive, values)):
            running = [time for time, sf in zip(times, values, strict=True) if _is_positive(sf)]
            rates = dict(zip(running, self.at(kind, running), strict=True))
            return [rates.get(time, math.nan) for time in times]
        values = self._numbers(kind, times) if kind == "hazard" else values
        return list(map(reals.to_float, values))

    def _numbers(self, kind: str, times: Sequence[float]) -> list[Number]:
        if self._solved is not None:
            return estimated_functions.function_of_time(kind, self._solved, times)
        return measures.at_numbers(kind, self.term, times, Options())

    def curve(self, label: str, kind: str, times: list[float], *, log: bool) -> Curve:
        if log and kind != "hazard":
            numbers = self._numbers(kind, times)
            values = [reals.to_float(x) if _is_positive(x) else math.nan for x in numbers]
        else:
            values = self.at(kind, times)
        return Curve(label, times, values)

    def milestones(self, shares: Sequence[float]) -> list[float]:
        """Roughly when it has made each share of its way from time 0 to the end of time."""
        kind = "cdf" if self.at("cdf", [math.inf])[0] < 0.5 else "sf"  # the one that keeps digits
        first, last = self.at(kind, [0.0, math.inf])
        if abs(first - last) <= 1e-12 * max(first, last):
            return []

        def progress(times: Sequence[float]) -> list[float]:
            return [(value - first) / (last - first) for value in self.at(kind, times)]

        return _first_marks(progress, shares)


def _first_marks(
    progress: Callable[[Sequence[float]], list[float]], shares: Sequence[float]
) -> list[float]:
    """For each share, the first mark of the time scale by which the progress has reached it."""

    def read(trials: dict[int, arb]) -> list[Reading]:
        times = [min(max(float(time), _SHORTEST / 8), _LONGEST) for time in trials.values()]
        readings = []
        for place, time, made in zip(trials, times, progress(times), strict=True):
            is_late = made >= shares[place]
            if time == (_SHORTEST / 8 if is_late else _LONGEST):
                raise LimitError("these times are beyond the range of a plot; change their unit")
            # So rough a search gains nothing from Newton's step, which would cost a density.
            readings.append(Reading(side=1 if is_late else -1, move=arb.nan()))
        return readings

    def first_mark(search: Search, share: float) -> float:
        """At most one mark lies within the bracket, and it may be too early."""
        count = math.floor(math.log2(float(search.low)) / _MARK_SPACING) + 1
        mark = math.exp2(count * _MARK_SPACING)
        is_early = mark < search.high and progress([mark])[0] < share
        return math.exp2((count + 1) * _MARK_SPACING) if is_early else mark

    # A solver's cost grows with the time, so the search must not overshoot by much.
    searches = [Search(arb(1), rising=True, longest_stride=arb(8)) for _ in shares]
    quantile_search.run(searches, _SEARCH_BITS, read)
    return list(map(first_mark, searches, shares))


def _is_quicker_by_solver(term: Term) -> bool:
    """Beyond a few states, a matrix exponential for each point is slower than a solver."""
    route = planner.plan(planner.question("cdf", term, [1.0])).route
    if isinstance(route, ByMatrixExponential):
        return term_chains.states(term) > _FEW_STATES
    return isinstance(route, ByStateSpace)


def _is_positive(value: Number) -> bool:
    """Whether it is known well enough to show its logarithm, or a quotient by it."""
    return value.relative_error < 1e-2 if isinstance(value, Inexact) else reals.sign(value) > 0


def plot_of(
    named: Sequence[tuple[str, Term]],
    kind: str,
    *,
    log: bool,
    to: object = None,
    data: "Sample | None" = None,
) -> Plot:
    check_choice("kind", kind, KINDS)
    if not named:
        raise InputError("a plot needs at least one process")
    if kind in _OF_REPAIR:
        if data is not None:
            raise InputError(f'data= are durations, and kind="{kind}" shows none')
        return _plot_of_repair(named, kind, log=log, to=to)
    if kind in probability_paper.SCALES:
        return _on_paper(named, kind, to, data)
    functions = [_Functions(term) for _, term in named]
    if to is None:
        start, end = _range(functions, 1e-6 if log and kind in ("sf", "pdf") else 5e-3)
    else:
        start, end = 0.0, _end_at(to)
    if start:
        times = _logarithmic(start, end)
    else:  # a fast phase shows only near 0
        shares = [i / _POINTS for i in range(_POINTS + 1)]
        times = sorted(end * s for s in shares + [0.5**i / _POINTS for i in range(1, 6)])
    curves = [
        each.curve(label, kind, times, log=log)
        for (label, _), each in zip(named, reporting.tracked(functions, "plotting"), strict=True)
    ]
    if data is not None:
        from ccc.api import data_curves

        alive = _alive_at_first_age(functions[0], data)
        curves.append(data_curves.steps(data, alive, kind, start, end))
    return Plot(curves, kind, start, end, log, is_probability=kind in ("cdf", "sf"))


def _end_at(to: object) -> float:
    end = rationals.to_float(rationals.rational(to, "the end of a plot"))
    if not _SHORTEST <= end <= _LONGEST:
        raise InputError(f"to must be a positive time, from {_SHORTEST:g} to {_LONGEST:g}")
    return end


def _plot_of_repair(named: Sequence[tuple[str, Term]], kind: str, *, log: bool, to: object) -> Plot:
    from ccc.availability import curve_times, system_measures

    def own_end(term: Term) -> float:
        if term.has_repair:
            return _rounded_up(curve_times.settling_time(term))
        return _range([_Functions(term)], 5e-3)[1]

    for _, term in named:
        shape.require_numbers(term)
    end = max(own_end(term) for _, term in named) if to is None else _end_at(to)
    evenly = [rationals.rational(end) * i / _POINTS for i in range(_POINTS + 1)]
    curves = []
    for label, term in reporting.tracked(named, "plotting"):
        times = sorted({*evenly, *(curve_times.around_tests(term, end) if term.has_repair else ())})
        found = system_measures.shares(kind, term, times, Options())
        numbers = [each for each in found if not isinstance(each, Formula)]
        values = [reals.to_float(x) if not log or _is_positive(x) else math.nan for x in numbers]
        curves.append(Curve(label, list(map(rationals.to_float, times)), values))
    return Plot(curves, kind, 0, end, log, is_probability=True)


def _alive_at_first_age(first: _Functions, data: "Sample") -> float:
    return first.at("sf", [data.first_age])[0] if data.first_age else 1.0


def _on_paper(
    named: Sequence[tuple[str, Term]], kind: str, to: object, data: "Sample | None"
) -> Plot:
    """The range is that of the data, widened to the middle of each curve, in whole decades."""
    functions = [_Functions(term) for _, term in named]
    shares = [0.01, 0.99] if data is None else [0.5]
    shown = [time for each in functions for time in each.milestones(shares)]
    observed = []
    if data is not None:
        from ccc.api import data_curves

        times, failed = data_curves.points(data, _alive_at_first_age(functions[0], data))
        observed = [Curve("data", times.tolist(), failed.tolist(), is_points=True)]
        shown += times.tolist()
    end = _end_at(to) if to is not None else 10.0 ** math.floor(math.log10(max(shown or [1])) + 1)
    start = 10.0 ** math.ceil(math.log10(min([*shown, end])) - 1)
    grid = _logarithmic(start, end)
    curves = [
        each.curve(label, "cdf", grid, log=True)
        for (label, _), each in zip(named, reporting.tracked(functions, "plotting"), strict=True)
    ]
    return probability_paper.plot(kind, curves + observed, start, end)


def _logarithmic(start: float, end: float) -> list[float]:
    return [start ** (1 - i / _POINTS) * end ** (i / _POINTS) for i in range(_POINTS + 1)]


def _range(functions: Sequence[_Functions], tail: float) -> tuple[float, float]:
    marks = [found for each in functions if (found := each.milestones([0.25, 1 - tail]))]
    if not marks:
        return 0, 1
    early, late = min(mark[0] for mark in marks), max(mark[1] for mark in marks)
    if late > _STIFF * early:
        return 10.0 ** math.floor(math.log10(early / 10)), 10.0 ** math.ceil(math.log10(late))
    return 0, _rounded_up(late)


def _rounded_up(time: float) -> float:
    unit = 10.0 ** math.floor(math.log10(time)) / 2
    return unit * math.ceil(time / unit)


def sample_of(data: object, options: "DataOptions") -> "Sample":
    """The readers of files build on this package, so they are found by name, as a plug-in is."""
    sample: Sample = import_module("ccc.formats.fit_functions").sample_of(data, options)
    return sample


def labelled(names: Sequence[str], labels: Sequence[object]) -> list[str]:
    """The labels take the place of the first names."""
    if len(labels) > len(names):
        raise InputError(f"there are more labels ({len(labels)}) than processes ({len(names)})")
    return [*map(str, labels), *names[len(labels) :]]


def name_of(term: Term, place: int) -> str:
    return printing.short_text(term, 40) or f"process {place}"


def for_terminal(plot: Plot) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return character_plot.render(plot, shutil.get_terminal_size().columns - 1, encoding)


def file_format(file: Path) -> str:
    """Checks all that can be known before the curves are computed."""
    suffix = suffix_of(file, ("png", "svg", "pdf"))
    matplotlib_figures.require()
    return suffix
