"""Evaluates a query at many draws: here at first, and on workers if that would take long."""

import math
import pickle
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ccc.base import limits, reporting, storage, subprocesses
from ccc.base.errors import CCCError, InputError
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.design import queries, variations
from ccc.design.queries import Query, Settings
from ccc.numbers import reals

if TYPE_CHECKING:
    from ccc.workers.dispatch import Workers

_WORTH_WORKERS = 4.0
"""Seconds of work that is left. A worker takes about one to start."""
_TRIAL = 0.3
"""Seconds for which draws are evaluated here, to see how long they take."""
_BATCHES = 64
_MOST_NOTES = 3
_TASK = "evaluating draws"


class Draw(NamedTuple):
    settings: Settings
    levels: dict[str, tuple[float, ...]]
    """Of the deviates in each set of files."""

    def variation(self, estimate: Term) -> Term:
        if isinstance(estimate, terms.UncertainTree) and estimate.digest in self.levels:
            return terms.FaultTree(estimate.call, estimate.drawn(self.levels[estimate.digest]))
        return estimate


class Found(NamedTuple):
    """The numbers of the query at one draw."""

    values: list[float]
    errors: list[float]
    notes: list[str]


def evaluated(query: Query, draws: list[Draw], workers: "Workers | None") -> list[Found]:
    """The result does not depend on where it is computed."""
    found: list[Found] = []
    job = None if workers is None else _Job.of(query)
    if workers is not None and job is None:
        raise InputError("this query cannot be pickled, and so cannot be sent to a worker")
    may_move = subprocesses.may_start_workers() and not variations.are_in_force()
    with reporting.task(_TASK, len(draws)) as progress:
        started = time.perf_counter()
        while job is None and len(found) < len(draws):
            found.append(_at(query, draws[len(found)]))
            progress.done = len(found)
            spent = time.perf_counter() - started
            if len(found) == 1:  # the first may have had to load libraries
                started += spent
            elif may_move and spent > _TRIAL and spent * len(draws) / len(found) > _WORTH_WORKERS:
                job, may_move = _Job.of(query), False
    if job is not None:
        found += _on_workers(job, draws[len(found) :], workers)
    notes = dict.fromkeys(note for each in found for note in each.notes)
    for note in list(notes)[:_MOST_NOTES]:
        reporting.note(note)
    return found


def _at(query: Query, draw: Draw) -> Found:
    try:
        with variations.in_force(draw.variation), reporting.collecting_notes() as notes:
            numbers = query.evaluate(draw.settings)
            values = list(map(reals.to_nonzero_float, numbers))
            if not all(map(math.isfinite, values)):
                raise InputError("the query is infinite, so it has no mean")
    except CCCError as error:
        error.message += f" (at a draw{' of ' * bool(draw.settings)}{queries.spelt(draw.settings)})"
        raise
    errors = [float(getattr(number, "error", 0.0)) for number in numbers]
    return Found(values, errors, notes)


@dataclass(frozen=True)
class _Job:
    pickled: bytes
    """The query, and the rules on files. Unlike an executor's own pickler, ours takes a lambda."""
    limits: limits.Limits

    @classmethod
    def of(cls, query: Query) -> "_Job | None":
        import cloudpickle

        try:
            return cls(cloudpickle.dumps((query, storage.current())), limits.current())
        except (pickle.PicklingError, TypeError, AttributeError, RecursionError):
            return None

    def run(self, draws: Sequence[Draw]) -> list[Found] | CCCError:
        query, files = pickle.loads(self.pickled)
        try:
            with self.limits.applied(), files.applied():
                return [_at(query, draw) for draw in draws]
        except CCCError as error:
            return error

    def lost(self, draws: Sequence[Draw], reason: str) -> list[Found] | CCCError:
        return CCCError(f"some draws could not be evaluated: {reason}")


def _on_workers(job: _Job, draws: list[Draw], workers: "Workers | None") -> list[Found]:
    from ccc.workers.dispatch import Workers

    size = math.ceil(len(draws) / _BATCHES) or 1
    batches = [draws[start : start + size] for start in range(0, len(draws), size)]
    finished: dict[int, list[Found]] = {}
    running = (workers or Workers()).outcomes(job, batches, range(len(batches)), _TASK)
    with closing(running) as outcomes:
        for index, outcome in outcomes:
            if isinstance(outcome, CCCError):
                raise outcome
            finished[index] = outcome
    return [found for index in sorted(finished) for found in finished[index]]
