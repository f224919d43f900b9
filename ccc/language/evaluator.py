"""The value of an expression."""

import math
from collections.abc import Mapping

from ccc.base import limits, reporting, walks
from ccc.base.errors import CCCError, InputError, nearest
from ccc.base.walks import Folding, Walk
from ccc.calculus.terms import NEVER, STOP
from ccc.language import operators, syntax, values
from ccc.language.builtins import BUILTINS
from ccc.language.builtins.builtin_table import bind
from ccc.language.values import Bracketed, Function, Located, Scope, Value
from ccc.questions.explaining import QUESTIONS

CONSTANTS: dict[str, Value] = {
    "true": True,
    "false": False,
    "stop": STOP,
    "never": NEVER,
    "inf": math.inf,
}
_TERMS_OF_THE_TRADE = {
    "mttf": "mean",
    "reliability": "sf",
    "unreliability": "cdf",
    "standby": "spare",
}
NO_RECURSION = "the calculus has no recursion"


class Evaluator:
    """Evaluates the expressions of one statement."""

    def __init__(self, scope: Scope, statement: syntax.Node | None = None) -> None:
        self._scope = scope
        self._statement = statement
        self._calling: list[Function] = []
        self._steps = 0
        self._least_steps: dict[Function, int] = {}

    def located(self, node: syntax.Node) -> Located:
        result: Located = walks.run(self._locate(node, {}))
        return result

    def _locate(self, node: syntax.Node, local: Mapping[str, Value]) -> Walk[Located]:
        self._steps += 1
        try:
            return Located((yield from self._value(node, local)), node.span)
        except CCCError as error:
            node.span.claim(error)
            raise

    def _each(
        self, nodes: tuple[syntax.Node, ...], local: Mapping[str, Value]
    ) -> Walk[list[Located]]:
        found = []
        for node in nodes:
            found.append((yield self._locate(node, local)))  # noqa: PERF401
        return found

    def _value(self, node: syntax.Node, local: Mapping[str, Value]) -> Walk[Value]:
        match node:
            case syntax.Literal():
                return node.value
            case syntax.Name():
                return self._look_up(node.span.text, local)
            case syntax.Group():
                inner = (yield self._locate(node.inner, local)).value
                return Bracketed(inner, node.span) if values.is_quantity(inner) else inner
            case syntax.Operation():
                return operators.apply(
                    node.operators, (yield from self._each(node.operands, local))
                )
            case syntax.ListOf():
                return values.listed([x.value for x in (yield from self._each(node.items, local))])
            case syntax.Comprehension():
                return (yield from self._comprehension(node, local))
            case syntax.Call():
                return (yield from self._call(node, local))
        raise AssertionError(type(node))

    def _comprehension(self, node: syntax.Comprehension, local: Mapping[str, Value]) -> Walk[Value]:
        over = (yield self._locate(node.over, local)).read(values.items)
        made: list[Value] = []
        length = 0
        steps_before = self._steps
        for item in reporting.tracked(over, "building a list"):
            made.append((yield self._locate(node.item, {**local, node.variable: item})).value)
            length += values.size(made[-1])
            # Items are mostly alike, so the first 1, 2, 4, ... predict the cost of all.
            if len(made).bit_count() == 1:
                steps = (self._steps - steps_before) * len(over) // len(made)
                limits.check_length(length * len(over) // len(made), "this list")
                self._check_steps(steps_before + steps)
        return values.listed(made)

    def _check_steps(self, count: int) -> None:
        limits.check_steps(count, "this statement")

    def _call(
        self, node: syntax.Call, local: Mapping[str, Value], *, held: bool = False
    ) -> Walk[Value]:
        """A question that is `held` is not answered, only explained."""
        name = node.function.span.text
        function = local.get(name, self._names.get(name))
        if not isinstance(function, Function) and name not in BUILTINS:
            if function is None:
                raise node.function.span.claim(self._unknown(name, local))
            hint = (
                f"; a sequence is written {name}.(...)"
                if values.kind(function) == "a process"
                else ""
            )
            raise InputError(f"{name} is {values.kind(function)}, not a function{hint}")

        positional: list[Located] = []
        keywords: list[tuple[syntax.Keyword, Located]] = []
        for argument in node.arguments:
            if isinstance(argument, syntax.Keyword):
                keywords.append((argument, (yield self._locate(argument.value, local))))
            elif keywords:
                message = "an argument without a name cannot follow one with a name"
                raise argument.span.claim(InputError(message))
            elif name == "explain" and function is None and isinstance(argument, syntax.Call):
                with argument.span.blamed():
                    question = yield self._call(argument, local, held=True)
                positional.append(Located(question, argument.span))
            else:
                positional.append((yield self._locate(argument, local)))
        if not isinstance(function, Function):
            if held and name in QUESTIONS:
                arguments = BUILTINS[name].bound(positional, keywords).arguments
                options = arguments.pop("options", {})
                return values.Question(name, arguments, options)
            return BUILTINS[name].call(positional, keywords)
        return (yield from self._apply(function, positional, keywords, node))

    def _apply(
        self,
        function: Function,
        positional: list[Located],
        keywords: list[tuple[syntax.Keyword, Located]],
        call: syntax.Call,
    ) -> Walk[Value]:
        name, parameters = function.definition.name, function.definition.parameters
        if function in self._calling:
            cycle = [f.definition.name for f in self._calling[self._calling.index(function) :]]
            raise InputError(f"{NO_RECURSION}, and {' calls '.join([*cycle, name])}")
        usage = f"{name}({', '.join(parameters)})"
        bound = bind(usage, parameters, parameters, parameters, positional, keywords)
        self._check_steps(self._steps + walks.fold(function, self._steps_of, self._least_steps))
        self._calling.append(function)
        try:
            arguments = {parameter: argument.value for parameter, argument in bound.items()}
            body: Located = yield self._locate(function.definition.body, arguments)
            return body.value
        except CCCError as error:
            if len(self._calling) == 1:
                error.message += f" (in the call of {name} at {call.span.place})"
            raise
        finally:
            self._calling.pop()

    def _steps_of(self, function: Function) -> Folding[Function, int]:
        """The language has no branches, so the calls in a body are known before it runs."""
        self._least_steps[function] = 0  # which a recursion finds, until it is refused
        total = 0
        for node in syntax.parts(function.definition.body):
            total += 1
            if isinstance(node, syntax.Call):
                name = node.function.span.text
                callee = function.scope.names.get(name)
                if isinstance(callee, Function) and name not in function.definition.parameters:
                    total += yield callee
        return total

    @property
    def _names(self) -> dict[str, Value]:
        return (self._calling[-1].scope if self._calling else self._scope).names

    def _look_up(self, name: str, local: Mapping[str, Value]) -> Value:
        for names in (local, self._names, CONSTANTS):
            if name in names:
                return names[name]
        if name in BUILTINS:
            raise InputError(f"{name} is a function; call it as {BUILTINS[name].usage}")
        raise self._unknown(name, local)

    def _unknown(self, name: str, local: Mapping[str, Value]) -> InputError:
        defining = self._statement.name if isinstance(self._statement, syntax.Definition) else None
        if name == defining:
            return InputError(f"{name} is defined by itself, and {NO_RECURSION}")
        later = next((d for d in self._scope.ahead if d.name == name), None)
        if later is None:
            known = [*local, *self._names, *CONSTANTS, *BUILTINS]
            usual = _TERMS_OF_THE_TRADE.get(name.lower())
            hint = f"; in CCC that is {usual}" if usual else nearest(name, known)
            return InputError(f"unknown name {name}{hint}")
        return InputError(
            f"{name} is not defined until line {later.span.line}; "
            f"a name is defined before it is used, and {NO_RECURSION}"
        )


def check_not_recursive(function: syntax.Function) -> None:
    """Catches the plain case where it is written. Longer cycles are caught when they are called."""
    for node in syntax.parts(function.body):
        called = node.function.span.text if isinstance(node, syntax.Call) else None
        if called == function.name and called not in function.parameters:
            raise node.span.claim(InputError(f"{called} calls itself, and {NO_RECURSION}"))
