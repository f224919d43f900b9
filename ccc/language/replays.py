"""Evaluates a query again, with every definition that rests on something that has changed."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from ccc.base import reporting, walks
from ccc.design.queries import Query, Settings
from ccc.language import file_names, origins, syntax, values
from ccc.language.origins import Origin, Visit
from ccc.language.values import Function, Scope, Value
from ccc.numbers import reals
from ccc.numbers.reals import Number

Runner: TypeAlias = Callable[[Origin, Visit | None], Value]
"""Runs the statement of an origin; with a visit, only up to that question, whose query it gives."""

_DIGITS_OF_A_PARAM = 17


@dataclass(eq=False)
class Replay:
    """The first argument of `sensitivity`, `solve`, `bounds` or `uncertain`."""

    origin: Origin
    """Of the query; if that has local names, of the whole statement that gave them their values."""
    visit: Visit | None
    run: Runner
    relation: str | None
    """If the query is a comparison. Its value is then the list of the two sides."""
    latest: Value = None
    """Its value when it was last evaluated with nothing set."""

    @cached_property
    def _definitions(self) -> list[Origin]:
        """Those that the query rests on, each after those that it uses."""
        return walks.bottom_up(self.origin.uses.values(), lambda origin: origin.uses.values())

    @cached_property
    def _params(self) -> dict[str, list[Origin]]:
        """A file that is imported twice declares each of its params once."""
        declared: dict[tuple[str, syntax.Span], list[Origin]] = defaultdict(list)
        in_sight = set(self.origin.scope.origins.values())
        for origin in sorted(self._definitions, key=lambda each: each not in in_sight):
            if isinstance(origin.statement, syntax.Parameter):
                declared[origin.statement.name, origin.statement.span].append(origin)
        found: dict[str, list[Origin]] = {}
        for (name, span), same in declared.items():
            if name in found:  # a later one hides it
                name = f"{name} ({span.text} at {span.source.name}:{span.line})"
            found.setdefault(name, []).extend(same)
        return found

    @property
    def query(self) -> Query:
        numbers = {name: values.number(same[0].value) for name, same in self._params.items()}
        finite = {name: x for name, x in numbers.items() if not reals.is_infinite(x)}
        return Query(self, {name: as_rational(x) for name, x in finite.items()})

    def __call__(self, settings: Settings) -> Sequence[Number]:
        chosen = {origin: x for name, x in settings.items() for origin in self._params[name]}
        now: dict[Origin, Origin] = {}
        for origin in self._definitions:
            if origin in chosen:
                now[origin] = replace(origin, uses={}, value=chosen[origin], is_set=True)
            else:
                now[origin] = self._brought_up_to_date(origin, now)
        again = self._again(self.origin, now, self.visit)
        self.origin.calls = again.calls | self.origin.calls
        if not settings:
            self.latest = again.value
        return _numbers(again.value)

    def _brought_up_to_date(self, origin: Origin, now: dict[Origin, Origin]) -> Origin:
        if origin.statement is None or origin.is_set:
            value = origins.varied(origin.value)
            return origin if value is origin.value else replace(origin, value=value)
        if not origin.has_run:
            with reporting.collecting_notes():
                unchanged = {used: used for used in origin.uses.values()}
                origin.calls, origin.has_run = self._again(origin, unchanged, None).calls, True
        made = [call.value for call in origin.calls.values()]
        has_changed = any(origins.varied(value) is not value for value in made)
        if has_changed or any(now[used] is not used for used in origin.uses.values()):
            return self._again(origin, now, None)
        return origin

    def _again(self, origin: Origin, now: dict[Origin, Origin], visit: Visit | None) -> Origin:
        """Runs its statement among copies of the scopes, which hold only the names that it uses."""
        assert origin.statement is not None
        copies: dict[Scope, Scope] = defaultdict(Scope)
        moved: dict[Function, Function] = {}

        def into_a_copy(function: Function) -> Function:
            return moved.setdefault(function, Function(function.definition, copies[function.scope]))

        for (home, name), used in origin.uses.items():
            copies[home].names[name] = _with_functions(now[used].value, into_a_copy)
            copies[home].origins[name] = now[used]
        with file_names.inside(origin.folder):
            again = Origin.of(origin.statement, copies[origin.scope])
            again.calls, again.event_origin = dict(origin.calls), origin.event_origin
            value = self.run(again, visit)
        originals = {copy: function for function, copy in moved.items()}
        again.value = _with_functions(value, lambda copy: originals.get(copy, copy))
        return again


def _with_functions(value: Value, exchanged: Callable[[Function], Function]) -> Value:
    if isinstance(value, Function):
        return exchanged(value)
    if not isinstance(value, list) or not value or values.is_number(value[0]):
        return value
    items = [_with_functions(item, exchanged) for item in value]
    return value if all(a is b for a, b in zip(items, value, strict=True)) else values.listed(items)


def _numbers(value: Value) -> list[Number]:
    if isinstance(value, list):
        return [values.number(item) for item in value]
    if not isinstance(value, Number | values.Bracketed):
        raise values.mismatch("a query that gives a number, such as cdf(P, 100)", value)
    return [values.number(value)]


def as_rational(number: Number) -> fmpq:
    return number if isinstance(number, fmpq) else reals.rounded(number, _DIGITS_OF_A_PARAM)
