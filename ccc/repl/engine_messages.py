"""What passes between the prompt's process (`engine`) and the interpreter's (`session`).

The prompt sends a command and its argument. It gets a `Defined` for each statement that defines
something, and then an `Answer` or a `LostOutput`. Each side keeps a journal of the definitions.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ccc.base.limits import Limits

INTERRUPTED = "interrupted"
"""An answer of the engine, which may notice Ctrl-C before this process does."""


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
    """Adds an entry. A result that nothing has used is forgotten when the next one comes."""
    pending = next((i for i, earlier in enumerate(journal) if earlier.is_result), None)
    if pending is not None and uses_result:
        journal[pending] = journal[pending]._replace(is_result=False)
    elif pending is not None and entry.is_result:
        del journal[pending]
    journal.append(entry)


def descriptions(journal: list[Entry]) -> dict[str, str]:
    """Each defined name, with a few words on its latest value."""
    return {name: words for entry in journal for name, words in entry.names.items()}


class Defined(NamedTuple):
    entry: Entry
    uses_result: bool


class Answer(NamedTuple):
    value: bool | str
    """Whether a walk of `:step` goes on, or `INTERRUPTED`."""


class LostOutput(NamedTuple):
    error: Exception
