"""Named fields in a `.json` file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ccc.errors import InputError, Place
from ccc.formats.text import decode


def encoded(fields: Mapping[str, Any]) -> str:
    """A matrix has a row on each line."""
    lines = []
    for name, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], list):
            text = "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        else:
            text = json.dumps(value)
        lines.append(f'  "{name}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def decoded(data: bytes, path: Path) -> dict[str, Any]:
    text = decode(data, "it")
    try:
        fields = json.loads(text, parse_int=_whole, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = Place(str(path), error.lineno, error.colno, text.split("\n")[error.lineno - 1])
        raise InputError(f"this is not JSON: {error.msg}", place) from None
    except RecursionError:
        raise InputError("its lists are nested too deeply") from None
    if not isinstance(fields, dict):
        raise InputError("expected an object with the fields alpha and A")
    return fields


def _whole(digits: str) -> float:
    """One beyond the range of a double becomes infinite, as a decimal does."""
    return int(digits) if len(digits) < 300 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {name!r:.40} is given twice")
        fields[name] = value
    return fields
