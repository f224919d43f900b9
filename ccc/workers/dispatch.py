"""Hands out the points of a job, and again where a worker died."""

from collections import Counter, deque
from collections.abc import Collection, Generator, Iterable
from concurrent.futures import Executor
from typing import Any, Protocol, TypeVar

from ccc.base import reporting
from ccc.base.errors import CCCError, InputError
from ccc.workers.cluster import Cluster, DaskClient
from ccc.workers.executor_pools import Pool
from ccc.workers.jobs import Job, Outcome, Point, Points

_TRIES = 3


class _Future(Protocol):
    def done(self) -> bool: ...


F = TypeVar("F", bound=_Future)


class _Place(Protocol[F]):
    """Where points run: a `Pool` or a `Cluster`. Each has its own kind of future."""

    @property
    def room(self) -> int:
        """How many points it takes at a time."""

    def submit(self, job: Job[Point, Outcome], point: Point, others: int) -> F:
        """Starts a point. So many `others` are still to come."""

    def wait(self, futures: Collection[F]) -> None:
        """Until one is done, or for a while."""

    def outcome(self, future: F) -> Any:
        """What the job gave; None if its worker died."""

    def stop(self, futures: Collection[F]) -> None:
        """Ends the sweep, and gives up those that are still running."""


class Workers:
    """Local processes, unless an executor or a Dask client is given."""

    def __init__(
        self, executor: Executor | DaskClient | None = None, jobs: int | None = None
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("executor is one of concurrent.futures, or a Dask client")
        self._place: _Place[Any]  # its futures only go back to itself
        if isinstance(executor, DaskClient):
            self._place = Cluster(executor)
        else:
            self._place = Pool(executor, jobs)

    def outcomes(
        self,
        job: Job[Point, Outcome],
        grid: Points[Point],
        indices: Iterable[int],
        task: str = "sweeping",
    ) -> Generator[tuple[int, Outcome], None, None]:
        """Those of the points with these indices, each with its index, as they finish."""
        return _outcomes(self._place, job, grid, indices, task)


def _outcomes(
    place: _Place[F],
    job: Job[Point, Outcome],
    grid: Points[Point],
    indices: Iterable[int],
    task: str,
) -> Generator[tuple[int, Outcome], None, None]:
    """The points that a death may be due to then run alone, to find the guilty one."""
    waiting = deque(indices)
    suspects: deque[int] = deque()
    deaths: Counter[int] = Counter()  # of each suspect, until it has an outcome
    running: dict[F, int] = {}
    with reporting.task(task, len(grid)) as progress:
        progress.done = len(grid) - len(waiting)
        try:
            while waiting or suspects or running:
                queue = suspects if suspects else waiting
                room = 1 if suspects else place.room
                # Nothing starts beside a suspect.
                while queue and len(running) < room and deaths.keys().isdisjoint(running.values()):
                    index = queue.popleft()
                    future = _submit(place, job, grid[index], len(waiting))
                    running[future] = index

                place.wait(running)
                for future in [each for each in running if each.done()]:
                    index = running.pop(future)
                    outcome = _outcome(place, future, job, grid[index])
                    if outcome is None:
                        deaths[index] += 1
                        if deaths[index] < _TRIES:
                            suspects.append(index)
                            continue
                        outcome = job.lost(grid[index], f"its worker died {_TRIES} times")
                    progress.done += 1
                    deaths.pop(index, None)
                    yield index, outcome
        finally:
            place.stop(running)


def _submit(place: _Place[F], job: Job[Point, Outcome], point: Point, others: int) -> F:
    try:
        return place.submit(job, point, others)
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot hand the work to a worker: {error}") from None


def _outcome(place: _Place[F], future: F, job: Job[Point, Outcome], point: Point) -> Outcome | None:
    """None if its worker died."""
    try:
        outcome: Outcome | None = place.outcome(future)
        return outcome
    except CCCError:  # a point's own errors are in its rows, so this one ends the sweep
        raise
    except Exception as error:  # such as Dask's KilledWorker, after retries of its own
        return job.lost(point, f"{type(error).__name__}: {error}")
