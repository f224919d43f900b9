"""What `load` makes of a file, in the language and in Python.

A `.ccc` file is a program, and a program may call `load`. So this module cannot import the
interpreter: whoever calls `read` has said how to run a program, with `programs_run_by`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from os import PathLike
from os.path import realpath
from pathlib import Path
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.api.process import Process
from ccc.base import reporting
from ccc.base.context import setting
from ccc.base.errors import InputError
from ccc.calculus import copies
from ccc.formats import file_kinds
from ccc.language import values
from ccc.numbers.rationals import rational

if TYPE_CHECKING:
    from ccc.api.chain import Chain
    from ccc.language.results import Result

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
Runner = Callable[[Path], Iterator["Result"]]

_RUNNER: ContextVar[Runner] = ContextVar("runner")
_LOADING: ContextVar[tuple[Path, ...]] = ContextVar("loading", default=())
"""The programs that wait for a `load` of theirs, outermost first."""


def programs_run_by(runner: Runner) -> AbstractContextManager[Runner]:
    return setting(_RUNNER, runner)


def read(path: Paths, parameters: Mapping[str, object]) -> "Process | Chain":
    if isinstance(path, list | tuple):
        verb = "read a list of files with"
        return _open_psa([file_kinds.named(x, (".xml",), verb)[0] for x in path], parameters)
    suffixes = tuple(dict.fromkeys(file_kinds.LOADED_SUFFIXES + file_kinds.PROCESS_SUFFIXES))
    file, suffix = file_kinds.named(path, suffixes, "read")
    if suffix == ".dft":
        from ccc.formats import galileo

        return Process(galileo.read(file, _exact(parameters)))
    if suffix == ".xml":
        return _open_psa([file], parameters)
    if suffix == ".json":
        from ccc.formats import galileo, storm_json

        if statements := storm_json.statements(file):
            return Process(galileo.term_of(statements, file, _exact(parameters)))
    if suffix in file_kinds.STORM_SUFFIXES:
        from ccc.api.chain import chain_of
        from ccc.formats.storm import model_files

        return chain_of(model_files.read(file, parameters))
    if parameters:
        raise InputError(f"{file} has no param {next(iter(parameters))}")
    if suffix == ".ccc":
        return _process_in(file)
    loaded: Process | Chain = file_kinds.read(file)
    return loaded


def _open_psa(files: list[Path], parameters: Mapping[str, object]) -> Process:
    from ccc.formats import open_psa

    if not files:
        raise InputError("load needs at least one file")
    settings = {name: int(x) if isinstance(x, bool) else x for name, x in parameters.items()}
    top = settings.pop("top", None)
    if top is not None and not isinstance(top, str):
        raise InputError("top= takes the name of a gate, in quotes")
    return Process(open_psa.read(files, top, _exact(settings)))


def _exact(parameters: Mapping[str, object]) -> dict[str, fmpq]:
    return {name: rational(value, name) for name, value in parameters.items()}


def _process_in(file: Path) -> Process:
    """Runs the file with names of its own. Its one printing statement must give a process."""
    run = _RUNNER.get()
    program = run(file)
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
