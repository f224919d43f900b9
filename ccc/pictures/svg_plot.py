"""A plot as SVG, with no library. Its title and legend are left to the page, where they can wrap."""

import math
from collections.abc import Iterator
from html import escape
from itertools import groupby, pairwise

from ccc.pictures.curves import Axis, Curve, Plot
from ccc.pictures.picture_text import legible, shortened

_WIDTH, _HEIGHT = 520, 320
_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 494, 14, 266
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Those of Okabe and Ito. The dashes tell the curves apart in print."""
_DASHES = ("none", "7 4", "2 3", "9 3 2 3")
_LONGEST_LABEL = 48


def render(plot: Plot) -> str:
    x, y = plot.time_axis(), plot.value_axis()
    parts = [
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" font-size="13" text-anchor="middle" '
        f'aria-label="{_label(plot.quantity)} against {_label(plot.time_label)}">'
    ]
    for value, text in _marks(plot, y):
        up = _BOTTOM + (_TOP - _BOTTOM) * y.share(value)
        parts.append(f'<path d="M{_LEFT} {up:.1f}H{_RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{up + 4:.1f}" text-anchor="end">{text}</text>')
    for time in x.ticks(6):
        across = _LEFT + (_RIGHT - _LEFT) * x.share(time)
        parts.append(f'<path d="M{across:.1f} {_TOP}V{_BOTTOM}" stroke="#ddd"/>')
        parts.append(f'<text x="{across:.1f}" y="{_BOTTOM + 20}">{_tick(time)}</text>')
    parts += [
        f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="#555"/>',
        f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_HEIGHT - 10}">{_label(plot.time_label)}</text>',
        f'<text transform="translate(14 {(_TOP + _BOTTOM) // 2}) rotate(-90)">'
        f"{_label(plot.quantity)}</text>",
        # An inner picture cuts off what leaves the axes.
        f'<svg x="{_LEFT}" y="{_TOP - 2}" width="{_RIGHT - _LEFT}" height="{_BOTTOM - _TOP + 4}">',
        *(_drawn(curve, place, x, y) for place, curve in enumerate(plot.curves)),
    ]
    return "\n".join([*parts, "</svg></svg>"])


def key(curve: Curve, place: int) -> str:
    """A sample of its line, for a legend."""
    sample = _path("M15 5h0" if curve.is_points else "M0 5H30", curve, place)
    return f'<svg width="30" height="10">{sample}</svg>'


def _marks(plot: Plot, y: Axis) -> list[tuple[float, str]]:
    if plot.marks:
        return [*plot.marks[:-2], plot.marks[-1]]
    return [(value, _tick(value)) for value in y.ticks(6)]


def _tick(value: float) -> str:
    return f"{value:g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def _label(text: str) -> str:
    return escape(shortened(legible(text), _LONGEST_LABEL))


def _drawn(curve: Curve, place: int, x: Axis, y: Axis) -> str:
    spots = [
        ((_RIGHT - _LEFT) * x.share(time), 2 + (_BOTTOM - _TOP) * (1 - y.share(value)))
        for time, value in _corners(curve)
    ]
    strokes = []
    for is_known, run in groupby(spots, lambda spot: math.isfinite(sum(spot))):
        texts = [f"{across:.1f} {min(max(up, -1e4), 1e4):.1f}" for across, up in run if is_known]
        distinct = [text for text, _ in groupby(texts)]
        if curve.is_points:
            strokes += [f"M{text}h0" for text in distinct]
        elif distinct:
            strokes.append(f"M{'L'.join(distinct)}")
    return _path("".join(strokes), curve, place)


def _corners(curve: Curve) -> Iterator[tuple[float, float]]:
    points = list(zip(curve.times, curve.values, strict=True))
    for (time, value), (later, _) in pairwise(points + points[-1:]):
        yield time, value
        if curve.is_step:
            yield later, value


def _path(strokes: str, curve: Curve, place: int) -> str:
    style = f'stroke-width="2" stroke-dasharray="{_DASHES[place % len(_DASHES)]}"'
    if curve.is_points:
        style = 'stroke-width="6" stroke-linecap="round"'
    return f'<path d="{strokes}" fill="none" stroke="{_COLOURS[place % len(_COLOURS)]}" {style}/>'
