"""Where the file that a statement names is."""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path

from ccc.base import storage
from ccc.base.context import setting
from ccc.base.errors import InputError

_FOLDER = ContextVar("folder", default=Path())


def beside(program: Path | None) -> AbstractContextManager[Path]:
    """Names are relative to the program's own file, or to the working directory if it has none."""
    return inside(program.parent if program else storage.current().home)


def inside(place: Path) -> AbstractContextManager[Path]:
    return setting(_FOLDER, place)


def folder() -> Path:
    return _FOLDER.get()


def resolve(name: str) -> Path:
    if "\0" in name:
        raise InputError("the name of a file cannot hold a null character")
    return _FOLDER.get() / name
