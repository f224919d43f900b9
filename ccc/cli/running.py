"""`ccc run` and `ccc eval`."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from ccc.cli.summaries import summary
from ccc.errors import InputError
from ccc.formats.files import LOADED_SUFFIXES
from ccc.formats.text import decode
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.limits import Limits
from ccc.terminal.output import Output


def run(options: argparse.Namespace, parameters: dict[str, str], limits: Limits) -> None:
    interpreter = Interpreter(parameters=parameters, limits=limits)
    output = Output(options.form, options.digits)
    file = getattr(options, "file", None)
    if file is not None and Path(file).suffix.lower() in LOADED_SUFFIXES:
        output.show_titled(summary(interpreter, Path(file), options.time))
        if options.command == "repl":
            output.show(_standard_input(interpreter))
    elif options.time:
        raise InputError("--time is for a chain or a fault tree; a program names its own times")
    else:
        output.show(_results(interpreter, options))


def _results(interpreter: Interpreter, options: argparse.Namespace) -> Iterator[Result]:
    if options.command == "eval":
        yield from interpreter.stream(options.source, "<eval>")
        return
    if options.file not in (None, "-"):
        yield from interpreter.stream_file(options.file)
    if options.file == "-" or options.command == "repl":
        yield from _standard_input(interpreter)


def _standard_input(interpreter: Interpreter) -> Iterator[Result]:
    return interpreter.stream(decode(sys.stdin.buffer.read(), "the input"), "<stdin>")
