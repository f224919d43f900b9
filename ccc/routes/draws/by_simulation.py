"""The route that answers any measure from random runs. It is the last resort of the planner."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.calculus import outcomes, shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.numbers import inexact, reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.inexact import Source
from ccc.numbers.rationals import ONE
from ccc.phasetype import estimated_functions
from ccc.routes.draws.by_random_draws import SECONDS_PER_DRAW, mentions
from ccc.routes.protocol import MEASURES, Kind, Question, Route

if TYPE_CHECKING:
    from ccc.markov.rates import Doubles
    from ccc.routes.draws.confidence import Sample

DEFAULT_RUNS, DEFAULT_SEED = 10**6, 1
_RUNS_TO_TRY = [DEFAULT_RUNS, 10**5, 10**4, 10**3]
"""Without `runs=`, it takes the most that the limits allow."""
_RUNS_AT_ONCE = 1 << 16
"""So many stay in the processor's cache."""
_BYTES_AT_ONCE = 100_000_000
_BEYOND_THE_LAST_TIME = 1 + 1e-9
"""Runs go on so far, which is more than the rounding of a sum of fixed times."""


class BySimulation(Route):
    name = "simulation"
    methods = ("simulation",)
    takes_durations = True
    has_table = False

    def accepts(self, question: Question) -> bool:
        is_wanted = question.subject.term.has_durations or question.options.method in self.methods
        return question.kind in MEASURES and is_wanted

    def claim(self, question: Question) -> str:
        for node in shape.subterms(question.subject.term):
            if reason := _obstacle_of_system(node):
                return f"no chain solves a system with repair in it: {reason}"
        return "a warm spare or a shared event ties together durations that are not phase-type"

    def seconds(self, question: Question, budget: float) -> float:
        runs = question.options.runs or DEFAULT_RUNS
        return SECONDS_PER_DRAW * runs * mentions(question.subject.for_draws)

    def answer(self, question: Question) -> Sequence[Quantity]:
        import numpy as np

        with np.errstate(all="ignore"):
            return self._answer(question)

    def _answer(self, question: Question) -> Sequence[Quantity]:
        shape.require_numbers(question.subject.term)
        if question.kind is Kind.TIMES:
            times = list(map(reals.to_nonzero_float, question.numbers))
            sample = self.sample(question, _BEYOND_THE_LAST_TIME * max([*times, 1e-300]))
            return estimated_functions.function_of_time(question.name, sample, times)
        sample = self.sample(question)
        if question.kind is Kind.QUANTILES:
            levels = question.numbers
            if question.name == "isf":
                levels = [reals.subtract(ONE, level) for level in levels]
            return [sample.quantile(reals.to_nonzero_float(level)) for level in levels]
        found = (
            sample.variance() if question.name == "var" else sample.moment(question.whole_number)
        )
        if not reals.is_infinite(found) and _has_a_branch_of_never(question.subject.for_draws):
            reporting.caveat("every run finished, but if some rare one does not, this is infinite")
        return [found]

    def sample(self, question: Question, until: float = math.inf, stream: int = 0) -> "Sample":
        """Runs in a loop are given up after `until`. Different streams are independent."""
        from ccc.routes.draws.confidence import Sample

        term, options = question.subject.for_draws, question.options
        seed = DEFAULT_SEED if options.seed is None else options.seed
        can_go_on = term.has_loops or any(map(_obstacle_of_system, shape.subterms(term)))
        until = until if can_go_on and question.name not in ("pdf", "hazard") else math.inf

        def of(runs: int) -> tuple[Sample, list[str]]:
            source = Source(
                f"simulation of {runs:,} runs with the seed {seed}",
                inexact.Kind.CONFIDENCE,
                is_relative=False,
                warns_from=0,
            )
            with reporting.collecting_notes() as notes:
                return Sample(_runs(term, runs, [seed, stream], until), source), notes

        def simulate() -> tuple[Sample, list[str]]:
            *more, fewest = [options.runs] if options.runs else _RUNS_TO_TRY
            for runs in more:
                with suppress(LimitError):
                    return of(runs)
            return of(fewest)

        kind = f"simulation of {options.runs} runs, {seed}, {until}, {stream}, {limits.current()}"
        sample, notes = term_cache.cached(kind, term, simulate, lambda x: 2 * x[0].times.nbytes)
        for note in notes:
            reporting.caveat(note)
        return sample


def _runs(term: Term, runs: int, seed: list[int], until: float) -> "Doubles":
    import numpy as np

    from ccc.routes.draws import chain_draws, term_draws

    limits.check_memory(32 * runs, "so many runs")
    count = mentions(term)
    limits.check_steps(
        runs * count // chain_draws.DRAWS_PER_STEP, "simulating", "ask for fewer runs="
    )
    # A loop ends with a few long runs, and a large block has fewer such ends for its size.
    size = _RUNS_AT_ONCE if shape.is_acyclic(term) else 16 * _RUNS_AT_ONCE
    size = max(1000, min(size, _BYTES_AT_ONCE // (16 * count)))
    drawer = term_draws.Drawer(np.random.default_rng(seed))
    times = np.empty(runs)
    with reporting.task("simulating", runs) as progress:
        for start in range(0, runs, size):
            times[start : start + size] = drawer.times(term, min(size, runs - start), until)
            progress.done += size
    return times


def _obstacle_of_system(term: Term) -> str | None:
    """If it is one with repair, why it has no chain."""
    return getattr(term.part, "reason", None) if isinstance(term, terms.Entangled) else None


def _has_a_branch_of_never(term: Term) -> bool:
    has_never = any(node is terms.NEVER for node in shape.subterms(term))
    return has_never and outcomes.Finish.NEVER in outcomes.of(term)
