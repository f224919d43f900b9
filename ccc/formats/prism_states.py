"""PRISM's files about states: their labels (.lab) and the values of their variables (.sta)."""

import re

import numpy as np

from ccc.base.errors import nearest
from ccc.formats import chain_file_parts
from ccc.formats.source_text import Source
from ccc.markov.rates import Mask

_DECLARATION = re.compile(r'([0-9]+)\s*=\s*"([^"]+)"|\S+')
_VALUATION = re.compile(r"([^\s:]+)\s*:\s*\((.*)\)")


def labels(source: Source, size: int) -> dict[str, Mask]:
    storms = re.search(r"^[^\S\n]*#DECLARATION\b", source.text, re.MULTILINE)
    names, body = _storms_names(source, storms.end()) if storms else _prisms_names(source)
    members: dict[str, list[int]] = {key: [] for key in names}
    states: list[str] = []
    lines: list[int] = []
    for line, text in body.content():
        if storms:
            state, *keys = text.split()
        else:
            state, colon, rest = text.partition(":")
            if not colon:
                raise body.error("expected a state, a colon and the numbers of labels", line)
            keys = rest.partition("#")[0].split()
        for key in keys:
            if key not in members:
                advice = nearest(key, list(names)) if storms else ""
                raise body.error(f"the label {key} is not declared{advice}", line, key)
            members[key].append(len(states))
        states.append(state.strip())
        lines.append(line)
    numbers = body.states(states, lines, size)
    masks = chain_file_parts.blank_labels(names.values(), size, source)
    for key, name in names.items():
        masks[name][numbers[members[key]]] = True
    return masks


def _prisms_names(source: Source) -> tuple[dict[str, str], Source]:
    """The name behind each word that stands for a label, and the rest of the file."""
    _, line, header = source.head()
    names: dict[str, str] = {}
    taken: set[str] = set()
    for found in _DECLARATION.finditer(header):
        if found[0].startswith("#"):
            break
        if found[1] is None:
            raise source.error(
                'expected the declaration of a label, as in 0="init"', line, found[0]
            )
        if found[1] in names or found[2] in taken:
            raise source.error("this number or name is declared twice", line, found[0])
        names[found[1]] = found[2]
        taken.add(found[2])
    return names, source.after(line)


def _storms_names(source: Source, start: int) -> tuple[dict[str, str], Source]:
    end = source.text.find("#END", start)
    if end < 0:
        raise source.error_at_end("the file ends before the #END of its #DECLARATION")
    names = source.text[start:end].split()
    return {name: name for name in names}, source.after(source.text.count("\n", 0, end))


def valuations(source: Source, size: int) -> tuple[tuple[str, ...], list[str]]:
    """The variables, and their values in each state."""
    _, line, header = source.head()
    if not (header.startswith("(") and header.endswith(")")):
        raise source.error("expected the names of the variables, as in (x,y)", line)
    variables = tuple(name.strip() for name in header[1:-1].split(","))
    body = source.after(line)
    states, values, lines = [], [], []
    for line, text in body.content():
        found = _VALUATION.fullmatch(text)
        if found is None or found[2].count(",") + 1 != len(variables):
            raise body.error(f"expected a state and its values, as in 0:{header[:60]}", line)
        states.append(found[1])
        values.append("".join(found[2].split()))
        lines.append(line)
    numbers = body.states(states, lines, size)
    body.check_once(numbers, lines)
    if len(numbers) != size:
        raise source.error_at_end(
            f"the file lists {len(numbers):,} states, but the chain has {size:,}"
        )
    if not any(variables):
        return (), []
    return variables, [values[k] for k in np.argsort(numbers).tolist()]
