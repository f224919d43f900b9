"""Storm's errors, in plain words and at their place in the file."""

import re

from ccc.base.errors import InputError, Place
from ccc.formats import decoding
from ccc.formats.source_text import Source

_KIND = re.compile(r"^\w+(?:Exception|Error): ")
_POSITION = re.compile(r"Parsing error at (\d+):(\d+): *(.*?),? here:", re.S)
_LINE = re.compile(r"(?:Parsing e|E)rror in .*?,? line (\d+): *")
_EMPTY_ROW = "Number of rows of transition matrix does not match state count"
_LONGEST = 400


def error(message: str, source: Source) -> InputError:
    message = _KIND.sub("", message)
    if _EMPTY_ROW in message:
        return InputError(
            f"{source.name}: Storm cannot build a state in which every enabled command has the "
            "rate 0; let their guards exclude it"
        )
    lines = source.text.split("\n")
    if (found := _POSITION.search(message)) and 0 < int(found[1]) <= len(lines):
        line, column = int(found[1]), int(found[2])
        place = Place(source.name, line, max(column, 1), lines[line - 1])
        return decoding.error(f"Storm cannot read this: {_short(found[3])}", place)
    if (found := _LINE.search(message)) and 0 < int(found[1]) <= len(lines):
        return source.error(f"Storm says: {_short(message[found.end() :])}", int(found[1]) - 1)
    return InputError(f"{source.name}: Storm says: {_short(message)}")


def _short(message: str) -> str:
    words = " ".join(message.split()).removesuffix(".")
    return words if len(words) <= _LONGEST else f"{words[:_LONGEST]}..."
