"""The grammar, and the rule that says which line breaks end a statement."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lark import Token
from lark.lark import PostLex

from ccc.base import limits

OPENERS = {"(": ")", "[": "]"}
CLOSERS = frozenset(OPENERS.values())
SPELLINGS = {"‖": "||", "∥": "||", "◁": "<|", "⊲": "<|", "≈": "~~"}
COMPARATORS = frozenset({"==", "!=", "<", "<=", ">", ">=", "~", "~~"})
BINARY_OPERATORS = COMPARATORS | {"..", "||", "+", "-", ".", "<|", "*", "/", "^", *SPELLINGS}


@cache
def grammar() -> str:
    """A wheel carries the grammar beside this module; a checkout has it in `grammar/`."""
    here = Path(__file__).resolve()
    packaged = here.with_name("ccc.lark")
    path = packaged if packaged.exists() else here.parents[2] / "grammar" / "ccc.lark"
    return path.read_text(encoding="utf-8")


SOFT_KEYWORDS = {"symbol": "_SYMBOL", "event": "_EVENT", "rec": "_REC"}
WORD_OPERATORS = {"and": "AND", "or": "OR", "if": "_IF"}
_ENDS_OF_OPERANDS = frozenset({"NUMBER", "STRING", "NAME", "RPAR", "RSQB"})


class TooDeepError(Exception):
    """With the bracket that is one too many, and its depth."""


class Statements(PostLex):
    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return _with_soft_keywords(_with_lines_joined(stream))


def _with_soft_keywords(stream: Iterator[Token]) -> Iterator[Token]:
    """Some words are keywords only at the start of a statement, and before a name."""
    held: Token | None = None
    at_start = True
    for token in stream:
        if held is not None:
            yield held.update(type=SOFT_KEYWORDS[held]) if token.type == "NAME" else held
        held = token if at_start and token in SOFT_KEYWORDS else None
        at_start = token in ("\n", ";")
        if held is None:
            yield token
    if held is not None:
        yield held


def _with_lines_joined(stream: Iterator[Token]) -> Iterator[Token]:
    """Drops a line break inside brackets, after a binary operator or `=`, or before an operator.

    A leading `-` starts a new statement, since it could be a sign. So does a leading word, which
    is an operator only right after an operand.
    """
    deepest = limits.current().max_depth
    brackets: list[bool] = []  # for each that is open, whether it holds a disabling's second rate
    previous = ""
    goes_on = after_operand = False
    at_start = True
    pending: Token | None = None  # a line break that the next token may yet cancel
    for token in stream:
        if token.type == "NEWLINE":
            if not brackets and not goes_on and pending is None:
                pending = token
            continue
        if pending is not None and (token not in BINARY_OPERATORS or token == "-"):
            yield pending
            at_start, after_operand = True, False
        pending = None
        if after_operand and token.type == "NAME" and token in WORD_OPERATORS:
            token = token.update(type=WORD_OPERATORS[token])
        declares = at_start and token in SOFT_KEYWORDS
        after_operand = token.type in _ENDS_OF_OPERANDS and not declares
        at_start = token == ";"
        if token in OPENERS:
            brackets.append(previous == "DISABLE")
        elif token in CLOSERS and brackets and brackets.pop():
            after_operand = False  # the process is still to come
        previous = token.type
        if len(brackets) > deepest:
            raise TooDeepError(token, len(brackets))
        goes_on = token in BINARY_OPERATORS or token == "=" or token.type in ("AND", "OR")
        yield token
