"""What the words of a condition can name in a chain."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from ccc.base.errors import InputError, nearest
from ccc.markov.conditions.state_values import Values
from ccc.markov.rates import Mask
from ccc.numbers import rationals


@dataclass(frozen=True)
class Names:
    size: int
    labels: Collection[str]
    states_of: Callable[[str], Mask]
    """Of one of the labels."""
    variables: Sequence[str] = ()
    valuations: Sequence[str] = ()
    """For each state the values of the variables, as `0,false,2`."""
    definitions: Mapping[str, str] = field(default_factory=dict)
    """The text of each constant and formula."""

    @cached_property
    def _words(self) -> list[str]:
        return ",".join(self.valuations).split(",")

    def values_of(self, variable: str) -> Values:
        place = self.variables.index(variable)
        words = self._words[place :: len(self.variables)]
        distinct = set(words)
        if distinct <= {"true", "false"}:
            return np.array([word == "true" for word in words])
        numbers = {word: exact_number(word) for word in distinct}
        return np.fromiter(map(numbers.__getitem__, words), dtype=object, count=len(words))

    def unknown(self, name: str) -> InputError:
        kind = "label or variable" if self.variables else "label"
        return unknown(kind, name, [*self.labels, *self.variables, *self.definitions])


def exact_number(numeral: str) -> int | Fraction:
    value = rationals.parse(numeral)
    return int(value.p) if value.q == 1 else rationals.to_fraction(value)


def unknown(kind: str, name: str, known: list[str]) -> InputError:
    listed = f"; it has {', '.join(known)}" if known else "; it has none"
    return InputError(f'the chain has no {kind} "{name}"{nearest(name, known) or listed}')
