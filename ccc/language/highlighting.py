"""A line of a program in pieces, each of the kind that the grammar's own lexer finds there."""

from collections.abc import Iterator

from lark import UnexpectedCharacters

from ccc.language import tokens
from ccc.language.builtins import BUILTINS
from ccc.language.parser import parser

_KEYWORDS = {
    "param",
    "import",
    "assert",
    "not",
    "for",
    "in",
    "stop",
    "never",
    "true",
    "false",
    "inf",
}
_KEYWORDS |= {*tokens.SOFT_KEYWORDS, *tokens.WORD_OPERATORS}


def pieces(line: str) -> Iterator[tuple[str, str]]:
    """The kind and the text of each. Spaces, and all that follows a wrong character, have no kind."""
    done = 0
    try:
        for token in parser().lex(line):
            first = token.start_pos or 0
            if token in _KEYWORDS:
                kind = "keyword"
            elif token in BUILTINS:
                kind = "builtin"
            elif token in tokens.BINARY_OPERATORS:
                kind = "operator"
            elif token.type in ("NUMBER", "STRING"):
                kind = token.type.lower()
            else:
                kind = "plain"
            yield "", line[done:first]
            yield kind, str(token)
            done = first + len(token)
        yield "comment", line[done:]
    except (UnexpectedCharacters, tokens.TooDeepError):
        yield "", line[done:]
