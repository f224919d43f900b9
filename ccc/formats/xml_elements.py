"""An XML file as elements that know their place. No entity is expanded, and nothing is fetched."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from ccc.base import limits
from ccc.base.errors import InputError, Place
from ccc.formats import decoding

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_UNEXPECTED_END = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


class _Source(NamedTuple):
    name: str
    lines: list[str]

    def place(self, line: int, column: int, width: int = 1) -> Place:
        line = min(line, len(self.lines))
        return Place(self.name, line, column + 1, self.lines[line - 1], width)


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    source: _Source
    line: int
    column: int
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.source.place(self.line, self.column, len(self.tag) + 1)

    def error(self, message: str) -> InputError:
        return InputError(message, self.place)

    def required(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        if not value:
            raise self.error(f"<{self.tag}> needs {attribute}=")
        return value


def parse(name: str, text: str, comments: frozenset[str]) -> Element:
    """Elements with a tag among the `comments` are left out. No other may hold text."""
    # Editors keep the encoding in the declaration when they change that of the file.
    if declaration := _DECLARATION.match(text):
        text = re.sub(r"\S", " ", declaration[0]) + text[declaration.end() :]
    return _Reader(_Source(name, text.split("\n")), comments).parse(text)


class _Reader:
    def __init__(self, source: _Source, comments: frozenset[str]) -> None:
        self._source, self._comments = source, comments
        self._open = [Element("", {}, source, 1, 0)]
        self._depth_in_comment = 0
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity
        parser.AttlistDeclHandler = self._defaults

    def parse(self, text: str) -> Element:
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            if reason in _UNEXPECTED_END and len(self._open) > 1:
                reason = f"it ends inside the <{self._open[-1].tag}> of line {self._open[-1].line}"
            elif reason == expat.errors.XML_ERROR_TAG_MISMATCH:
                reason = f"the <{self._open[-1].tag}> of line {self._open[-1].line} is still open"
            place = self._source.place(error.lineno, error.offset)
            raise decoding.error(f"this is not well-formed XML: {reason}", place) from None
        return self._open[0].children[0]

    def _error(self, message: str) -> InputError:
        parser = self._parser
        return InputError(
            message, self._source.place(parser.CurrentLineNumber, parser.CurrentColumnNumber)
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        where = self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber
        element = Element(tag, attributes, self._source, *where)
        if self._depth_in_comment or (tag in self._comments and len(self._open) > 1):
            self._depth_in_comment += 1
        else:
            self._open[-1].children.append(element)
        self._open.append(element)
        if len(self._open) > limits.current().max_depth:
            limits.check_depth(len(self._open))

    def _end(self, _tag: str) -> None:
        self._open.pop()
        self._depth_in_comment -= self._depth_in_comment > 0

    def _text(self, text: str) -> None:
        if not self._depth_in_comment and not text.isspace() and decoding.plain(text).strip():
            raise self._error(f"<{self._open[-1].tag}> holds elements, and not text")

    def _entity(self, name: str, *_: object) -> None:
        raise self._error(f"CCC expands no entities, and this file has the entity {name}")

    def _defaults(
        self, tag: str, name: str, _kind: object, default: str | None, *_: object
    ) -> None:
        if default is not None:
            raise self._error(f"CCC takes no default for {name}= of <{tag}> from a DOCTYPE")
