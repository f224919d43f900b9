"""The page of a report. It holds no script, and its policy lets it fetch nothing."""

import datetime
import platform
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import metadata, resources
from pathlib import Path
from typing import NamedTuple

from ccc import __version__
from ccc.base.errors import InputError
from ccc.formats import decoding
from ccc.language import display
from ccc.language.results import Result
from ccc.language.values import Value
from ccc.numbers import accuracy
from ccc.reports import fragments
from ccc.reports.fragments import escaped
from ccc.reports.record import Entry, Record

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LIBRARIES = ("python-flint", "numpy", "scipy")
_COMMENT = re.compile(r"\s*(?:#|//)+\s?(.*)")
_NOT_MEASURED = re.compile(r"\b(report|round|sample)\(")
"""Their numbers are rational, but to call them exact would mislead."""
_MODELS = (".ccc", ".dft", ".xml", ".prism", ".sm", ".tra", ".lab", ".srew", ".drn")
"""The files that are listed. Of the others, a report has the checksum."""


class Run(NamedTuple):
    """What a reader needs to get the same results."""

    model: str
    command: str
    parameters: Mapping[str, Value]
    overridden: frozenset[str]
    doubts: list[str]
    digits: int


def text(record: Record, run: Run) -> str:
    name = escaped(Path(run.model).name)
    style = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{name}</title>\n<style>\n{style}</style>\n</head>\n<body>",
        f"<h1>{name}</h1>",
        fragments.note(f"Computed by CCC {__version__} on {datetime.date.today()}."),
        *_introduction(record, run),
        "<h2>Results</h2>",
        *(_block(entry, run) for entry in record.entries),
        *(fragments.note(doubt, "caveat") for doubt in run.doubts),
        *([] if record.entries else ["<p>The model prints no result.</p>"]),
        *_listings(record, run),
        *_how_to_reproduce(record, run),
        "</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _source(record: Record, name: str) -> str | None:
    """None if it is too long to list, or no text."""
    content = record.inputs[name].content if name in record.inputs else None
    with suppress(InputError):
        return None if content is None else decoding.decode(content, name)
    return None


def _introduction(record: Record, run: Run) -> Iterator[str]:
    """The comment with which the model begins."""
    comments = []
    for line in (_source(record, run.model) or "").split("\n"):
        if not (found := _COMMENT.fullmatch(line)):
            break
        comments.append(found[1])
    if comments:
        yield fragments.note(" ".join(comments), "lead")


def _comment_above(result: Result) -> str:
    """Or else the one beside it. That with which the model begins does not count."""
    span = result._located.span
    above = span.source.text[: span.start].split("\n")[:-1]
    comments: list[str] = []
    while above and (found := _COMMENT.fullmatch(above[-1])):
        comments.insert(0, found[1])
        above.pop()
    if above and comments:
        return " ".join(comments)
    beside = _COMMENT.match(span.source.text[span.end :].partition("\n")[0])
    return beside[1] if beside else ""


def _block(entry: Entry, run: Run) -> str:
    result, parts = entry.result, []
    inherited = result.notes[: result._inherited] if result else []
    earlier = ["<section><h3>Notes on the model</h3>", *map(_note, inherited), "</section>"]
    if entry.title:
        parts.append(f"<h3>{escaped(entry.title)}</h3>")
    elif result is not None:
        if comment := _comment_above(result):
            parts.append(fragments.note(comment, "question"))
        query = "\n".join(map(fragments.code, result.source.split("\n")))
        place = f"line {result.line}" if result._located.span.source.name == run.model else ""
        parts.append(f'<h3 class="query"><code>{query}</code><small>{place}</small></h3>')
    parts += map(fragments.figure, entry.pictures)
    if result is not None:
        value = result._located.value
        if not entry.pictures:
            parts.append(result._rendered(lambda shown: fragments.value(shown, run.digits)))
            is_estimate = not accuracy.note(value) and _NOT_MEASURED.search(result.source)
            if not is_estimate and (remark := fragments.accuracy_of(value)):
                parts.append(fragments.note(remark, "accuracy"))
        own = result.notes[len(inherited) :]
        parts += [_note(note) for note in own if note != accuracy.note(value)]
    if entry.remark:
        parts.append(fragments.note(entry.remark))
    return "\n".join([*(earlier if inherited else ()), "<section>", *parts, "</section>"])


def _note(text: str) -> str:
    return fragments.note(f"Note: {text}.")


def _listings(record: Record, run: Run) -> Iterator[str]:
    yield "<h2>Model</h2>"
    for name in record.inputs:
        suffix = Path(name).suffix.lower()
        if name == run.model or suffix in _MODELS:
            yield f"<h3>{escaped(name)}</h3>"
            source = _source(record, name)
            if source is None:
                yield fragments.note("This file is too long to list; its checksum is below.")
            else:
                is_program = suffix == ".ccc" or suffix not in (*_MODELS, ".json", ".jani")
                yield fragments.listing(source, is_program=is_program)


def _how_to_reproduce(record: Record, run: Run) -> Iterator[str]:
    yield f'<h2>To reproduce</h2>\n<p class="value">{escaped(run.command)}</p>'
    libraries = "".join(f", {name} {metadata.version(name)}" for name in _LIBRARIES)
    yield fragments.note(f"CCC {__version__}, Python {platform.python_version()}{libraries}.")
    if run.parameters:
        style = display.Screen()
        rows = (
            (
                escaped(name),
                escaped(style.inline(x)),
                "--set" if name in run.overridden else "the model",
            )
            for name, x in run.parameters.items()
        )
        yield fragments.table(("Parameter", "Value", "From"), rows)
    files = (
        (escaped(name), f"{file.size:,}", f'<span class="checksum">{file.checksum}</span>')
        for name, file in record.inputs.items()
    )
    yield fragments.table(("File", "Bytes", "SHA-256"), files)
