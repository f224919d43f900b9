"""Named fields in NumPy's `.npz` archive. Nothing is ever unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ccc.base import limits
from ccc.base.errors import CCCError, InputError
from ccc.formats.matrix_files import FIELDS, check_size


def encoded(fields: Mapping[str, object]) -> bytes:
    arrays: dict[str, Any] = {}
    # Exact fields come first, so that an index cut short cannot lose them alone.
    for name, value in reversed(list(fields.items())):
        is_text = name.startswith("exact_")
        if is_text and isinstance(value, list):  # every text takes the room of the longest
            limits.check_memory(4 * len(value) * max(map(len, value), default=0), name)
        arrays[name] = np.array(value, dtype=str if is_text else None)
    size = len(arrays["alpha"])
    arrays["A"] = arrays["A"].reshape(size, size)  # an empty list has lost its second axis
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    return archive.getvalue()


def decoded(data: bytes, path: Path) -> dict[str, object]:
    fields, where = {}, "it"
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            for name in FIELDS:
                if f"{name}.npy" in archive.namelist():
                    where = f"the field {name}"
                    fields[name] = _array(archive, f"{name}.npy", where)
    except CCCError:
        raise
    except Exception as error:  # zipfile, its codecs and NumPy each have errors of their own
        raise InputError(f"{where} is damaged, or not in NumPy's format ({error})") from None
    return fields


def _array(archive: zipfile.ZipFile, member: str, where: str) -> object:
    limits.check_memory(archive.getinfo(member).file_size, where)
    with archive.open(member) as file:
        is_short = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.kind not in "fiuU" or len(shape) > 2:
            raise InputError(f"{where} must be a vector or a matrix of real numbers, or texts")
        entries = math.prod(max(length, 1) for length in shape)
        check_size(entries)
        limits.check_memory(2 * entries * dtype.itemsize, where)
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
    if dtype.kind == "U":  # NumPy would pass on numbers that are no characters, and upset Python
        array.astype(dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
    return _as_lists(array) if dtype.kind == "f" and dtype.itemsize != 8 else array.tolist()


def _as_lists(array: NDArray[np.floating]) -> object:
    """Keeps NumPy's own floats: as a double, the float32 0.1 would be 0.10000000149."""
    if array.ndim == 2:
        return [list(row) for row in array]
    return list(array) if array.ndim == 1 else array[()]
