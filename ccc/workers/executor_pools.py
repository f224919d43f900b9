"""An executor of `concurrent.futures` as the place where points run: the caller's, or our own."""

import os
from collections.abc import Collection
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import suppress
from typing import TYPE_CHECKING

from ccc.base import reporting, subprocesses
from ccc.workers.jobs import Job, Outcome, Point, run

if TYPE_CHECKING:
    from loky import ProcessPoolExecutor

QUEUED_ELSEWHERE = 1000
"""How many points are handed over at a time to workers whose number we do not know."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    """Starts local processes if it has no executor, or when its executor breaks."""

    def __init__(self, executor: Executor | None, jobs: int | None) -> None:
        self._given = executor
        """The caller's, until it breaks."""
        self._own: ProcessPoolExecutor | None = None
        self._jobs = jobs

    @property
    def room(self) -> int:
        return 2 * self._count if self._given is None else QUEUED_ELSEWHERE

    @property
    def _count(self) -> int:
        import loky

        self._jobs = self._jobs or int(loky.cpu_count())
        return self._jobs

    def submit(self, job: Job[Point, Outcome], point: Point, others: int) -> Future[Outcome]:
        """No more processes are started than this point and the `others` can use."""
        executor: Executor | None = self._own if self._given is None else self._given
        if executor is not None:
            with suppress(BrokenExecutor):
                return executor.submit(run, job, point)
            if self._given is not None:
                reporting.caveat("the executor lost a worker for good; local processes took over")
        with subprocesses.starting():
            self._own = _local_pool(min(self._count, others + 1))
            self._given = None
            future: Future[Outcome] = self._own.submit(run, job, point)
            return future

    def wait(self, futures: Collection[Future[Outcome]]) -> None:
        wait(futures, 0.5, FIRST_COMPLETED)  # which overlooks what was only cancelled

    def outcome(self, future: Future[Outcome]) -> Outcome | None:
        try:
            return future.result()
        except (BrokenExecutor, CancelledError):
            return None

    def stop(self, futures: Collection[Future[Outcome]]) -> None:
        if self._given is not None:
            for future in futures:
                future.cancel()
        elif self._own is not None:
            with suppress(OSError):
                self._own.shutdown(kill_workers=bool(futures))
            self._own = None


def _local_pool(size: int) -> "ProcessPoolExecutor":
    """Unlike the standard pool, loky's does not run the user's script again in each worker."""
    import loky

    return loky.ProcessPoolExecutor(
        size,
        initializer=subprocesses.become_worker,
        initargs=(os.getpid(), subprocesses.search_path()),
        env=_ONE_THREAD | {subprocesses.SAFE_PATH: "1"},  # also for a worker that replaces another
    )
