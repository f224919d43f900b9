"""Reads a statement from the terminal: editing, history, and lines that continue."""

import os
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.filters import is_searching
from prompt_toolkit.history import FileHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.output import ColorDepth

from ccc.repl import line_editing
from ccc.terminal import streams

_PROMPT, _CONTINUATION = "ccc> ", " ... "


class Reader:
    def __init__(self, names: Callable[[], dict[str, str]]) -> None:
        self._session: PromptSession[str] | None = None
        if not streams.is_dumb():
            self._session = PromptSession(
                _PROMPT,
                multiline=True,
                prompt_continuation=_CONTINUATION,
                history=_History(),
                key_bindings=_keys(),
                lexer=line_editing.Highlighter(),
                completer=line_editing.Completions(names),
                complete_while_typing=False,
                enable_history_search=True,
                reserve_space_for_menu=5,
                rprompt=lambda: line_editing.signature(names()),
                style=line_editing.STYLE,
                color_depth=None if streams.wants_colour() else ColorDepth.DEPTH_1_BIT,
            )
        # The grammar and the built-ins load while the user looks at the first prompt.
        threading.Timer(0.3, line_editing.is_unfinished, ["1"]).start()

    def statement(self) -> str:
        if self._session is not None:
            return self._session.prompt()
        text = line = self.line(_PROMPT)
        while line.strip() and line_editing.is_unfinished(text):
            line = self.line(_CONTINUATION)
            text += "\n" + line
        return text

    def line(self, prompt: str) -> str:
        if self._session is not None:
            return PromptSession[str]().prompt(prompt)
        try:
            return input(prompt)
        except (EOFError, KeyboardInterrupt):
            print()
            raise


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
            return
        # A paste that the terminal does not announce may go on with an operator on its next line.
        ahead = "".join(key.data for key in event.app.key_processor.input_queue).lstrip(" \t")
        goes_on = ahead.startswith(("+", "|", "‖", ". ", ".("))
        if buffer.document.lines[-1].strip() and (
            goes_on or line_editing.is_unfinished(buffer.text)
        ):
            buffer.insert_text("\n")
        else:
            buffer.validate_and_handle()

    return keys


class _History(FileHistory):
    """A file that cannot be read or written costs one warning, and the session goes on."""

    def __init__(self) -> None:
        home = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(home or os.path.expanduser("~/.local/state")) / "ccc"  # noqa: PTH111
        self._path = Path(os.environ.get("CCC_HISTORY") or folder / "history")
        super().__init__(self._path)
        self._works = True
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.open("a+b").close()
        except OSError as error:
            self._give_up(error)

    def load_history_strings(self) -> Iterable[str]:
        return super().load_history_strings() if self._works else []

    def store_string(self, string: str) -> None:
        try:
            if self._works:
                super().store_string(string)
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self._works = False
        streams.complain(f"warning: the history will not be kept in {self._path}: {error.strerror}")
