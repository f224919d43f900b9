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
    Output(options.form, options.digits).show(_results(interpreter, options))


def _results(interpreter: Interpreter, options: argparse.Namespace) -> Iterator[Result]:
    if options.command == "eval":
        yield from interpreter.stream(options.source, "<eval>")
        return
    if options.file not in (None, "-") and Path(options.file).suffix.lower() in LOADED_SUFFIXES:
        yield from summary(interpreter, Path(options.file), options.time)
    elif options.time:
        raise InputError("--time is for a chain or a fault tree; a program names its own times")
    elif options.file not in (None, "-"):
        yield from interpreter.stream_file(options.file)
    if options.file == "-" or options.command == "repl":
        yield from interpreter.stream(decode(sys.stdin.buffer.read(), "the input"), "<stdin>")
