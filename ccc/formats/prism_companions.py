"""Which of the files beside a .tra belong to it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from ccc.base import reporting, storage
from ccc.base.errors import InputError
from ccc.formats import prism_stamp
from ccc.formats.decoding import is_stamped, read_text
from ccc.formats.source_text import Source

_REWARDS = {".srew": ".srew", ".trew": ".trew", ".rews": ".srew", ".rewt": ".trew"}
"""The last two are the endings in older manuals of PRISM."""
_SUFFIXES = (".lab", ".sta", *_REWARDS)
_SECTION = re.compile(r"^[ \t]*#[ \t]+(Labels|States|Reward[ \t]+structure)\b.*", re.MULTILINE)


@dataclass
class Companions:
    labels: Source | None = None
    states: Source | None = None
    rewards: list[tuple[str, str, Source]] = field(default_factory=list)
    """The number of the structure, which may be empty, then `.srew` or `.trew`, and the text."""


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.parent
        self.files = storage.current().neighbours(path, _SUFFIXES)
        self.chains = {file.stem for file in self.files if file.suffix.lower() == ".tra"}

    def single(self, stem: str, suffix: str) -> Path | None:
        return next((x for x in self.files if x.stem == stem and x.suffix.lower() == suffix), None)

    def owner(self, file: Path, stems: Collection[str]) -> str | None:
        """The longest stem that fits: `run21.srew` belongs to `run2.tra` rather than `run.tra`."""
        number = "[0-9]*" if file.suffix.lower() in _REWARDS else ""
        fitting = [
            stem
            for stem in stems
            if file.stem.startswith(stem) and re.fullmatch(number, file.stem[len(stem) :])
        ]
        return max(fitting, key=len, default=None)

    def rewards(self, stem: str) -> list[Path]:
        stems = self.chains | {stem}
        files = [x for x in self.files if x.suffix.lower() in _REWARDS and x.stem.startswith(stem)]
        owned = [file for file in files if self.owner(file, stems) == stem]
        return sorted(owned, key=lambda file: (len(file.stem), file.name))

    def stamp(self, stem: str) -> prism_stamp.Stamp | None:
        labels = self.single(stem, ".lab")
        return prism_stamp.find(Source.read(labels)) if labels else None

    def companions(self, stem: str) -> list[Path]:
        singles = [self.single(stem, ".lab"), self.single(stem, ".sta")]
        return [*filter(None, singles), *self.rewards(stem)]


def candidates(path: Path) -> list[Path]:
    """All that `beside` may read, whatever the size of the chain."""
    folder, base = _Folder(path), path.stem.rpartition(".")[0]
    lender = folder.single(base, ".tra")
    borrowed = [*folder.companions(base), *filter(None, [lender])] if base else []
    return [*folder.companions(path.stem), *borrowed]


def has_stamp(path: Path) -> bool:
    """Whether the .lab of this .tra says that CCC wrote them."""
    return _Folder(path).stamp(path.stem) is not None


def beside(path: Path, size: int, *, borrow: bool) -> Companions:
    """With `borrow`, `a.b.tra` takes a kind of file that it lacks from `a`, if the sizes agree."""
    folder, stem = _Folder(path), path.stem
    labels, states = folder.single(stem, ".lab"), folder.single(stem, ".sta")
    rewards, reward_stem = folder.rewards(stem), stem
    if borrow and (base := stem.rpartition(".")[0]):
        own = {labels, states, *rewards}
        if labels is None and _counts(folder.single(base, ".tra"), size):
            labels = folder.single(base, ".lab")  # it has no count of its own
        if states is None and _lists(folder.single(base, ".sta"), size):
            states = folder.single(base, ".sta")
        if not rewards:
            rewards, reward_stem = [x for x in folder.rewards(base) if _counts(x, size)], base
        if borrowed := [x.name for x in (labels, states, *rewards) if x and x not in own]:
            reporting.note(f"{path} is read with {', '.join(borrowed)}, for want of its own")
    return Companions(
        Source.read(labels) if labels else None,
        Source.read(states) if states else None,
        [(x.stem[len(reward_stem) :], _REWARDS[x.suffix.lower()], Source.read(x)) for x in rewards],
    )


def _counts(path: Path | None, size: int) -> bool:
    try:
        return path is not None and Source.read(path).head()[2].split()[0] == str(size)
    except InputError:
        return False


def _lists(path: Path | None, size: int) -> bool:
    try:
        return path is not None and sum(1 for _ in Source.read(path).content()) == size + 1
    except InputError:
        return False


def sections(source: Source) -> tuple[Source, Companions]:
    """The transitions and the other parts of a .pexp, which holds all the files in one."""
    marks = list(_SECTION.finditer(source.text))
    bounds = [*(mark.start() for mark in marks), len(source.text)]
    transitions = Source(source.name, source.text[: bounds[0]])
    found, number, part = Companions(), 0, transitions
    for mark, end in zip(marks, bounds[1:], strict=True):
        skipped = part.skipped + part.text.count("\n")
        part = Source(source.name, source.text[mark.start() : end], skipped)
        if mark[1].startswith("Reward"):
            suffix = ".trew" if re.search(r"#\s*Transition\s+rewards", part.head()[0]) else ".srew"
            before = found.rewards[-1] if found.rewards else None
            pairs = before and before[1] < suffix and _title(before[2]) == _title(part)
            number += not pairs
            found.rewards.append((str(number), suffix, part))
        elif mark[1] == "Labels" and found.labels is None:
            found.labels = part
        elif mark[1] == "States" and found.states is None:
            found.states = part
        else:
            raise part.error("the file has this section twice", 0)
    return transitions, found


def _title(section: Source) -> list[str]:
    return section.text.partition("\n")[0].split()


def stale(path: Path, written: Collection[Path]) -> list[Path]:
    """The files to remove, lest they be read with a new .tra. Refuses to harm anyone else's."""
    folder, stem = _Folder(path), path.stem
    present = folder.companions(stem)
    for file in [*written, *present]:
        owners = {folder.owner(file, folder.chains | {stem})}
        if file in present:
            owners.add(folder.owner(file, folder.chains))
        if others := owners - {stem, None}:
            raise InputError(
                f"cannot write {path}: {file.name} would also count as part of {others.pop()}.tra; "
                "choose another name"
            )
    replaced = written if stem in folder.chains else ()
    if foreign := [x.name for x in present if x not in replaced and not _is_ours(x, folder)]:
        raise InputError(
            f"cannot write {path}: CCC did not write {', '.join(foreign)}, which would count as "
            "part of it; move what is in the way, or choose another name"
        )
    return [file for file in present if file not in written]


def _is_ours(path: Path, folder: _Folder) -> bool:
    suffix = path.suffix.lower()
    try:
        text = read_text(path)
        if is_stamped(text):
            return True
        stamp = folder.stamp(path.stem)
    except InputError:
        return False
    if stamp is None:
        return False
    return suffix == ".lab" or (suffix == ".sta" and stamp.covers(text))
