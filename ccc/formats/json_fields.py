"""Named fields in a `.json` file."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ccc.base.errors import InputError
from ccc.formats import decoding


def encoded(fields: Mapping[str, object]) -> str:
    """A matrix has a row on each line."""
    lines = []
    for name, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], list):
            shown = "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        else:
            shown = json.dumps(value)
        lines.append(f'  "{name}": {shown}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def decoded(data: bytes, path: Path) -> dict[str, object]:
    try:
        fields = _parsed(decoding.decode(data, "it"))
    except json.JSONDecodeError as error:
        place = decoding.place_of(str(path), error.doc, error.pos)
        raise decoding.error(f"this is not JSON: {error.msg}", place) from None
    except RecursionError:
        raise InputError("its lists are nested too deeply") from None
    if not isinstance(fields, dict):
        raise InputError("expected an object with the fields alpha and A")
    return fields


def _parsed(source: str) -> object:
    decoder = json.JSONDecoder(parse_int=_whole, object_pairs_hook=_without_repeats)
    with suppress(json.JSONDecodeError):  # as it is first: a text may rightly hold curly quotes
        return decoder.decode(source)
    return decoder.decode(decoding.plain(source))


def _whole(digits: str) -> float:
    """One beyond the range of a double becomes infinite, as a decimal does."""
    return int(digits) if len(digits) < 300 else float(digits)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for written, value in pairs:
        name = decoding.plain(written)
        if name in fields:
            raise InputError(f"the field {name!r:.40} is given twice")
        fields[name] = value
    return fields
