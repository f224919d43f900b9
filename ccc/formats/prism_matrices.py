"""PRISM's sparse matrices: the transitions of a .tra, and the entries of a .trew."""

import re
from dataclasses import dataclass

import numpy as np

from ccc.base import limits, reporting
from ccc.formats import numerals
from ccc.formats.chain_file_parts import Transitions
from ccc.formats.source_text import LONGEST_WHOLE, Lines, Source
from ccc.markov.rates import Indices

_OTHER_MODELS = ("dtmc", "mdp", "ma", "pomdp", "smg", "lts")
_ACTION_STARTS = np.array([chr(c).isalpha() or chr(c) in "_[" for c in range(128)])


@dataclass(frozen=True, eq=False)
class Entries:
    """A sparse matrix, whose values are still words."""

    sources: Indices
    targets: Indices
    values: list[str]
    lines: Lines
    has_actions: bool


def is_storms(source: Source) -> bool:
    """Whether a .tra is in Storm's dialect, which names the kind of model and counts nothing."""
    return source.head()[2].lower() == "ctmc"


def transitions(source: Source, *, is_ctmc: bool = False) -> Transitions:
    """`is_ctmc` says that the kind of model is known from elsewhere."""
    comments, line, header = source.head()
    declared = re.search(r"#\s*Transitions\s*\((\w+)\)", comments)
    if declared and declared[1].upper() != "CTMC":
        where = comments.count("\n", 0, declared.start())
        raise source.error(f"this model is of type {declared[1]}, not a CTMC", where, declared[1])
    if header.lower() in _OTHER_MODELS:
        raise source.error(f"this model is of type {header.upper()}, not a CTMC", line, header)
    counts = header.partition("#")[0].split()
    size = None
    if not is_storms(source):
        if len(counts) != 2:
            message = "expected the numbers of states and of transitions"
            if len(counts) in (3, 4) and "".join(counts).isdigit():
                message += "; more numbers mean a model with choices, such as an MDP, not a CTMC"
            raise source.error(message, line)
        size = source.size(counts[0], line)
    body = source.after(line)
    entries = read_entries(body, "rate", size)
    sources, targets = entries.sources, entries.targets
    rates = numerals.read(body, entries.values, entries.lines, "a rate")
    if size is not None:
        check_count(source, line, counts[1], len(sources), "transitions")
    elif len(sources):
        size = int(max(sources.max(), targets.max())) + 1
        limits.check_states(size, f"{source.name} has")
    else:
        raise source.error_at_end("the file ends before its first transition")
    if entries.has_actions:
        reporting.note(f"the names of actions in {source.name} are not kept")
    listed = Transitions(size, sources, targets, *rates)
    is_known = is_ctmc or declared or is_storms(source)
    if not is_known and np.allclose(listed.exit_rates(), 1):
        reporting.caveat(
            f"{source.name} is read as a CTMC, but may be a DTMC: each of its rows sums to 1"
        )
    return listed


def check_count(source: Source, line: int, word: str, found: int, what: str) -> None:
    promised = source.whole(word, line, f"a number of {what}")
    if promised != found:
        cause = "; it may have been cut short" if found < promised else ""
        message = f"the header counts {promised:,} {what}, but the file has {found:,}{cause}"
        raise source.error(message, line, word, last=True)


def read_entries(body: Source, value: str, size: int | None) -> Entries:
    text = _without_comments(body)
    return _regular_entries(text, size) or _entries_by_line(body, text, value, size)[0]


def actions(body: Source) -> list[str]:
    """The action of each entry, or "". Few files need them, so `read_entries` skips the work."""
    return _entries_by_line(body, _without_comments(body), "number", None)[1]


def _without_comments(body: Source) -> str:
    return re.sub("#.*", "", body.text) if "#" in body.text else body.text


def _regular_entries(text: str, size: int | None) -> Entries | None:
    """All at once, if each line is `source target value [action]` and names two states."""
    if not text.isascii() or ":" in text:
        return None
    data = np.frombuffer(f"\n{text}\n".encode(), dtype=np.uint8)
    controls = np.flatnonzero(data < ord(" "))
    ends = controls[data[controls] == ord("\n")]
    if len(ends) + np.count_nonzero(data[controls] == ord("\t")) < len(controls):
        return None
    blank = data <= ord(" ")
    starts = np.flatnonzero(blank[:-1] & ~blank[1:]) + 1
    before = np.searchsorted(starts, ends)
    lines = np.flatnonzero(np.diff(before))
    widths = np.diff(before)[lines]
    actions = before[lines][widths == 4] + 3
    if ((widths < 3) | (widths > 4)).any() or not _ACTION_STARTS[data[starts[actions]]].all():
        return None
    # Each word owns the blanks after it, so the bytes of a column can be picked by one mask.
    columns = (np.arange(len(starts)) - np.repeat(before[lines], widths)).astype(np.uint8)
    lengths = np.diff(starts, append=len(data))
    column = np.repeat(columns, lengths)
    data = data[len(data) - len(column) :]
    pairs = data[column < 2].tobytes()
    if not pairs or pairs.translate(None, b"0123456789 \t\n"):
        return None
    if lengths[columns < 2].max() > LONGEST_WHOLE:
        return None
    states = np.fromstring(pairs, dtype=np.int64, sep=" ")
    if size is not None and states.max() >= size:
        return None
    values = data[column == 2].tobytes().decode().split()
    return Entries(states[0::2].copy(), states[1::2].copy(), values, lines, len(actions) > 0)


def _entries_by_line(
    body: Source, text: str, value: str, size: int | None
) -> tuple[Entries, list[str]]:
    """Also takes rows, `source value:target[:action] ...`, and names a line that is neither."""
    sources: list[str] = []
    targets: list[str] = []
    values: list[str] = []
    lines: list[int] = []
    names: list[str] = []
    # If all rows are empty, there is no colon, and each line is just a state.
    has_rows = ":" in text or not re.search(r"\S[^\S\n]+\S", text)
    for line, content in enumerate(text.split("\n")):
        words = content.split()
        if not words:
            continue
        if has_rows and len(words) == 1:
            body.whole(words[0], line, "the number of a state")
        elif has_rows and ":" in words[1]:
            for word in words[1:]:
                parts = word.split(":")
                has_action = len(parts) == 3 and _is_action(parts[2])
                if len(parts) != 2 and not has_action:
                    raise body.error(f"expected {value}:target", line, word)
                names.append(parts[2] if has_action else "")
                sources.append(words[0])
                targets.append(parts[1])
                values.append(parts[0])
                lines.append(line)
        elif len(words) == 3 or (len(words) == 4 and _is_action(words[3])):
            names.append(words[3] if len(words) == 4 else "")
            sources.append(words[0])
            targets.append(words[1])
            values.append(words[2])
            lines.append(line)
        else:
            surplus = words[-1] if len(words) > 3 else ""
            message = f"expected a source, a target, a {value} and at most the name of an action"
            raise body.error(message, line, surplus)
    ends = body.states(sources, lines, size), body.states(targets, lines, size)
    return Entries(*ends, values, lines, any(names)), names


def _is_action(word: str) -> bool:
    return word[:1].isalpha() or word.startswith(("_", "["))
