"""The table of a sweep in a file, with a journal beside it from which the sweep can go on.

The journal is JSON lines: a head that identifies the sweep, then each point as it finishes,
as [index, rows, failed, may pass]. Format 1 lacks the last, and its head ignores names of files.
"""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path

from ccc.base import storage
from ccc.base.errors import InputError
from ccc.sweeps.parameter_grid import Grid
from ccc.sweeps.sweep_job import Job, Outcome

FORMAT = 2
_PASSING_FAILURES_OF_FORMAT_1 = ("Raise it with --max-", "ran out of memory", "worker died")
_SHARE_OF_TIME = 50
"""The table is replaced whole, so that is done for at most one part in so many of the time."""


class Journal:
    def __init__(self, table: Path, header: str, job: Job, grid: Grid, *, resume: bool) -> None:
        self._table, self._header = table, header
        self._path = Path(f"{table}.resume")
        self._next_flush = 0.0
        self.finished: dict[int, Outcome] = {}
        if table.resolve() in (Path(name).resolve() for name in job.bundle.files):
            raise InputError(f"the model reads {table}; give another --output")
        head = {
            "format": FORMAT,
            "model": _digest(_named_contents(job)),
            "grid": _digest(grid.axes),
            "form of output": [job.form, job.digits],
        }
        nameless = _digest(sorted(map(_digest, job.bundle.files.values())))
        self._heads = {FORMAT: head, 1: head | {"format": 1, "model": nameless}}
        """What identifies this sweep, in each format."""
        if resume and (self._path.exists() or table.exists()):
            earlier = self._read(len(grid))
            self.finished = {index: x for index, x in earlier.items() if not x.may_pass}
        elif table.exists():
            self._refuse_to_drop(len(grid))
        lines = [json.dumps(head) + "\n", *map(self._line, self.finished)]
        storage.write_atomically({self._path: "".join(lines)})

    def _read(self, size: int) -> dict[int, Outcome]:
        if not self._path.exists():
            raise InputError(f"cannot resume {self._table} without its journal {self._path}")
        # What follows the last line break was cut off as it was written.
        lines = storage.current().read(self._path).split(b"\n")[:-1]
        try:
            earlier, *entries = map(json.loads, lines)
            head = self._heads.get(earlier["format"], {"format": FORMAT})
            changed = [name for name in head if earlier[name] != head[name]]
            if not changed:
                return {range(size).index(index): _outcome(*rest) for index, *rest in entries}
        except (ValueError, TypeError, LookupError):
            raise InputError(f"cannot resume: {self._path} is damaged") from None
        raise InputError(
            f"cannot resume {self._table}: the {changed[0]} has changed; run without --resume"
        )

    def _refuse_to_drop(self, size: int) -> None:
        try:
            count = len(self._read(size))
        except InputError:
            return  # there is nothing that this sweep could go on from
        if 0 < count < size:
            raise InputError(
                f"{self._table} has {count:,} of the {size:,} points of this sweep; "
                "add --resume, or delete it to start again"
            )

    def _line(self, index: int) -> str:
        return json.dumps([index, *self.finished[index]]) + "\n"

    def add(self, index: int, outcome: Outcome) -> None:
        self.finished[index] = outcome
        try:
            with self._path.open("a", encoding="utf-8", newline="\n") as file:
                file.write(self._line(index))
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        if time.monotonic() >= self._next_flush:
            with suppress(InputError):  # on Windows a reader locks it; the last flush will tell
                self.flush()

    def flush(self) -> None:
        start = time.monotonic()
        texts = (self.finished[index].text for index in sorted(self.finished))
        storage.write_atomically({self._table: self._header + "".join(texts)})
        self._next_flush = start + _SHARE_OF_TIME * (time.monotonic() - start)


def _outcome(rows: list[str], failed: bool, may_pass: bool | None = None) -> Outcome:
    text = "".join(rows)
    if may_pass is None:  # in format 1, only the message tells
        may_pass = failed and any(sign in text for sign in _PASSING_FAILURES_OF_FORMAT_1)
    return Outcome([text], bool(failed), bool(may_pass))


def _named_contents(job: Job) -> list[tuple[str, str]]:
    """A digest of each file, by its name as seen from the model. So the whole folder may move."""
    folder = Path(job.model).parent
    digests = set()
    for name, data in job.bundle.files.items():
        relative = name
        with suppress(ValueError):  # on Windows, another drive has no relative path
            relative = Path(os.path.relpath(name, folder)).as_posix()
        digests.add(("" if name == job.model else relative, _digest(data)))
    return sorted(digests)


def _digest(value: object) -> str:
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()
