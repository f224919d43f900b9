"""The one table of built-ins, which feeds evaluation, help, completion and the reference page.

A built-in is a Python function whose parameters are those of the language. Each is annotated with
the reader that checks its argument, so that an error points at that argument.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from inspect import Parameter
from typing import Annotated, TypeVar

from flint import fmpq

from ccc.api.conversions import ProcessOptions, RouteOptions, SolverOptions
from ccc.base.errors import InputError, nearest
from ccc.calculus import build
from ccc.calculus.durations import ParameterError
from ccc.calculus.terms import Term
from ccc.language import hints, syntax, values
from ccc.language.values import Located, Value
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.reals import Number

F = TypeVar("F", bound=Callable[..., Value])
Keywords = Sequence[tuple[syntax.Keyword, Located]]


def _one_or_many(value: Value) -> Quantity | list[Quantity]:
    if isinstance(value, list):
        return [values.quantity(item) for item in value]
    return values.quantity(value)


def _option(value: Value) -> str | fmpq:
    return value if isinstance(value, str) else values.exact(value)


AnyValue = Annotated[Value, lambda value: value]
ProcessValue = Annotated[Term, values.process]
NumberValue = Annotated[Number, values.number]
Rational = Annotated[fmpq, values.exact]
Rationals = Annotated[list[fmpq], values.list_of(values.exact)]
Rate = Annotated[Formula | fmpq | None, lambda value: build.rate_of(values.rate(value))]
Text = Annotated[str, values.text]
Truth = Annotated[bool, values.truth]
SolverOption = Annotated[str | fmpq, _option, SolverOptions]
TimeOption = Annotated[str | fmpq, _option, ProcessOptions]
RouteOption = Annotated[str | fmpq, _option, RouteOptions]
OneOrMany = Annotated[Quantity | list[Quantity], _one_or_many]
OptionalOneOrMany = Annotated[Quantity | list[Quantity] | None, _one_or_many]


@dataclass(frozen=True)
class Builtin:
    name: str
    topic: str
    usage: str
    summary: str
    example: str
    function: Callable[..., Value]

    @cached_property
    def _signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return dict(self._signature.parameters)

    @property
    def options(self) -> list[str]:
        """The arguments that are given by name only, each as `name=`."""
        named = [x.name for x in self.parameters.values() if x.kind is Parameter.KEYWORD_ONLY]
        return [f"{name}=" for name in named + self._choices]

    @property
    def _choices(self) -> list[str]:
        """The names that its `**options` takes, which the annotation of that lists."""
        if "options" not in self.parameters:
            return []
        return list(self.parameters["options"].annotation.__metadata__[1].__annotations__)

    def call(self, positional: list[Located], keywords: Keywords) -> Value:
        try:
            return self._call(positional, keywords)
        except ParameterError as error:
            given = dict(zip(self.parameters, positional, strict=False))
            given |= {keyword.name: argument for keyword, argument in keywords}
            raise given[error.parameter].span.claim(error) from None

    def _call(self, positional: list[Located], keywords: Keywords) -> Value:
        readers = self._plain_readers(len(positional))
        ends_in_a_list = bool(positional) and isinstance(positional[-1].value, list)  # to spread
        if readers is not None and not keywords and not ends_in_a_list:
            return self.function(*map(Located.read, positional, readers))
        bound = self.bound(positional, keywords)
        return self.function(*bound.args, **bound.kwargs)

    @cached_property
    def _plain_readers(self) -> Callable[[int], list[Callable[[Value], object]] | None]:
        """For so many arguments without names, the reader of each; None if it needs more than that.

        A loop calls a built-in 100,000 times, and binding the arguments would be most of the cost.
        """

        @cache
        def readers(count: int) -> list[Callable[[Value], object]] | None:
            try:
                bound = self._signature.bind(*range(count)).arguments
            except TypeError:
                return None
            repeats = {name: len(x) if isinstance(x, tuple) else 1 for name, x in bound.items()}
            kinds = [
                self.parameters[name].annotation for name, n in repeats.items() for _ in range(n)
            ]
            return None if Located in kinds else [kind.__metadata__[0] for kind in kinds]

        return readers

    def bound(self, positional: list[Located], keywords: Keywords) -> inspect.BoundArguments:
        """The arguments of a call, checked and read."""

        ordered = self._names_of(Parameter.POSITIONAL_OR_KEYWORD)
        named = self._names_of(Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
        required = [name for name in named if self.parameters[name].default is Parameter.empty]
        if "options" in self.parameters:
            named += self._choices
        elif self._names_of(Parameter.VAR_KEYWORD):
            named += [keyword.name for keyword, _ in keywords]

        rest = []
        for name in self._names_of(Parameter.VAR_POSITIONAL):  # there is at most one
            extra = positional[len(ordered) :]
            positional = positional[: len(ordered)]
            if len(extra) == 1 and isinstance(extra[0].value, list):  # max([P, Q]) is max(P, Q)
                extra = [Located(item, extra[0].span) for item in extra[0].value]
            rest = [self._read(name, argument) for argument in extra]

        bound = bind(self.usage, ordered, named, required, positional, keywords)
        arguments = {name: self._read(name, argument) for name, argument in bound.items()}
        leading = [arguments.pop(name) for name in ordered[: len(positional)]]
        return self._signature.bind(*leading, *rest, **arguments)

    def _names_of(self, *kinds: object) -> list[str]:
        """The names of the parameters of these kinds."""
        return [name for name, each in self.parameters.items() if each.kind in kinds]

    def _read(self, name: str, argument: Located) -> object:
        """An argument, as the reader in the annotation of its parameter gives it."""
        if name not in self.parameters:
            (name,) = self._names_of(Parameter.VAR_KEYWORD)
        annotation = self.parameters[name].annotation
        if annotation in (Located, Located | None):  # it names its argument, or points into it
            return argument
        reader = annotation.__metadata__[0]
        return argument.read(reader)


BUILTINS: dict[str, Builtin] = {}
_TOPICS = (
    "Build",
    "Durations",
    "Fault trees",
    "Repair",
    "Size",
    "Transform",
    "Look inside",
    "Measure",
    "Chains and files",
    "Fit",
    "Design questions",
    "Pictures",
    "Numbers and lists",
)


def builtin(topic: str, usage: str, example: str, summary: str | None = None) -> Callable[[F], F]:
    """Enters a function under the name that `usage` starts with; its docstring is its help."""

    def enter(function: F) -> F:
        name = usage.partition("(")[0]
        text = " ".join((summary or function.__doc__ or "").split())
        BUILTINS[name] = Builtin(name, topic, usage, text, example, function)
        return function

    return enter


def by_topic() -> dict[str, list[Builtin]]:
    return {topic: [x for x in BUILTINS.values() if x.topic == topic] for topic in _TOPICS}


def bind(
    usage: str,
    ordered: Sequence[str],
    named: Sequence[str],
    required: Sequence[str],
    positional: Sequence[Located],
    keywords: Keywords,
) -> dict[str, Located]:
    """Matches the arguments of a call with the parameters of a function."""
    if len(positional) > len(ordered):
        raise positional[len(ordered)].span.claim(InputError(f"too many arguments for {usage}"))
    bound = dict(zip(ordered, positional, strict=False))
    for keyword, argument in keywords:
        if keyword.name not in named:
            usual = hints.OTHER_KEYWORDS.get((usage.partition("(")[0], keyword.name))
            hint = f"; {usual}" if usual else nearest(keyword.name, list(named))
            message = f"{usage} has no argument {keyword.name}{hint}"
            raise keyword.span.claim(InputError(message))
        if keyword.name in bound:
            raise keyword.span.claim(InputError(f"the argument {keyword.name} is given twice"))
        bound[keyword.name] = argument
    missing = [name for name in required if name not in bound]
    if missing:
        raise InputError(f"missing argument {missing[0]} of {usage}")
    return bound
