"""A model with every file that it reads, so that a worker needs no disk in common with it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ccc import reporting, storage
from ccc.errors import InputError
from ccc.formats import text
from ccc.language import parser, syntax

_WRITERS = ("save", "plot", "draw")


class Bundle(storage.Storage):
    """The language cannot compute a text, so a file that is read is named by some literal."""

    def __init__(self, model: Path) -> None:
        self.files: dict[str, bytes] = {model.as_posix(): storage.current().read(model)}
        self._folders: dict[str, list[str]] = {}
        programs, names, tried = {model.resolve(): model}, set[str](), set[Path]()
        waiting = [model]
        while waiting:
            program = waiting.pop()
            source = text.decode(self.read(program), str(program))
            names.update(_texts(parser.parse(source, str(program))))
            # A function may be called from any of the programs, and reads beside its caller.
            paths = {each.parent / name for each in programs.values() for name in names} - tried
            tried |= paths
            for path in filter(self._add, sorted(paths)):
                if path.suffix.lower() == ".tra":
                    self._add_companions(path)
                elif self._is_program(path) and path.resolve() not in programs:
                    programs[path.resolve()] = path
                    waiting.append(path)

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
            neighbours += [companion] * self._add(companion)
        self._folders[path.parent.as_posix()] = sorted({file.name for file in neighbours})

    def _is_program(self, path: Path) -> bool:
        """`import` takes a file of any name, but data is not worth parsing."""
        if path.suffix.lower() in (".csv", ".txt", ".dft", ".drn", ".json", ".npz", ".pexp"):
            return False
        try:
            parser.parse(text.decode(self.read(path), str(path)), str(path))
        except InputError:
            return False
        return True

    def read(self, path: Path) -> bytes:
        if path.as_posix() not in self.files:
            raise InputError(f"there is no file {path}")
        return self.files[path.as_posix()]

    def neighbours(self, path: Path, likely: Iterable[str]) -> list[Path]:
        return [path.parent / name for name in self._folders.get(path.parent.as_posix(), [])]

    def write(self, files: storage.Contents, remove: Iterable[Path]) -> None:
        reporting.caveat("a sweep writes no files, since its points would overwrite each other")


def _texts(statements: list[syntax.Node]) -> Iterator[str]:
    """Without the names of files that are written, which are no part of the model."""
    outputs: set[syntax.Node] = set()
    for node in (part for statement in statements for part in syntax.parts(statement)):
        if isinstance(node, syntax.Call) and node.function.span.text in _WRITERS:
            outputs.update(
                x.value if isinstance(x, syntax.Keyword) and x.name == "file" else x
                for x in node.arguments
            )
        elif isinstance(node, syntax.Import):
            yield node.path
        elif (
            isinstance(node, syntax.Literal) and isinstance(node.value, str) and node not in outputs
        ):
            yield node.value
