"""Reads what the user types, and hands it to the engine."""

import contextlib
from pathlib import Path

from ccc import __version__
from ccc.repl.engine import Engine
from ccc.repl.engine_messages import Settings
from ccc.repl.statement_reader import Reader
from ccc.terminal import streams

_QUIT = (":quit", ":q", ":exit", "quit", "exit", "quit()", "exit()")


def repl(settings: Settings, first_file: Path | None) -> None:
    print(f"CCC {__version__}. Try (1).(2), :help, or Ctrl-D to leave.", flush=True)
    streams.require_reader()
    engine = Engine(settings)
    reader = Reader(lambda: engine.names)
    try:
        if first_file is not None:
            engine.ask("load", str(first_file))
        with contextlib.suppress(EOFError):
            while True:
                streams.require_reader()
                with contextlib.suppress(KeyboardInterrupt):
                    _respond(reader.statement().strip(), engine, reader)
    finally:
        engine.close()


def _respond(text: str, engine: Engine, reader: Reader) -> None:
    if text in _QUIT and text not in engine.names:
        raise EOFError
    if text in ("help", "?") and text not in engine.names:
        text = ":help"
    if not text.startswith(":"):
        if text:
            engine.ask("run", text)
        return
    command, _, argument = text[1:].replace("\n", " \n", 1).partition(" ")
    if command == "reset":
        engine.reset()
    elif command == "step":
        _step(argument.strip(), engine, reader)
    elif command in ("help", "load", "save", "names", "time"):
        engine.ask(command, argument.strip())
    else:
        streams.complain(f"there is no command :{command}; :help lists them")


def _step(expression: str, engine: Engine, reader: Reader) -> None:
    goes_on = engine.ask("step", expression)
    while goes_on:
        try:
            choice = reader.line("step> ").strip()
        except EOFError:
            return
        goes_on = choice not in ("", "q", ":quit") and engine.ask("pick", choice)
