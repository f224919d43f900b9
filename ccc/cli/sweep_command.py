"""`ccc sweep`."""

import argparse
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.base.limits import Limits
from ccc.language import spreadsheet
from ccc.sweeps.journal import Journal
from ccc.sweeps.parameter_grid import Grid
from ccc.sweeps.sweep_job import COLUMNS, Job, Outcome
from ccc.terminal import streams
from ccc.terminal.progress import ProgressDisplay
from ccc.workers.cluster import DaskClient
from ccc.workers.dispatch import Workers

_CONNECTING_SECONDS = 10


def sweep(options: argparse.Namespace, settings: dict[str, str], limits: Limits) -> None:
    if options.resume and not options.output:
        raise InputError("--resume needs the --output of the sweep to go on with")
    with limits.applied():
        grid = Grid.of(settings)
        job = Job.of(
            Path(options.file), grid, "json" if options.form == "json" else "csv", options.digits
        )
    header = "" if job.form == "json" else spreadsheet.lines([[*grid.axes, *COLUMNS]])
    cluster = _connected(options.scheduler) if options.scheduler else nullcontext()
    with cluster as client, ProgressDisplay() as progress:
        with reporting.collecting_notes() as notes:
            workers = Workers(client, options.jobs)
        for note in notes:
            streams.print_note(note)
        if options.output:
            journal = Journal(Path(options.output), header, job, grid, resume=options.resume)
            failed = _into_file(journal, workers, job, grid)
        else:
            with closing(workers.outcomes(job, grid, range(len(grid)))) as outcomes:
                failed = _printed(header, outcomes, progress)
    if failed:
        streams.print_note(f"{failed:,} of {len(grid):,} points failed; see the column error")


def _into_file(journal: Journal, workers: Workers, job: Job, grid: Grid) -> int:
    missing = [index for index in range(len(grid)) if index not in journal.finished]
    try:
        with closing(workers.outcomes(job, grid, missing)) as outcomes:
            for index, outcome in outcomes:
                journal.add(index, outcome)
    finally:
        if journal.finished:
            journal.flush()
        count = len(journal.finished)
        if 0 < count < len(grid):
            streams.print_note(
                f"{count:,} of {len(grid):,} points are saved; --resume runs the rest"
            )
    return sum(outcome.failed for outcome in journal.finished.values())


def _printed(
    header: str, outcomes: Iterable[tuple[int, Outcome]], progress: ProgressDisplay
) -> int:
    """Each point is printed as soon as all before it are."""
    early: dict[int, Outcome] = {}
    turn = failed = 0
    print(header, end="", flush=True)
    streams.require_reader()
    for index, outcome in outcomes:
        early[index] = outcome
        failed += outcome.failed
        while turn in early:
            with progress.paused() if sys.stdout.isatty() else nullcontext():
                print(early.pop(turn).text, end="", flush=True)
            streams.require_reader()  # the table is all that a sweep makes
            turn += 1
    return failed


@contextmanager
def _connected(address: str) -> Iterator[DaskClient]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: in a clone of CCC, pip install ".[cluster]"'
        ) from None
    with _without_logs():
        try:
            client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:
            yield client


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs what it recovers from, such as a lost worker; the rest reaches us as an error."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(level)
