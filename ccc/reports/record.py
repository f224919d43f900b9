"""What one run read, printed and pictured, in the order in which it did."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ccc.base.storage import Storage
from ccc.language.results import Result
from ccc.pictures import gallery
from ccc.pictures.gallery import Shown

_LONGEST_LISTING = 40_000
"""Bytes. Of a longer file, a report has only the checksum."""


@dataclass
class Entry:
    """One block of the results."""

    title: str = ""
    result: Result | None = None
    pictures: list[Shown] = field(default_factory=list)
    remark: str = ""


@dataclass(frozen=True)
class Input:
    size: int
    checksum: str
    content: bytes | None


class _WatchedStorage(Storage):
    def __init__(self, record: "Record") -> None:
        self._record = record

    def read(self, path: Path) -> bytes:
        data = super().read(path)
        self._record.add_input(str(path), data)
        return data

    def __reduce__(self) -> tuple[type[Storage], tuple[()]]:
        """A worker reads only what this process has read before."""
        return Storage, ()


@dataclass
class Record:
    entries: list[Entry] = field(default_factory=list)
    inputs: dict[str, Input] = field(default_factory=dict)
    _waiting: list[Shown] = field(default_factory=list)

    @contextmanager
    def watching(self) -> Iterator[None]:
        with _WatchedStorage(self).applied(), gallery.collecting(self._waiting):
            yield
        self._take_pictures(None)

    def add_input(self, name: str, data: bytes) -> None:
        content = data if len(data) <= _LONGEST_LISTING else None
        self.inputs.setdefault(name, Input(len(data), hashlib.sha256(data).hexdigest(), content))

    def taking(self, results: Iterable[tuple[str, Result]]) -> Iterator[tuple[str, Result]]:
        """Passes them on."""
        for title, result in results:
            self.add(title, result)
            yield title, result

    def add(self, title: str, result: Result) -> None:
        self.entries.append(Entry(title, result, self._take_pictures(result)))

    def _take_pictures(self, result: Result | None) -> list[Shown]:
        """Those that are this result. The others get blocks of their own, before it."""
        value = result._located.value if result else None
        texts = {id(x) for x in (value if isinstance(value, list) else [value]) if x is not None}
        own = [shown for shown in self._waiting if id(shown.text) in texts]
        self.entries += [Entry(pictures=[x]) for x in self._waiting if id(x.text) not in texts]
        self._waiting.clear()
        return own
