"""Text as people save and paste it. Every file that CCC reads is decoded here."""

import codecs
import re
import unicodedata
from pathlib import Path

from ccc.base import storage
from ccc.base.errors import InputError, Place

VERSION = 1
STAMP = f"CCC format {VERSION}"
"""In a comment at the top of every text file that CCC saves, if its format has comments."""

_STAMP = re.compile(r"^[ \t]*(?:#|//)\s*(?:written\s+in\s+)?CCC\s+format\s+(\d{1,9})\b", re.M)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"−–—‐‑": "-", "·⋅•": ". or *", "×": "*", "÷": "/", "“”„‟″'‘’": '"', "…": ".."}
_LOOKALIKES |= {"≤": "<=", "≥": ">=", "≠": "!=", "∼": "~", "|": "||"}

_TYPESET = {
    " ": "\xa0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "": "\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff",
    "\n": "\v\f\x85\u2028\u2029",
    "-": "−–—‐‑‒",
    '"': "“”„‟",
    "'": "‘’",
    "/": "⁄∕",
}
_LIGATURES, _FULL_WIDTH = range(0xFB00, 0xFB07), range(0xFF01, 0xFF5F)
_PLAIN = {ord(odd): meant for meant, odds in _TYPESET.items() for odd in odds}
# Not all of NFKC, which would make 103 of 10³.
_PLAIN |= {code: unicodedata.normalize("NFKC", chr(code)) for code in (*_LIGATURES, *_FULL_WIDTH)}
_USUAL = b"\t\n" + bytes(range(ord(" "), ord("~") + 1))
_UNUSUAL = re.compile(r"[^\t\n -~]+")
_HYPHENATION = re.compile(r"(?<=[^\W\d])\xad(?=[^\W\d])")
"""Only inside a word: beside a digit, a soft hyphen can be what a PDF left of a minus sign."""
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1f\x7f]")


def read_text(path: Path) -> str:
    return decode(storage.current().read(path), str(path))


def read_plain(path: Path) -> str:
    """The text of a data file, in which typography has no meaning."""
    text = read_text(path)
    if text.isascii() and not text.encode().translate(None, _USUAL):  # far faster than a search
        return text
    text = plain(text)
    if control := _CONTROL.search(text):
        raise InputError(unexpected(control[0]), place_of(str(path), text, control.start()))
    return text


def decode(data: bytes, name: str) -> str:
    """Follows a byte-order mark; without one takes UTF-8, UTF-16 or, failing those, Windows-1252."""
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if wide is None and 0 in data[:2] and any(data[:2]):
        wide = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(wide) if wide else _from_bytes(data.removeprefix(codecs.BOM_UTF8))
    except UnicodeDecodeError:
        raise InputError(f"{name} is not a text file, or was cut short") from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    text = with_plain_line_ends(text.removesuffix("\x1a"))
    if (stamp := _STAMP.search(text, 0, 1000)) and int(stamp[1]) > VERSION:
        raise InputError(
            f"this file needs a later version of CCC, as this one reads format {VERSION}",
            place_of(name, text, stamp.start(1)),
        )
    return text


def _from_bytes(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:  # a comment from another editor must not garble the other lines
        return "".join(map(_from_line, data.splitlines(keepends=True)))


def _from_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_stamped(text: str) -> bool:
    """Whether CCC wrote it."""
    return _STAMP.search(text, 0, 1000) is not None


def plain(text: str) -> str:
    """Undoes typesetting. What has two readings, such as the dot in 2·5, is left to be refused."""
    text = text.replace("\n\f", "\n")  # the start of a page is no line of its own
    text = _UNUSUAL.sub(lambda found: found[0].translate(_PLAIN), text)
    return _HYPHENATION.sub("", text) if "\xad" in text else text


def place_of(name: str, text: str, position: int) -> Place:
    start = text.rfind("\n", 0, position) + 1
    line = text[start:].partition("\n")[0]
    return Place(name, text.count("\n", 0, start) + 1, position - start + 1, line)


def error(message: str, place: Place) -> InputError:
    """Also names a foreign sign at the place, since it may be invisible or pass for another."""
    marked = place.text[place.column - 1 :][: place.width]
    sign = next((c for c in marked if _is_foreign(c)), None)
    if sign and unexpected(sign) not in message:
        message += f"; {unexpected(sign)}"
    return InputError(message, place)


def _is_foreign(character: str) -> bool:
    return not (character.isascii() or character.isalpha()) or bool(_CONTROL.match(character))


def unexpected(character: str) -> str:
    """Names a character that has no place here, with the one that was probably meant."""
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    shown = f"{character} ({name})" if character.isprintable() else name
    meant = next((usual for odd, usual in _LOOKALIKES.items() if character in odd), None)
    return f"unexpected character {shown}" + (f"; write {meant}" if meant else "")
