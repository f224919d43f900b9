"""JSON as values that know their place in the file, and whose numbers keep every digit."""

import json
import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

from ccc.base.errors import InputError, Place
from ccc.formats import decoding

_PIECE = re.compile(r'"(?:[^"\\]|\\.)*+"|[\[\]{}]|[^\s\[\]{}:,"]+')


@dataclass(frozen=True)
class Value:
    content: "dict[str, Value] | list[Value] | str | bool | None"
    """A number is the text that spells it."""
    place: Place

    def error(self, message: str) -> InputError:
        return decoding.error(message, self.place)

    def fields(self, what: str) -> "dict[str, Value]":
        if not isinstance(self.content, dict):
            raise self.error(f"{what} must be an object, in {{ }}")
        return self.content

    def field(self, name: str, what: str) -> "Value":
        fields = self.fields(what)
        if name not in fields:
            raise self.error(f'{what} needs the field "{name}"')
        return fields[name]

    def items(self, what: str) -> "list[Value]":
        if not isinstance(self.content, list):
            raise self.error(f"{what} must be a list, in [ ]")
        return self.content

    def text(self, what: str) -> str:
        if not isinstance(self.content, str) or not self.content:
            raise self.error(f"{what} must be a text or a number")
        return self.content

    def truth(self, what: str) -> bool:
        if not isinstance(self.content, bool):
            raise self.error(f"{what} must be true or false, without quotes")
        return self.content


def parse(text: str, name: str) -> Value:
    """Python's parser checks the syntax, but tells no places. So a second pass builds the values."""
    source = _well_formed(text, name)
    lines = source.split("\n")
    line_starts = [0, *accumulate(len(line) + 1 for line in lines)]
    outermost: list[Value] = []
    unclosed: list[dict[str, Value] | list[Value]] = [outermost]
    key: str | None = None
    for piece in _PIECE.finditer(source):
        if piece[0] in ("]", "}"):
            unclosed.pop()
            continue
        line = bisect_right(line_starts, piece.start()) - 1
        column = piece.start() - line_starts[line] + 1
        value = Value(_content(piece[0]), Place(name, line + 1, column, lines[line], len(piece[0])))
        around = unclosed[-1]
        if isinstance(around, list):
            around.append(value)
        elif key is None:
            key = str(value.content)
            if key in around:
                raise value.error(f'the field "{key[:40]}" is given twice')
        else:
            around[key] = value
            key = None
        if isinstance(value.content, dict | list):
            unclosed.append(value.content)
    return outermost[0]


def _content(piece: str) -> dict[str, Value] | list[Value] | str | bool | None:
    """Of a list or an object, only the empty container."""
    match piece:
        case "{":
            return {}
        case "[":
            return []
        case "true" | "false":
            return piece == "true"
        case "null":
            return None
    return decoding.plain(json.loads(piece)).strip() if piece.startswith('"') else piece


def _well_formed(text: str, name: str) -> str:
    """The text as it is, since a name may rightly hold curly quotes; or else without typesetting."""
    for source in (text, decoding.plain(text)):
        try:
            json.loads(source, parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            fault = error
        except RecursionError:
            raise InputError(f"{name}: its lists are nested too deeply") from None
        else:
            return source
    end = len(fault.doc.rstrip())
    cause = "the file ends too early" if fault.pos >= end else fault.msg
    place = decoding.place_of(name, fault.doc, min(fault.pos, end))
    raise decoding.error(f"this is not JSON: {cause}", place)
