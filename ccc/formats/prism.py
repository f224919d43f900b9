"""PRISM's explicit files: a .tra with its .lab, .sta, .srew and .trew, or all in one .pexp."""

from pathlib import Path

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.base.storage import write_atomically
from ccc.formats import (
    chain_file_parts,
    numerals,
    prism_companions,
    prism_matrices,
    prism_rewards,
    prism_stamp,
    prism_states,
)
from ccc.formats.decoding import STAMP, is_stamped
from ccc.formats.source_text import Source
from ccc.markov.labelled_chain import Model, Reward

_IDENTIFIER = "[A-Za-z_][A-Za-z0-9_]*"
_IDENTIFIER_RULE = "has only ASCII letters, digits and _, and starts with no digit"
_STAMP = f"# written in {STAMP}"
_TITLES = {".tra": f"# Transitions (CTMC)\n{_STAMP}\n", ".lab": "# Labels\n", ".sta": "# States\n"}
"""They divide a .pexp. In files of their own, PRISM 4.10 takes comments only before rewards."""


def read(path: Path) -> Model:
    source, companions = Source.read(path), None
    if path.suffix.lower() == ".pexp":
        source, companions = prism_companions.sections(source)
    is_ours = is_stamped(source.text) or (not companions and prism_companions.has_stamp(path))
    chain = prism_matrices.transitions(source, is_ctmc=is_ours)
    if companions is None:
        companions = prism_companions.beside(path, chain.size, borrow=not is_ours)
    labels = prism_states.labels(companions.labels, chain.size) if companions.labels else {}
    labels = {name: mask for name, mask in labels.items() if not prism_stamp.LABEL.fullmatch(name)}
    variables, valuations = (
        prism_states.valuations(companions.states, chain.size) if companions.states else ((), [])
    )
    rewards = prism_rewards.read(companions, chain, source)
    initial = chain_file_parts.start(labels, chain.size, source.name)
    return Model(chain.matrix(source.name), initial, labels, rewards, variables, valuations)


def write(model: Model, path: Path) -> None:
    if not path.name:
        raise InputError(f"cannot write {path}: it is a directory")
    for kind, names in ("label", model.labels), ("reward", model.rewards):
        chain_file_parts.check_names(names, kind, _IDENTIFIER, _IDENTIFIER_RULE, str(path))
    for name in filter(prism_stamp.LABEL.fullmatch, model.labels):
        raise InputError(f"cannot write the label {name!r} to {path}: CCC marks its files with it")
    states = _state_text(model) if model.valuations else None
    parts = {".lab": _label_text(model, path, prism_stamp.label(states))}
    if states is not None:
        parts[".sta"] = states
    for number, (name, reward) in enumerate(model.rewards.items(), 1):
        parts[f"{number if len(model.rewards) > 1 else ''}.srew"] = _reward_text(name, reward)
    matrix = model.matrix
    rates = numerals.spell_all(matrix.table, matrix.codes)
    triples = zip(matrix.sources.tolist(), matrix.targets.tolist(), rates, strict=True)
    rows = [f"{source} {target} {rate}" for source, target, rate in triples]
    transitions = _text(f"{matrix.size} {len(rows)}", rows)
    if path.suffix.lower() == ".pexp":
        sections = [_TITLES.get(ending, "") + text for ending, text in parts.items()]
        write_atomically({path: "\n".join([_TITLES[".tra"] + transitions, *sections])})
    else:
        files = {path.with_name(path.stem + ending): text for ending, text in parts.items()}
        write_atomically(files | {path: transitions}, prism_companions.stale(path, files))
    if any("/" in text for text in (transitions, *parts.values())):
        reporting.note(f"{path} has fractions, for which PRISM may need its option -exact")


def _text(header: str, rows: list[str]) -> str:
    return "\n".join([header, *rows, ""])


def _state_text(model: Model) -> str:
    rows = [f"{state}:({values})" for state, values in enumerate(model.valuations)]
    return _text(f"({','.join(model.variables)})", rows)


def _label_text(model: Model, path: Path, stamp: str) -> str:
    labels = chain_file_parts.labels_to_write(model, str(path))
    header = " ".join(f'{number}="{name}"' for number, name in enumerate([*labels, stamp]))
    words = chain_file_parts.words_by_state(
        (str(k), mask) for k, mask in enumerate(labels.values())
    )
    return _text(header, [f"{state}:{words[state]}" for state in sorted(words)])


def _reward_text(name: str, reward: Reward) -> str:
    values = numerals.spell_all(reward.table, reward.codes)
    rows = [f"{state} {value}" for state, value in enumerate(values) if value != "0"]
    comments = f'# Reward structure "{name}"\n# State rewards\n{_STAMP}\n'
    return comments + _text(f"{len(values)} {len(rows)}", rows)
