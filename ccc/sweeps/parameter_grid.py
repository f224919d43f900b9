"""The points of a sweep."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from ccc.base import limits
from ccc.base.errors import CCCError, InputError
from ccc.language.interpreter import Interpreter
from ccc.numbers.rationals import rational, to_fraction

Point = dict[str, Fraction]
_ITEMS_PER_POINT = 10
"""A point has rows of several cells, which count against the limit on lists."""


@dataclass(frozen=True)
class Grid:
    """All combinations of the values, with the last parameter running fastest."""

    axes: dict[str, list[Fraction]]

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Grid":
        if not isinstance(given, Mapping):
            raise InputError("the grid is a dict from the name of a param to its values")
        axes = {name: _values(name, values) for name, values in given.items()}
        limits.check_length(math.prod(map(len, axes.values())) * _ITEMS_PER_POINT, "this sweep")
        return cls(axes)

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __getitem__(self, index: int) -> Point:
        point = {}
        for name, values in reversed(self.axes.items()):
            index, place = divmod(index, len(values))
            point[name] = values[place]
        return {name: point[name] for name in self.axes}


def _values(name: str, given: object) -> list[Fraction]:
    """A text is read as in the language, such as "1, 5..8, linspace(10, 20, 3)"."""
    try:
        if isinstance(given, str):
            items = Interpreter(files=False).run(f"[{given}]")[-1].value
            given = [x for item in items for x in (item if isinstance(item, list) else [item])]
            if not all(isinstance(x, int | Fraction) for x in given):
                raise InputError(
                    "each value must be an exact number, without parentheses around it"
                )
        values = given if isinstance(given, Iterable) else [given]
        found = [to_fraction(rational(value, "a value")) for value in values]
    except CCCError as error:
        raise type(error)(f"cannot sweep {name}: {error.message}") from None
    if not found:
        raise InputError(f"cannot sweep {name}: it has no values")
    return found
