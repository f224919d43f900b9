"""The text of a data file, and errors that point into it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ccc.base import limits
from ccc.base.errors import InputError, Place
from ccc.formats.decoding import error, read_plain
from ccc.markov.rates import Indices

Lines: TypeAlias = Sequence[int] | Indices
"""For each of some words, the line on which it stands."""

LONGEST_WHOLE = 18
"""So many digits always fit in 64 bits."""
_LONGEST_MARKED = 100


@dataclass(frozen=True)
class Source:
    """A file, or the part of it after `skipped` lines. Its own lines count from 0."""

    name: str
    text: str
    skipped: int = 0

    @classmethod
    def read(cls, path: Path) -> "Source":
        return cls(str(path), read_plain(path))

    def error(self, message: str, line: int, word: str = "", *, last: bool = False) -> InputError:
        """An error at the first, or the last, place of a word in a line; else at the whole line."""
        text = self.text.split("\n", line + 1)[line]
        pattern = rf"(?<![\w.+-]){re.escape(word)}(?![\w.])"
        found = list(re.finditer(pattern, text)) if 0 < len(word) <= _LONGEST_MARKED else []
        column, width = (
            (found[-1 if last else 0].start() + 1, len(word)) if found else (1, len(text))
        )
        return error(message, Place(self.name, self.skipped + int(line) + 1, column, text, width))

    def cell_error(self, message: str, line: int, column: int, word: str) -> InputError:
        """At a cell of a table. In a text, its word shows where it is."""
        return self.error(message, line, word)

    def error_at_end(self, message: str) -> InputError:
        return self.error(message, self.text.rstrip().count("\n"))

    def content(self) -> Iterator[tuple[int, str]]:
        """The lines that are neither blank nor `#` comments, trimmed."""
        for line, padded in enumerate(self.text.split("\n")):
            if (text := padded.strip()) and text[0] != "#":
                yield line, text

    def head(self) -> tuple[str, int, str]:
        """The comments at the top, and the number and text of the first line after them."""
        found = re.search(r"^[^\S\n]*([^\s#].*)", self.text, re.MULTILINE)
        if found is None:
            raise self.error_at_end("the file has no content")
        comments = self.text[: found.start()]
        return comments, comments.count("\n"), found[1].strip()

    def after(self, line: int) -> "Source":
        parts = self.text.split("\n", line + 1)
        if len(parts) <= line + 1:
            return Source(self.name, "", self.skipped + line)
        return Source(self.name, parts[-1], self.skipped + line + 1)

    def whole(self, word: str, line: int, what: str) -> int:
        if not (word.isascii() and word.isdigit()):
            raise self.error(f"expected {what}, not {word[:40]!r}", line, word)
        if len(word) > LONGEST_WHOLE:
            raise self.error(f"this is too large for {what}", line, word)
        return int(word)

    def size(self, word: str, line: int) -> int:
        """A number of states, if the limits allow it."""
        size = self.whole(word, line, "a number of states")
        if not size:
            raise self.error("a chain needs at least one state", line, word)
        limits.check_states(size, f"{self.name} has")
        return size

    def states(self, words: list[str], lines: Lines, size: int | None) -> Indices:
        """The numbers of states of a chain, whose size may be unknown yet."""
        digits = "".join(words).encode(errors="replace")
        if not (digits.isdigit() and all(words) and max(map(len, words)) <= LONGEST_WHOLE):
            for word, line in zip(words, lines, strict=True):
                self.whole(word, line, "the number of a state")
        states = np.fromstring(" ".join(words), dtype=np.int64, sep=" ")
        if size is not None and np.any(states >= size):
            k = int(np.argmax(states >= size))
            message = f"there is no state {words[k]}: the states are 0 to {size - 1}"
            raise self.error(message, lines[k], words[k])
        return states

    def check_once(self, states: Indices, lines: Lines) -> None:
        repeated = np.ones(len(states), dtype=np.bool_)
        repeated[np.unique(states, return_index=True)[1]] = False
        if repeated.any():
            k = int(repeated.argmax())
            raise self.error(f"state {states[k]} is listed twice", lines[k], str(states[k]))
