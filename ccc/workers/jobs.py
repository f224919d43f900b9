"""What a job must offer, so that workers can run its points."""

from typing import Protocol, TypeVar

Point = TypeVar("Point")
Outcome = TypeVar("Outcome")
_Taken = TypeVar("_Taken", contravariant=True)
_Given = TypeVar("_Given", covariant=True)


class Job(Protocol[_Taken, _Given]):
    """It is pickled, with each point, on its way to a worker. An outcome is never None."""

    def run(self, point: _Taken, /) -> _Given: ...

    def lost(self, point: _Taken, reason: str, /) -> _Given:
        """The outcome of a point that no worker could finish."""


class Points(Protocol[_Given]):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> _Given: ...


def run(job: Job[Point, Outcome], point: Point) -> Outcome:
    return job.run(point)
