"""What can be told of a user's function before it runs."""

from collections.abc import Iterator

from ccc.base.errors import InputError
from ccc.base.walks import Folding
from ccc.language import syntax
from ccc.language.values import Function

NO_RECURSION = "there is no recursion without rec"


def check_not_recursive(function: syntax.Function) -> None:
    """Catches the plain case where it is written. Longer cycles are caught when they are called."""
    for node in syntax.parts(function.body):
        called = node.function.text if isinstance(node, syntax.Call) else None
        if called == function.name and called not in function.parameters:
            raise node.span.claim(InputError(f"{called} calls itself, and {NO_RECURSION}"))


def least_steps(known: dict[Function, int], function: Function) -> Folding[Function, int]:
    """Of evaluating its body, so that calls which double at each level are refused at once."""
    known[function] = 0  # which a recursion finds, until it is refused
    total = 0
    for node in _surely_evaluated(function.definition.body):
        total += 1
        if isinstance(node, syntax.Call):
            name = node.function.text
            callee = function.scope.names.get(name)
            is_parameter = name in function.definition.parameters
            if isinstance(callee, Function) and not callee.is_rec and not is_parameter:
                total += yield callee
    return total


def _surely_evaluated(body: syntax.Node) -> Iterator[syntax.Node]:
    waiting = [body]
    while waiting:
        node = waiting.pop()
        yield node
        inside = list(syntax.children(node))
        if isinstance(node, syntax.Call) and node.function.text == "if":
            inside = list(node.arguments[:1])
        elif isinstance(node, syntax.Operation) and node.operators[0] in ("and", "or", ":"):
            inside = inside[:1]
        elif isinstance(node, syntax.Comprehension) and node.condition is not None:
            inside = [node.over]
        waiting += inside
