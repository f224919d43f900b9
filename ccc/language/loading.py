"""`load`. A process in a `.ccc` file is a program, which only this layer can run."""

from contextvars import ContextVar
from os import PathLike
from os.path import realpath
from pathlib import Path
from typing import Any

from ccc.api.process import Process
from ccc.base import reporting
from ccc.base.context import setting
from ccc.base.errors import InputError
from ccc.calculus import copies
from ccc.formats import file_kinds
from ccc.language import values
from ccc.numbers.rationals import rational

_LOADING: ContextVar[tuple[Path, ...]] = ContextVar("loading", default=())


def load(path: str | PathLike[str], /, **parameters: object) -> Any:
    """A `Process` from `.dft`, `.ccc`, `.json` or `.npz`; a `Chain` from `.tra` or `.drn`.

    Each mention of a loaded process is an independent copy, even if its file has events.
    `parameters` are the values of the params of a Galileo file.
    """
    file, suffix = file_kinds.named(
        path, file_kinds.LOADED_SUFFIXES + file_kinds.PROCESS_SUFFIXES, "read"
    )
    if suffix == ".dft":
        from ccc.formats import galileo

        return Process(
            galileo.read(file, {name: rational(x, name) for name, x in parameters.items()})
        )
    for name in parameters:
        raise InputError(f"{file} has no param {name}")
    return _process_in(file) if suffix == ".ccc" else file_kinds.read(file)


def _process_in(file: Path) -> Process:
    """Runs the file with names of its own. Its one printing statement must give a process."""
    from ccc.language.interpreter import Interpreter

    program = Interpreter().stream_file(file)
    loading, identity = _LOADING.get(), Path(realpath(file))
    if identity in loading:
        cycle = [*loading[loading.index(identity) :], identity]
        raise InputError(f"cyclic load: {' loads '.join(each.name for each in cycle)}")
    with setting(_LOADING, (*loading, identity)):
        result, second = next(program, None), next(program, None)
    if result is None or second is not None:
        raise InputError(
            f"{file} prints {'more than one result' if result else 'nothing'}, and load needs "
            "one process; import gives the definitions of a file",
            second._located.span.place if second else None,
        )
    for note in result.notes:
        reporting.caveat(note)
    term = result._located.read(values.process)
    return Process(copies.of(term, f'load("{file.as_posix()}")'))
