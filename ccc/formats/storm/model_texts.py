"""What CCC reads or changes in the text of a model itself, where stormpy has no way to."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ccc.base.errors import InputError
from ccc.formats import decoding
from ccc.formats.source_text import Source

_COMMENT = re.compile(r"//.*")
_FORMULA = re.compile(r"\bformula\s+(\w+)\s*=([^;]*);")
_NO_PART_OF_THE_MODEL = ("properties", "metadata")


class Outline(NamedTuple):
    text: str
    """For Storm. Everything in it keeps its line and column."""
    definitions: dict[str, str]
    """PRISM's formulas, or JANI's constants whose value is a plain number or truth value."""
    repeated: list[str]
    """The words that occur more than once."""


class _Numeral(str):
    """A number of JSON as it was written, which a text in quotes is not."""


def of_prism(source: Source) -> Outline:
    text = _COMMENT.sub("", source.text)  # Storm stumbles over some characters even there
    if not text.strip():
        raise source.error_at_end("the file has no content")
    return Outline(text, dict(_FORMULA.findall(text)), _repeated(re.findall(r"\w+", text)))


def of_jani(source: Source) -> Outline:
    try:
        document = json.loads(source.text, parse_float=_Numeral, parse_int=_Numeral)
    except json.JSONDecodeError as error:
        place = decoding.place_of(source.name, source.text, error.pos)
        raise decoding.error(f"this is not JSON: {error.msg.lower()}", place) from None
    except RecursionError:
        raise InputError(f"{source.name} is nested too deeply") from None
    if not isinstance(document, dict) or "jani-version" not in document:
        raise InputError(f'{source.name} is no JANI model, as it has no "jani-version"')
    declared = document.get("constants")
    definitions = {
        str(each.get("name")): str(each["value"]).lower()
        for each in (declared if isinstance(declared, list) else [])
        if isinstance(each, dict) and isinstance(each.get("value"), _Numeral | bool)
    }
    parts = [part for key, part in document.items() if key not in _NO_PART_OF_THE_MODEL]
    for part in parts:  # it grows, within the loop, by what they hold
        if isinstance(part, list | dict):
            parts.extend(part.values() if isinstance(part, dict) else part)
    return Outline(source.text, definitions, _repeated(x for x in parts if isinstance(x, str)))


def with_self_loops(text: str, *, is_jani: bool) -> str:
    """A valid model with the same states, none of which is a deadlock."""
    if not is_jani:
        return f"{text}\nmodule ccc_loops [ccc_loop] true -> 1 : true; endmodule\n"
    # No text holds a null character, so one marks the numbers, which must keep all their digits.
    document = json.loads(text, parse_float=lambda numeral: f"\0{numeral}")
    for automaton in document["automata"]:
        for name in (location["name"] for location in automaton["locations"]):
            loop = {"location": name, "rate": {"exp": 1}, "destinations": [{"location": name}]}
            automaton["edges"].append(loop)
    return re.sub(r'"\\u0000([^"]*)"', r"\1", json.dumps(document))


def _repeated(words: Iterable[str]) -> list[str]:
    return [word for word, count in Counter(words).items() if count > 1]
