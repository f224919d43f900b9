"""Highlighting, completion and signatures. The language is imported late, to show the prompt soon."""

import re
from collections.abc import Callable, Iterator

from prompt_toolkit.application import get_app
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.styles import Style

from ccc.base.errors import CCCError, IncompleteError

STYLE = Style.from_dict(
    {
        "prompt": "ansigreen bold",
        "number": "ansicyan",
        "string": "ansiyellow",
        "comment": "ansibrightblack italic",
        "keyword": "ansimagenta bold",
        "builtin": "ansiblue",
        "operator": "bold",
        "rprompt": "ansibrightblack",
    }
)
_COMMAND = re.compile(r"\s*:\w*")


def is_unfinished(text: str) -> bool:
    from ccc.language.parser import parse

    if _COMMAND.match(text) and not text.lstrip().startswith((":time ", ":step ")):
        return False
    try:
        parse(_COMMAND.sub("", text, count=1) if _COMMAND.match(text) else text, "<input>")
    except CCCError as error:
        return isinstance(error, IncompleteError)
    return False


class Highlighter(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        return lambda number: list(styled(document.lines[number]))


def styled(line: str) -> Iterator[tuple[str, str]]:
    """A line in pieces, each styled by the token that the grammar's own lexer finds there."""
    if not line:
        return
    from lark import UnexpectedCharacters

    from ccc.language import tokens
    from ccc.language.builtins import BUILTINS
    from ccc.language.parser import parser
    from ccc.repl.help_command import KEYWORDS

    command = _COMMAND.match(line)
    done = start = command.end() if command else 0
    yield "class:keyword", line[:start]
    try:
        for token in parser().lex(line[start:]):
            first = start + (token.start_pos or 0)
            kind = token.type.lower() if token.type in ("NUMBER", "STRING") else "plain"
            if token in KEYWORDS or token == "in":
                kind = "keyword"
            elif token in BUILTINS or token in tokens.BINARY_OPERATORS:
                kind = "builtin" if token in BUILTINS else "operator"
            yield "", line[done:first]
            yield f"class:{kind}", str(token)
            done = first + len(token)
        yield "class:comment", line[done:]
    except UnexpectedCharacters:
        yield "", line[done:]


class Completions(Completer):
    def __init__(self, names: Callable[[], dict[str, str]]) -> None:
        self._names = names

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterator[Completion]:
        from ccc.language.builtins import BUILTINS
        from ccc.repl.help_command import COMMANDS, KEYWORDS

        before = document.current_line_before_cursor
        path = re.match(r'\s*:(?:load|save)\s+"?(.*)', before) or re.fullmatch(
            r'[^"]*(?:"[^"]*"[^"]*)*"([^"]*)', before
        )
        if path:
            yield from PathCompleter(expanduser=True).get_completions(
                Document(path[1]), complete_event
            )
            return
        if _COMMAND.fullmatch(before):
            word, choices = before.strip(), COMMANDS
        else:
            word = re.findall(r"\w*'*$", before)[0]
            called = BUILTINS.get(_innermost_call(document.text_before_cursor))
            choices = self._names() | dict.fromkeys(called.options if called else (), "option")
            others = {x.name: x.usage for x in BUILTINS.values()} | dict.fromkeys(
                [*KEYWORDS, "true", "false"], ""
            )
            choices |= {name: words for name, words in others.items() if name not in choices}
        for name, words in choices.items():
            if name.startswith(word):
                yield Completion(name, -len(word), display_meta=words)


def signature(names: dict[str, str]) -> str:
    """How to call the function whose arguments are being typed."""
    application = get_app()
    name = _innermost_call(application.current_buffer.document.text_before_cursor)
    if not name or application.is_done:
        return ""
    from ccc.language.builtins import BUILTINS

    own = names.get(name, "")
    return own if own.startswith(f"{name}(") else BUILTINS[name].usage if name in BUILTINS else ""


def _innermost_call(text: str) -> str:
    opened: list[str] = []
    for match in re.finditer(r"(\))|([\w']*)(\(?)", text[-2000:]):
        if match[3]:
            opened.append(match[2])
        elif match[1] and opened:
            opened.pop()
    return next((name for name in reversed(opened) if name), "")
