"""Text as people save it. Every file that CCC reads is decoded here."""

import codecs
import unicodedata
from pathlib import Path

from ccc import limits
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
_WORKING_COPIES = 10
"""Reading a file takes about this many times its size."""


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a directory, not a file")
        limits.check_memory(path.stat().st_size * _WORKING_COPIES, f"reading {path}")
        with path.open("rb") as file:  # a pipe or a device has no size to check beforehand
            data = b""
            while block := file.read(max(len(data), 1 << 24)):
                data += block
                limits.check_memory(len(data) * _WORKING_COPIES, f"reading {path}")
    except FileNotFoundError:
        raise InputError(f"there is no file {path}") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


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
