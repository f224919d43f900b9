"""Starts Python processes that import nothing from the working directory.

`python -m` and `python -c` look for modules there first, so a user's `random.py` would run in
place of the standard library's. This module itself imports only what a worker has loaded already.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ccc.base import interrupts

SAFE_PATH = "PYTHONSAFEPATH"
"""The environment variable that keeps the working directory off a new Python's search path."""
_ENVIRONMENT_LOCK = threading.Lock()
_IS_WORKER = threading.Event()


@contextmanager
def starting() -> Iterator[None]:
    """For the time in which processes are started. They also leave Ctrl-C to this one.

    It sets our own environment, because the helpers that `multiprocessing` and loky start on the
    side can be given no other.
    """
    with _ENVIRONMENT_LOCK, interrupts.ignored():
        earlier = os.environ.get(SAFE_PATH)
        os.environ[SAFE_PATH] = "1"
        try:
            yield
        finally:
            if earlier is None:
                del os.environ[SAFE_PATH]
            else:
                os.environ[SAFE_PATH] = earlier


def search_path() -> list[str]:
    """Ours, without the empty entry by which a prompt or a notebook names the working directory."""
    return [folder for folder in sys.path if folder]


def may_start_workers() -> bool:
    """Not in a worker, whose fellows have the other cores, nor in a daemon, which Python forbids."""
    import multiprocessing

    return not _IS_WORKER.is_set() and not multiprocessing.current_process().daemon


def become_worker(parent: int, folders: list[str]) -> None:
    """A worker imports from these folders. It ends with its parent, even if that is killed."""
    _IS_WORKER.set()
    sys.path[:] = folders
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
