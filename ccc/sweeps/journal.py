"""The table of a sweep in a file, with a journal beside it from which the sweep can go on.

The journal is JSON lines: a head that identifies the sweep, then each point as it finishes.
"""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path

from ccc import storage
from ccc.errors import InputError
from ccc.sweeps.grid import Grid
from ccc.sweeps.job import Job, Outcome

FORMAT = 1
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
            "model": _digest(sorted(map(_digest, job.bundle.files.values()))),
            "grid": _digest(grid.axes),
            "form of output": [job.form, job.digits],
        }
        if resume and (self._path.exists() or table.exists()):
            self._read(head, len(grid))
        elif table.exists():
            self._refuse_to_drop(head, len(grid))
        lines = [json.dumps(head) + "\n", *map(self._line, self.finished)]
        storage.write_atomically({self._path: "".join(lines)})

    def _read(self, head: dict[str, object], size: int) -> None:
        if not self._path.exists():
            raise InputError(f"cannot resume {self._table} without its journal {self._path}")
        try:
            # What follows the last line break was cut off as it was written.
            earlier, *entries = map(
                json.loads, storage.current().read(self._path).split(b"\n")[:-1]
            )
            changed = [name for name in head if earlier[name] != head[name]]
            for index, rows, failed in () if changed else entries:
                self.finished[range(size).index(index)] = Outcome(["".join(rows)], bool(failed))
        except (ValueError, TypeError, LookupError):
            raise InputError(f"cannot resume: {self._path} is damaged") from None
        if changed:
            raise InputError(
                f"cannot resume {self._table}: the {changed[0]} has changed; run without --resume"
            )

    def _refuse_to_drop(self, head: dict[str, object], size: int) -> None:
        with suppress(InputError):  # then there is nothing that this sweep could go on from
            self._read(head, size)
        if 0 < len(self.finished) < size:
            raise InputError(
                f"{self._table} has {len(self.finished):,} of the {size:,} points of this sweep; "
                "add --resume, or delete it to start again"
            )
        self.finished = {}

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
        rows = (row for index in sorted(self.finished) for row in self.finished[index].rows)
        storage.write_atomically({self._table: self._header + "".join(rows)})
        self._next_flush = start + _SHARE_OF_TIME * (time.monotonic() - start)


def _digest(value: object) -> str:
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()
