"""What a printing statement gave."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import cached_property
from typing import Any, TypeVar

from ccc.api.conversions import checked_digits
from ccc.api.process import to_python
from ccc.base.errors import LimitError
from ccc.language import display, json_lines, spreadsheet, values
from ccc.language.syntax import Span
from ccc.numbers import accuracy

T = TypeVar("T")


@contextmanager
def guarded(span: Span) -> Iterator[None]:
    """Turns what Python itself runs out of into an error at this place."""
    with span.blamed():
        try:
            yield
        except RecursionError:
            raise LimitError("this is nested too deeply") from None
        except MemoryError:
            raise LimitError("the machine ran out of memory") from None


class Result:
    """The value of one statement, with its `line`, its `source` text, and `notes` on its accuracy."""

    def __init__(self, span: Span, value: Any, notes: list[str]) -> None:
        if not (
            isinstance(value, display.PRINTABLE)
            or values.is_chain(value)
            or values.is_distribution(value)
        ):
            raise values.mismatch("something to print", value)
        self.line = span.line
        self.source = span.text
        self.notes = [*notes, remark] if (remark := accuracy.note(value)) else notes
        self._located = values.Located(value, span)
        self._context = copy_context()  # digits are computed on demand, under the same limits

    @cached_property
    def value(self) -> Any:
        """An int or a Fraction if it is rational; else a float, bool, str, Process, list or dict."""
        return self._rendered(to_python)

    def text(self, digits: int = display.DIGITS, *, abridged: bool = False) -> str:
        """As `ccc run` prints it: whole, or `abridged` to fit a screen."""
        style = (display.Screen if abridged else display.Style)(checked_digits(digits))
        return self._rendered(style.block)

    def json(self, digits: int | None = None) -> str:
        """As `ccc run --json` prints it."""
        length = None if digits is None else checked_digits(digits)
        head = {"line": self.line, "source": self.source}
        return self._rendered(lambda value: json_lines.line(head, value, self.notes, length))

    def csv(self, digits: int = display.DIGITS) -> str:
        """As `ccc run --csv` prints it."""
        length = checked_digits(digits)
        return self._rendered(lambda value: spreadsheet.table(self.source, value, length))

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<result of line {self.line}: {self._rendered(display.brief)}>"

    def _rendered(self, render: Callable[[Any], T]) -> T:
        with guarded(self._located.span):
            return self._context.copy().run(render, self._located.value)
