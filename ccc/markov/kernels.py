"""Loops that Numba compiles for large jobs, and that run as plain Python for small ones."""

import pickle
import sys
import time
from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ccc.base import reporting

OPERATIONS_THAT_REPAY = 1_000_000
"""So many floating-point operations take about as long in Python as loading a compiled kernel."""
_SECONDS_TO_LOAD = 0.5
_SHARE_OF_A_FURTHER_KERNEL = 0.03

Result = TypeVar("Result")


class Kernel(Generic[Result]):
    """A function on flat arrays. Compiled code ignores Ctrl-C, so callers run it in slices."""

    def __init__(self, function: Callable[..., Result]) -> None:
        self._function = function
        self._plain_seconds = 0.0

    def plain(self, *arguments: object) -> Result:
        """Memory views give plain Python numbers, several times faster than NumPy's scalars."""
        views = (x.data if isinstance(x, np.ndarray) else x for x in arguments)
        start = time.perf_counter()
        result = self._function(*views)
        self._plain_seconds += time.perf_counter() - start
        return result

    def compiled(self, *arguments: object) -> Result:
        if self.is_loaded:
            return self._dispatcher(*arguments)
        with reporting.task("loading a kernel, which is compiled on first use"):
            try:
                return self._dispatcher(*arguments)
            except (OSError, EOFError, pickle.UnpicklingError):  # the cache is full or damaged
                self._dispatcher = self._jitted(cache=False)
                return self._dispatcher(*arguments)

    @property
    def is_loaded(self) -> bool:
        return "_dispatcher" in vars(self) and bool(getattr(self._dispatcher, "overloads", True))

    def choose(self, work: float, repaid_from: float) -> Callable[..., Result]:
        """Many small jobs, as in a sweep, repay the loading as one large job does."""
        is_repaid = self.pays(work, repaid_from) or self.pays(self._plain_seconds, _SECONDS_TO_LOAD)
        return self.compiled if is_repaid else self.plain

    def pays(self, work: float, repaid_from: float) -> bool:
        """Loading costs half a second, and compiling some seconds once: a small job never waits.

        Most of that half second is for Numba itself, which an earlier kernel may have brought.
        """
        share = _SHARE_OF_A_FURTHER_KERNEL if "numba" in sys.modules else 1
        return self.is_loaded or work >= share * repaid_from

    @cached_property
    def _dispatcher(self) -> Callable[..., Result]:
        try:
            return self._jitted(cache=True)
        except RuntimeError:  # nowhere to write a cache
            return self._jitted(cache=False)

    def _jitted(self, *, cache: bool) -> Callable[..., Result]:
        import numba

        jit = numba.njit(cache=cache, nogil=True, error_model="numpy")
        dispatcher: Callable[..., Result] = jit(self._function)
        return dispatcher
