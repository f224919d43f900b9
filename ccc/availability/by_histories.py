"""The measures of any system from simulated histories, each with a 95% confidence interval."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
from flint import fmpq

from ccc.availability import diagram_sums
from ccc.availability.diagram_sums import Sum
from ccc.base import limits, reporting
from ccc.faulttrees.fault_tree import Node
from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_options import Options
from ccc.numbers import inexact, reals
from ccc.numbers.inexact import Source
from ccc.numbers.rationals import to_float
from ccc.numbers.reals import Number
from ccc.questions import term_views
from ccc.repair.histories import Outages, Simulated
from ccc.routes.draws.by_simulation import DEFAULT_RUNS, DEFAULT_SEED
from ccc.routes.draws.confidence import Sample
from ccc.routes.draws.term_draws import Drawer

_CELLS = 1.5e8
"""Events times parts, over all runs, unless `runs=` is given. They take a few seconds."""
_FEWEST_RUNS = 200
_TRIAL_DRAWS = 2000
_CYCLES = 120
"""The long run is so many of the slowest cycle."""
_UNSETTLED = 1e-3
"""The share by which an average over so few cycles may differ from its limit."""


class ByHistories:
    def __init__(self, top: Node, options: Options) -> None:
        self._system, self._options = Simulated.of(top, ""), options
        self._seed = DEFAULT_SEED if options.seed is None else options.seed
        self._random = np.random.default_rng(self._seed)
        durations = list(map(term_views.for_draws, self._system.durations))
        self._draw = partial(Drawer(self._random).by_number, durations)

    @cached_property
    def _cycles(self) -> list[tuple[float, bool]]:
        """For each part and clock, about how long one turn takes, and whether it has many."""

        def mean(number: int) -> float:
            draws = self._draw(number, _TRIAL_DRAWS)
            return float(draws[draws < np.inf].mean()) if (draws < np.inf).any() else np.inf

        means = list(map(mean, range(len(self._system.durations))))
        cycles = [(means[clock.interval], True) for clock in self._system.clocks]
        for early, late, repair in self._system.timers:
            is_repaired = means[repair] < np.inf
            cycles.append(
                (means[early] + means[late] + (means[repair] if is_repaired else 0), is_repaired)
            )
        return [(length, has_many) for length, has_many in cycles if 0 < length < np.inf]

    def _run(self, until: float) -> tuple[Outages, Sample]:
        """The sample has one place for each run."""
        events = 1 + sum(2 * until / length if many else 1 for length, many in self._cycles)
        cells = events * (len(self._system.parts) + len(self._system.clocks) + 3)
        affordable = float(f"{_CELLS / cells:.1g}")
        runs = self._options.runs or int(min(DEFAULT_RUNS, max(_FEWEST_RUNS, affordable)))
        limits.check_memory(32 * runs, "so many runs")
        method = f"simulation of {runs:,} runs with the seed {self._seed}"
        source = Source(method, inexact.Kind.CONFIDENCE, is_relative=False, warns_from=0)
        with np.errstate(all="ignore"), reporting.task("simulating"):
            outages = self._system.outages(runs, until, self._draw, only_first=False)
        return outages, Sample(np.zeros(runs), source)

    def shares_at(self, times: Sequence[fmpq]) -> list[tuple[Number, Number]]:
        doubles = list(map(to_float, times))
        (_, starts, ends), sample = self._run(max(doubles))
        downs = [sample.share(int(((starts <= t) & (t < ends)).sum())) for t in doubles]
        return [(down, reals.subtract(fmpq(1), down)) for down in downs]

    def average(self, formula: Sum, end: fmpq) -> Number:
        outages, sample = self._run(to_float(end))
        down = _time_down(outages, np.zeros(len(sample.times)), to_float(end))
        return _share(formula, sample, down / to_float(end))

    def failures(self, ends: Sequence[fmpq]) -> list[Number]:
        doubles = list(map(to_float, ends))
        (runs, starts, _), sample = self._run(max(doubles))
        counts = (np.bincount(runs, starts <= t, len(sample.times)) for t in doubles)
        return [sample.average(each.astype(np.float64)) for each in counts]

    @cached_property
    def _late_runs(self) -> tuple[Outages, Sample, Doubles, float]:
        """Each is watched for half the time, from a random start, which evens out any period."""
        horizon = _CYCLES * max((length for length, _ in self._cycles), default=1)
        outages, sample = self._run(horizon)
        starts = self._random.uniform(horizon / 4, horizon / 2, len(sample.times))
        return outages, sample, starts, horizon / 2

    def long_run(self, formula: Sum, options: Options) -> Number:
        outages, sample, starts, length = self._late_runs
        reporting.caveat(
            f"the long run is taken between the times {length / 2:.2g} and {2 * length:.2g}; "
            "a system that settles later than that has other values"
        )
        if formula is diagram_sums.returning:
            since = outages.start - starts[outages.run]
            counts = np.bincount(outages.run, (since >= 0) & (since < length), len(starts))
            found: Number = reals.divide(sample.average(counts.astype(np.float64)), length)
        else:
            found = _share(formula, sample, _time_down(outages, starts, length) / length)
        return _a_little_wider(reals.as_inexact(found), sample.source)


def _time_down(outages: Outages, starts: Doubles, length: float) -> Doubles:
    """Of each run, in so long a time from its start."""
    since, until = ((x - starts[outages.run]).clip(0, length) for x in (outages.start, outages.end))
    return np.bincount(outages.run, until - since, len(starts)).astype(np.float64)


def _share(formula: Sum, sample: Sample, down: Doubles) -> Number:
    """The smaller of the two shares is averaged, and the larger taken from that."""
    is_mostly_up = down.mean() <= 0.5
    smaller = sample.average(down if is_mostly_up else (1 - down).clip(min=0))
    return smaller if is_mostly_up == (formula is diagram_sums.down) else reals.complement(smaller)


def _a_little_wider(number: inexact.Inexact, source: Source) -> Number:
    if number.complement is not None:
        return reals.complement(inexact.widened(number.complement(), _UNSETTLED, source))
    return inexact.widened(number, _UNSETTLED, source)
