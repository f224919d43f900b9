"""`load`. A process in a `.ccc` file is a program, which only this layer can run."""

from contextvars import ContextVar
from os import PathLike
from os.path import realpath
from pathlib import Path
from typing import Any

from ccc import reporting
from ccc.analysis.process import Process
from ccc.errors import InputError
from ccc.formats import files
from ccc.language import values

_LOADING: ContextVar[tuple[Path, ...]] = ContextVar("loading", default=())


def load(path: str | PathLike[str]) -> Any:
    """A `Process` from `.ccc`, `.json` or `.npz`; a `Chain` from PRISM's `.tra` or Storm's `.drn`."""
    file, suffix = files.named(path, files.LOADED_SUFFIXES + files.PROCESS_SUFFIXES, "read")
    return _process_in(file) if suffix == ".ccc" else files.read(file)


def _process_in(file: Path) -> Process:
    """Runs the file with names of its own. Its one printing statement must give a process."""
    from ccc.language.interpreter import Interpreter

    program = Interpreter().stream_file(file)
    loading, identity = _LOADING.get(), Path(realpath(file))
    if identity in loading:
        cycle = [*loading[loading.index(identity) :], identity]
        raise InputError(f"cyclic load: {' loads '.join(each.name for each in cycle)}")
    token = _LOADING.set((*loading, identity))
    try:
        result, second = next(program, None), next(program, None)
    finally:
        _LOADING.reset(token)
    if result is None or second is not None:
        raise InputError(
            f"{file} prints {'more than one result' if result else 'nothing'}, and load needs "
            "one process; import gives the definitions of a file",
            second._located.span.place if second else None,
        )
    for note in result.notes:
        reporting.caveat(note)
    return Process(result._located.read(values.process))
