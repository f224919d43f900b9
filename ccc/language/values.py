"""The kinds of value that an expression can have, and how each is asked for.

`Value` lists the kinds. A reader, such as `number` or `process`, takes any value, and gives it as
that kind or says why it is not one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import UnionType
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeGuard, TypeVar, cast

from flint import fmpq

from ccc.base import limits
from ccc.base.errors import CCCError, InputError
from ccc.calculus import build, recursion
from ccc.calculus.terms import BaseTerm, Delay, Term
from ccc.language import syntax
from ccc.language.syntax import Span
from ccc.numbers import rationals, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.reals import Number

if TYPE_CHECKING:
    from ccc.api.chain import Chain

Value: TypeAlias = """(
    bool | str | Quantity | Term | Chain
    | Bracketed | Weighted | Racer | Question | Function
    | Sequence[Value] | Mapping[str, Value] | None
)"""
"""What an expression gives. None is what `save` does.

A list is always a `list`, and a record a `dict`. They are typed as read-only, so that a list of
numbers counts as a list of values. The union is quoted since a chain would load NumPy.
"""

T = TypeVar("T")
_BITS_PER_ITEM = 500


@dataclass(frozen=True)
class Bracketed:
    """A number in parentheses: a delay, unless it is used where a number is expected."""

    number: Quantity
    span: Span


@dataclass(frozen=True)
class Weighted:
    """`weight: P`, a branch for `mix`. With the weight in parentheses, it is also a `Racer`."""

    weight: fmpq
    process: Term
    is_bracketed: bool = False


@dataclass(frozen=True)
class Racer:
    """`P: A`, a racer with its sequel, for `first`."""

    process: Term
    sequel: Term


@dataclass(frozen=True)
class Question:
    """A call of a built-in that was not made, since it stands in `explain`."""

    name: str
    arguments: Mapping[str, Value]
    options: Mapping[str, Value] = field(default_factory=dict)
    """The keywords that choose and tune a solver."""


@dataclass(eq=False)
class Scope:
    """The names of one file, and the definitions in it that have not run yet."""

    names: dict[str, Value] = field(default_factory=dict)
    ahead: list[syntax.Definition | syntax.Function] = field(default_factory=list)
    origins: dict[str, object] = field(default_factory=dict)
    """For a name, the `Origin` that says what it was computed from."""


@dataclass(frozen=True, eq=False)
class Function:
    """A user's function. Its body sees the names of its own file as they are when it is called."""

    definition: syntax.Function
    scope: Scope

    @cached_property
    def is_rec(self) -> bool:
        return isinstance(self.definition, syntax.Rec)


class Column(list[Quantity]):
    """Values of a function at listed arguments. It is a list that prints as a table."""

    def __init__(
        self, headings: tuple[str, str], arguments: Sequence[Quantity], items: Sequence[Quantity]
    ) -> None:
        super().__init__(items)
        self.headings = headings
        self.arguments = arguments


class Rounded(list[Value]):
    """Numbers from `round`. They print as decimals, where other rationals would as fractions."""


class Nested(list[Value]):
    """A list that holds lists. They may be shared, so it knows its size without a walk."""

    def __init__(self, items: list[Value]) -> None:
        super().__init__(items)
        self.size = sum(map(size, items))
        self.is_settled = all(map(_is_settled, items))


def listed(items: list[Value]) -> list[Value]:
    whole = Nested(items) if any(isinstance(item, list) for item in items) else items
    limits.check_length(size(whole), "this list")
    return whole


def like(sources: Sequence[object], items: list[Value]) -> Value:
    """Items that were computed from lists. A table stays one, if its arguments still hold."""
    columns = [source for source in sources if isinstance(source, Column)]
    quantities = [item for item in items if is_quantity(item)]
    if not columns or len(quantities) < len(items):
        return listed(items)
    first = columns[0]
    if any(list(other.arguments) != list(first.arguments) for other in columns):
        return items
    return Column((first.headings[0], "value"), first.arguments, quantities)


def size(value: object) -> int:
    """The items that it would print. A long number counts for the memory that it takes."""
    if isinstance(value, list):
        return value.size if isinstance(value, Nested) else max(1, len(value))
    return 1 + value.height_bits() // _BITS_PER_ITEM if isinstance(value, fmpq) else 1


def _is_settled(value: object) -> bool:
    if isinstance(value, list):
        return value.is_settled if isinstance(value, Nested) else Bracketed not in map(type, value)
    return not isinstance(value, Bracketed)


class Located(NamedTuple):
    """A value, and the expression that gave it."""

    value: Value
    span: Span

    def read(self, reader: Callable[[Value], T]) -> T:
        try:
            return reader(self.value)
        except CCCError as error:  # as `blamed` does, which is too slow for every operand
            self.span.claim(error)
            raise


def is_number(value: object) -> TypeGuard[Number]:
    """Whether it is a bare number."""
    return isinstance(value, Number)


def is_quantity(value: object) -> TypeGuard[Quantity]:
    return is_number(value) or isinstance(value, Formula)


def settled(value: Value) -> Value:
    """The value once nothing can ask for a number any more: what is still bracketed is a delay."""
    if isinstance(value, Bracketed):
        return process(value)
    if isinstance(value, list) and not _is_settled(value):
        return listed([settled(item) for item in value])
    return value


