"""The abstract syntax of a program. Every node knows where in its source it stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from ccc.base.errors import CCCError, Place
from ccc.base.frozen import Frozen


class Source(NamedTuple):
    name: str
    text: str


class Span(NamedTuple):
    source: Source
    start: int
    end: int
    line: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def place(self) -> Place:
        name, text = self.source
        line_start = text.rfind("\n", 0, self.start) + 1
        line_end = text.find("\n", self.start)
        line = text[line_start : line_end if line_end >= 0 else None]
        return Place(name, self.line, self.start - line_start + 1, line, self.end - self.start)

    def claim(self, error: CCCError) -> CCCError:
        """Puts an error here, unless it has a more exact place already."""
        if error.place is None:
            error.place = self.place
        return error

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except CCCError as error:
            self.claim(error)
            raise


class Node(Frozen):
    span: Span

    @cached_property
    def free_names(self) -> list[str]:
        """The names in it that it does not bind itself."""
        found: dict[str, None] = {}
        waiting: list[tuple[Node, tuple[str, ...]]] = [(self, ())]
        for node, bound in waiting:  # it grows within the loop
            if isinstance(node, Name):
                if node.text not in bound:
                    found[node.text] = None
            elif isinstance(node, Comprehension):
                inner = (*bound, node.variable)
                waiting += [(x, bound if x is node.over else inner) for x in children(node)]
            elif isinstance(node, Function):
                waiting.append((node.body, node.parameters))
            elif not isinstance(node, Literal):
                waiting += [(child, bound) for child in children(node)]
        return list(found)


class Literal(Node):
    value: fmpq | str


class Name(Node):
    @cached_property
    def text(self) -> str:
        return self.span.text


class Group(Node):
    inner: Node


class Operation(Node):
    """Operands joined by operators of one precedence. A prefix operator has one operand."""

    operators: tuple[str, ...]
    operands: tuple[Node, ...]


class Keyword(Node):
    name: str
    value: Node


class Call(Node):
    function: Name
    arguments: tuple[Node, ...]


class ListOf(Node):
    items: tuple[Node, ...]


class Comprehension(Node):
    item: Node
    variable: str
    over: Node
    condition: Node | None


class Definition(Node):
    name: str
    value: Node


class Event(Definition):
    """`event name = value`"""


class Parameter(Definition):
    """`param name = value`"""


class Function(Node):
    name: str
    parameters: tuple[str, ...]
    body: Node


class Rec(Function):
    """`rec name = body`, or `rec name(parameters) = body`"""


class Symbols(Node):
    names: tuple[str, ...]


class Import(Node):
    path: str


class Assertion(Node):
    condition: Node


class Query(Node):
    expression: Node


def children(node: Node) -> Iterator[Node]:
    for name in node.field_names[1:]:  # the first is its span
        value = getattr(node, name)
        yield from (
            x for x in (value if isinstance(value, tuple) else [value]) if isinstance(x, Node)
        )


def parts(node: Node) -> Iterator[Node]:
    """The node and all nodes inside it."""
    stack = [node]
    while stack:
        yield (top := stack.pop())
        stack.extend(children(top))
