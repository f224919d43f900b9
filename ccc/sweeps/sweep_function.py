"""`ccc.sweep`."""

from collections.abc import Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccc.base.errors import InputError
from ccc.numbers.rationals import whole

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ccc.workers.cluster import DaskClient


def sweep(
    model: str | PathLike[str],
    grid: Mapping[str, object],
    *,
    executor: "Executor | DaskClient | None" = None,
    jobs: int | None = None,
) -> list[dict[str, Any]]:
    """Runs a program for every combination of the values of its params.

    Parameters
    ----------
    model : str or path-like
        The file of the program.
    grid : dict
        For the name of each `param`, its values: a number, a list, or a text such as "1..4".
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the points run. By default, in local processes.
    jobs : int, optional
        How many local processes run. By default, one for each core.

    Returns
    -------
    list of dict
        A row for each value that is printed, in the order of the grid, whose last param runs
        fastest. It has the params, and `line`, `source`, `item`, `value`, `note` and `error`.
        A point that fails gives a row with an `error`, and the others go on.

    Raises
    ------
    ParseError
        If the program is not well formed.
    InputError
        If it cannot be read or lacks a param of the grid, or if a value is no exact number.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("wear.ccc").write_text("param k = 1; mean(erlang(k, 2))")
    >>> rows = ccc.sweep("wear.ccc", {"k": [1, 2, 3]}, jobs=1)
    >>> [(row["k"], row["value"]) for row in rows]
    [(1, 0.5), (2, 1), (3, 1.5)]
    """
    from ccc.sweeps.parameter_grid import Grid
    from ccc.sweeps.sweep_job import Job
    from ccc.workers.dispatch import Workers

    if not isinstance(model, str | PathLike):
        raise InputError(f"expected the name of a file, not {type(model).__name__}")
    points = Grid.of(grid)
    job = Job.of(Path(model), points, "python")
    workers = Workers(executor, None if jobs is None else whole(jobs, "jobs", least=1))
    with closing(workers.outcomes(job, points, range(len(points)))) as outcomes:
        finished = dict(outcomes)
    return [row for index in sorted(finished) for row in finished[index].records]
