"""The commands of a session, as the engine's process runs them."""

import os
import pickle
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ccc.base.errors import CCCError, InputError
from ccc.base.storage import write_atomically
from ccc.formats.decoding import read_text
from ccc.formats.file_kinds import LOADED_SUFFIXES
from ccc.language import display, doubts, file_names, parser, syntax, values
from ccc.language.interpreter import Interpreter
from ccc.language.origins import Origin
from ccc.language.results import Result
from ccc.language.values import Function, Value
from ccc.numbers.reals import Real
from ccc.pictures.picture_text import aligned
from ccc.repl import help_command
from ccc.repl.engine_messages import (
    INTERRUPTED,
    Answer,
    Defined,
    Entry,
    LostOutput,
    Settings,
    descriptions,
    record,
)
from ccc.repl.step_command import Walk
from ccc.terminal import streams
from ccc.terminal.output import Output

_SOURCE = "<input>"


def serve(connection: Connection, settings: Settings) -> None:
    with streams.guarded(), suppress(EOFError, BrokenPipeError):
        session = Session(settings, connection)
        while True:
            command, argument = connection.recv()
            answer = _answer(session, command, argument)
            try:
                streams.require_reader()
            except (CCCError, OSError) as error:
                connection.send(LostOutput(error))
            else:
                connection.send(Answer(answer))


def _answer(session: "Session", command: str, argument: object) -> bool | str:
    answer: bool | str = False
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        answer = bool(getattr(session, command)(argument))
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except (CCCError, KeyboardInterrupt) as error:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if isinstance(error, CCCError):
            streams.complain(error)
        else:
            answer = INTERRUPTED
    return answer


class Session:
    def __init__(self, settings: Settings, connection: Connection) -> None:
        self._settings, self._connection = settings, connection
        self._interpreter = Interpreter(limits=settings.limits)
        self._output = Output(settings.form, settings.digits)
        self._journal: list[Entry] = []
        self._walk: Walk | None = None

    def run(self, text: str) -> None:
        self._output.show(self._results(text, None))

    def time(self, text: str) -> None:
        if not text:
            raise InputError(":time takes a statement, as in :time mean(P)")
        start = time.perf_counter()
        self.run(text)
        print(f"took {time.perf_counter() - start:.3g} s", flush=True)

    def load(self, name: str) -> None:
        path = _path(name, ":load")
        if path.suffix.lower() in LOADED_SUFFIXES:
            settings = {} if self._journal else self._settings.parameters
            arguments = "".join(f", {name}={value}" for name, value in settings.items())
            self.run(f'Model = load("{path.as_posix()}"{arguments}); Model')
            print("It is named Model.", flush=True)
            return
        source = read_text(path)
        if self._settings.parameters and not self._journal:
            self._interpreter = Interpreter(
                parameters=self._settings.parameters, limits=self._settings.limits
            )
        self._output.show(self._results(source, path))

    def save(self, name: str) -> None:
        path = _path(name, ":save")
        kept = [_relocated(entry, path.parent) for entry in self._journal if not entry.is_result]
        write_atomically({path: "".join(f"{line}\n" for line in kept)})
        print(f"saved {len(kept)} definitions to {path}", flush=True)

    def names(self, _: str) -> None:
        known = descriptions(self._journal)
        rows = [[name, words] for name, words in known.items()]
        print(aligned(rows) if rows else "Nothing is defined yet.", flush=True)

    def help(self, name: str) -> None:
        own = [entry.source for entry in self._journal if name in entry.names]
        print(own[-1] if own else help_command.page(name), flush=True)

    def step(self, expression: str) -> bool:
        with doubts.told_to(streams.print_note):
            results = list(self._interpreter.stream(expression))
        if len(results) != 1:
            raise InputError(":step takes one process, as in :step (1) || (2)")
        self._walk = Walk(results[0]._located.read(values.process))
        return self._walk.show()

    def pick(self, choice: str) -> bool:
        return self._walk is not None and self._walk.pick(choice)

    def restore(self, journal: list[Entry]) -> None:
        self._journal = journal
        for entry in journal:
            if entry.snapshot is not None:
                self._adopt(entry, *pickle.loads(entry.snapshot))
            else:
                place = Path(entry.folder) / _SOURCE
                with doubts.told_to(lambda _: None):  # they were shown when it first ran
                    list(self._interpreter._executed(entry.source, _SOURCE, place))

    def _adopt(self, entry: Entry, defined: dict[str, Value], imported: dict[str, object]) -> None:
        """Takes the values as they were, and what a design question needs to compute them again."""
        scope, (statement,) = self._interpreter._scope, parser.parse(entry.source, _SOURCE)
        if isinstance(statement, syntax.Definition):
            with file_names.inside(Path(entry.folder)):
                origin = Origin.of(statement, scope)
            origin.has_run = False
            origin.define(statement.name, defined[statement.name])
        scope.names.update(defined)
        scope.origins.update(imported)

    def _results(self, text: str, path: Path | None) -> Iterator[Result]:
        names = self._interpreter._names
        before = dict(names)
        for statement, result in self._interpreter._executed(text, str(path or _SOURCE), path):
            if result is not None:
                self._interpreter._last_query.define("_", result._located.value)
            own = statement.name if isinstance(statement, syntax.Definition) else None
            defined = {n: x for n, x in names.items() if before.get(n) is not x or n == own}
            if defined:
                self._record(statement, defined, path)
            before = dict(names)
            if result is not None:
                yield result

    def _record(self, statement: syntax.Node, defined: dict[str, Value], path: Path | None) -> None:
        is_result = isinstance(statement, syntax.Query)
        source = f"_ = {statement.span.text}" if is_result else statement.span.text
        if isinstance(statement, syntax.Parameter) and statement.name in self._settings.parameters:
            source = f"param {statement.name} = {defined[statement.name]}"
        snapshot = None
        origins = self._interpreter._scope.origins if isinstance(statement, syntax.Import) else {}
        imported = {name: origins[name] for name in defined if name in origins}
        if not isinstance(statement, syntax.Function):  # a function must see the living names
            with suppress(pickle.PicklingError, AttributeError, TypeError, RecursionError):
                snapshot = pickle.dumps((defined, imported))
        words = {name: _described(value) for name, value in defined.items()}
        entry = Entry(
            source, str((path.parent if path else Path()).resolve()), words, snapshot, is_result
        )
        uses_result = any(
            isinstance(x, syntax.Name) and x.span.text == "_" for x in syntax.parts(statement)
        )
        record(self._journal, entry, uses_result=uses_result)
        self._connection.send(Defined(entry, uses_result))