def kind(value: object) -> str:
    kinds: dict[type | UnionType, str] = {
        bool: "a truth value",
        Number: "a number",
        Formula: "a formula",
        Term | Bracketed: "a process",
        str: "a text",
        list: "a list",
        dict: "a record",
        Weighted: "a weighted branch",
        Racer: "a racer with its sequel",
    }
    if value is None:
        return "nothing"
    for types, name in kinds.items():
        if isinstance(value, types):
            return name
    return f"a {type(value).__name__.lower()}"


def mismatch(expected: str, value: object, hint: str = "") -> InputError:
    return InputError(f"expected {expected}, but this is {kind(value)}{hint}")


def process(value: object) -> Term:
    return recursion.finished(tail(value))


def tail(value: object) -> Term:
    """A process after which nothing happens, so that in a `rec` it may end in calls."""
    if isinstance(value, Bracketed):
        return Located(value.number, value.span).read(lambda x: build.delay(rate(x)))
    if isinstance(value, BaseTerm):  # which is quicker to tell than the union of all terms
        return cast(Term, value)
    hint = ""
    if isinstance(value, Function) and value.is_rec:
        name, parameters = value.definition.name, ", ".join(value.definition.parameters)
        raise InputError(f"{name} needs its arguments, as in {name}({parameters})")
    if isinstance(value, fmpq):
        text = rationals.brief(value)
        hint = f"; a delay of that rate is written ({text}), and of that mean exp(mean={text})"
    elif isinstance(value, list) and value and is_number(value[0]):
        hint = "; the average of numbers is sum(xs)/len(xs), and fit(xs) makes a process of them"
    elif is_chain(value):
        hint = '; time_to(C, "label") makes a process of it'
    elif isinstance(value, Formula):
        hint = "; a delay of that rate is written in parentheses"
    raise mismatch("a process", value, hint)


def operand(value: object) -> Term:
    return recursion.finished(tail_operand(value))


def tail_operand(value: object) -> Term:
    """A process beside another. A bare number there is meant as a time, and never as a rate."""
    if not isinstance(value, fmpq):
        return tail(value)
    hint = "; the process that takes no time is stop"
    if value > 0:
        text = rationals.brief(value)
        hint = (
            f"; a time of exactly {text} is fixed({text}), and a random one of that mean is "
            f"exp(mean={text}). "
            "P.Q is one after the other, and P + Q is a race"
        )
    raise mismatch("a process", value, hint)


def number(value: object) -> Number:
    if isinstance(value, Bracketed):
        value = value.number
    if not is_number(value):
        hint = (
            "; to name a number, leave out its outer parentheses"
            if isinstance(value, Delay)
            else ""
        )
        raise mismatch("a number", value, hint)
    return value


def exact(value: object) -> fmpq:
    result = number(value)
    if isinstance(result, fmpq):
        return result
    if reals.is_infinite(result):
        raise InputError("expected a finite number")
    raise InputError(
        "expected an exact rational, and this number is not known to be one; "
        "round it yourself, as in round(x, 12)"
    )


def quantity(value: object) -> Quantity:
    """A number or a formula."""
    inner = value.number if isinstance(value, Bracketed) else value
    return inner if isinstance(inner, Formula) else number(inner)


def rate(value: object) -> Formula | fmpq:
    """An exact number or a formula."""
    if isinstance(value, fmpq):
        return value
    inner = quantity(value)
    return inner if isinstance(inner, Formula) else exact(inner)


def whole(value: object) -> int:
    return rationals.whole(exact(value), "this")


def is_chain(value: object) -> TypeGuard["Chain"]:
    """The class is not imported for this, since that would load NumPy for every program."""
    return hasattr(value, "time_to")


def chain(value: object) -> "Chain":
    if not is_chain(value):
        raise mismatch("a chain", value)
    return value


def truth(value: object) -> bool:
    if not isinstance(value, bool):
        raise mismatch("true or false", value)
    return value


def text(value: object) -> str:
    if not isinstance(value, str):
        raise mismatch("a text in quotes", value)
    return value


def items(value: object) -> list[Value]:
    if not isinstance(value, list):
        raise mismatch("a list", value)
    return value


def list_of(reader: Callable[[Value], T]) -> Callable[[object], list[T]]:
    return lambda value: [reader(item) for item in items(value)]


def branch(value: object) -> Weighted:
    if not isinstance(value, Weighted):
        hint = "; first takes those, and a weight is an exact number" * isinstance(value, Racer)
        raise mismatch("a weighted branch, such as 0.3: P", value, hint)
    return value


def racer(value: object) -> Racer:
    if isinstance(value, Weighted) and value.is_bracketed:
        return Racer(build.delay(value.weight), value.process)
    if isinstance(value, Weighted):
        text = rationals.brief(value.weight)
        raise InputError(f"a racer is a process; a delay of rate {text} is written ({text})")
    if not isinstance(value, Racer):
        raise mismatch("a racer with its sequel, such as P: stop", value)
    return value


def argument(value: object) -> recursion.Argument:
    """Of a `rec`."""
    if isinstance(value, fmpq):
        return value
    if isinstance(value, list):
        return tuple(map(argument, value))
    inner = value.number if isinstance(value, Bracketed) else value
    if isinstance(inner, fmpq | Formula) or (isinstance(inner, float) and reals.is_infinite(inner)):
        return inner
    if not is_number(inner):
        raise mismatch("a number or a list of them as the argument of a rec", value)
    return exact(inner)
