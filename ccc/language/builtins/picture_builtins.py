"""Built-ins that make pictures."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from flint import fmpq

from ccc.base.errors import InputError
from ccc.base.storage import write_atomically
from ccc.formats.fit_functions import sample_of
from ccc.language import file_names, values
from ccc.language.builtins.builtin_table import AnyValue, Text, Truth, builtin
from ccc.language.builtins.fit_builtins import Data, FieldOption, Plain
from ccc.language.values import Located
from ccc.pictures import gallery

_TOPIC = "Pictures"
OptionalFile = Annotated[Path | None, lambda value: file_names.resolve(values.text(value))]
Texts = Annotated[Sequence[str], values.list_of(values.text)]
OptionalTime = Annotated[fmpq | None, values.exact]


@builtin(_TOPIC, "plot(P, Q, ...)", 'plot((1) || (2), (1) + (2), kind="sf", file="sf.png")')
def plot(
    *processes: Located,
    kind: Text = "cdf",
    log: Truth = False,
    file: OptionalFile = None,
    to: OptionalTime = None,
    data: Data = None,
    column: Plain = None,
    censored: Plain = None,
    weights: Plain = None,
    labels: Texts = (),
    title: Text = "",
    xlabel: Text = "t",
    **options: FieldOption,
) -> str | None:
    """Curves of `kind` "cdf", "sf", "pdf", "hazard", "unavailability" or "availability", up to the
    time `to`; "weibull" and "lognormal" are probability paper. `log=true` makes the y axis
    logarithmic, and `data` adds observations as `fit` takes them. `labels` name the curves. It is
    text, unless a `file` ends in `.png`, `.svg` or `.pdf`."""
    from ccc.api import plotting
    from ccc.pictures import matplotlib_figures

    suffix = plotting.file_format(file) if file else ""
    terms = [process.read(values.process) for process in processes]
    names = plotting.labelled(_names(processes), labels)
    given = {"column": column, "censored": censored, "weights": weights, **options}
    sample = sample_of(data, given) if data is not None or options else None
    curves = plotting.plot_of(
        list(zip(names, terms, strict=True)), kind, log=log, to=to, data=sample
    )
    curves = replace(curves, title=title, time_label=xlabel)
    if file is None:
        return gallery.show(curves, text=plotting.for_terminal(curves))
    write_atomically({file: matplotlib_figures.plot_file(curves, suffix)})
    return gallery.show(curves, file=file.name)


def _names(processes: Sequence[Located]) -> list[str]:
    """The items of a list share its source text, so each has its place put before that."""
    if len(processes) > 1 and processes[0].span == processes[1].span:
        return [f"{i} of {each.span.text}" for i, each in enumerate(processes, start=1)]
    return [each.span.text for each in processes]


@builtin(_TOPIC, "draw(P)", 'draw((1) || (2), file="both.svg")')
def draw(P: AnyValue, file: OptionalFile = None, *, kind: Text = "states") -> str | None:
    """The states and rates of a process or a chain; with `kind="tree"`, the gates and events of a
    process. It is DOT text, unless a `file` ends in `.svg`, `.png`, `.pdf`, `.dot` or `.gv`."""
    from ccc.api import drawing

    if values.is_chain(P) and kind != "states":
        raise InputError('a chain has no gates, and is drawn with kind="states"')
    graph = P._graph() if values.is_chain(P) else drawing.picture_of(values.process(P), kind)
    if file is None:
        return gallery.show(graph, text=drawing.dot(graph))
    write_atomically({file: drawing.content(graph, file)})
    return gallery.show(graph, file=file.name)
