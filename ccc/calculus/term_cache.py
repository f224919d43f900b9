"""Results for each term, kept within a bound on memory so that a second question is cheap."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar

from ccc.base import limits
from ccc.base.context import setting
from ccc.calculus.terms import Term

T = TypeVar("T")

_SHARE_OF_MEMORY = 5
"""The cache takes at most a fifth of the limit on memory."""


class Cache:
    """Drops what was used longest ago."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[str, Term], tuple[object, int]] = OrderedDict()
        self._weight = 0
        self._lock = threading.Lock()

    def get(self, kind: str, term: Term) -> Any:
        with self._lock:
            entry = self._entries.get((kind, term))
            if entry is None:
                return None
            self._entries.move_to_end((kind, term))
            return entry[0]

    def put(self, kind: str, term: Term, value: object, size_in_bytes: int) -> None:
        budget = limits.current().max_memory * 1_000_000 // _SHARE_OF_MEMORY
        with self._lock:
            self._weight += size_in_bytes - self._entries.pop((kind, term), (None, 0))[1]
            self._entries[kind, term] = (value, size_in_bytes)
            while self._weight > budget and len(self._entries) > 1:
                self._weight -= self._entries.popitem(last=False)[1][1]

    def applied(self) -> AbstractContextManager["Cache"]:
        return setting(_CURRENT, self)


_CURRENT = ContextVar("cache", default=Cache())  # noqa: B039 (the library's own, on purpose)


def current() -> Cache:
    return _CURRENT.get()


def cached(kind: str, term: Term, compute: Callable[[], T], weigh: Callable[[T], int]) -> T:
    value: T | None = current().get(kind, term)
    if value is None:
        value = compute()
        current().put(kind, term, value, weigh(value))
    return value
