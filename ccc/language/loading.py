"""`ccc.load`."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccc.language import loaded_files

if TYPE_CHECKING:
    from ccc.language.results import Result


def load(path: str | PathLike[str] | Sequence[str | PathLike[str]], /, **parameters: object) -> Any:
    """The process or the Markov chain in a file.

    Each mention of a loaded process is an independent copy, even if its file has events.

    Parameters
    ----------
    path : str or path-like, or a list of them
        The file. Its suffix says which format it has. An Open-PSA model may have several.
    **parameters : number or bool
        The values of the params of a Galileo file, of the constants of a PRISM or JANI model, or
        of the parameters and house events of an Open-PSA model. There, `top` names the top gate.

    Returns
    -------
    Process or Chain
        A `Process` from `.dft`, `.xml`, `.ccc`, `.json` or `.npz`; a `Chain` from `.tra` or `.drn`.
        With the extra `storm`, also a `Chain` from `.prism`, `.sm` or `.jani`. Its rates are
        rounded to doubles if it has over 200,000 transitions.

    Raises
    ------
    InputError
        If the file cannot be read, is not well formed, or lacks one of the params. A `.ccc` file
        must print one process and nothing else.

    Examples
    --------
    >>> ccc.save(ccc.erlang(3, 2), "wear.ccc")
    >>> ccc.load("wear.ccc").mean()
    1.5
    >>> ccc.save(ccc.erlang(3, 2), "wear.drn")
    >>> isinstance(ccc.load("wear.drn"), ccc.Chain)
    True
    """
    with loaded_files.programs_run_by(_run_program):
        return loaded_files.read(path, parameters)


def _run_program(file: Path) -> Iterator["Result"]:
    from ccc.language import interpreter  # slow to import, and no other format needs it

    return interpreter.run_apart(file)
