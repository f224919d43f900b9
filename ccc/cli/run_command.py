"""`ccc run` and `ccc eval`."""

import argparse
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ccc.base.errors import CCCError, InputError
from ccc.base.limits import Limits
from ccc.base.storage import write_atomically
from ccc.cli.model_summaries import Titled, default_times, summary
from ccc.formats.decoding import decode
from ccc.formats.file_kinds import LOADED_SUFFIXES
from ccc.language import display
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.terminal import streams
from ccc.terminal.output import Output
from ccc.terminal.progress import ProgressDisplay

if TYPE_CHECKING:
    from ccc.reports.record import Record

T = TypeVar("T")


def run(options: argparse.Namespace, parameters: dict[str, str], limits: Limits) -> None:
    """If the reader of the output leaves, the run goes on: it may have files to save or assertions."""
    if options.html is None:
        _run(options, Interpreter(parameters=parameters, limits=limits), limits, None)
        return
    from ccc.reports import page
    from ccc.reports.record import Record

    target, record = _page_named(options.html), Record()
    try:
        with record.watching():
            interpreter = Interpreter(parameters=parameters, limits=limits)
            output = _run(options, interpreter, limits, record)
    except CCCError:
        streams.print_note(f"{target} was not written, since the run did not finish")
        raise
    done = page.Run(
        model="<stdin>" if options.file == "-" else str(Path(options.file)),
        command=shlex.join(["ccc", *options.typed]),
        parameters=interpreter._declared_parameters(),
        overridden=frozenset(parameters),
        doubts=list(map(str, output.doubts)),
        digits=options.digits or display.DIGITS,
    )
    with ProgressDisplay():
        write_atomically({target: page.text(record, done).encode(errors="replace")})


def _page_named(name: str) -> Path:
    """Checked before any work. The suffix keeps a slip of the hand from overwriting a model."""
    target = Path(name)
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f'--html takes the name of a page, such as report.html, not "{name}"')
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    return target


def _run(
    options: argparse.Namespace, interpreter: Interpreter, limits: Limits, record: "Record | None"
) -> Output:
    output = Output(options.form, options.digits)

    def show(results: Iterator[Titled]) -> None:
        output.show_titled(_while_written(record.taking(results) if record else results))

    file = getattr(options, "file", None)
    suffix = Path(file or "").suffix.lower()
    if suffix != ".xml" and (options.more or options.top):
        raise InputError("several files, and --top, are for an Open-PSA model in .xml")
    if file is not None and suffix in LOADED_SUFFIXES:
        files = [Path(name) for name in (file, *options.more)]
        show(summary(interpreter, files, options.top, options.time, output))
        if record is not None:
            from ccc.cli import report_extras

            with ProgressDisplay(), limits.applied():
                report_extras.add(record, interpreter, options.time or default_times(files[0]))
        if options.command == "repl":
            output.show(_while_written(_standard_input(interpreter, limits, None)))
    elif options.time:
        raise InputError("--time is for a chain or a fault tree; a program names its own times")
    else:
        show(("", result) for result in _results(interpreter, options, limits, record))
    return output


def _while_written(results: Iterator[T]) -> Iterator[T]:
    """Stops with an error at the first result that could not be written."""
    for result in results:
        yield result
        streams.check()


def _results(
    interpreter: Interpreter, options: argparse.Namespace, limits: Limits, record: "Record | None"
) -> Iterator[Result]:
    if options.command == "eval":
        yield from interpreter.stream(options.source, "<eval>")
        return
    if options.file not in (None, "-"):
        yield from interpreter.stream_file(options.file)
    if options.file == "-" or options.command == "repl":
        yield from _standard_input(interpreter, limits, record)


def _standard_input(
    interpreter: Interpreter, limits: Limits, record: "Record | None"
) -> Iterator[Result]:
    with limits.applied():
        data = streams.read_input()
        source = decode(data, "the input")
    if record is not None:
        record.add_input("<stdin>", data)
    return interpreter.stream(source, "<stdin>")
