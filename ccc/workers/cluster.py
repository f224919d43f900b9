"""A Dask cluster as the place where points run.

It uses Dask's own futures. Those of `Client.get_executor` never finish, and log a traceback, when a
result is lost on its way and then fails or is cancelled.
"""

import time
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Protocol, runtime_checkable

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.workers.executor_pools import QUEUED_ELSEWHERE
from ccc.workers.jobs import Job, Outcome, Point, run

_POLLING_SECONDS = 0.01


class DaskFuture(Protocol):
    def done(self) -> bool: ...
    def cancelled(self) -> bool: ...
    def result(self) -> object: ...


@runtime_checkable
class DaskClient(Protocol):
    """What is needed of a `distributed.Client`. Dask is optional, so its own types are not used."""

    status: str

    def submit(
        self, function: Callable[..., object], /, *arguments: object, pure: bool
    ) -> DaskFuture: ...
    def cancel(self, futures: list[DaskFuture], /) -> None: ...
    def run(self, function: Callable[[], str], /) -> Mapping[str, str]: ...
    def run_on_scheduler(self, function: Callable[[], str], /) -> str: ...


class Cluster:
    room = QUEUED_ELSEWHERE

    def __init__(self, client: DaskClient) -> None:
        _check_versions(client)
        self._client = client
        self._shipped: DaskFuture | None = None

    def submit(self, job: Job[Point, Outcome], point: Point, others: int) -> DaskFuture:
        self._check_connection()
        if self._shipped is None or self._shipped.cancelled():
            # The files travel once, as the result of a task that the cluster can run again.
            self._shipped = self._client.submit(_itself, job, pure=False)
        return self._client.submit(run, self._shipped, point, pure=False)

    def wait(self, futures: Collection[DaskFuture]) -> None:
        # `distributed.wait` would start a coroutine for each future, at every call.
        while not any(future.done() for future in futures):
            self._check_connection()
            time.sleep(_POLLING_SECONDS)

    def outcome(self, future: DaskFuture) -> object:
        try:
            return future.result()
        except (CancelledError, OSError):
            self._check_connection()
            return None

    def stop(self, futures: Collection[DaskFuture]) -> None:
        if futures and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(futures))

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError("the connection to the cluster is lost")


def _check_versions(client: DaskClient) -> None:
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


def _itself(job: object) -> object:
    return job
