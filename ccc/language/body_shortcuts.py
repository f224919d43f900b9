"""The usual shapes of the body of a `rec`, as plain Python functions.

They build what the evaluator would, several times faster, since they note no places. At anything
unusual, an error included, they give up, and the evaluator takes the long way.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import TypeAlias, TypeVar, cast

from flint import fmpq

from ccc.base.errors import CCCError
from ccc.calculus import build, recursion
from ccc.calculus.terms import NEVER, STOP, BaseTerm, Term
from ccc.language import shortcuts, syntax
from ccc.language.values import Function, Value

T = TypeVar("T")
_Names: TypeAlias = Mapping[str, Value]
_Rule: TypeAlias = Callable[[_Names], Term]
"""From the local names."""
Caller: TypeAlias = Callable[[Function, tuple[recursion.Argument, ...], syntax.Span], Term]

_DEEPEST = 10
_CONSTANTS = {"stop": STOP, "never": NEVER}


class _UnusualError(Exception):
    pass


def of(function: Function, call: Caller) -> Callable[[_Names], Term | None]:
    """It serves for as long as the names of the function's file stay as they are."""
    try:
        rule = _Compiler(function, call).process(function.definition.body, _DEEPEST)
    except _UnusualError:
        return lambda local: None

    def attempt(local: _Names) -> Term | None:
        try:
            return rule(local)
        except (_UnusualError, CCCError):
            return None

    return attempt


class _Compiler:
    def __init__(self, function: Function, call: Caller) -> None:
        self._names, self._parameters = function.scope.names, function.definition.parameters
        self._call = call

    def process(self, node: syntax.Node, depth: int) -> _Rule:
        if not depth:
            raise _UnusualError
        if isinstance(node, syntax.Group):
            is_number = shortcuts.number(node.inner) is not None and not self._is_process(
                node.inner
            )
            return self._delay(node.inner) if is_number else self.process(node.inner, depth - 1)
        if isinstance(node, syntax.Name) and self._is_process(node):
            value = self._names.get(node.text, _CONSTANTS.get(node.text))
            if isinstance(value, Function):
                return self._rec(value, (), node.span)
            return lambda local: cast(Term, value)
        if isinstance(node, syntax.Operation) and node.operators[0] == ".":
            operands = [self.process(operand, depth - 1) for operand in node.operands]
            return lambda local: recursion.sequence(operand(local) for operand in operands)
        if isinstance(node, syntax.Call) and node.function.text not in self._parameters:
            return self._of_call(node, depth - 1)
        raise _UnusualError

    def _is_process(self, node: syntax.Node) -> bool:
        if not isinstance(node, syntax.Name) or node.text in self._parameters:
            return False
        value = self._names.get(node.text, _CONSTANTS.get(node.text))
        return isinstance(value, BaseTerm | Function)

    def _of_call(self, node: syntax.Call, depth: int) -> _Rule:
        name, arguments = node.function.text, node.arguments
        if name in self._names:
            return self._rec(self._names[name], arguments, node.span)
        if name == "exp" and len(arguments) == 1:
            return self._delay(arguments[0])
        if name == "if" and len(arguments) == 3:
            holds = self._exactly(shortcuts.of(arguments[0]), bool)
            if_true, if_false = (self.process(branch, depth) for branch in arguments[1:])
            return lambda local: if_true(local) if holds(local) else if_false(local)
        pairs = [
            x.operands
            for x in arguments
            if isinstance(x, syntax.Operation) and x.operators == (":",)
        ]
        if name not in ("first", "mix") or len(pairs) < len(arguments):
            raise _UnusualError
        sequels = [self.process(right, depth) for _, right in pairs]
        if name == "mix":
            weights = [self._number(left) for left, _ in pairs]
            branches = list(zip(weights, sequels, strict=True))
            return lambda local: build.mixture([(w(local), then(local)) for w, then in branches])
        races = list(zip([self.process(left, depth) for left, _ in pairs], sequels, strict=True))
        return lambda local: build.first(
            [(recursion.finished(racer(local)), then(local)) for racer, then in races]
        )

    def _rec(self, callee: Value, arguments: tuple[syntax.Node, ...], span: syntax.Span) -> _Rule:
        if not isinstance(callee, Function) or not callee.is_rec:
            raise _UnusualError
        if len(arguments) != len(callee.definition.parameters):
            raise _UnusualError
        numbers = list(map(self._number, arguments))
        return lambda local: self._call(callee, tuple([each(local) for each in numbers]), span)

    def _delay(self, node: syntax.Node) -> _Rule:
        rate = self._number(node)
        if not any(
            isinstance(x, syntax.Name) and x.text in self._parameters for x in syntax.parts(node)
        ):
            constant = cache(lambda: build.delay(rate({})))  # not now, since it may be an error
            return lambda local: constant()
        return lambda local: build.delay(rate(local))

    def _number(self, node: syntax.Node) -> Callable[[_Names], fmpq]:
        return self._exactly(shortcuts.number(node), fmpq)

    def _exactly(self, shortcut: shortcuts.Shortcut | None, kind: type[T]) -> Callable[[_Names], T]:
        if shortcut is None:
            raise _UnusualError

        def evaluate(local: _Names) -> T:
            value = shortcut(local, self._names)
            if not isinstance(value, kind):
                raise _UnusualError
            return value

        return evaluate
