"""PRISM's explicit files: a .tra with its .lab, .sta, .srew and .trew, or all in one .pexp."""

import re
from pathlib import Path

from ccc import limits, reporting
from ccc.errors import InputError
from ccc.formats import chains, numerals, prism_companions, prism_matrices, prism_states
from ccc.formats.chains import Transitions
from ccc.formats.prism_companions import Companions
from ccc.formats.source import Source
from ccc.formats.text import STAMP, is_stamped
from ccc.markov.model import Model, Reward
from ccc.storage import write_atomically

_REWARD_NAME = re.compile(r'#\s*Reward\s+structure:?\s*"([^"\n]+)"')
_IDENTIFIER = "[A-Za-z_][A-Za-z0-9_]*"
_IDENTIFIER_RULE = "has only ASCII letters, digits and _, and starts with no digit"
_STAMP = f"# written in {STAMP}"


def read(path: Path) -> Model:
    source, companions = Source.read(path), None
    stamped = is_stamped(source.text)
    if path.suffix.lower() == ".pexp":
        source, companions = prism_companions.sections(source)
    chain = prism_matrices.transitions(source)
    if companions is None:
        companions = prism_companions.beside(path, chain.size, borrow=not stamped)
    labels = prism_states.labels(companions.labels, chain.size) if companions.labels else {}
    variables, valuations = (
        prism_states.valuations(companions.states, chain.size) if companions.states else ((), [])
    )
    rewards = _rewards(companions, chain, storms=prism_matrices.is_storms(source))
    initial = chains.start(labels, chain.size, source.name)
    return Model(chain.matrix(source.name), initial, labels, rewards, variables, valuations)


def _rewards(companions: Companions, chain: Transitions, *, storms: bool) -> dict[str, Reward]:
    files = companions.rewards
    limits.check_memory(8 * chain.size * len(files), "the rewards of this chain")
    given = [_REWARD_NAME.search(source.head()[0]) for _, _, source in files]
    by_number = {file[0]: name[1] for file, name in zip(files, given, strict=True) if name}
    structures: dict[str, dict[str, Source]] = {}
    for (number, suffix, source), found in zip(files, given, strict=True):
        name = found[1] if found else by_number.get(number, f"reward{number}")
        parts = structures.setdefault(name, {})
        if suffix in parts:
            raise source.error(f'the reward "{name}" is also given in {parts[suffix].name}', 0)
        parts[suffix] = source
    rewards = {}
    for name, parts in structures.items():
        reward = prism_matrices.state_rewards(parts.get(".srew"), chain.size, storms=storms)
        if earned := parts.get(".trew"):
            reward = prism_matrices.plus_transition_rewards(reward, earned, chain, storms=storms)
        rewards[name] = reward
    return rewards


def write(model: Model, path: Path) -> None:
    if not path.name:
        raise InputError(f"cannot write {path}: it is a directory")
    for kind, names in ("label", model.labels), ("reward", model.rewards):
        chains.check_names(names, kind, _IDENTIFIER, _IDENTIFIER_RULE, str(path))
    parts = {".lab": _label_text(model, path)}
    if model.valuations:
        rows = [f"{state}:({values})" for state, values in enumerate(model.valuations)]
        parts[".sta"] = _text("# States", f"({','.join(model.variables)})", rows)
    for number, (name, reward) in enumerate(model.rewards.items(), 1):
        parts[f"{number if len(model.rewards) > 1 else ''}.srew"] = _reward_text(name, reward)
    matrix = model.matrix
    rates = numerals.spell_all(matrix.table, matrix.codes)
    triples = zip(matrix.sources.tolist(), matrix.targets.tolist(), rates, strict=True)
    rows = [f"{source} {target} {rate}" for source, target, rate in triples]
    transitions = _text("# Transitions (CTMC)", f"{matrix.size} {len(rows)}", rows)
    if path.suffix.lower() == ".pexp":
        write_atomically({path: "\n".join([transitions, *parts.values()])})
    else:
        files = {path.with_name(path.stem + ending): text for ending, text in parts.items()}
        write_atomically(files | {path: transitions}, prism_companions.stale(path, files))
    if any("/" in text for text in (transitions, *parts.values())):
        reporting.note(f"{path} has fractions, for which PRISM may need its option -exact")


def _text(title: str, header: str, rows: list[str]) -> str:
    return "\n".join([title, _STAMP, header, *rows, ""])


def _label_text(model: Model, path: Path) -> str:
    labels = chains.labels_to_write(model, str(path))
    header = " ".join(f'{number}="{name}"' for number, name in enumerate(labels))
    words = chains.words_by_state((str(k), mask) for k, mask in enumerate(labels.values()))
    return _text("# Labels", header, [f"{state}:{words[state]}" for state in sorted(words)])


def _reward_text(name: str, reward: Reward) -> str:
    values = numerals.spell_all(reward.table, reward.codes)
    rows = [f"{state} {value}" for state, value in enumerate(values) if value != "0"]
    return _text(
        f'# Reward structure "{name}"\n# State rewards', f"{len(values)} {len(rows)}", rows
    )
