"""`ccc.sweep`."""

from collections.abc import Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from ccc.base.errors import InputError
from ccc.numbers.rationals import whole


def sweep(
    model: str | PathLike[str],
    grid: Mapping[str, object],
    *,
    executor: Any = None,
    jobs: int | None = None,
) -> list[dict[str, Any]]:
    """Runs a file for every combination of the values in `grid`, and gives rows in that order.

    A row has the parameters, and the `line`, `source`, `item`, `value`, `note` and `error` of one
    value. `executor` is one of `concurrent.futures`, or a Dask client; without it, `jobs` local
    processes run, by default one for each core.
    """
    from ccc.sweeps.parameter_grid import Grid
    from ccc.sweeps.sweep_job import Job
    from ccc.sweeps.workers import Workers

    if not isinstance(model, str | PathLike):
        raise InputError(f"expected the name of a file, not {type(model).__name__}")
    points = Grid.of(grid)
    job = Job.of(Path(model), points, "python")
    workers = Workers(executor, None if jobs is None else whole(jobs, "jobs", least=1))
    with closing(workers.outcomes(job, points, range(len(points)))) as outcomes:
        finished = dict(outcomes)
    return [row for index in sorted(finished) for row in finished[index].rows]
