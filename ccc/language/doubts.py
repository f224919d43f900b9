"""The caveat of an `assert` that passed on numbers whose errors leave their order open.

Such a statement has no result that could carry a note. So whoever shows results also listens here,
and is told as soon as the statement has run. If nobody listens, Python warns.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ccc.base import reporting
from ccc.base.context import setting
from ccc.language.syntax import Span


class Doubt(NamedTuple):
    assertion: Span
    caveat: str

    def __str__(self) -> str:
        return f"{self.assertion.place}: the assertion holds, but {self.caveat}"


Listener = Callable[[Doubt], None]

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)
_CAVEATS: ContextVar[list[str] | None] = ContextVar("caveats", default=None)
"""Those of the `assert` that is running, if one is."""


@contextmanager
def in_assertion() -> Iterator[list[str]]:
    """Within it, the caveats of comparisons go into the list that it gives."""
    caveats: list[str] = []
    with setting(_CAVEATS, caveats):
        yield caveats


def of_comparison(caveat: str) -> None:
    """Outside an `assert`, it is a note like any other."""
    caveats = _CAVEATS.get()
    if caveats is None:
        reporting.caveat(caveat)
    elif caveat not in caveats:
        caveats.append(caveat)


def told_to(listener: Listener) -> AbstractContextManager[Listener | None]:
    return setting(_LISTENER, listener)


def tell(doubt: Doubt) -> None:
    listener = _LISTENER.get()
    if listener is None:
        reporting.caveat(str(doubt))
    else:
        listener(doubt)
