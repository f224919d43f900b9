"""Text as people save it. Every file that CCC reads is decoded here."""

import codecs
import unicodedata
from pathlib import Path

from ccc import storage
from ccc.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"−–—‐‑": "-", "·⋅•": ". or *", "×": "*", "÷": "/", "“”„‟″'‘’": '"', "…": ".."}
_LOOKALIKES |= {"≤": "<=", "≥": ">=", "≠": "!=", "∼": "~", "|": "||"}


def read_text(path: Path) -> str:
    return decode(storage.current().read(path), str(path))


def decode(data: bytes, name: str) -> str:
    """Follows a byte-order mark; without one takes UTF-8, UTF-16 or, failing those, Windows-1252."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2] and any(data[:2]):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    return with_plain_line_ends(text.removesuffix("\x1a"))


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unexpected(character: str) -> str:
    """Names a character that has no place here, with the one that was probably meant."""
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    shown = f"{character} ({name})" if character.isprintable() else name
    meant = next((plain for odd, plain in _LOOKALIKES.items() if character in odd), None)
    return f"unexpected character {shown}" + (f"; write {meant}" if meant else "")
