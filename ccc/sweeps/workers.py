"""Runs the points of a sweep on an executor, and again where a worker died."""

import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

from ccc import interrupts, reporting
from ccc.errors import InputError
from ccc.sweeps.grid import Grid, Point
from ccc.sweeps.job import Job, Outcome

_TRIES = 3
_QUEUED_ELSEWHERE = 1000
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """Local processes, unless an executor or a Dask client is given."""

    def __init__(self, executor: Any = None, jobs: int | None = None) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("executor is one of concurrent.futures, or a Dask client")
        self._client = executor if hasattr(executor, "get_executor") else None
        self._shipped: Any = None
        if self._client:
            _check_cluster(self._client)
        self._executor = executor.get_executor(pure=False) if self._client else executor
        self._jobs, self._is_own = jobs, executor is None

    def outcomes(
        self, job: Job, grid: Grid, indices: Iterable[int]
    ) -> Generator[tuple[int, Outcome], None, None]:
        """As they finish. The points that a death may be due to then run alone, to find the guilty."""
        waiting, suspects, tries = deque(indices), deque[int](), Counter[int]()
        running: dict[Future[Outcome], int] = {}
        with reporting.task("sweeping", len(grid)) as progress:
            progress.done = len(grid) - len(waiting)
            try:
                while waiting or suspects or running:
                    queue, room = (suspects, 1) if suspects else (waiting, self._room)
                    while queue and len(running) < room and not tries.keys() & running.values():
                        index = queue.popleft()
                        running[self._submit(job, grid[index], len(waiting))] = index
                    wait(running, 0.5, FIRST_COMPLETED)  # which overlooks what was only cancelled
                    for future in [each for each in running if each.done()]:
                        index = running.pop(future)
                        outcome = self._outcome(future, job, grid[index])
                        if outcome is None and tries[index] < _TRIES - 1:
                            tries[index] += 1
                            suspects.append(index)
                            continue
                        progress.done += 1
                        tries.pop(index, None)
                        yield (
                            index,
                            outcome or job.lost(grid[index], f"its worker died {_TRIES} times"),
                        )
            finally:
                self._stop(running)

    @property
    def _room(self) -> int:
        return 2 * self._count if self._is_own else _QUEUED_ELSEWHERE

    @property
    def _count(self) -> int:
        import loky

        self._jobs = self._jobs or int(loky.cpu_count())
        return self._jobs

    def _submit(self, job: Job, point: Point, others: int) -> "Future[Outcome]":
        try:
            if self._executor is not None:
                with suppress(BrokenExecutor):
                    return self._send(job, point)
                if not self._is_own:
                    reporting.caveat(
                        "the executor lost a worker for good; local processes took over"
                    )
            with interrupts.ignored():
                self._is_own, self._executor = True, _local_pool(min(self._count, others + 1))
                return self._send(job, point)
        except (OSError, RuntimeError) as error:
            raise InputError(f"cannot hand the sweep to a worker: {error}") from None

    def _send(self, job: Job, point: Point) -> "Future[Outcome]":
        if self._client and (self._shipped is None or self._shipped.cancelled()):
            # A cluster gets the files once, as the result of a task that it can run again.
            self._shipped = self._client.submit(_itself, job, pure=False)
        future: Future[Outcome] = self._executor.submit(Job.run, self._shipped or job, point)
        return future

    def _outcome(self, future: "Future[Outcome]", job: Job, point: Point) -> Outcome | None:
        """None if its worker died."""
        try:
            return future.result()
        except (BrokenExecutor, CancelledError):
            if self._client and self._client.status != "running":
                raise InputError("the connection to the cluster is lost") from None
            return None
        except Exception as error:  # such as Dask's KilledWorker, after retries of its own
            return job.lost(point, f"{type(error).__name__}: {error}")

    def _stop(self, running: Iterable["Future[Outcome]"]) -> None:
        if self._is_own and self._executor is not None:
            with suppress(OSError):
                self._executor.shutdown(kill_workers=bool(running))
            self._executor = None
        elif not self._is_own:
            for future in running:
                future.cancel()


def _local_pool(size: int) -> Any:
    """Unlike the standard pool, loky's does not run the user's script again in each worker."""
    import loky

    return loky.ProcessPoolExecutor(
        size, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
    )


def _check_cluster(client: Any) -> None:
    """A worker that cannot unpickle a task leaves the cluster, so all are asked first."""

    def version() -> str:  # a local function is sent by value
        return str(__import__("ccc").__version__)

    try:
        versions = {"the scheduler": client.run_on_scheduler(version), **client.run(version)}
    except ImportError:
        raise InputError(
            "install CCC on the scheduler and on every worker of the cluster"
        ) from None
    except (OSError, RuntimeError, AttributeError) as error:
        raise InputError(f"cannot use the cluster: {error}") from None
    for machine, found in versions.items():
        if found != version():
            raise InputError(f"{machine} has CCC {found}, and this is {version()}")
    if len(versions) == 1:
        reporting.caveat("the cluster has no workers yet; the sweep waits for some")


def _itself(job: Job) -> Job:
    return job


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to the sweep, and ends with it, even if that is killed."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
