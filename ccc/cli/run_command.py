"""`ccc run` and `ccc eval`."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from ccc.base.errors import InputError
from ccc.base.limits import Limits
from ccc.cli.model_summaries import summary
from ccc.formats.decoding import decode
from ccc.formats.file_kinds import LOADED_SUFFIXES
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.terminal import streams
from ccc.terminal.output import Output

T = TypeVar("T")


def run(options: argparse.Namespace, parameters: dict[str, str], limits: Limits) -> None:
    """If the reader of the output leaves, the run goes on: it may have files to save or assertions."""
    interpreter = Interpreter(parameters=parameters, limits=limits)
    output = Output(options.form, options.digits)
    file = getattr(options, "file", None)
    suffix = Path(file or "").suffix.lower()
    if suffix != ".xml" and (options.more or options.top):
        raise InputError("several files, and --top, are for an Open-PSA model in .xml")
    if file is not None and suffix in LOADED_SUFFIXES:
        files = [Path(name) for name in (file, *options.more)]
        output.show_titled(
            _while_written(summary(interpreter, files, options.top, options.time, output))
        )
        if options.command == "repl":
            output.show(_while_written(_standard_input(interpreter, limits)))
    elif options.time:
        raise InputError("--time is for a chain or a fault tree; a program names its own times")
    else:
        output.show(_while_written(_results(interpreter, options, limits)))


def _while_written(results: Iterator[T]) -> Iterator[T]:
    """Stops with an error at the first result that could not be written."""
    for result in results:
        yield result
        streams.check()


def _results(
    interpreter: Interpreter, options: argparse.Namespace, limits: Limits
) -> Iterator[Result]:
    if options.command == "eval":
        yield from interpreter.stream(options.source, "<eval>")
        return
    if options.file not in (None, "-"):
        yield from interpreter.stream_file(options.file)
    if options.file == "-" or options.command == "repl":
        yield from _standard_input(interpreter, limits)


def _standard_input(interpreter: Interpreter, limits: Limits) -> Iterator[Result]:
    with limits.applied():
        source = decode(streams.read_input(), "the input")
    return interpreter.stream(source, "<stdin>")
