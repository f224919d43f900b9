"""Finds the sign that divides the lines of a data file into cells."""

import re
from collections.abc import Collection
from contextlib import suppress

from ccc.base.errors import InputError
from ccc.formats import headings
from ccc.formats.source_text import Source
from ccc.formats.table_cells import SPACED, looks_numeric

COMMENT = re.compile(r"[^\S\n]*#(?!([A-Z/0¡¿.]{2,}[!?]?|#{3,})[^\S\n]*([,;\t|]|$))", re.MULTILINE)
"""What starts with # is a comment, unless it is a spreadsheet's error, such as #N/A or #####."""

_COMMENT_OR_QUOTED = re.compile(
    r'^ *#.*|(?<![^\s,;|])"((?:[^"]++|"")*+)"(?![^\s,;|])', re.MULTILINE
)
_ANY_DELIMITER = re.compile(r'[;,\t|"]|\s{2,}')
_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+([eE][+-]?\d+)?)?")
_SPACE_BETWEEN_DIGITS = re.compile(r"\d +\.?\d")
_DIGIT = re.compile(r"\d")
_ONE_COLUMN = ";"
"""Chosen only if no line of numbers has one, so it splits none."""
_VOTERS = 1000
_TOP = 100_000


def find(source: Source, wanted: Collection[str]) -> str:
    """The sign between the `wanted` headings, if there are several. Else the numbers show it.

    The top of a long file settles it, unless that shows only one column.
    """
    for line in source.text[:_TOP].split("\n") if len(wanted) > 1 else ():
        for sign in ";\t|,":
            if sign in line and headings.are_among(wanted, line.split(sign)):
                return sign
    end_of_top = source.text.find("\n", _TOP)
    top = source.text[:end_of_top] if end_of_top > 0 else ""
    with suppress(InputError):  # the rest of the file may end the doubt
        delimiter = _judged(top, source.name)
        if delimiter in top:
            return delimiter
    if not any(sign in source.text for sign in ";\t|, "):
        return _ONE_COLUMN
    return _judged(source.text, source.name)


def _judged(text: str, name: str) -> str:
    """By the lines that hold numbers and the one above them: a title may hold anything."""
    stripped = (line.strip() for line in _without_quoted_text(text).split("\n"))
    lines = [line for line in stripped if line.strip(' \t;,"')]
    content = [line for line in lines if not (line[0] == "#" and COMMENT.match(line))]
    body = [line for line in content if any(map(looks_numeric, _ANY_DELIMITER.split(line)))]
    if not body:  # dates, perhaps; the error for them should name their column
        used = set("".join(filter(_DIGIT.search, content)))
        return next((sign for sign in ";\t|," if sign in used), _ONE_COLUMN)
    first = content.index(body[0])
    heading = content[first - 1] if first else ""
    for comment in filter(COMMENT.match, lines[: lines.index(body[0])]):
        named = headings.in_comment(comment, ",", 2)
        if named and (named[0] == "#" or not first):
            heading = comment
    return _delimiter(body, heading, name)


def _without_quoted_text(text: str) -> str:
    """Each quoted cell becomes 0 or x, so that the signs and line breaks in it do not count."""

    def stand_in(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        return "0" if looks_numeric(found[1].strip()) else "x"

    return _COMMENT_OR_QUOTED.sub(stand_in, text) if '"' in text else text


def _delimiter(body: list[str], heading: str, name: str) -> str:
    used = set("".join(body))
    voters = body[:_VOTERS]
    if signs := [sign for sign in ";\t|" if sign in used]:
        best = max(signs, key=lambda sign: (sign in heading, _support(sign, voters)))
        return "," if "," in used and _commas_outvote(best, voters, heading) else best
    if "," in used:
        return "," if _commas_divide(body, heading, name) else _ONE_COLUMN
    return " " if " " in used and _spaces_divide(body, name) else _ONE_COLUMN


def _support(sign: str, lines: list[str]) -> int:
    """In how many of the lines the sign sets a number apart."""
    divided = (line.split(sign) for line in lines if sign in line)
    return sum(any(looks_numeric(cell.strip()) for cell in cells) for cells in divided)


def _commas_outvote(sign: str, lines: list[str], heading: str) -> bool:
    """Whether the other sign is mere punctuation in a remark, as in `b,200,seal; 3`."""
    if sign in heading and "," not in heading:
        return False
    with_commas = (cell.strip() for line in lines for cell in line.split(sign) if "," in cell)
    if all(map(looks_numeric, with_commas)):  # they could all be decimal commas
        is_everywhere = all(sign in line for line in lines)
        if is_everywhere or sign in heading or "," not in heading:
            return False
    return _support(",", lines) + ("," in heading) > _support(sign, lines) + (sign in heading)


def _commas_divide(body: list[str], heading: str, name: str) -> bool:
    """Or else they are decimal commas."""
    if "," in heading or not all(_DECIMAL_COMMA.fullmatch(x) or SPACED.fullmatch(x) for x in body):
        return True
    if not heading and all(re.fullmatch(r"\d+,[01]", line) for line in body):
        raise InputError(
            f"{name}: a line such as {body[0]} is a decimal or two columns; add a heading"
        )
    return False


def _spaces_divide(body: list[str], name: str) -> bool:
    """Or else they group thousands."""
    if all(line.count(" ") == 1 and SPACED.fullmatch(line) for line in body):
        raise InputError(
            f"{name}: a line such as {body[0]} is one number or two columns; "
            "remove the space, or put a semicolon there"
        )
    return any(_SPACE_BETWEEN_DIGITS.search(x) and not SPACED.fullmatch(x) for x in body)
