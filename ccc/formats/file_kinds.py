"""Which format a file name stands for."""

from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from ccc.api.process import Process, term_of
from ccc.base import storage
from ccc.base.errors import CCCError, InputError
from ccc.calculus import printing, shape, terms
from ccc.formats import tree_paths
from ccc.formats.decoding import STAMP
from ccc.questions import standalone_terms

if TYPE_CHECKING:
    from ccc.api.chain import Chain

CHAIN_SUFFIXES = (".tra", ".pexp", ".drn")
STORM_SUFFIXES = (".prism", ".sm", ".jani")
LOADED_SUFFIXES = (*CHAIN_SUFFIXES, *STORM_SUFFIXES, ".dft", ".xml", ".json")
"""The files of which `ccc run` prints a summary."""
PROCESS_SUFFIXES = (".ccc", ".json", ".npz")
SAVED_SUFFIXES = (*PROCESS_SUFFIXES, ".xml", ".tra", ".drn")


def read(file: Path) -> "Process | Chain":
    """The `Chain` or `Process` in any file but a program, which `language.loading` reads."""
    suffix = file.suffix.lower()
    if suffix in (".json", ".npz"):
        return _read_matrices(file, suffix)
    from ccc.api.chain import chain_of
    from ccc.formats import drn, prism

    return chain_of((drn if suffix == ".drn" else prism).read(file))


def save(subject: "Process | Chain", path: str | PathLike[str]) -> None:
    """Writes a process or a chain to a file, whole or not at all.

    Parameters
    ----------
    subject : Process or Chain
        What to write.
    path : str or path
        Its ending chooses the format. `.ccc` holds the term of a process, and `.json` and `.npz`
        its (α, A). `.tra` and `.drn` hold a chain, or the chain of a process with its end labelled
        `done`. `.xml` holds a static fault tree, in Open-PSA.

    Raises
    ------
    InputError
        If the ending is none of those, or is not one for a chain.

    Examples
    --------
    >>> ccc.save(ccc.erlang(3, 2), "job.json")
    >>> ccc.load("job.json").mean()
    1.5
    """
    file, suffix = named(path, SAVED_SUFFIXES, "write")
    if suffix in (*PROCESS_SUFFIXES, ".xml"):
        storage.write_atomically({file: _encoded(subject, file)})
        return
    from ccc.api.chain import Chain
    from ccc.formats import drn, prism
    from ccc.questions import first_passage

    model = (
        subject._model if isinstance(subject, Chain) else first_passage.of_term(term_of(subject))
    )
    (drn if suffix == ".drn" else prism).write(model, file)


def named(path: object, suffixes: tuple[str, ...], verb: str) -> tuple[Path, str]:
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the name of a file, not {type(path).__name__}")
    file = Path(path)
    if file.suffix.lower() not in suffixes:
        raise InputError(f"cannot {verb} {file}: its name must end in one of {', '.join(suffixes)}")
    return file, file.suffix.lower()


def _encoded(subject: object, file: Path) -> str | bytes:
    suffix = file.suffix.lower()
    if not isinstance(subject, Process):
        raise InputError(
            f"a {suffix} file holds a process, not {type(subject).__name__}; "
            "a chain goes in .tra or .drn, and time_to makes a process of it"
        )
    term = term_of(subject)
    if suffix == ".ccc":
        for foreign in (x for x in shape.general_nodes(term) if isinstance(x, terms.Foreign)):
            raise InputError(
                f"SciPy's {foreign.text} has no text in the language, so it cannot be saved; "
                "pickle the process, or save approx(P, order)"
            )
        head = f"{printing.declaration(term)}\n" if shape.is_symbolic(term) else ""
        body = standalone_terms.text(tree_paths.seen_from(file.parent, term))
        return f"# {STAMP}\n{head}{body}\n"
    if suffix == ".xml":
        from ccc.formats import psa_writing

        return psa_writing.text(term)
    from ccc.formats import matrix_files

    content: str | bytes = _container(suffix).encoded(matrix_files.fields_of(term))
    return content


def _read_matrices(file: Path, suffix: str) -> Process:
    from ccc.formats import matrix_files

    data = storage.current().read(file)
    try:
        return Process(matrix_files.term_from(_container(suffix).decoded(data, file), str(file)))
    except CCCError as error:
        if error.place:
            raise
        raise type(error)(f"{file}: {error.message}") from None


def _container(suffix: str) -> ModuleType:
    from ccc.formats import json_fields, npz_fields

    return json_fields if suffix == ".json" else npz_fields
