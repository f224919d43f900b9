"""The grammar, and the rule that says which line breaks end a statement."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lark import Token
from lark.lark import PostLex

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


class LineJoiner(PostLex):
    """Drops a line break inside brackets, after a binary operator or `=`, or before an operator.

    A leading `-` starts a new statement, since it could be a sign.
    """

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth, goes_on = 0, False
        pending: Token | None = None
        for token in stream:
            if token.type == "NEWLINE":
                if depth == 0 and not goes_on and pending is None:
                    pending = token
                continue
            if pending is not None and (token not in BINARY_OPERATORS or token == "-"):
                yield pending
            pending = None
            depth = max(0, depth + (token in OPENERS) - (token in CLOSERS))
            goes_on = token in BINARY_OPERATORS or token == "="
            yield token
