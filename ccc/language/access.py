"""Where the file that a statement names is."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ccc import storage
from ccc.errors import InputError

_FOLDER = ContextVar("folder", default=Path())


@contextmanager
def beside(program: Path | None) -> Iterator[None]:
    """Names are relative to the program's own file, or to the working directory if it has none."""
    token = _FOLDER.set(program.parent if program else storage.current().home)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def resolve(name: str) -> Path:
    if "\0" in name:
        raise InputError("the name of a file cannot hold a null character")
    return _FOLDER.get() / name
