"""Every file that CCC reads or writes goes through here, so that a host can confine it."""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from ccc.base import limits
from ccc.base.context import setting
from ccc.base.errors import InputError

Contents = Mapping[Path, str | bytes]
_WORKING_COPIES = 10
"""Reading a file takes about this many times its size."""


class Storage:
    """The whole disk."""

    home = Path()
    """Where the names of a program without a file of its own start from."""

    def read(self, path: Path) -> bytes:
        try:
            if path.is_dir():
                raise InputError(f"{path} is a directory, not a file")
            limits.check_memory(path.stat().st_size * _WORKING_COPIES, f"reading {path}")
            with path.open("rb") as file:
                return read_to_end(file, str(path))
        except FileNotFoundError:
            raise InputError(f"there is no file {path}") from None
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None

    def neighbours(self, path: Path, likely: Iterable[str]) -> list[Path]:
        """The files in its folder; if that cannot be listed, those with the `likely` suffixes."""
        try:
            return sorted(path.parent.iterdir())
        except (OSError, ValueError):
            return list(filter(os.path.exists, map(path.with_suffix, likely)))

    def write(self, files: Contents, remove: Iterable[Path]) -> None:
        _replace(files, remove)

    def applied(self) -> AbstractContextManager["Storage"]:
        return setting(_CURRENT, self)


class Confined(Storage):
    """One folder and those below it, or with None, nothing. Links are followed before the check."""

    def __init__(self, folder: Path | None) -> None:
        self._root = folder and Path(os.path.realpath(folder))
        self.home = folder or Path()

    def _check(self, paths: Iterable[Path]) -> None:
        for path in paths:
            if self._root is None:
                raise InputError(f"cannot use {path}: this interpreter has no access to files")
            # Merely looking at another drive can make Windows call a server.
            foreign = path.drive.lower() not in (
                "",
                self._root.drive.lower(),
                self.home.drive.lower(),
            )
            if foreign or not Path(os.path.realpath(path)).is_relative_to(self._root):
                raise InputError(f"cannot use {path}: it is outside the folder of this interpreter")

    def read(self, path: Path) -> bytes:
        self._check([path])
        return super().read(path)

    def neighbours(self, path: Path, likely: Iterable[str]) -> list[Path]:
        self._check([path.parent])
        return super().neighbours(path, likely)

    def write(self, files: Contents, remove: Iterable[Path]) -> None:
        remove = list(remove)
        self._check([*files, *remove])
        super().write(files, remove)


_CURRENT = ContextVar("storage", default=Storage())  # noqa: B039 (it has no state)


def current() -> Storage:
    return _CURRENT.get()


def read_to_end(file: BinaryIO, name: str) -> bytes:
    """Within the limit on memory: a pipe or a device has no size to check beforehand."""
    data = b""
    while True:
        block = file.read(max(len(data), 1 << 24))
        data += block
        limits.check_memory(len(data) * _WORKING_COPIES, f"reading {name}")
        if not block or file.isatty():  # a terminal would wait for a second Ctrl-D
            return data


def write_atomically(files: Contents, remove: Iterable[Path] = ()) -> None:
    """A failure, such as a full disk, leaves the old files whole. Text becomes UTF-8."""
    current().write(files, remove)


def _replace(files: Contents, remove: Iterable[Path]) -> None:
    """Writes every file beside its target, and only then replaces the targets and removes others.

    A link is followed, and a file that is replaced keeps its permissions.
    """
    drafts: dict[Path, tuple[Path, Path]] = {}
    streams: dict[Path, bytes] = {}
    path = Path()
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if path.is_dir():
                raise InputError("it is a directory")
            if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
                streams[path] = data
                continue
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError("it is read-only")
            target = Path(os.path.realpath(path))
            draft = target.with_name(f".ccc-{os.urandom(8).hex()}.tmp")
            drafts[path] = draft, target
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):  # a new file has no permissions to keep, nor have some disks
                shutil.copymode(target, draft)
        for path, data in streams.items():
            path.write_bytes(data)
        for path in drafts:
            os.replace(*drafts[path])  # noqa: PTH105
        for path in remove:
            path.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {path}: {reason}") from None
    finally:
        for draft, _ in drafts.values():
            with suppress(OSError, ValueError):
                draft.unlink()
