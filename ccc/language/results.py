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
from ccc.language.values import Value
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
    """What one printing statement gave. An `Interpreter` makes these.

    Attributes
    ----------
    value : object
        The value, in Python's types.
    line : int
        The line on which the statement starts, counted from 1.
    source : str
        The text of the statement.
    notes : list of str
        Remarks on the value, such as on its accuracy.

    Examples
    --------
    >>> (result,) = ccc.Interpreter().run("mean((2).(3))")
    >>> result.line, result.source, result.value, result.notes
    (1, 'mean((2).(3))', Fraction(5, 6), [])
    >>> print(result)
    5/6 (0.833333333333)
    """

    def __init__(self, span: Span, value: Value, notes: list[str]) -> None:
        if not (isinstance(value, display.PRINTABLE) or values.is_chain(value)):
            raise values.mismatch("something to print", value)
        self.line = span.line
        self.source = span.text
        remark = accuracy.note(value)
        self.notes = [*notes, remark] if remark else notes
        self._inherited = 0
        """So many of the notes are those of earlier statements, which printed nothing."""
        self._located = values.Located(value, span)
        self._context = copy_context()  # digits are computed on demand, under the same limits

    @cached_property
    def value(self) -> Any:
        """The value, in Python's types.

        Returns
        -------
        object
            An int or a Fraction if it is rational, and a float for any other number. Otherwise a
            bool, a str, a `Process`, a `Chain`, a distribution to fit, a SymPy expression, or a
            list or dict of these.

        Raises
        ------
        LimitError
            If a number that is not rational is too large for a float.

        Examples
        --------
        >>> ccc.Interpreter().run("[1/2, 3, sqrt(2), 1 < 2]")[0].value
        [Fraction(1, 2), 3, 1.4142135623730951, True]
        """
        return self._rendered(to_python)

    def text(self, digits: int = display.DIGITS, *, abridged: bool = False) -> str:
        """The value as `ccc run` prints it.

        Parameters
        ----------
        digits : int, default 12
            Significant digits. A number shows fewer if its error supports no more.
        abridged : bool, default False
            Whether a long list or process is cut to fit a screen.

        Returns
        -------
        str
            One line or several, without the notes.

        Raises
        ------
        InputError
            If `digits` is no whole number from 1 up.

        Examples
        --------
        >>> ccc.Interpreter().run("cdf((1), 1)")[0].text(digits=20)
        '0.6321205588285576784'
        """
        style = (display.Screen if abridged else display.Style)(checked_digits(digits))
        return self._rendered(style.block)

    def json(self, digits: int | None = None) -> str:
        """The result as `ccc run --json` prints it.

        Parameters
        ----------
        digits : int, optional
            Significant digits. By default, those of a double.

        Returns
        -------
        str
            One object with `line`, `source` and `value`, and where they apply `exact`, `error` and
            `notes`.

        Raises
        ------
        InputError
            If `digits` is no whole number from 1 up.

        Examples
        --------
        >>> print(ccc.Interpreter().run("mean((4))")[0].json())
        {"line": 1, "source": "mean((4))", "value": 0.25, "exact": "1/4"}
        """
        length = None if digits is None else checked_digits(digits)
        head = {"line": self.line, "source": self.source}
        return self._rendered(lambda value: json_lines.line(head, value, self.notes, length))

    def csv(self, digits: int = display.DIGITS) -> str:
        """The value as `ccc run --csv` prints it.

        Parameters
        ----------
        digits : int, default 12
            Significant digits. A number shows fewer if its error supports no more.

        Returns
        -------
        str
            A header, and a row for each time, record or item.

        Raises
        ------
        InputError
            If `digits` is no whole number from 1 up.

        Examples
        --------
        >>> print(ccc.Interpreter().run("cdf((1), [1, 2])")[0].csv(digits=4))
        t,cdf
        1,0.6321
        2,0.8647
        """
        length = checked_digits(digits)
        return self._rendered(lambda value: spreadsheet.table(self.source, value, length))

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<result of line {self.line}: {self._rendered(display.brief)}>"

    def _rendered(self, render: Callable[[Value], T]) -> T:
        with guarded(self._located.span):
            return self._context.copy().run(render, self._located.value)
