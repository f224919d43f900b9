"""What the standard streams can show."""

import io
import os
import sys


def prepare() -> None:
    """A character that the terminal lacks is escaped, and is no error. Files and pipes get UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(
                encoding=None if keeps_encoding else "utf-8", errors="backslashreplace"
            )


def is_dumb() -> bool:
    return os.environ.get("TERM") in ("dumb", "unknown")


def wants_colour() -> bool:
    return not os.environ.get("NO_COLOR") and not is_dumb()


def complain(message: object) -> None:
    first, newline, rest = str(message).partition("\n")
    if sys.stderr.isatty() and wants_colour() and os.name == "posix":
        first = f"\x1b[31m{first}\x1b[0m"
    print(first + newline + rest, file=sys.stderr, flush=True)
