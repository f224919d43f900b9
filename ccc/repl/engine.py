"""The interpreter of a session, in a process of its own.

One product of large polynomials can keep FLINT busy for many seconds, deaf to Ctrl-C. A process can
always be stopped. The journal, which is kept here, then gives a new one every definition back.
"""

import multiprocessing
import signal
from dataclasses import dataclass
from typing import Any, NamedTuple

from ccc.base import subprocesses
from ccc.base.limits import Limits
from ccc.terminal.streams import complain

INTERRUPTED = "interrupted"
"""An answer of the engine, which may notice Ctrl-C before this process does."""
_GRACE = 0.3
"""Seconds that the engine gets to notice Ctrl-C by itself."""


class _LostOutputError(Exception):
    """Holds the error with which the engine failed to print. Unlike its others, it ends the session."""


@dataclass(frozen=True)
class Settings:
    parameters: dict[str, str]
    limits: Limits
    form: str
    digits: int | None


class Entry(NamedTuple):
    """A statement that defined something."""

    source: str
    folder: str
    names: dict[str, str]
    """What it defined, with a few words on each."""
    snapshot: bytes | None
    """The values, pickled by the engine for its successor; None if they must be computed again."""
    is_result: bool
    """Whether it only defines `_`, and nothing has used that yet."""


def record(journal: list[Entry], entry: Entry, *, uses_result: bool) -> None:
    pending = next((i for i, earlier in enumerate(journal) if earlier.is_result), None)
    if pending is not None and uses_result:
        journal[pending] = journal[pending]._replace(is_result=False)
    elif pending is not None and entry.is_result:
        del journal[pending]
    journal.append(entry)


class Engine:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._journal: list[Entry] = []
        self._is_current = True
        self._start()

    @property
    def names(self) -> dict[str, str]:
        return {name: words for entry in self._journal for name, words in entry.names.items()}

    def ask(self, command: str, argument: str) -> bool:
        """Runs a command, which prints its own output, and returns its answer."""
        try:
            try:
                if not self._is_current:
                    self._connection.send(("restore", self._journal))
                    self._answer()
                    self._is_current = True
                self._connection.send((command, argument))
                if (answer := self._answer()) != INTERRUPTED:
                    return bool(answer)
            except KeyboardInterrupt:
                if not self._is_current or self._answer(_GRACE) is None:
                    self._replace()
            print()
            complain("interrupted; your definitions are kept")
        except _LostOutputError as lost:
            raise lost.args[0] from None
        except (EOFError, OSError, KeyboardInterrupt) as error:
            self._replace()
            cause = (
                "interrupted" if isinstance(error, KeyboardInterrupt) else "the computation stopped"
            )
            complain(f"{cause}; your definitions are kept")
        return False

    def reset(self) -> None:
        self._journal.clear()
        self._replace()

    def close(self) -> None:
        self._process.kill()
        self._connection.close()

    def _answer(self, patience: float | None = None) -> Any:
        while self._connection.poll(patience):
            kind, *content = self._connection.recv()
            if kind == "answer":
                return content[0]
            if kind == "lost output":
                raise _LostOutputError(content[0])
            record(self._journal, content[0], uses_result=content[1])
        return None

    def _replace(self) -> None:
        self.close()
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, self._settings), daemon=True)
        with subprocesses.starting():
            self._process.start()
        far_end.close()
        self._is_current = not self._journal


def _serve(connection: Any, settings: Settings) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not pass that on
    from ccc.repl.session import serve

    serve(connection, settings)
