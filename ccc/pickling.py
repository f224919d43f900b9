"""Pickles that do not depend on the layout of the package. This module must never move.

A public object pickles as a call of `restored` on a pickle of its own. In that, each class and
function of CCC stands as its bare name from `pickle_names`.
"""

import copyreg
import io
import pickle
from functools import partial
from typing import Any, SupportsIndex

from ccc import pickle_names

_PROTOCOL = 4


class Portable:
    """The base of every public class whose objects can be pickled."""

    __slots__ = ()

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        stream = io.BytesIO()
        writer = _Writer(stream)
        writer.dump(self)
        return restored, (stream.getvalue(), writer.foreign)


def restored(pickled: bytes, foreign: list[object]) -> object:
    return _Reader(pickled, foreign).load()


class _Writer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, _PROTOCOL)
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
        if not isinstance(value, Portable):
            return NotImplemented
        # A private kind of error is saved as the nearest one that has a lasting name.
        kind = next((each for each in type(value).__mro__[:-1] if _is_lasting(each)), type(value))
        arguments = value.args if isinstance(value, BaseException) else ()
        return vars(copyreg)["__newobj__"], (kind, *arguments), value.__getstate__()


class _Reader(pickle.Unpickler):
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
