"""Reads the command line, runs it, and turns what happened into an exit status."""

import argparse
import atexit
import gc
import re
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from ccc import __version__
from ccc.base.errors import CCCError, FailedAssertionError, InputError, LimitError
from ccc.base.limits import Limits
from ccc.cli import supervisor
from ccc.cli.supervisor import INTERRUPTED
from ccc.terminal import streams

DONE, ASSERTION_FAILED, BAD_INPUT, LIMIT_REACHED = 0, 1, 2, 3
READER_LEFT = 141
"""What a shell reports for a command that SIGPIPE has ended."""
_COMMANDS = ("repl", "run", "eval", "sweep")


def main(argv: Sequence[str] | None = None) -> int:
    # Python's last garbage collection takes 0.15 s once Numba is loaded, and no file waits for it.
    atexit.register(gc.freeze)
    with streams.guarded():
        try:
            if argv is None and sys.argv[1:2] in (["run"], ["eval"]):
                supervisor.fork()
            _parse_and_run(sys.argv[1:] if argv is None else argv)
            streams.check()
            streams.check_notes()
        except CCCError as error:
            streams.complain(error if error.place else f"ccc: {error}")
            if isinstance(error, FailedAssertionError):
                return ASSERTION_FAILED
            return LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT
        except KeyboardInterrupt:
            print("ccc: interrupted", file=sys.stderr)
            return INTERRUPTED
        except BrokenPipeError:
            return READER_LEFT
        except OSError as error:
            streams.complain(f"ccc: {error}")
            return BAD_INPUT
    return DONE


def _parse_and_run(arguments: Sequence[str]) -> None:
    try:
        options = _command_line().parse_args(_understood(arguments))
        options.typed = list(arguments)
    except SystemExit:
        streams.check()  # `--help` and `--version` end here
        raise
    _run(options)


def _understood(arguments: Sequence[str]) -> list[str]:
    """Without a command it is the REPL; in `ccc eval '-log(2)'`, the argument is no option."""
    if not arguments or (
        arguments[0].startswith("--") and arguments[0] not in ("--help", "--version")
    ):
        command = next((x for x in arguments if x in _COMMANDS), "repl")
        arguments = [command, *(x for x in arguments if x is not command)]
    if "eval" not in arguments:
        return list(arguments)
    # A leading space keeps argparse from taking it for an option. `--name` and `-h` are options.
    return [f" {x}" if re.match(r"-(?!-|h$).", x) else x for x in arguments]


def _run(options: argparse.Namespace) -> None:
    limits = Limits(**{limit.name: getattr(options, limit.name) for limit in fields(Limits)})
    parameters = _settings(options.set)
    if options.command == "sweep":
        from ccc.cli.sweep_command import sweep

        sweep(options, parameters, limits)
    elif options.command == "repl" and sys.stdin.isatty():
        from ccc.repl.engine_messages import Settings
        from ccc.repl.prompt_loop import repl

        if parameters and not options.file:
            raise InputError("--set needs a file to load")
        repl(
            Settings(parameters, limits, options.form, options.digits),
            options.file and Path(options.file),
        )
    else:
        from ccc.cli.run_command import run

        run(options, parameters, limits)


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
    from ccc.numbers import rationals

    try:
        return rationals.whole(text.replace("_", "").replace(",", ""), "it", least=1)
    except CCCError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _command_line() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="override a param")
    forms = shared.add_mutually_exclusive_group()
    for form, text in (
        ("json", "one JSON object for each result"),
        ("csv", "tables for a spreadsheet"),
    ):
        forms.add_argument(
            f"--{form}", dest="form", action="store_const", const=form, help=f"print {text}"
        )
    shared.set_defaults(form="text", time=None, top=None, more=[], html=None)
    add("--digits", type=_positive, metavar="N", help="significant digits to print (default 12)")
    for limit in fields(Limits):
        option, text = "--" + limit.name.replace("_", "-"), limit.metadata["of"]
        text = f"most {text} (default {limit.default:,})"
        add(option, type=_positive, default=limit.default, metavar="N", help=text)

    parser = argparse.ArgumentParser(
        prog="ccc",
        description="The Cox & Convenience Calculus: exact answers about random durations.",
        epilog="Exit status: 0 done, 1 an assertion failed, 2 bad input or lost output, "
        "3 a limit was reached, 130 interrupted, 141 a sweep or the prompt lost its reader.",
    )
    parser.add_argument("--version", action="version", version=f"ccc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    repl = commands.add_parser("repl", parents=[shared], help="start the prompt (the default)")
    repl.add_argument("file", metavar="FILE", nargs="?", help="a model to load first")
    run = commands.add_parser("run", parents=[shared], help="run a file")
    run.add_argument("file", metavar="FILE", help="a model, or - for standard input")
    run.add_argument("more", metavar="XML", nargs="*", help="further files of an Open-PSA model")
    run.add_argument("--top", metavar="GATE", help="the top gate of an Open-PSA model")
    run.add_argument("--time", metavar="T1,T2,...", help="times for the summary of a chain or tree")
    run.add_argument("--html", metavar="PAGE", help="also write a report to this .html file")
    evaluate = commands.add_parser("eval", parents=[shared], help="run the argument")
    evaluate.add_argument("source", metavar="SOURCE", help="statements, such as 'mean((1).(2))'")
    sweep = commands.add_parser("sweep", parents=[shared], help="run a file over a grid of params")
    sweep.description = "Each --set takes values such as 1,5,10 or 1..4 or linspace(0, 1, 11)."
    add = sweep.add_argument
    add("file", metavar="FILE", help="a model")
    add(
        "--output", metavar="FILE", help="write the table here, and keep it through an interruption"
    )
    add("--resume", action="store_true", help="go on with the sweep in --output")
    places = sweep.add_mutually_exclusive_group()
    places.add_argument(
        "--jobs", type=_positive, metavar="N", help="processes (default: all cores)"
    )
    places.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return parser
