"""From text to syntax. The tree is built as the parser reduces, so depth costs no recursion."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken

from ccc.base import limits
from ccc.base.context import setting
from ccc.base.errors import CCCError, IncompleteError, ParseError
from ccc.formats import decoding as text_files
from ccc.language import hints, syntax, tokens
from ccc.language.syntax import Node, Source, Span
from ccc.numbers import rationals

_SOURCE: ContextVar[Source] = ContextVar("source")
_Children = list[Any]
_BYTES_PER_OPERATOR = 800


def parse(text: str, name: str) -> list[Node]:
    """The statements of a program."""
    source = Source(name, text_files.with_plain_line_ends(text))
    size = _BYTES_PER_OPERATOR * sum(map(text.count, "(,\n;+-*|"))
    limits.check_memory(size, f"parsing {name}")
    try:
        with setting(_SOURCE, source):
            statements: Any = parser().parse(source.text)
    except UnexpectedCharacters as error:
        raise _bad_character(error, source) from None
    except UnexpectedToken as error:
        raise _bad_token(error, source) from None
    except tokens.TooDeepError as error:
        with _span_in(source, error.args[0]).blamed():
            limits.check_depth(error.args[1])
    return list(statements)


@cache
def parser() -> Lark:
    """Building its tables takes as long as all imports, so Lark keeps them beside the bytecode."""
    builder: Any = _Builder()
    tables = Path(__file__).with_name("__pycache__") / "parser.lark-tables"
    return Lark(
        tokens.grammar(),
        parser="lalr",
        lexer="basic",
        postlex=tokens.Statements(),
        transformer=builder,
        keep_all_tokens=True,
        cache=str(tables),
    )


def _span(*children: Node | Token) -> Span:
    return _span_in(_SOURCE.get(), *children)


def _span_in(source: Source, *children: Node | Token) -> Span:
    first, last = children[0], children[-1]
    start: int | None
    line: int | None
    if isinstance(first, Node):
        start, line = first.span.start, first.span.line
    else:
        start, line = first.start_pos, first.line
    end = last.span.end if isinstance(last, Node) else last.end_pos
    return Span(source, start or 0, end or 0, line or 1)


def _nodes(children: _Children) -> tuple[Node, ...]:
    return tuple(child for child in children if isinstance(child, Node))


def _operation(children: _Children) -> Node:
    symbols = (str(child) for child in children if isinstance(child, Token))
    operators = tuple(tokens.SPELLINGS.get(symbol, symbol) for symbol in symbols)
    return syntax.Operation(_span(*children), operators, _nodes(children))


def _parameters(head: syntax.Call) -> tuple[str, ...]:
    names: list[str] = []
    for parameter in head.arguments:
        if not isinstance(parameter, syntax.Name):
            raise ParseError("a parameter of a function is a name", parameter.span.place)
        if parameter.span.text in names:
            raise ParseError("this parameter is named twice", parameter.span.place)
        names.append(parameter.span.text)
    return tuple(names)


class _Builder:
    """One method for each rule of the grammar, called with the rule's tokens and subtrees."""

    prefix = comparison = range = parallel = sum = sequence = staticmethod(_operation)
    expression = conjunction = staticmethod(_operation)
    disabling = product = power = weighted = staticmethod(_operation)
    start: Callable[[_Children], tuple[Node, ...]] = staticmethod(_nodes)

    def definition(self, children: _Children) -> Node:
        return syntax.Definition(_span(*children), str(children[0]), children[2])

    def parameter(self, children: _Children) -> Node:
        return syntax.Parameter(_span(*children), str(children[1]), children[3])

    def event(self, children: _Children) -> Node:
        return syntax.Event(_span(*children), str(children[1]), children[3])

    def function(self, children: _Children) -> Node:
        head, _, body = children
        return syntax.Function(_span(*children), head.function.text, _parameters(head), body)

    def rec(self, children: _Children) -> Node:
        _, head, _, body = children
        if isinstance(head, syntax.Call):
            return syntax.Rec(_span(*children), head.function.text, _parameters(head), body)
        return syntax.Rec(_span(*children), str(head), (), body)

    def symbols(self, children: _Children) -> Node:
        return syntax.Symbols(_span(*children), tuple(map(str, children[1::2])))

    def import_(self, children: _Children) -> Node:
        return syntax.Import(_span(*children), children[1][1:-1])

    def assertion(self, children: _Children) -> Node:
        return syntax.Assertion(_span(*children), children[1])

    def query(self, children: _Children) -> Node:
        return syntax.Query(_span(*children), children[0])

    def index(self, children: _Children) -> Node:
        return syntax.Operation(_span(*children), ("[]",), _nodes(children))

    def number(self, children: _Children) -> Node:
        span = _span(*children)
        try:
            return syntax.Literal(span, rationals.parse(children[0]))
        except CCCError as error:
            raise span.claim(error) from None

    def string(self, children: _Children) -> Node:
        return syntax.Literal(_span(*children), children[0][1:-1])

    def name(self, children: _Children) -> syntax.Name:
        return syntax.Name(_span(*children))

    def list_(self, children: _Children) -> Node:
        return syntax.ListOf(_span(*children), _nodes(children))

    def comprehension(self, children: _Children) -> Node:
        item, over, *filters = _nodes(children)
        condition = filters[0] if filters else None
        return syntax.Comprehension(_span(*children), item, str(children[3]), over, condition)

    def group(self, children: _Children) -> Node:
        return syntax.Group(_span(*children), children[1])

    def call(self, children: _Children) -> Node:
        return syntax.Call(_span(*children), self.name(children[:1]), _nodes(children))

    def keyword(self, children: _Children) -> Node:
        return syntax.Keyword(_span(*children), str(children[0]), children[2])


