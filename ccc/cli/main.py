"""Reads the command line, runs it, and turns what happened into an exit status."""

import argparse
import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

from ccc import __version__
from ccc.cli.progress import ProgressDisplay
from ccc.cli.summaries import summary
from ccc.errors import CCCError, FailedAssertionError, InputError, LimitError
from ccc.formats.files import LOADED_SUFFIXES
from ccc.formats.text import decode
from ccc.language import display
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.limits import Limits
from ccc.numbers import rationals

DONE, ASSERTION_FAILED, BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _run(_command_line().parse_args(_with_signs_kept(sys.argv[1:] if argv is None else argv)))
    except CCCError as error:
        print(error if error.place else f"ccc: {error}", file=sys.stderr)
        if isinstance(error, FailedAssertionError):
            return ASSERTION_FAILED
        return LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT
    except KeyboardInterrupt:
        print("ccc: interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        # Python flushes standard output once more on the way out, and must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"ccc: cannot write the output: {error.strerror}", file=sys.stderr)
            return BAD_INPUT
    return DONE


def _with_signs_kept(arguments: Sequence[str]) -> list[str]:
    """In `ccc eval '-log(2)'`, the argument is no option."""
    return [f" {x}" if "eval" in arguments and re.match(r"-(?!-|h$).", x) else x for x in arguments]


def _run(options: argparse.Namespace) -> None:
    limits = Limits(**{limit.name: getattr(options, limit.name) for limit in fields(Limits)})
    interpreter = Interpreter(parameters=_settings(options.set), limits=limits)
    with ProgressDisplay() as progress:
        for result in _results(interpreter, options):
            digits = options.digits
            text = result.json(digits) if options.json else result.text(digits or display.DIGITS)
            with progress.paused():
                print(text, flush=True)
                for note in result.notes:
                    print(f"note: {note}", file=sys.stderr)


def _results(interpreter: Interpreter, options: argparse.Namespace) -> Iterator[Result]:
    if options.command == "eval":
        return interpreter.stream(options.source, "<eval>")
    if Path(options.file).suffix.lower() in LOADED_SUFFIXES:
        return summary(interpreter, Path(options.file), options.time)
    if options.time:
        raise InputError("--time is for a chain or a fault tree; a program names its own times")
    if options.file == "-":
        return interpreter.stream(decode(sys.stdin.buffer.read(), "the input"), "<stdin>")
    return interpreter.stream_file(options.file)


def _settings(assignments: list[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for assignment in assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(f"--set takes name=value, not {assignment!r}")
        if name in settings:
            raise InputError(f"--set gives {name} twice")
        settings[name] = value
    return settings


def _positive(text: str) -> int:
    try:
        return rationals.whole(text.replace("_", "").replace(",", ""), "it", least=1)
    except CCCError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _command_line() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="override a param")
    add("--json", action="store_true", help="print one JSON object for each result")
    add("--digits", type=_positive, metavar="N", help="significant digits to print (default 12)")
    for limit in fields(Limits):
        option, text = "--" + limit.name.replace("_", "-"), limit.metadata["of"]
        text = f"most {text} (default {limit.default:,})"
        add(option, type=_positive, default=limit.default, metavar="N", help=text)

    parser = argparse.ArgumentParser(
        prog="ccc",
        description="The Cox & Convenience Calculus: exact answers about random durations.",
        epilog="Exit status: 0 done, 1 an assertion failed, 2 bad input, 3 a limit was reached, "
        "130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"ccc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    run = commands.add_parser("run", parents=[shared], help="run a file")
    run.add_argument("file", metavar="FILE", help="a model, or - for standard input")
    run.add_argument("--time", metavar="T1,T2,...", help="times for the summary of a chain")
    evaluate = commands.add_parser("eval", parents=[shared], help="run the argument")
    evaluate.add_argument("source", metavar="SOURCE", help="statements, such as 'mean((1).(2))'")
    return parser
