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
_FILE_OF_A_COMMAND = re.compile(r'\s*:(?:load|save)\s+"?(.*)')
_TEXT_WITHOUT_ITS_END = re.compile(r'[^"]*(?:"[^"]*"[^"]*)*"([^"]*)')
"""What follows an odd number of quotes."""


def is_unfinished(text: str) -> bool:
    from ccc.language.parser import parse

    command = _COMMAND.match(text)
    if command:
        if not text.lstrip().startswith((":time ", ":step ")):
            return False  # no other command takes a statement
        text = text[command.end() :]
    try:
        parse(text, "<input>")
    except CCCError as error:
        return isinstance(error, IncompleteError)
    return False


class Highlighter(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        return lambda number: list(styled(document.lines[number]))


def styled(line: str) -> Iterator[tuple[str, str]]:
    if not line:
        return
    from ccc.language import highlighting

    command = _COMMAND.match(line)
    start = command.end() if command else 0
    yield "class:keyword", line[:start]
    for kind, text in highlighting.pieces(line[start:]):
        yield kind and f"class:{kind}", text


class Completions(Completer):
    def __init__(self, names: Callable[[], dict[str, str]]) -> None:
        self._names = names

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterator[Completion]:
        from ccc.language.builtins import BUILTINS
        from ccc.repl.help_command import COMMANDS, KEYWORDS

        before = document.current_line_before_cursor
        path = _FILE_OF_A_COMMAND.match(before) or _TEXT_WITHOUT_ITS_END.fullmatch(before)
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
            choices = dict(self._names())
            if called:
                choices.update(dict.fromkeys(called.options, "option"))
            # The user's names come first, and hide built-ins of the same name.
            for builtin in BUILTINS.values():
                choices.setdefault(builtin.name, builtin.usage)
            for keyword in [*KEYWORDS, "true", "false"]:
                choices.setdefault(keyword, "")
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
    if own.startswith(f"{name}("):
        return own
    return BUILTINS[name].usage if name in BUILTINS else ""


def _innermost_call(text: str) -> str:
    opened: list[str] = []
    for match in re.finditer(r"(\))|([\w']*)(\(?)", text[-2000:]):
        if match[3]:
            opened.append(match[2])
        elif match[1] and opened:
            opened.pop()
    return next((name for name in reversed(opened) if name), "")
