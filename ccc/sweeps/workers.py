"""Hands out the points of a sweep, and again where a worker died."""

from collections import Counter, deque
from collections.abc import Generator, Iterable
from typing import Any

from ccc.base import reporting
from ccc.base.errors import CCCError, InputError
from ccc.sweeps.cluster import Cluster
from ccc.sweeps.executor_pools import Pool
from ccc.sweeps.parameter_grid import Grid, Point
from ccc.sweeps.sweep_job import Job, Outcome

_TRIES = 3


class Workers:
    """Local processes, unless an executor or a Dask client is given."""

    def __init__(self, executor: Any = None, jobs: int | None = None) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("executor is one of concurrent.futures, or a Dask client")
        is_client = hasattr(executor, "run_on_scheduler")
        self._place = Cluster(executor) if is_client else Pool(executor, jobs)

    def outcomes(
        self, job: Job, grid: Grid, indices: Iterable[int]
    ) -> Generator[tuple[int, Outcome], None, None]:
        """As they finish. The points that a death may be due to then run alone, to find the guilty."""
        waiting, suspects, tries = deque(indices), deque[int](), Counter[int]()
        running: dict[Any, int] = {}
        with reporting.task("sweeping", len(grid)) as progress:
            progress.done = len(grid) - len(waiting)
            try:
                while waiting or suspects or running:
                    queue, room = (suspects, 1) if suspects else (waiting, self._place.room)
                    while queue and len(running) < room and not tries.keys() & running.values():
                        index = queue.popleft()
                        running[self._submit(job, grid[index], len(waiting))] = index
                    self._place.wait(running)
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
                self._place.stop(running)

    def _submit(self, job: Job, point: Point, others: int) -> Any:
        try:
            return self._place.submit(job, point, others)
        except (OSError, RuntimeError) as error:
            raise InputError(f"cannot hand the sweep to a worker: {error}") from None

    def _outcome(self, future: Any, job: Job, point: Point) -> Outcome | None:
        """None if its worker died."""
        try:
            return self._place.outcome(future)
        except CCCError:  # a point's own errors are in its rows, so this one ends the sweep
            raise
        except Exception as error:  # such as Dask's KilledWorker, after retries of its own
            return job.lost(point, f"{type(error).__name__}: {error}")
