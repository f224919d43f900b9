"""Writing files so that a failure, such as a full disk, leaves the old ones whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ccc.errors import InputError


def write_atomically(files: Mapping[Path, str | bytes], remove: Iterable[Path] = ()) -> None:
    """Writes every file beside its target, and only then replaces the targets and removes others.

    Text becomes UTF-8. A link is followed, and a file that is replaced keeps its permissions.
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
            draft = target.with_name(f".ccc-{secrets.token_hex(8)}.tmp")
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
