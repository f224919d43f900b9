"""The interpreter of a session, in a process of its own.

One product of large polynomials can keep FLINT busy for many seconds, deaf to Ctrl-C. A process can
always be stopped. The journal, which is kept here, then gives a new one every definition back.
"""

import multiprocessing
import signal
from multiprocessing.connection import Connection

from ccc.base import subprocesses
from ccc.repl.engine_messages import (
    INTERRUPTED,
    Answer,
    Defined,
    Entry,
    LostOutput,
    Settings,
    descriptions,
    record,
)
from ccc.terminal.streams import complain

_GRACE = 0.3
"""Seconds that the engine gets to notice Ctrl-C by itself."""


class _LostOutputError(Exception):
    """Holds the error with which the engine failed to print. Unlike its others, it ends the session."""


class Engine:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._journal: list[Entry] = []
        self._is_current = True
        self._start()

    @property
    def names(self) -> dict[str, str]:
        return descriptions(self._journal)

    def ask(self, command: str, argument: str) -> bool:
        """Runs a command, which prints its own output, and returns its answer."""
        try:
            try:
                if not self._is_current:
                    self._connection.send(("restore", self._journal))
                    self._answer()
                    self._is_current = True
                self._connection.send((command, argument))
                answer = self._answer()
                if answer != INTERRUPTED:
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

    def _answer(self, patience: float | None = None) -> bool | str | None:
        """None if the engine is silent for `patience` seconds."""
        while self._connection.poll(patience):
            message: Answer | Defined | LostOutput = self._connection.recv()
            if isinstance(message, Answer):
                return message.value
            if isinstance(message, LostOutput):
                raise _LostOutputError(message.error)
            record(self._journal, message.entry, uses_result=message.uses_result)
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


def _serve(connection: Connection, settings: Settings) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not pass that on
    multiprocessing.current_process().daemon = False  # its own workers end with it by themselves
    from ccc.repl.session import serve

    serve(connection, settings)
