"""Writes and reads a pickle in which each class and function of CCC stands as its bare name."""

import copyreg
import io
import pickle
from functools import partial
from typing import Any

from ccc import pickle_names

_PROTOCOL = 4


class Writer(pickle.Pickler):
    def __init__(self, portably: object) -> None:
        """Objects that pickle `portably` are taken apart here, and not asked again."""
        self.stream = io.BytesIO()
        super().__init__(self.stream, _PROTOCOL)
        self._portably = portably
        self.foreign: list[object] = []
        """The classes and functions of others. They are left to the pickler that the user chose,
        since one such as cloudpickle can save what this one cannot."""

    def persistent_id(self, value: object) -> str | int | None:
        if not callable(value) or isinstance(value, partial):
            return None
        if _is_listed(value):
            return str(getattr(value, "__name__", ""))
        self.foreign.append(value)
        return len(self.foreign) - 1

    def reducer_override(self, value: object) -> Any:
        if type(value).__reduce_ex__ is not self._portably:
            return NotImplemented
        # A private kind of error is saved as the nearest one that has a lasting name.
        kind = next((each for each in type(value).__mro__[:-1] if _is_lasting(each)), type(value))
        arguments = value.args if isinstance(value, BaseException) else ()
        return vars(copyreg)["__newobj__"], (kind, *arguments), value.__getstate__()


class Reader(pickle.Unpickler):
    def __init__(self, pickled: bytes, foreign: list[object]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._foreign = foreign

    def persistent_load(self, key: str | int) -> object:
        return pickle_names.named(key) if isinstance(key, str) else self._foreign[key]


def _is_listed(value: object) -> bool:
    home = pickle_names.HOME_OF.get(getattr(value, "__name__", ""))
    return home is not None and home == getattr(value, "__module__", None)


def _is_lasting(kind: type) -> bool:
    """A user's own subclass is not ours to replace."""
    return _is_listed(kind) or not kind.__module__.startswith("ccc.")
