"""PRISM's rewards, for states (.srew) and for transitions (.trew)."""

import re

import numpy as np

from ccc.base import limits
from ccc.formats import chain_file_parts, numerals, prism_matrices
from ccc.formats.chain_file_parts import Transitions
from ccc.formats.prism_companions import Companions
from ccc.formats.prism_matrices import Entries, check_count
from ccc.formats.source_text import Source
from ccc.markov.labelled_chain import Reward
from ccc.markov.rates import Indices, Mask, RateTable, indices, stable_order
from ccc.numbers.rationals import ZERO

_REWARD_NAME = re.compile(r'#\s*Reward\s+structure:?\s*"([^"\n]+)"')


def read(companions: Companions, chain: Transitions, tra: Source) -> dict[str, Reward]:
    """`tra` is the file that the chain was read from."""
    files = companions.rewards
    limits.check_memory(8 * chain.size * len(files), "the rewards of this chain")
    given = [_name(source) for _, _, source in files]
    by_number = {file[0]: name for file, name in zip(files, given, strict=True) if name}
    structures: dict[str, dict[str, Source]] = {}
    for (number, suffix, source), found in zip(files, given, strict=True):
        name = found or by_number.get(number, f"reward{number}")
        parts = structures.setdefault(name, {})
        if suffix in parts:
            raise source.error(f'the reward "{name}" is also given in {parts[suffix].name}', 0)
        parts[suffix] = source
    rewards = {}
    for name, parts in structures.items():
        reward = _state_rewards(parts.get(".srew"), chain.size, prism_matrices.is_storms(tra))
        if earned := parts.get(".trew"):
            reward = _plus_transition_rewards(reward, earned, chain, tra)
        rewards[name] = reward
    return rewards


def _name(source: Source) -> str | None:
    if not source.text.strip():
        return None
    found = _REWARD_NAME.search(source.head()[0])
    return found[1] if found else None


def _reward_body(source: Source, size: int, storms: bool) -> tuple[Source, tuple[int, str] | None]:
    """What follows the header, with the header's line and count. Storm's files have no header."""
    if storms and not source.text.strip():
        return source, None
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


def _state_rewards(source: Source | None, size: int, storms: bool) -> Reward:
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
        check_count(source, *header, len(states), "rewards")
    codes = np.full(size, table.code(ZERO))
    codes[states] = listed
    return Reward(table, codes)


def _plus_transition_rewards(
    reward: Reward, source: Source, chain: Transitions, tra: Source
) -> Reward:
    body, header = _reward_body(source, chain.size, prism_matrices.is_storms(tra))
    entries = prism_matrices.read_entries(body, "reward", chain.size)
    table, codes, zero = numerals.read(body, entries.values, entries.lines, "a reward", signed=True)
    if header:
        check_count(source, *header, len(codes), "rewards")
    earning = ~zero
    keys = entries.sources * chain.size + entries.targets
    chain_keys = chain.sources * chain.size + chain.targets
    if entries.has_actions:
        keys, chain_keys = _by_action(keys, chain_keys, body, tra)
    rates = chain.codes[_transitions_of(keys, chain_keys, earning, entries, body)]
    return chain_file_parts.plus_earnings(
        reward, entries.sources[earning], (chain.table, rates), (table, codes[earning])
    )


def _by_action(
    keys: Indices, chain_keys: Indices, body: Source, tra: Source
) -> tuple[Indices, Indices]:
    """Finer keys, which tell parallel transitions apart where both files name their actions."""
    own = prism_matrices.actions(body)
    theirs = prism_matrices.actions(tra.after(tra.head()[1]))
    pairs, chain_pairs = keys.tolist(), chain_keys.tolist()
    named = _with_action(pairs, own) & _with_action(chain_pairs, theirs)
    numbers: dict[tuple[int, str], int] = {}

    def number(pair: int, action: str) -> int:
        return numbers.setdefault((pair, action if pair in named else ""), len(numbers))

    return indices(map(number, pairs, own)), indices(map(number, chain_pairs, theirs))


def _with_action(pairs: list[int], actions: list[str]) -> set[int]:
    return {pair for pair, action in zip(pairs, actions, strict=True) if action}


def _transitions_of(
    keys: Indices, chain_keys: Indices, earning: Mask, entries: Entries, body: Source
) -> Indices:
    """The transition that each earning entry is for. Those with one key are paired in turn.

    PRISM leaves out rewards of zero, so fewer rewards than transitions cannot be paired.
    """
    order, ascending = _sorted(keys)
    chain_order, chain_ascending = _sorted(chain_keys)
    own_first, repeats = _runs(ascending, keys)
    first, parallel = _runs(chain_ascending, keys)
    wrong = earning & (repeats != parallel)
    if wrong.any():
        k = int(wrong.argmax())
        pair = f"from state {entries.sources[k]} to state {entries.targets[k]}"
        if entries.has_actions:
            pair += " with this action"
        raise body.error(_mismatch(pair, repeats[k], parallel[k]), entries.lines[k])
    turns = np.argsort(order) - own_first
    return chain_order[(first + turns)[earning]]


def _mismatch(pair: str, rewards: int, transitions: int) -> str:
    if not transitions:
        return f"the chain has no transition {pair}"
    if rewards > transitions:
        return f"there are {rewards} rewards {pair}, but the transitions number {transitions}"
    return (
        f"there are {transitions} transitions {pair}, and the file does not say which of them "
        "has this reward; list a reward for each in turn, zeros included, or name the action"
    )


def _sorted(keys: Indices) -> tuple[Indices, Indices]:
    order = stable_order(keys)
    return order, keys[order]


def _runs(ascending: Indices, keys: Indices) -> tuple[Indices, Indices]:
    """Where each key first occurs, and how often."""
    first = np.searchsorted(ascending, keys)
    return first, np.searchsorted(ascending, keys, side="right") - first
