"""The magics `%%ccc`, `%ccc` and `%ccc_get`, which share one interpreter."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from IPython.core.magic import no_var_expand

from ccc.base.errors import CCCError, InputError
from ccc.language import doubts
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.terminal.streams import print_note


class Shell(Protocol):
    """What is needed of IPython's `InteractiveShell`."""

    def register_magic_function(self, function: Callable[..., object], kind: str, /) -> None: ...


def register(shell: Shell) -> None:
    interpreter = Interpreter()

    @no_var_expand
    def ccc(line: str, cell: str | None = None) -> None:
        """Runs CCC statements and shows their results. Definitions last from cell to cell."""
        with _without_traceback(), doubts.told_to(print_note):
            if cell is not None and line.strip() and not line.lstrip().startswith("#"):
                raise InputError("%%ccc takes no arguments; start the program on the next line")
            for result in interpreter.stream(line if cell is None else cell, "<cell>"):
                print(result.text(), flush=True)
                _show_notes(result)

    @no_var_expand
    def ccc_get(line: str) -> object:
        """The Python value of a CCC name or expression: `system = %ccc_get System`."""
        with _without_traceback(), doubts.told_to(print_note):
            results = list(interpreter.stream(line, "<cell>"))
            if len(results) != 1:
                raise InputError("%ccc_get takes one name or expression")
            value = results[0].value
            _show_notes(results[0])
            return value

    shell.register_magic_function(ccc, "line_cell")
    shell.register_magic_function(ccc_get, "line")


def _show_notes(result: Result) -> None:
    for note in result.notes:
        print_note(note)


@contextmanager
def _without_traceback() -> Iterator[None]:
    """The cell still fails, so that a run of all cells stops there."""
    try:
        yield
    except CCCError as error:
        vars(error)["_render_traceback_"] = str(error).splitlines
        raise
