"""The text of a Galileo file as statements, each a list of tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ccc.base import reporting
from ccc.base.errors import InputError, Place
from ccc.formats import decoding

_COMMENT = r"//[^\n]*|/\*.*?\*/"
_WORD = r'(?:(?!//|/\*)[^\s;"])+'
_SETTING = r'(?P<key>[A-Za-z_][\w-]*)\s*=\s*(?P<value>"[^"\n]*"|(?:(?!//|/\*)[^\s;])*)'
_ENDS_HERE = r"(?=[\s;]|//|/\*|\Z)"

_TOKEN = re.compile(
    rf'(?P<skip>\s+|{_COMMENT})|(?P<end>;)|{_SETTING}|(?P<name>"[^"\n]*"|{_WORD})', re.DOTALL
)
_QUOTING = re.compile(rf'{_COMMENT}|"(?P<quoted>[^"\n]*)"|(?P<unpaired>")', re.DOTALL)
_MORE_INPUTS = re.compile(r'(?:\s*"[^"]*")++\s*;\s*')
_NOT_CLOSED = "this name in quotes is not closed"


@dataclass(frozen=True)
class Token:
    text: str
    place: Place
    is_quoted: bool = False
    value: str | None = None
    """For `key=value`, whose key is the text."""

    @property
    def word(self) -> str:
        return "" if self.is_quoted else self.text.lower()

    def error(self, message: str) -> InputError:
        return decoding.error(message, self.place)


def statements(source: str, name: str) -> Iterator[list[Token]]:
    """Those that end in `;`. Some public files have a stray one among the children of a gate."""
    lines = source.split("\n")
    strays = _StrayQuotes(source, lines)
    statement: list[Token] = []
    position = line = line_start = 0
    while position < len(source):
        pattern = strays.pattern_for(line)
        match = pattern.match(source, position)
        width = len(match[0]) if match else 1
        place = Place(name, line + 1, position - line_start + 1, lines[line], width)
        if match is None:
            is_comment = source.startswith("/*", position)
            raise InputError("this comment is not closed" if is_comment else _NOT_CLOSED, place)
        if pattern is not _TOKEN:
            strays.check(match, place)

        if match["end"]:
            goes_on = len(statement) > 2 and _MORE_INPUTS.fullmatch(lines[line], place.column)
            if statement and not goes_on:
                yield statement
                statement = []
        elif match["key"]:
            statement.append(Token(match["key"], place, value=match["value"].strip('"')))
        elif word := match["name"]:
            is_quoted = word.startswith('"') and word.endswith('"')
            statement.append(Token(word.strip('"'), place, is_quoted))

        position = match.end()
        if "\n" in match[0]:
            line += match[0].count("\n")
            line_start = source.rindex("\n", 0, position) + 1
    if statement:
        raise statement[-1].error("the file ends before the ; of this statement")
    for remark in strays.remarks.values():
        reporting.caveat(remark)


class _StrayQuotes:
    """Reads the lines that have a quote too many or too few.

    There, quotes cannot tell where a name ends. So a name ends at a blank, unless the other lines
    have a name with that blank in it. A quote in the middle of a word has several readings.
    """

    def __init__(self, source: str, lines: list[str]) -> None:
        self._lines = lines
        self._patterns: dict[int, re.Pattern[str]] = {}
        self.remarks: dict[int, str] = {}
        self._unpaired: set[int] = set()
        quoted: list[tuple[int, str]] = []
        line = position = 0
        for match in _QUOTING.finditer(source):
            line += source.count("\n", position, match.start())
            position = match.start()
            if match["unpaired"]:
                self._unpaired.add(line)
            elif match["quoted"]:
                quoted.append((line, match["quoted"]))
        names = {name for line, name in quoted if line not in self._unpaired}
        self._phrases = [name for name in names if not re.fullmatch(_WORD, name)]

    def pattern_for(self, line: int) -> re.Pattern[str]:
        if line not in self._unpaired:
            return _TOKEN
        if line not in self._patterns:
            phrases = sorted(self._phrases_in(self._lines[line]), key=len, reverse=True)
            names = "|".join([*map(re.escape, phrases), _WORD])
            self._patterns[line] = re.compile(
                rf'(?P<skip>\s+|{_COMMENT}|"{_ENDS_HERE})|(?P<end>;)'
                rf'|"?{_SETTING}|(?P<name>"{{0,2}}(?:{names})"{{0,2}}){_ENDS_HERE}',
                re.DOTALL,
            )
        return self._patterns[line]

    def _phrases_in(self, line: str) -> list[str]:
        bare = line.replace('"', "")
        return [phrase for phrase in self._phrases if phrase in bare]

    def check(self, match: re.Match[str], place: Place) -> None:
        """Records the token that has the stray quote, and refuses a line with two readings."""
        if match[0].startswith("/") or match[0].count('"') % 2 == 0:
            return
        if place.line in self.remarks:
            raise InputError(_NOT_CLOSED, place)
        for phrase in self._phrases_in(place.text):
            if f'"{phrase}"' not in place.text and all(map(self._is_a_name, phrase.split())):
                raise InputError(f'{_NOT_CLOSED}, so "{phrase}" may be one name or several', place)
        self.remarks[place.line] = (
            f"line {place.line} of {place.source} has a stray quote in {match[0][:40]}, "
            "and was read without it"
        )

    def _is_a_name(self, word: str) -> bool:
        """Whether some statement defines it."""
        name = re.escape(word)
        definition = re.compile(rf'(?:^|;)\s*(?:"{name}"|{name}\s)')
        sound = (text for line, text in enumerate(self._lines) if line not in self._unpaired)
        return any(map(definition.search, sound))
