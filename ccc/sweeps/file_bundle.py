"""A model with every file that it reads, so that a worker needs no disk in common with it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ccc.base import storage
from ccc.base.errors import InputError
from ccc.formats import decoding
from ccc.formats.file_kinds import LOADED_SUFFIXES
from ccc.language import parser, syntax

_WRITERS = ("save", "plot", "draw")


class Bundle:
    """The language cannot compute a text, so a file that is read is named by some literal."""

    def __init__(self, model: Path) -> None:
        self.files: dict[str, bytes] = {model.as_posix(): storage.current().read(model)}
        self._folders: dict[str, list[str]] = {}
        self._working_directory = Path(os.path.realpath(""))
        self._places: dict[Path, Path] = {}
        """Where the names in the model really lead, on the machine that has the files."""
        self._locate(model)
        programs = {model.resolve(): model}
        names: set[str] = set()  # the texts that may name a file to read
        all_names: set[str] = set()
        tried: set[Path] = set()
        waiting = [model]
        while waiting:
            program = waiting.pop()
            source = decoding.decode(self.files[program.as_posix()], str(program))
            for name, is_output in _texts(parser.parse(source, str(program))):
                all_names.add(name)
                if not is_output:  # a file that is only written is no part of the model
                    names.add(name)
            # A function may be called from any of the programs, and reads beside its caller.
            paths = {each.parent / name for each in programs.values() for name in names} - tried
            tried |= paths
            for path in filter(self._add, sorted(paths)):
                if path.suffix.lower() == ".tra":
                    self._add_companions(path)
                elif self._is_program(path) and path.resolve() not in programs:
                    programs[path.resolve()] = path
                    waiting.append(path)
        for folder in {each.parent for each in programs.values()}:
            for name in all_names:
                self._locate(folder / name)
        self._contents = {self.place_of(Path(name)): data for name, data in self.files.items()}

    def _locate(self, path: Path) -> None:
        with suppress(OSError, ValueError):
            for each in (path.parent, path):
                self._places[each] = Path(os.path.realpath(each))

    def place_of(self, path: Path) -> Path:
        """One name for a file, however the model spells it. It asks no disk."""
        if path in self._places:
            return self._places[path]
        folder = self._places.get(path.parent, self._working_directory / path.parent)
        return Path(os.path.normpath(folder / path.name))

    def _add(self, path: Path) -> bool:
        # A text that names no file is a label or the like; if not, a point will say so.
        with suppress(InputError, OSError, ValueError):
            if path.is_file():
                self.files[path.as_posix()] = storage.current().read(path)
        return path.as_posix() in self.files

    def _add_companions(self, path: Path) -> None:
        from ccc.formats import prism_companions

        neighbours = storage.current().neighbours(path, ())
        for companion in prism_companions.candidates(path):
            if self._add(companion):
                neighbours.append(companion)
        self._folders[path.parent.as_posix()] = sorted({file.name for file in neighbours})

    def _is_program(self, path: Path) -> bool:
        """`import` takes a file of any name, but data is not worth parsing."""
        if path.suffix.lower() in (".csv", ".txt", ".xlsx", ".json", ".npz", *LOADED_SUFFIXES):
            return False
        try:
            parser.parse(decoding.decode(self.files[path.as_posix()], str(path)), str(path))
        except InputError:
            return False
        return True

    def read(self, path: Path) -> bytes:
        data = self.files.get(path.as_posix(), self._contents.get(self.place_of(path)))
        if data is None:
            raise InputError(f"there is no file {path}")
        return data

    def neighbours(self, path: Path) -> list[Path]:
        if self.place_of(path) not in self._contents:
            return []  # the model only writes it, so no old file is in its way
        return [path.parent / name for name in self._folders.get(path.parent.as_posix(), [])]


def _texts(statements: list[syntax.Node]) -> Iterator[tuple[str, bool]]:
    """Each text in a program, and whether it names a file that is written there."""
    outputs: set[syntax.Node] = set()
    for node in (part for statement in statements for part in syntax.parts(statement)):
        if isinstance(node, syntax.Call) and node.function.span.text in _WRITERS:
            outputs.update(
                x.value if isinstance(x, syntax.Keyword) and x.name == "file" else x
                for x in node.arguments
            )
        elif isinstance(node, syntax.Import):
            yield node.path, False
        elif isinstance(node, syntax.Literal) and isinstance(node.value, str):
            yield node.value, node in outputs
