"""PRISM's files of numbers: transitions (.tra) and rewards (.srew, .trew)."""

import re
from dataclasses import dataclass

import numpy as np

from ccc import limits, reporting
from ccc.formats import chains, numerals
from ccc.formats.chains import Transitions
from ccc.formats.source import LONGEST_WHOLE, Lines, Source
from ccc.markov.model import Reward
from ccc.markov.rates import Indices, RateTable, stable_order
from ccc.numbers.rationals import ZERO

_OTHER_MODELS = ("dtmc", "mdp", "ma", "pomdp", "smg", "lts")
_ACTION_STARTS = np.array([chr(c).isalpha() or chr(c) in "_[" for c in range(128)])


@dataclass(frozen=True, eq=False)
class _Entries:
    """A sparse matrix, whose values are still words."""

    sources: Indices
    targets: Indices
    values: list[str]
    lines: Lines
    has_actions: bool


def is_storms(source: Source) -> bool:
    """Whether a .tra is in Storm's dialect, which names the kind of model and counts nothing."""
    return source.head()[2].lower() == "ctmc"


def transitions(source: Source) -> Transitions:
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
    entries = _entries(body, "rate", size)
    sources, targets = entries.sources, entries.targets
    rates = numerals.read(body, entries.values, entries.lines, "a rate")
    if size is not None:
        _check_count(source, line, counts[1], len(sources), "transitions")
    elif len(sources):
        size = int(max(sources.max(), targets.max())) + 1
        limits.check_states(size, f"{source.name} has")
    else:
        raise source.error_at_end("the file ends before its first transition")
    if entries.has_actions:
        reporting.note(f"the names of actions in {source.name} are not kept")
    listed = Transitions(size, sources, targets, *rates)
    if not declared and len(counts) == 2 and np.allclose(listed.exit_rates(), 1):
        reporting.caveat(
            f"{source.name} is read as a CTMC, but may be a DTMC: each of its rows sums to 1"
        )
    return listed


def _check_count(source: Source, line: int, word: str, found: int, what: str) -> None:
    promised = source.whole(word, line, f"a number of {what}")
    if promised != found:
        cause = "; it may have been cut short" if found < promised else ""
        message = f"the header counts {promised:,} {what}, but the file has {found:,}{cause}"
        raise source.error(message, line, word, last=True)


def _entries(body: Source, value: str, size: int | None) -> _Entries:
    text = re.sub("#.*", "", body.text) if "#" in body.text else body.text
    return _regular_entries(text, size) or _entries_by_line(body, text, value, size)


def _regular_entries(text: str, size: int | None) -> _Entries | None:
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
    return _Entries(states[0::2].copy(), states[1::2].copy(), values, lines, len(actions) > 0)


def _entries_by_line(body: Source, text: str, value: str, size: int | None) -> _Entries:
    """Also takes rows, `source value:target[:action] ...`, and names a line that is neither."""
    sources: list[str] = []
    targets: list[str] = []
    values: list[str] = []
    lines: list[int] = []
    has_actions, has_rows = False, ":" in text
    for line, content in enumerate(text.split("\n")):
        words = content.split()
        if not words:
            continue
        if has_rows and len(words) == 1:
            body.whole(words[0], line, "the number of a state")
        elif has_rows and ":" in words[1]:
            for word in words[1:]:
                parts = word.split(":")
                if len(parts) == 3 and _is_action(parts[2]):
                    has_actions = True
                elif len(parts) != 2:
                    raise body.error(f"expected {value}:target", line, word)
                sources.append(words[0])
                targets.append(parts[1])
                values.append(parts[0])
                lines.append(line)
        elif len(words) == 3 or (len(words) == 4 and _is_action(words[3])):
            has_actions |= len(words) == 4
            sources.append(words[0])
            targets.append(words[1])
            values.append(words[2])
            lines.append(line)
        else:
            surplus = words[-1] if len(words) > 3 else ""
            message = f"expected a source, a target, a {value} and at most the name of an action"
            raise body.error(message, line, surplus)
    ends = body.states(sources, lines, size), body.states(targets, lines, size)
    return _Entries(*ends, values, lines, has_actions)


