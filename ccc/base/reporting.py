"""What work tells its caller on the side: its progress, and notes on its result.

The library never prints. Whoever wants to show these things listens for them.
"""

import warnings
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from ccc.base.context import setting
from ccc.base.errors import CCCWarning

T = TypeVar("T")


@dataclass(eq=False)
class Task:
    description: str
    total: float | None
    done: float = 0


_TASKS: ContextVar[list[Task] | None] = ContextVar("tasks", default=None)
_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def watching_tasks() -> AbstractContextManager[list[Task]]:
    """A list that holds the tasks under way, outermost first."""
    return _listening(_TASKS)


def collecting_notes() -> AbstractContextManager[list[str]]:
    return _listening(_NOTES)


@contextmanager
def _listening(channel: ContextVar[list[T] | None]) -> Iterator[list[T]]:
    heard: list[T] = []
    with setting(channel, heard):
        yield heard


@contextmanager
def task(description: str, total: float | None = None) -> Iterator[Task]:
    """Announces a piece of work; the worker advances `done` towards `total`."""
    started = Task(description, total)
    tasks = _TASKS.get()
    if tasks is None:
        tasks = []
    tasks.append(started)
    try:
        yield started
    finally:
        tasks.remove(started)


def tracked(items: Collection[T], description: str) -> Iterator[T]:
    """The items, as a task that advances with each."""
    with task(description, len(items)) as progress:
        for item in items:
            yield item
            progress.done += 1


def note(text: str) -> None:
    """A remark on the result that is being computed. It is dropped if nobody collects it."""
    notes = _NOTES.get()
    if notes is not None and text not in notes:
        notes.append(text)


def caveat(text: str) -> None:
    """A remark that must not be lost: a warning, if nobody collects notes."""
    if _NOTES.get() is None:
        warnings.warn(text, CCCWarning, stacklevel=2)
    note(text)
