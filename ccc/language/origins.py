"""What each name was computed from, so that it can be computed again with other params.

A name may be defined anew later. So an origin holds those of the names that its statement saw, as
they were then, and lives for as long as something rests on it.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ccc.calculus.terms import BaseTerm
from ccc.design import variations
from ccc.language import file_names, syntax, values
from ccc.language.values import Function, Scope, Value

Uses: TypeAlias = "dict[tuple[Scope, str], Origin]"
Visit: TypeAlias = tuple[syntax.Call, int]
"""A call, and how often its statement had come to it before."""


class Made(NamedTuple):
    arguments: object
    value: Value


@dataclass(eq=False)
class Origin:
    statement: syntax.Node | None
    """None for a value that rests on nothing, such as a function or a loaded file."""
    scope: Scope
    folder: Path = field(default_factory=Path)
    uses: Uses = field(default_factory=dict)
    value: Value = None
    calls: dict[Visit, Made] = field(default_factory=dict)
    """Those in its statement that are not made twice with the same arguments, such as `fit`."""
    has_run: bool = True
    """False if its value was restored, so that its calls are not known."""
    is_set: bool = False
    """Whether it is a param whose value was given from outside."""
    event_origin: str = field(default_factory=lambda: os.urandom(16).hex())
    """What keeps the events that it declares apart from others of their name."""

    @classmethod
    def of(cls, statement: syntax.Node, scope: Scope) -> "Origin":
        """Before the statement runs."""
        return cls(statement, scope, file_names.folder(), _seen_by(statement, scope))

    def define(self, name: str, value: Value) -> None:
        self.value = self.scope.names[name] = value
        self.scope.origins[name] = self


def _seen_by(statement: syntax.Node, scope: Scope) -> Uses:
    """The names in it, and in the functions that it may call."""
    uses: Uses = {}
    waiting = [(scope, name) for name in statement.free_names]
    for home, name in waiting:  # it grows within the loop
        if (home, name) in uses or name not in home.names:
            continue
        value, origin = home.names[name], home.origins.get(name)
        if not isinstance(origin, Origin) or origin.value is not value:
            origin = home.origins[name] = Origin(None, home, value=value)
        uses[home, name] = origin
        for function in _functions_in(value):
            waiting += [(function.scope, each) for each in function.definition.free_names]
    return uses


def _functions_in(value: Value) -> Iterator[Function]:
    if isinstance(value, Function):
        yield value
    elif isinstance(value, list) and value and not values.is_number(value[0]):
        for item in value:
            yield from _functions_in(item)


def varied(value: Value) -> Value:
    """With other parameters for its fits and deviates. It is the same object if nothing changes."""
    return variations.applied(values.tail(value)) if isinstance(value, BaseTerm) else value
