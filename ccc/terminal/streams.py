"""The standard streams: what they can show, and what happens if they cannot be used."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

from ccc.base import storage
from ccc.base.errors import InputError


class _Outlet:
    """An output stream that remembers its first failure, and drops all that is written after it.

    So no `print` fails halfway through other work. `check` tells of the failure.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        with self._remembering_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._remembering_failure():
            self._stream.flush()

    def __getattr__(self, name: str) -> object:
        if name == "buffer":  # the prompt would write to it, and so bypass this class
            raise AttributeError(name)
        return getattr(self._stream, name)

    @contextmanager
    def _remembering_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes the stream once more on the way out, and must not fail again.
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded() -> Iterator[None]:
    """Within it, printing raises no error. Whoever prints calls `check` at a good place to stop."""
    _fill_closed_streams()
    _choose_encodings()
    output, errors = cast(TextIO, _Outlet(sys.stdout)), cast(TextIO, _Outlet(sys.stderr))
    with redirect_stdout(output), redirect_stderr(errors):
        yield


def _fill_closed_streams() -> None:
    """Else the next file to be opened would take the stream's number, and get its output.

    Input and output are opened the wrong way round, so that using them still fails. Closing
    standard error is a way to silence it.
    """
    for name, mode, access in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            number = os.open(os.devnull, access)  # the lowest that is free
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, mode, closefd=False))


def _choose_encodings() -> None:
    """A character that the terminal lacks is escaped, and is no error. Files and pipes get UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(
                encoding=None if keeps_encoding else "utf-8", errors="backslashreplace"
            )


def _failure_of(stream: TextIO) -> OSError | None:
    stream.flush()
    return stream.failure if isinstance(stream, _Outlet) else None


def _check(stream: TextIO, what: str) -> None:
    failure = _failure_of(stream)
    if failure is not None and not isinstance(failure, BrokenPipeError):
        raise InputError(f"cannot write {what}: {failure.strerror}")


def check() -> None:
    """Raises if results were lost, as on a full disk. A reader such as `head` may leave."""
    _check(sys.stdout, "the output")


def check_notes() -> None:
    _check(sys.stderr, "the notes")


def require_reader() -> None:
    """As `check`, for work that is of use only while someone reads its output."""
    check()
    if failure := _failure_of(sys.stdout):
        raise failure


def read_input() -> bytes:
    try:
        return storage.read_to_end(sys.stdin.buffer, "the input")
    except OSError as error:
        raise InputError(f"cannot read the input: {error.strerror}") from None


def is_dumb() -> bool:
    return os.environ.get("TERM") in ("dumb", "unknown")


def wants_colour() -> bool:
    return not os.environ.get("NO_COLOR") and not is_dumb()


def print_note(note: object) -> None:
    print(f"note: {note}", file=sys.stderr, flush=True)


def complain(message: object) -> None:
    first, newline, rest = str(message).partition("\n")
    if sys.stderr.isatty() and wants_colour() and os.name == "posix":
        first = f"\x1b[31m{first}\x1b[0m"
    print(first + newline + rest, file=sys.stderr, flush=True)
