"""Storm's direct encoding (.drn) of a CTMC."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ccc.base import reporting
from ccc.base.errors import nearest
from ccc.base.storage import write_atomically
from ccc.formats import chain_file_parts, numerals
from ccc.formats.chain_file_parts import Transitions
from ccc.formats.decoding import STAMP
from ccc.formats.source_text import Source
from ccc.markov.labelled_chain import Model, Reward
from ccc.markov.rates import Indices, Mask, RateTable, indices
from ccc.numbers.rationals import ONE

_KEYS = ("type", "value_type", "parameters", "placeholders", "reward_models")
_COUNTS = ("nr_states", "nr_choices")
_STATE = re.compile(r"state\s+(\S+)(?:\s+!\s*([^\s\[(][^\s\[]*))?\s*(?:\[([^\]]*)\])?\s*(.*)")
_ACTION = re.compile(r"action\s++([^\[]*+)(?:\[([^\]]*)\])?")
_LABEL = re.compile(r'"([^"]+)"|((?:[^\s"\[!]|![^\s"\d.$])[^\s"]*)(?!\S)|(\S+)')
"""Quoted, plain or wrong. Storm names labels after formulas, such as `!(up)`; `!2` is a rate."""
_EXPORTED = re.compile(r"//\s*Exported by (prism|storm)", re.IGNORECASE)
_UNUSED = "// labels of no state:"
"""The format declares no labels, so only a comment can keep one that no state has."""
_EXIT_TOLERANCE = 1e-4
"""Storm may print as few as six digits."""


@dataclass
class _Header:
    values: dict[str, list[tuple[int, str]]] = field(default_factory=dict)
    """The lines that each key has, with their numbers."""
    unused_labels: list[str] = field(default_factory=list)
    end: int = 0


@dataclass
class _Column:
    """Words, with the state and the line of each."""

    words: list[str] = field(default_factory=list)
    states: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add(self, word: str, state: int, line: int) -> None:
        self.words.append(word)
        self.states.append(state)
        self.lines.append(line)


def read(path: Path) -> Model:
    source = Source.read(path)
    lines = source.text.split("\n")
    header = _header(source, lines)
    size = _size(source, header)
    body = _Body(source, lines, header.end + 1, size)
    rates = body.rates
    body.placeholders = _placeholders(source, header)
    chain = Transitions(
        size,
        indices(rates.states),
        source.states(body.targets, rates.lines, size),
        *numerals.read(source, body.resolved(rates.words), rates.lines, "a rate"),
    )
    body.check_exit_rates(chain)
    labels = chain_file_parts.blank_labels([*body.labels, *header.unused_labels], size, source)
    for name, states in body.labels.items():
        labels[name][states] = True
    rewards = body.rewards(_reward_names(source, header, body), chain)
    return Model(
        chain.matrix(source.name),
        chain_file_parts.start(labels, size, source.name),
        labels,
        rewards,
    )


def _header(source: Source, lines: list[str]) -> _Header:
    header, key = _Header(), None
    for line, padded in enumerate(lines):
        text = padded.strip()
        if " ".join(text.split()).startswith(_UNUSED):
            header.unused_labels += re.findall('"([^"]+)"', text)
        if not text or text.startswith("//"):
            continue
        if found := re.fullmatch(r"@(\w*)\s*:?\s*(.*)", text):
            key, text = found[1], found[2]
            if key == "model" and not text:
                header.end = line
                return header
            if key not in (*_KEYS, *_COUNTS):
                advice = nearest(key, (*_KEYS, *_COUNTS))
                raise source.error(f"unknown heading @{key}{advice}", line)
            if key in header.values:
                raise source.error(f"@{key} is given twice", line)
            header.values[key] = []
        if key is None:
            raise source.error("expected @type: CTMC", line)
        if text:
            if header.values[key] and key in ("type", "value_type", *_COUNTS):
                raise source.error("expected a heading, such as @model", line)
            header.values[key].append((line, text))
    raise source.error_at_end("the file ends before @model")


def _size(source: Source, header: _Header) -> int:
    """The number of states, if the header is that of a CTMC."""
    for key in "type", "nr_states":
        if not header.values.get(key):
            raise source.error(f"@{key} must be given before @model", header.end)
    line, kind = header.values["type"][0]
    if kind.upper() != "CTMC":
        raise source.error(f"this model is of type {kind}, not a CTMC", line, kind)
    for line, text in header.values.get("parameters", []):
        names = ", ".join(text.split())
        raise source.error(f"this model has parameters ({names}); give them values in Storm", line)
    for line, text in header.values.get("value_type", []):
        if "interval" in text.lower():
            raise source.error(f"this model has values of type {text}, not plain rates", line, text)
    line, text = header.values["nr_states"][0]
    size = source.size(text, line)
    for line, text in header.values.get("nr_choices", []):
        if source.whole(text, line, "a number of choices") != size:
            raise source.error(f"a CTMC has one choice for each of its {size:,} states", line, text)
    return size


def _placeholders(source: Source, header: _Header) -> dict[str, str]:
    """As in Storm, one may stand for an earlier one."""
    values: dict[str, str] = {}
    for line, text in header.values.get("placeholders", []):
        name, _, value = (part.strip() for part in text.partition(":"))
        if not (name.startswith("$") and value):
            raise source.error("expected a placeholder and its value, as in $0 : 0.5", line)
        if name in values:
            raise source.error(f"the placeholder {name} is defined twice", line, name)
        values[name] = values.get(value, value)
    return values


def _reward_names(source: Source, header: _Header, body: "_Body") -> list[str]:
    names: dict[str, None] = {}
    for line, text in header.values.get("reward_models", []):
        for name in text.split():
            if name in names:
                raise source.error(f'the reward "{name}" is declared twice', line, name)
            names[name] = None
    lists = body.state_rewards.words or body.action_rewards.words
    count = lists[0].count(",") + 1 if lists else 0
    if count <= len(names):
        return list(names)
    if not names:
        return _named([""] * count, source)

    # Some have the empty name, and only the blanks between the others tell which.
    line = header.values["reward_models"][0][0]
    declared = re.split("[ \t]", source.text.split("\n", line + 1)[line])
    if len(declared) == count + 1 and not declared[-1]:  # Storm puts a blank after each name
        declared.pop()
    if _EXPORTED.match(source.text):  # then what is missing are blanks that an editor trimmed
        declared += [""] * (count - len(declared))
    if len(declared) == count and [name for name in declared if name] == list(names):
        return _named(declared, source)
    return list(names)


def _named(declared: list[str], source: Source) -> list[str]:
    """Gives a name to each reward that has none."""
    if declared.count("") == 1 and "reward" not in declared:
        return [name or "reward" for name in declared]
    reporting.note(
        f"rewards without a name are numbered by their place in the lists of {source.name}; "
        "PRISM writes those in reverse order"
    )
    names = []
    for place, given in enumerate(declared, 1):
        name = given or f"reward{place}"
        while not given and name in declared:
            name += "_"
        names.append(name)
    return names


class _Body:
    """The words after @model."""

    def __init__(self, source: Source, lines: list[str], first: int, size: int) -> None:
        self.source, self.size = source, size
        self.rates, self.exits = _Column(), _Column()
        self.state_rewards, self.action_rewards = _Column(), _Column()
        self.targets: list[str] = []
        self.labels: dict[str, list[int]] = defaultdict(list)
        self.placeholders: dict[str, str] = {}
        state, in_action = -1, False
        for line in range(first, len(lines)):
            text = lines[line].strip()
            if not text or text.startswith("//"):
                continue
            if text.startswith("state"):
                state, in_action = state + 1, False
                self._state(text, state, line)
            elif text.startswith("action") and state >= 0:
                if in_action:
                    raise source.error("a state of a CTMC has only one action", line)
                in_action = True
                self._action(text, state, line)
            else:
                target, colon, rate = text.partition(":")
                if not (colon and in_action):
                    expected = "an action" if state >= 0 else "state 0"
                    raise source.error(
                        f"expected {'target : rate' if in_action else expected}", line
                    )
                self.targets.append(target.rstrip())
                self.rates.add(rate.lstrip(), state, line)
        if state + 1 < size:
            raise source.error_at_end(f"the file ends after {state + 1:,} of its {size:,} states")
        if not in_action:
            raise source.error_at_end("the file ends before the action of its last state")

    def _state(self, text: str, state: int, line: int) -> None:
        found = _STATE.fullmatch(text)
        if found is None or found[1] != str(state):
            raise self.source.error(f"expected state {state}", line, found[1] if found else "")
        if state >= self.size:
            raise self.source.error(f"@nr_states counts only {self.size:,} states", line, found[1])
        if found[2] is not None:
            self.exits.add(found[2], state, line)
        if found[3]:
            self.state_rewards.add(found[3], state, line)
        for quoted, plain, wrong in _LABEL.findall(found[4]):
            if plain.startswith("//"):
                break
            if wrong:
                raise self.source.error("expected a label, plain or within quotes", line, wrong)
            self.labels[quoted or plain].append(state)

    def _action(self, text: str, state: int, line: int) -> None:
        found = _ACTION.fullmatch(text)
        if found is None or ":" in found[1]:
            raise self.source.error(
                "expected an action and its rewards, as in action 0 [1, 2]", line
            )
        if found[1].rstrip() not in ("0", "__NOLABEL__"):
            reporting.note(f"the names of actions in {self.source.name} are not kept")
        if found[2]:
            self.action_rewards.add(found[2], state, line)

    def resolved(self, words: list[str]) -> list[str]:
        return [self.placeholders.get(word, word) for word in words] if self.placeholders else words

    def check_exit_rates(self, chain: Transitions) -> None:
        """Printed exit rates are not used, but they show when transitions have gone missing."""
        exits = self.exits
        table, codes, _ = numerals.read(
            self.source, self.resolved(exits.words), exits.lines, "a rate"
        )
        printed, summed = table.doubles()[codes], chain.exit_rates()[exits.states]
        wrong = ~np.isclose(printed, summed, rtol=_EXIT_TOLERANCE, atol=0)
        if not wrong.any():
            return
        cut = wrong[-1] and exits.states[-1] == self.size - 1 and summed[-1] < printed[-1]
        k = -1 if cut else int(wrong.argmax())
        fact = f"the rates of state {exits.states[k]} sum to {summed[k]:g}, not {printed[k]:g}"
        if cut:
            message = f"{fact}; the file may have been cut short"
            raise self.source.error(message, exits.lines[k], f"!{exits.words[k]}")
        reporting.caveat(f"in {self.source.name} {fact}; the sum is used")

    def rewards(self, names: list[str], chain: Transitions) -> dict[str, Reward]:
        of_states = self._split(self.state_rewards, len(names))
        of_actions = self._split(self.action_rewards, len(names))
        rewards = {}
        for k, name in enumerate(names):
            reward = Reward(*self._by_state(self.state_rewards, of_states[k :: len(names)])[:2])
            table, codes, zero = self._by_state(self.action_rewards, of_actions[k :: len(names)])
            earning = ~zero[chain.sources]
            states, exits = chain.table.sum_runs(chain.sources[earning], chain.codes[earning])
            rewards[name] = chain_file_parts.plus_earnings(
                reward, states, (chain.table, exits), (table, codes[states])
            )
        return rewards

    def _split(self, lists: _Column, count: int) -> list[str]:
        for text, line in zip(lists.words, lists.lines, strict=True):
            if text.count(",") + 1 != count:
                message = f"@reward_models names {count}, but this list has {text.count(',') + 1}"
                raise self.source.error(message, line, text)
        return self.resolved([word.strip() for text in lists.words for word in text.split(",")])

    def _by_state(self, lists: _Column, words: list[str]) -> tuple[RateTable, Indices, Mask]:
        """As `numerals.read`, for every state; one without a list has zero."""
        table, codes, zero = numerals.read(
            self.source, ["0", *words], [0, *lists.lines], "a reward", signed=True
        )
        positions = np.zeros(self.size, dtype=np.int64)
        positions[lists.states] = np.arange(1, len(words) + 1)
        return table, codes[positions], zero[positions]


def write(model: Model, path: Path) -> None:
    chain_file_parts.check_names(
        model.labels, "label", '[^"]+', 'is one line of text without "', str(path)
    )
    rule = "has no spaces, and starts with neither @ nor /"
    chain_file_parts.check_names(model.rewards, "reward", r"[^\s@/]\S*", rule, str(path))
    labels = chain_file_parts.labels_to_write(model, str(path))
    size = model.matrix.size
    lines = [f"// {STAMP}"]
    if unused := [f'"{name}"' for name, mask in labels.items() if not mask.any()]:
        lines.append(" ".join([_UNUSED, *unused]))
    lines += ["@type: CTMC", "@parameters", "", "@reward_models", " ".join(model.rewards)]
    lines += ["@nr_states", str(size), "@nr_choices", str(size), "@model"]
    words = chain_file_parts.words_by_state(
        (name if re.fullmatch(r"\w+", name, re.ASCII) else f'"{name}"', mask)
        for name, mask in labels.items()
    )
    rewards = [numerals.spell_all(reward.table, reward.codes) for reward in model.rewards.values()]
    exits, moves = _rows(model)
    starts = model.matrix.starts.tolist()
    for state in range(size):
        earned = f" [{', '.join(values[state] for values in rewards)}]" if rewards else ""
        lines.append(f"state {state} !{exits[state]}{earned}{words.get(state, '')}\n\taction 0")
        lines += moves[starts[state] : starts[state + 1]] or [f"\t\t{state} : 1"]
    write_atomically({path: "\n".join([*lines, ""])})
    if model.valuations:
        reporting.note(f"{path} does not keep the values of the variables; a .tra does")


def _rows(model: Model) -> tuple[list[str], list[str]]:
    """The exit rate of each state, 1 for the self-loop of an absorbing one, and the transitions."""
    matrix, table = model.matrix, RateTable()
    codes = table.adopt(matrix.table, matrix.codes)
    states, sums = table.sum_runs(matrix.sources, codes)
    exits = np.full(matrix.size, table.code(ONE))
    exits[states] = sums
    pairs = zip(matrix.targets.tolist(), numerals.spell_all(table, codes), strict=True)
    return numerals.spell_all(table, exits), [f"\t\t{target} : {rate}" for target, rate in pairs]