def _path(name: str, command: str) -> Path:
    if not name:
        raise InputError(f"{command} takes the name of a file")
    return file_names.resolve(os.path.expanduser(name.strip("\"'")))  # noqa: PTH111 (it cannot fail)


def _described(value: Value) -> str:
    if isinstance(value, Function):
        name, parameters = value.definition.name, ", ".join(value.definition.parameters)
        usage = name if value.is_rec and not parameters else f"{name}({parameters})"
        return f"rec {usage}" if value.is_rec else usage
    if isinstance(value, list):
        return f"a list of {len(value):,}"
    try:
        cheap = not isinstance(value, dict | Real)
        return display.brief(value)[:80] if cheap else values.kind(value)
    except CCCError:
        return values.kind(value)


def _relocated(entry: Entry, folder: Path) -> str:
    """The statement, with the files that it names as they are seen from another folder."""
    text = entry.source
    (statement,) = parser.parse(text, _SOURCE)
    places = [(text.index('"') + 1, len(text) - 1)] if isinstance(statement, syntax.Import) else []
    for node in syntax.parts(statement):
        if isinstance(node, syntax.Call) and node.function.span.text in ("load", "fit", "loglik"):
            literals = (x for x in node.arguments if isinstance(x, syntax.Literal))
            places += [
                (x.span.start + 1, x.span.end - 1) for x in literals if isinstance(x.value, str)
            ]
    for start, end in sorted(places, reverse=True):
        target = Path(entry.folder) / text[start:end]
        with suppress(ValueError):  # on Windows, another drive has no relative path
            target = Path(os.path.relpath(target, folder.resolve()))
        text = text[:start] + target.as_posix() + text[end:]
    return text
