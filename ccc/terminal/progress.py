"""Shows on a terminal what is under way, once it has taken over a second."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

from ccc.base import reporting
from ccc.terminal import streams

_PATIENCE = 1.0
_REFRESH = 0.2
_BAR = 20


class ProgressDisplay:
    """One line on standard error, redrawn by a thread and wiped before any other output."""

    def __init__(self) -> None:
        self._closing = threading.Event()
        self._drawing = threading.Lock()
        self._stack = ExitStack()
        self._tasks: list[reporting.Task] = []
        self._since = time.monotonic()
        self._width = 0

    def __enter__(self) -> Self:
        if sys.stderr.isatty() and not streams.is_dumb():
            self._tasks = self._stack.enter_context(reporting.watching_tasks())
            threading.Thread(target=self._redraw, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        with self.paused():
            self._stack.close()

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._drawing:
            self._show("")
            yield
            self._since = time.monotonic()

    def _redraw(self) -> None:
        while not self._closing.wait(_REFRESH):
            with self._drawing:
                elapsed = time.monotonic() - self._since
                if elapsed > _PATIENCE and not self._closing.is_set():
                    self._show(f"{elapsed:4.0f} s  {_describe(self._tasks[:])}")

    def _show(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]
        if line or self._width:
            sys.stderr.write(f"\r{line:{self._width}}\r")
            sys.stderr.flush()
        self._width = len(line)


def _describe(tasks: list[reporting.Task]) -> str:
    """The outermost task that has more than one part says most about how long it will take."""
    task = next((task for task in tasks if task.total != 1), tasks[-1] if tasks else None)
    if task is None or not task.total:
        return task.description if task else "working"
    share = min(1.0, task.done / task.total)
    return f"[{'#' * int(share * _BAR):.<{_BAR}}] {share:4.0%}  {task.description}"
