"""The value of an expression."""

import math
from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import Any, TypeAlias, cast

from flint import fmpq

from ccc.base import limits, reporting, walks
from ccc.base.errors import CCCError, InputError, nearest
from ccc.calculus import build, outcomes, recursion
from ccc.calculus.terms import NEVER, STOP, BaseTerm, Term
from ccc.language import (
    body_shortcuts,
    functions,
    hints,
    operators,
    shortcuts,
    statement_runs,
    syntax,
    values,
)
from ccc.language.builtins import BUILTINS
from ccc.language.builtins.builtin_table import Keywords, bind
from ccc.language.functions import NO_RECURSION
from ccc.language.origins import Made, Origin, Visit
from ccc.language.statement_runs import DESIGN_QUESTIONS, Run
from ccc.language.values import Bracketed, Function, Located, Value
from ccc.questions.explaining import QUESTIONS

Names: TypeAlias = Mapping[str, Value]
Evaluation: TypeAlias = Generator[tuple[syntax.Node, Names], Located, Value]
"""A rule yields each operand that it needs, with the local names, to be sent its value."""

_NO_NAMES: Names = {}
CONSTANTS: dict[str, Value] = {
    "true": True,
    "false": False,
    "stop": STOP,
    "never": NEVER,
    "inf": math.inf,
}
_NAME_LACKING = "an argument without a name cannot follow one with a name"
_ON_CHAINS = ("prob", "reward", "reward_rate")