def _is_action(word: str) -> bool:
    return word[:1].isalpha() or word.startswith(("_", "["))


def _reward_body(source: Source, size: int, storms: bool) -> tuple[Source, tuple[int, str] | None]:
    """What follows the header, with the header's line and count. Storm's files have no header."""
    _, line, header = source.head()
    counts = header.partition("#")[0].split()
    if storms and not (len(counts) == 2 and counts[0] == str(size)):
        return source, None
    if len(counts) != 2:
        raise source.error("expected the numbers of states and of rewards", line)
    if source.whole(counts[0], line, "a number of states") != size:
        message = f"these rewards are for {counts[0]} states, but the chain has {size}"
        raise source.error(message, line, counts[0])
    return source.after(line), (line, counts[1])


def state_rewards(source: Source | None, size: int, *, storms: bool) -> Reward:
    if source is None:
        table = RateTable()
        return Reward(table, np.full(size, table.code(ZERO)))
    body, header = _reward_body(source, size, storms)
    names, values, lines = [], [], []
    for line, text in body.content():
        words = text.partition("#")[0].split()
        if len(words) != 2:
            raise body.error("expected a state and its reward", line)
        names.append(words[0])
        values.append(words[1])
        lines.append(line)
    states = body.states(names, lines, size)
    body.check_once(states, lines)
    table, listed, _ = numerals.read(body, values, lines, "a reward", signed=True)
    if header:
        _check_count(source, *header, len(states), "rewards")
    codes = np.full(size, table.code(ZERO))
    codes[states] = listed
    return Reward(table, codes)


def plus_transition_rewards(
    reward: Reward, source: Source, chain: Transitions, *, storms: bool
) -> Reward:
    body, header = _reward_body(source, chain.size, storms)
    entries = _entries(body, "reward", chain.size)
    sources, targets = entries.sources, entries.targets
    table, codes, zero = numerals.read(body, entries.values, entries.lines, "a reward", signed=True)
    if header:
        _check_count(source, *header, len(sources), "rewards")

    # A pair of states has one reward for all its parallel transitions, or one for each in turn.
    order, keys = _sorted(sources * chain.size + targets)
    chain_order, chain_keys = _sorted(chain.sources * chain.size + chain.targets)
    own_first, repeats = _runs(keys, keys)
    first, parallel = _runs(chain_keys, keys)
    earning = ~zero[order]
    wrong = earning & ((parallel == 0) | ((repeats > 1) & (repeats != parallel)))
    if wrong.any():
        k = int(wrong.argmax())
        pair = f"from state {sources[order[k]]} to state {targets[order[k]]}"
        message = f"the chain has no transition {pair}"
        if parallel[k]:
            message = (
                f"there are {repeats[k]} rewards {pair}, but the transitions number {parallel[k]}"
            )
        raise body.error(message, entries.lines[order[k]])
    rewarded = np.isin(chain_keys, keys[earning & (repeats == 1)])
    pairs, sums = chain.table.sum_runs(chain_keys[rewarded], chain.codes[chain_order[rewarded]])
    positions = (first + np.arange(len(keys)) - own_first)[earning]
    rates = chain.codes[chain_order[positions]]
    rates[np.isin(keys[earning], pairs)] = sums
    kept = order[earning]
    return chains.plus_earnings(reward, sources[kept], (chain.table, rates), (table, codes[kept]))


def _sorted(keys: Indices) -> tuple[Indices, Indices]:
    order = stable_order(keys)
    return order, keys[order]


def _runs(ascending: Indices, keys: Indices) -> tuple[Indices, Indices]:
    """Where each key first occurs, and how often."""
    first = np.searchsorted(ascending, keys)
    return first, np.searchsorted(ascending, keys, side="right") - first
