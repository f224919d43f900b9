"""`load` and `save`: which format a file name stands for."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccc.analysis.process import Process, term_of
from ccc.errors import InputError

if TYPE_CHECKING:
    from ccc.analysis.chain import Chain

CHAIN_SUFFIXES = (".tra", ".pexp", ".drn")
LOADED_SUFFIXES = CHAIN_SUFFIXES
SAVED_SUFFIXES = (".tra", ".drn")


def load(path: str | PathLike[str]) -> Any:
    """A `Chain` from PRISM's `.tra` with the files beside it, or from Storm's `.drn`."""
    file, suffix = _named(path, LOADED_SUFFIXES, "read")
    from ccc.analysis.chain import chain_of
    from ccc.formats import drn, prism

    return chain_of((drn if suffix == ".drn" else prism).read(file))


def save(subject: "Process | Chain", path: str | PathLike[str]) -> None:
    """Writes a chain, or the chain of a process with its end labelled `done`, whole or not at all."""
    file, suffix = _named(path, SAVED_SUFFIXES, "write")
    from ccc.analysis import models
    from ccc.analysis.chain import Chain
    from ccc.formats import drn, prism

    model = subject._model if isinstance(subject, Chain) else models.of_term(term_of(subject))
    (drn if suffix == ".drn" else prism).write(model, file)


def _named(path: object, suffixes: tuple[str, ...], verb: str) -> tuple[Path, str]:
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the name of a file, not {type(path).__name__}")
    file = Path(path)
    if file.suffix.lower() not in suffixes:
        raise InputError(f"cannot {verb} {file}: its name must end in one of {', '.join(suffixes)}")
    return file, file.suffix.lower()
