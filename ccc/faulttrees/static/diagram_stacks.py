"""Stacks of the right size for oxidd, which recurses once for each variable of a diagram.

Left alone it reserves 1 GiB for a worker, which aborts the process under `ulimit -v`. And it also
recurses on the stack of its caller, which a diagram of 100,000 variables overflows.
"""

import contextvars
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from ccc.base.errors import LimitError

T = TypeVar("T")

_VARIABLE = "OXIDD_STACK_SIZE"
_MEBIBYTE = 1 << 20
_LEVELS_PER_MEBIBYTE = 1024
"""A level was measured to take under 200 bytes."""
_SAFE_DEPTH = 2000
"""So many levels fit on the stack of any thread."""
_SETTINGS = threading.Lock()
"""The environment and the size of new stacks belong to the whole process."""


def _size(depth: int) -> int:
    return (2 + depth // _LEVELS_PER_MEBIBYTE) * _MEBIBYTE


@contextmanager
def for_workers(depth: int) -> Iterator[None]:
    """A manager that is made meanwhile gets such a stack, unless the user has chosen a size."""
    with _SETTINGS:
        if _VARIABLE in os.environ:
            yield
            return
        os.environ[_VARIABLE] = str(_size(depth))
        try:
            yield
        finally:
            del os.environ[_VARIABLE]


def run(work: Callable[[], T], depth: int) -> T:
    """Does the work, in a thread with a larger stack if it needs one."""
    if depth <= _SAFE_DEPTH:
        return work()
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # the caller raises it
            outcome.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(attempt,), daemon=True)
    with _SETTINGS:
        usual = threading.stack_size(_size(depth))
        try:
            thread.start()
        except RuntimeError:
            raise LimitError(f"there is no memory for a diagram of {depth:,} events") from None
        finally:
            threading.stack_size(usual)
    return outcome.result()
