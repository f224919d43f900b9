"""Plots and drawings through matplotlib, which is optional and is imported only here."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from ccc.base.errors import CCCError
from ccc.pictures import graph_layout
from ccc.pictures.curves import Plot
from ccc.pictures.picture_text import legible, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DASHES = ("-", "--", "-.", ":")
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LONGEST_TITLE = 200
_DPI, _MOST_PIXELS = 150, 6000


def require() -> None:
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise CCCError(
            "this picture needs matplotlib; install it with `pip install matplotlib`, "
            'or in a clone of CCC with `pip install ".[plot]"`'
        ) from None


def new_axes() -> Axes:
    """New axes that pyplot knows of, so that a notebook or `pyplot.show` displays them."""
    require()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def plot_on(axes: Axes, plot: Plot) -> Axes:
    is_shared = axes.has_data()
    low, high = plot.value_range()
    low, high = (low, high * (high / low) ** 0.02) if plot.log else (-0.02 * high, 1.03 * high)
    start, end = plot.start, plot.end
    if is_shared:
        low, high = min(low, axes.get_ylim()[0]), max(high, axes.get_ylim()[1])
        start, end = min(start, axes.get_xlim()[0]), max(end, axes.get_xlim()[1])
    # Limits come first: scaling to the data fails on a logarithmic axis if all of it is zero.
    if start > 0:
        axes.set_xscale("log")
    if plot.log:
        axes.set_yscale("log", nonpositive="mask")
    if axes.get_yscale() == "log" and low <= 0:
        low = high * 1e-6
    axes.set(xlim=(start, end), ylim=(low, high), ylabel=plot.quantity)
    axes.set_xlabel(_literal(plot.time_label))
    if plot.title:
        axes.set_title(_literal(plot.title, _LONGEST_TITLE), wrap=True)
    if plot.marks:
        axes.set_yticks([height for height, _ in plot.marks], [text for _, text in plot.marks])
        axes.grid(visible=True, which="minor", axis="x", alpha=0.15)
    for curve in plot.curves:
        axes.plot(
            curve.times,
            curve.values,
            label=_literal(curve.label),
            linestyle="" if curve.is_points else _DASHES[len(axes.lines) % len(_DASHES)],
            marker="." if curve.is_points else "",
            drawstyle="steps-post" if curve.is_step else "default",
        )
    axes.grid(visible=True, alpha=0.3)
    axes.legend()
    return axes


def _literal(label: str, width: int = 60) -> str:
    """Matplotlib reads $…$ as a formula, and leaves a label with a leading _ out of the legend."""
    text = shortened(legible(label), width).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def plot_file(plot: Plot, suffix: str) -> bytes:
    require()
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    plot_on(figure.add_subplot(), plot)
    return _saved(figure, suffix)


def scene_file(scene: graph_layout.Scene, suffix: str) -> bytes:
    require()
    from matplotlib.figure import Figure
    from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path

    figure = Figure(figsize=(scene.width / 72, scene.height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
    axes.set_axis_off()
    for path in [*scene.lines, *(arrow.path for arrow in scene.arrows)]:
        codes = [Path.MOVETO] + [Path.CURVE4] * (len(path) - 1)
        axes.add_artist(PathPatch(Path(path, codes), fill=False, color=graph_layout.INK))
    for arrow in scene.arrows:
        axes.add_artist(Polygon(arrow.head, color=graph_layout.INK, linewidth=0))
    for box in scene.boxes:
        style = f"round,pad=0,rounding_size={box.radius}"
        corner = (box.left, box.top)
        axes.add_artist(
            FancyBboxPatch(corner, box.width, box.height, style, fc=box.fill, ec=graph_layout.INK)
        )
    font = {"family": "monospace", "size": graph_layout.FONT_SIZE, "ha": "center"}
    for x, y, text in scene.texts:
        axes.text(x, y, text, parse_math=False, usetex=False, fontdict=font)
    return _saved(figure, suffix)


def _saved(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    dpi = min(_DPI, max(72, _MOST_PIXELS / max(figure.get_size_inches())))
    figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_UNDATED.get(suffix))
    return buffer.getvalue()
