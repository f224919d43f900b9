"""Every error that CCC raises, and the place in a source text that it points to."""

from dataclasses import dataclass

from ccc.pickling import portably

_EXCERPT_WIDTH = 100


@dataclass(frozen=True, slots=True)
class Place:
    """A stretch of one line of a source. Lines and columns count from 1."""

    source: str
    line: int
    column: int = 1
    text: str = ""
    width: int = 1

    def __str__(self) -> str:
        return f"{self.source}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, cut to a readable length, with carets under the stretch."""
        start = max(0, self.column - 1 - _EXCERPT_WIDTH // 2)
        if len(self.text) <= _EXCERPT_WIDTH:
            start = 0
        shown = self.text[start : start + _EXCERPT_WIDTH]
        shown = "".join(c if c.isprintable() else " " for c in shown)
        offset = self.column - 1 - start
        carets = "^" * max(1, min(self.width, len(shown) - offset))
        return f"    {shown}\n    {' ' * offset}{carets}"


class CCCError(Exception):
    """The base of every error of CCC. Its parameters are also its attributes.

    Parameters
    ----------
    message : str
        What is wrong, without the place.
    place : Place, optional
        The `source`, `line` and `column` of the cause, if that lies in a source text.

    Examples
    --------
    >>> try:
    ...     ccc.parse("(1) . missing")
    ... except ccc.CCCError as error:
    ...     print(error.place.line, error.place.column)
    1 7
    """

    __reduce_ex__ = portably

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return self.message
        excerpt = f"\n{self.place.excerpt()}" if self.place.text else ""
        return f"{self.place}: {self.message}{excerpt}"


class InputError(CCCError, ValueError):
    """A model, argument or file that has no meaning. It is also a `ValueError`.

    Parameters
    ----------
    message : str
        What is wrong, without the place.
    place : Place, optional
        The `source`, `line` and `column` of the cause, if that lies in a source text.

    Examples
    --------
    >>> try:
    ...     ccc.exp(1).quantile(2)
    ... except ccc.InputError as error:
    ...     print(error.message)
    a probability lies in [0, 1], and 2 does not
    """


class ParseError(InputError):
    """Text that does not follow the grammar.

    Parameters
    ----------
    message : str
        What is wrong, without the place.
    place : Place, optional
        The `source`, `line` and `column` of the cause, if that lies in a source text.

    Examples
    --------
    >>> try:
    ...     ccc.parse("(1) . . (2)")
    ... except ccc.ParseError as error:
    ...     print(error.place.column)
    7
    """


class IncompleteError(ParseError):
    """Text that ends in the middle of a statement, so that more of it could mend it."""


class LimitError(CCCError):
    """Work that was refused because it is larger than the `Limits` in force.

    Parameters
    ----------
    message : str
        What is wrong, without the place.
    place : Place, optional
        The `source`, `line` and `column` of the cause, if that lies in a source text.

    Examples
    --------
    >>> try:
    ...     with ccc.Limits(max_states=10).applied():
    ...         ccc.erlang(50, 1).matrix()
    ... except ccc.LimitError as error:
    ...     print("max_states" in error.message)
    True
    """


class NoRouteError(LimitError):
    """A numerical route has found that it cannot answer. The planner then turns to simulation."""


class FailedAssertionError(CCCError):
    """An `assert` statement whose condition is false.

    Parameters
    ----------
    message : str
        What is wrong, without the place.
    place : Place, optional
        The `source`, `line` and `column` of the cause, if that lies in a source text.

    Examples
    --------
    >>> try:
    ...     ccc.Interpreter().run("assert mean((2)) > 1")
    ... except ccc.FailedAssertionError as error:
    ...     print(error.place.line)
    1
    """


class CCCWarning(UserWarning):
    """A caveat on a result, such as an error that is estimated and not bounded.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", ccc.CCCWarning)
    ...     result = ccc.Chain([[0, 1], [9, 0]]).transient(1, method="erlang")
    >>> caught[0].category.__name__
    'CCCWarning'
    """


def nearest(name: str, known: "list[str] | tuple[str, ...]") -> str:
    """A clause that suggests the known name closest to a misspelt one, or nothing."""
    import difflib

    by_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_case, n=1)
    return f"; did you mean {by_case[close[0]]}?" if close else ""


def check_choice(what: str, given: str, choices: tuple[str, ...]) -> None:
    if given not in choices:
        listed = ", ".join(f'"{choice}"' for choice in choices)
        raise InputError(f'{what} is one of {listed}, not "{given}"{nearest(str(given), choices)}')