class Evaluator:
    """Evaluates the expressions of one statement."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._scope = run.origin.scope
        self._statement = run.origin.statement
        self._calling: list[Function] = []
        self._steps = 0
        self._shortcuts: dict[syntax.Node, shortcuts.Shortcut | None] = {}
        self._bodies: dict[Function, Callable[[Names], Term | None]] = {}
        self._least_steps: dict[Function, int] = {}

    def outcome(self) -> Value:
        """What its statement defines or prints. A bare expression is left as it is."""
        match self._statement:
            case syntax.Parameter(value=value):
                return self.located(value).read(values.number)
            case syntax.Event(name=name, value=value):
                return self.located(value).read(partial(_events, name, self._run.origin))
            case syntax.Definition(value=value) | syntax.Query(expression=value):
                return self.located(value).read(values.settled)
        assert self._statement is not None
        return self.located(self._statement).value

    def located(self, node: syntax.Node, local: Names = _NO_NAMES) -> Located:
        """Runs the rules from a stack of its own, since brackets can nest thousands deep."""
        waiting: list[tuple[Evaluation, syntax.Node]] = []
        found = self._begin(node, local, waiting)
        while waiting:
            rule, node = waiting[-1]
            try:
                needed = rule.throw(found) if isinstance(found, CCCError) else rule.send(found)
            except StopIteration as finished:
                found = Located(finished.value, waiting.pop()[1].span)
            except CCCError as error:
                found = waiting.pop()[1].span.claim(error)
            else:
                found = self._begin(*needed, waiting)
        if not isinstance(found, Located):
            raise found
        return found

    def _begin(
        self, node: syntax.Node, local: Names, waiting: list[tuple[Evaluation, syntax.Node]]
    ) -> Any:
        """The value of a leaf, or its error. Any other node starts to wait, and gives None."""
        self._steps += 1
        if isinstance(node, syntax.Name):
            try:
                return Located(self._named(node, local), node.span)
            except CCCError as error:
                return node.span.claim(error)
        if isinstance(node, syntax.Literal):
            return Located(node.value, node.span)
        if local and (value := self._by_shortcut(node, local)) is not None:
            return Located(value, node.span)
        waiting.append((self._rule(node, local), node))
        return None

    def _by_shortcut(self, node: syntax.Node, local: Names) -> fmpq | bool | None:
        """Only what has local names is evaluated more than once, and so worth a shortcut."""
        if node not in self._shortcuts:
            self._shortcuts[node] = shortcuts.of(node)
        shortcut = self._shortcuts[node]
        return shortcut and shortcut(local, self._names)

    def _rule(self, node: syntax.Node, local: Names) -> Evaluation:
        if isinstance(node, syntax.Operation):
            return self._operation(node, local)
        if isinstance(node, syntax.Call):
            if node.function.text == "if" and not self._defines("if", local):
                return self._choice(node, local)
            return self._call(node, local)
        if isinstance(node, syntax.Group):
            return self._group(node, local)
        if isinstance(node, syntax.ListOf):
            return self._list(node, local)
        assert isinstance(node, syntax.Comprehension)
        return self._comprehension(node, local)

    def _defines(self, name: str, local: Names) -> bool:
        return isinstance(local.get(name, self._names.get(name)), Function)

    def _group(self, node: syntax.Group, local: Names) -> Evaluation:
        inner = (yield node.inner, local).value
        return Bracketed(inner, node.span) if values.is_quantity(inner) else inner

    def _list(self, node: syntax.ListOf, local: Names) -> Evaluation:
        items = []
        for item in node.items:
            items.append((yield item, local).value)  # noqa: PERF401 (a comprehension cannot yield)
        return values.listed(items)

    def _named(self, node: syntax.Name, local: Names) -> Value:
        value = self._look_up(node.text, local)
        if isinstance(value, Function) and value.is_rec and not value.definition.parameters:
            return self.call_rec(value, [], node.span)
        return value

    def _operation(self, node: syntax.Operation, local: Names) -> Evaluation:
        """An operand that cannot matter is not evaluated."""
        symbol = node.operators[0]
        if symbol in ("and", "or"):
            deciding = symbol == "or"
            for operand in node.operands:
                if (yield operand, local).read(values.truth) is deciding:
                    return deciding
            return not deciding
        if symbol == ":":
            left: Located = yield node.operands[0], local
            if isinstance(left.value, BaseTerm):  # now, so that a refusal points at this mention
                left = Located(left.read(values.process), left.span)
            if _rules_out(left.value):
                return operators.pair(left, Located(STOP, left.span))
            return operators.pair(left, (yield node.operands[1], local))
        operands: list[Located] = []
        for operand in node.operands:
            operands.append((yield operand, local))
            if symbol == "." and operands[-1].value is NEVER and recursion.is_under_way():
                return recursion.sequence(each.read(values.tail_operand) for each in operands)
        return operators.apply(node.operators, operands)

    def _choice(self, node: syntax.Call, local: Names) -> Evaluation:
        """`if(c, a, b)`"""
        for argument in node.arguments:
            if isinstance(argument, syntax.Keyword):
                raise argument.span.claim(InputError("if names no argument; to compare, write =="))
        if len(node.arguments) != 3:
            raise InputError("if takes three arguments, as in if(condition, if true, if false)")
        condition, if_true, if_false = node.arguments
        holds = (yield condition, local).read(values.truth)
        chosen: Located = yield if_true if holds else if_false, local
        return chosen.value

    def _comprehension(self, node: syntax.Comprehension, local: Names) -> Evaluation:
        over = (yield node.over, local).read(values.items)
        made: list[Value] = []
        length = 0
        steps_before = self._steps
        for done, item in enumerate(reporting.tracked(over, "building a list"), start=1):
            inner = {**local, node.variable: item}
            if node.condition is None or (yield node.condition, inner).read(values.truth):
                made.append((yield node.item, inner).value)
                length += values.size(made[-1])
            # Items are mostly alike, so the first 1, 2, 4, ... predict the cost of all.
            # A filter may keep only the first few, so then only what has been made counts.
            if done.bit_count() == 1:
                predicted = len(over) if node.condition is None else done
                steps = (self._steps - steps_before) * predicted // done
                limits.check_length(length * predicted // done, "this list")
                self._check_steps(steps_before + steps)
        return values.listed(made)

    def _check_steps(self, count: int) -> None:
        limits.check_steps(count, "this statement")

    def _call(self, node: syntax.Call, local: Names, *, held: bool = False) -> Evaluation:
        """A question that is `held` is not answered, only explained."""
        name = node.function.text
        function = local.get(name, self._names.get(name))
        if held and name == "if" and function is None:
            return (yield node, local).value
        if not isinstance(function, Function) and name not in BUILTINS:
            if function is None:
                raise node.function.span.claim(self._unknown(name, local))
            hint = (
                f"; a sequence is written {name}.(...)"
                if values.kind(function) == "a process"
                else ""
            )
            raise InputError(f"{name} is {values.kind(function)}, not a function{hint}")
        if name in DESIGN_QUESTIONS and not isinstance(function, Function):
            return (yield from self._design_question(node, local, held=held))

        positional: list[Located] = []
        keywords: list[tuple[syntax.Keyword, Located]] = []
        for argument in node.arguments:
            if isinstance(argument, syntax.Keyword):
                keywords.append((argument, (yield argument.value, local)))
            elif keywords:
                raise argument.span.claim(InputError(_NAME_LACKING))
            elif name == "explain" and function is None and isinstance(argument, syntax.Call):
                with argument.span.blamed():
                    question = yield from self._call(argument, local, held=True)
                positional.append(Located(question, argument.span))
            else:
                positional.append((yield argument, local))
        if isinstance(function, Function) and function.is_rec:
            parameters = function.definition.parameters
            if keywords or len(positional) != len(parameters):
                bound = _bound(function, positional, keywords)
                positional = [bound[parameter] for parameter in parameters]
            return self.call_rec(function, positional, node.span)
        if not isinstance(function, Function):
            if held and name in _ON_CHAINS:
                raise InputError(f"explain has no plan for {name}; its note names the method")
            if held and name in QUESTIONS:
                arguments = BUILTINS[name].bound(positional, keywords).arguments
                options = arguments.pop("options", {})
                return values.Question(name, arguments, options)
            return self._run.call(node, positional, keywords)
        return (yield from self._apply(function, positional, keywords, node))

    def _design_question(self, node: syntax.Call, local: Names, *, held: bool) -> Evaluation:
        """Its query is not evaluated here, and neither is the name of the param to solve for."""
        name, (query, relation) = node.function.text, statement_runs.query_of(node)
        if held:
            asked = query.items[0] if relation and isinstance(query, syntax.ListOf) else query
            if not isinstance(asked, syntax.Call):
                raise InputError(f"explain has no plan for {name}; give it a question in the query")
            reporting.note(f"{name} asks this question many times")
            return (yield from self._call(asked, local, held=True))
        visit, calls = self._run.visit(node), self._run.origin.calls
        if visit == self._run.until:
            raise statement_runs.ReachedError((yield query, local).value)
        if self._run.until is not None and visit in calls:
            return calls[visit].value
        has_local_names = bool(self._calling or local.keys() & query.free_names)
        replay = self._run.replay(visit, _run_again, has_local_names=has_local_names)
        positional = [Located(cast(Value, replay), query.span)]
        keywords: list[tuple[syntax.Keyword, Located]] = []
        for argument in node.arguments[1:]:
            if isinstance(argument, syntax.Keyword):
                keywords.append((argument, (yield argument.value, local)))
            elif keywords:
                raise argument.span.claim(InputError(_NAME_LACKING))
            elif name == "solve" and isinstance(argument, syntax.Name):
                is_text = isinstance(local.get(argument.text), str)
                param = local[argument.text] if is_text else argument.text
                positional.append(Located(param, argument.span))
            else:
                positional.append((yield argument, local))
        calls[visit] = Made(None, BUILTINS[name].call(positional, keywords))
        return calls[visit].value

    def _apply(
        self,
        function: Function,
        positional: list[Located],
        keywords: list[tuple[syntax.Keyword, Located]],
        call: syntax.Call,
    ) -> Evaluation:
        name, bound = function.definition.name, _bound(function, positional, keywords)
        if function in self._calling:
            cycle = [f.definition.name for f in self._calling[self._calling.index(function) :]]
            raise InputError(f"{NO_RECURSION}, and {' calls '.join([*cycle, name])}")
        self._check_steps(self._steps + self._least_steps_of(function))
        self._calling.append(function)
        try:
            arguments = {parameter: argument.value for parameter, argument in bound.items()}
            body: Located = yield function.definition.body, arguments
            return body.value
        except CCCError as error:
            if len(self._calling) == 1:
                error.message += f" (in the call of {name} at {call.span.place})"
            raise
        finally:
            self._calling.pop()

    def _least_steps_of(self, function: Function) -> int:
        known = self._least_steps
        return walks.fold(function, partial(functions.least_steps, known), known)

    def call_rec(self, function: Function, arguments: list[Located], span: syntax.Span) -> Term:
        """The arguments are in the order of the parameters."""
        keys = tuple([argument.read(values.argument) for argument in arguments])
        return self._call_with(function, keys, span)

    def _call_with(
        self, function: Function, keys: tuple[recursion.Argument, ...], span: syntax.Span
    ) -> Term:
        body = partial(self._body, function, keys)
        return recursion.call(function, function.definition.name, keys, body, span)

    def _body(self, function: Function, keys: tuple[recursion.Argument, ...]) -> Term:
        """It is evaluated later than its call, and so outside the functions that made that."""
        local = dict(zip(function.definition.parameters, map(_as_value, keys), strict=True))
        if function not in self._bodies:
            self._bodies[function] = body_shortcuts.of(function, self._call_with)
        if (body := self._bodies[function](local)) is not None:
            return body
        outer, self._calling = self._calling, [function]
        try:
            self._check_steps(self._steps)
            return self.located(function.definition.body, local).read(values.tail)
        finally:
            self._calling = outer

    @property
    def _names(self) -> dict[str, Value]:
        return (self._calling[-1].scope if self._calling else self._scope).names

    def _look_up(self, name: str, local: Names) -> Value:
        for names in (local, self._names, CONSTANTS):
            if name in names:
                return names[name]
        if name in BUILTINS:
            raise InputError(f"{name} is a function; call it as {BUILTINS[name].usage}")
        raise self._unknown(name, local)

    def _unknown(self, name: str, local: Names) -> InputError:
        defining = self._statement.name if isinstance(self._statement, syntax.Definition) else None
        if name == defining:
            return InputError(
                f"{name} is defined by itself, and {NO_RECURSION}; write rec {name} = ..."
            )
        later = next((d for d in self._scope.ahead if d.name == name), None)
        if later is None:
            known = [*local, *self._names, *CONSTANTS, *BUILTINS]
            usual = hints.OTHER_NAMES.get(name.lower())
            hint = f"; in CCC that is {usual}" if usual else nearest(name, known)
            return InputError(f"unknown name {name}{hint}")
        return InputError(
            f"{name} is not defined until line {later.span.line}; "
            f"a name is defined before it is used, and {NO_RECURSION}"
        )


def _run_again(origin: Origin, until: Visit | None) -> Value:
    try:
        value = Evaluator(Run(origin, is_repeated=True, until=until)).outcome()
    except statement_runs.ReachedError as reached:
        return cast(Value, reached.args[0])
    if until is not None:
        raise InputError("with these params, the statement does not come to this question")
    return value


def _events(name: str, origin: Origin, value: object) -> Value:
    """A list gives an event for each of its items."""
    if isinstance(value, list):
        return [_events(f"{name}_{i}", origin, item) for i, item in enumerate(value, start=1)]
    return build.event(name, origin.event_origin, values.process(value))


def _bound(function: Function, positional: list[Located], keywords: Keywords) -> dict[str, Located]:
    name, parameters = function.definition.name, function.definition.parameters
    usage = f"{name}({', '.join(parameters)})"
    return bind(usage, parameters, parameters, parameters, positional, keywords)


def _rules_out(left: Value) -> bool:
    """Whether what follows this and a colon cannot happen. Outside a `rec`, a branch of weight 0 is
    still checked."""
    number = left.number if isinstance(left, Bracketed) else left
    if isinstance(left, Term):
        return (
            outcomes.of(left) == outcomes.ONLY_NEVER if recursion.is_under_way() else left is NEVER
        )
    return isinstance(number, fmpq) and not number and recursion.is_under_way()


def _as_value(argument: recursion.Argument) -> Value:
    return (
        values.listed(list(map(_as_value, argument))) if isinstance(argument, tuple) else argument
    )
