"""Makes Ctrl-C prompt on a terminal, even within one long call of a library that is deaf to it.

The command forks. The child does the work and mostly stops by itself; the parent only waits, and
ends a child that has not.
"""

import os
import signal
import sys
from contextlib import suppress

from ccc.terminal import streams

INTERRUPTED = 130
_GRACE = 0.6
"""Seconds."""


def fork() -> None:
    """Returns in the process that is to do the work."""
    if not hasattr(os, "fork") or not sys.stderr.isatty():
        return
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:  # as for a job in the background
        return
    try:
        child = os.fork()
    except OSError:
        return
    if child:
        os._exit(_supervise(child))


def _supervise(child: int) -> int:
    def pass_on(number: int, _frame: object) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, number)

    def start_the_grace(_number: int, _frame: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.setitimer(signal.ITIMER_REAL, _GRACE)

    def end_it(_number: int, _frame: object) -> None:
        pass_on(signal.SIGKILL, None)
        wipe = "" if streams.is_dumb() else "\r\x1b[K"
        print(f"{wipe}ccc: interrupted", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)

    signal.signal(signal.SIGINT, start_the_grace)
    signal.signal(signal.SIGALRM, end_it)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, pass_on)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.setitimer(signal.ITIMER_REAL, 0)
    return status if status >= 0 else 128 - status