def _bad_character(error: UnexpectedCharacters, source: Source) -> ParseError:
    position = error.pos_in_stream or 0
    place = Span(source, position, position + 1, error.line).place
    if error.char == '"':
        return ParseError('this text has no closing " on its line', place)
    return ParseError(text_files.unexpected(error.char) + hints.on_habits(place.text), place)


def _bad_token(error: UnexpectedToken, source: Source) -> ParseError:
    token = error.token
    ended = token.type == "$END"
    span = _span_in(source, token)
    if ended:  # the token stands where the last real one does
        span = span._replace(start=span.end, end=span.end + 1)
        found = "the end of the input"
    else:
        found = "the end of the line" if token == "\n" else token
    message = f"expected {_alternatives(error.accepts)}, found {found[:40]}"
    unclosed = _unclosed(source.text[: span.start])
    if not ended and (hint := hints.on_habits(span.place.text)):
        message += hint
    elif unclosed is not None and (ended or unclosed.line != token.line):
        message += f"; the {unclosed} at line {unclosed.line}, column {unclosed.column} is open"
    elif token.type == "DISABLE":
        message += "; a disabling is written (m) <| (r) P"
    elif token.type == "NUMBER" and token.startswith("."):
        message += f"; for a sequence, write .({token[1:]})"
    elif token in tokens.COMPARATORS and "NUMBER" not in error.accepts:
        message += "; comparisons do not chain"
    elif token == "=":
        message += "; to compare, write =="
    return (IncompleteError if ended else ParseError)(message, span.place)


def _alternatives(accepted: set[str]) -> str:
    names = {"NAME": "a name", "STRING": "a file name in quotes", "LPAR": "(", "EQUAL": "="}
    if "NUMBER" in accepted:
        names = {"NUMBER": "an expression"}
    elif "PLUS" in accepted:
        names = {"PLUS": "an operator", "FOR": "for"}
    names |= {"IN": "in", "COMMA": "a comma", "RPAR": ")", "RSQB": "]"}
    names["NEWLINE"] = "the end of the statement"
    *others, last = [text for name, text in names.items() if name in accepted] or ["something else"]
    return f"{', '.join(others)} or {last}" if others else last


def _unclosed(text: str) -> Token | None:
    opened: list[Token] = []
    for token in parser().lex(text):
        if token in tokens.OPENERS:
            opened.append(token)
        elif token in tokens.CLOSERS and opened:
            opened.pop()
    return opened[-1] if opened else None
