"""The files as one point of a sweep sees them."""

from collections.abc import Iterable
from pathlib import Path

from ccc.base import reporting, storage
from ccc.base.errors import InputError
from ccc.sweeps.file_bundle import Bundle


class Scratch(storage.Storage):
    """The files of the model, under those that this point has written, which stay in memory.

    So a point that saves a file and loads it again gets its own, as it would in a run by itself.
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._written: dict[Path, bytes] = {}
        self._removed: set[Path] = set()

    def read(self, path: Path) -> bytes:
        place = self._bundle.place_of(path)
        if place in self._written:
            return self._written[place]
        if place in self._removed:
            raise InputError(f"there is no file {path}")
        return self._bundle.read(path)

    def neighbours(self, path: Path, likely: Iterable[str]) -> list[Path]:
        folder = self._bundle.place_of(path.parent)
        old = self._bundle.neighbours(path)
        kept = [file for file in old if self._bundle.place_of(file) not in self._removed]
        new = [path.parent / place.name for place in self._written if place.parent == folder]
        return sorted({*kept, *new})

    def write(self, files: storage.Contents, remove: Iterable[Path]) -> None:
        reporting.caveat("a sweep writes no files, since its points would overwrite each other")
        for path, content in files.items():
            place = self._bundle.place_of(path)
            self._written[place] = content.encode() if isinstance(content, str) else content
            self._removed.discard(place)
        for path in remove:
            place = self._bundle.place_of(path)
            self._written.pop(place, None)
            self._removed.add(place)
