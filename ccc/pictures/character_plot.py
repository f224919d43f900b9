"""A plot in characters."""

import math
from itertools import cycle

from ccc.pictures.curves import Axis, Curve, Plot
from ccc.pictures.picture_text import legible, shortened

_MARKS, _ASCII_MARKS = "•○×+□◆△#", "*ox+#@%="
_FRAME = "│┤└─┬"
_TO_ASCII = str.maketrans(_FRAME, "|++-+")
_BRAILLE = 0x2800
_DOTS = ((0x40, 0x04, 0x02, 0x01), (0x80, 0x20, 0x10, 0x08))
"""The bit of each dot in a Braille character, from the left and from below."""
_ROWS_OF_PAPER = 21
_WIDEST, _NARROWEST = 100, 12


def render(plot: Plot, width: int, encoding: str) -> str:
    """No line is longer than `width`, and `encoding` holds every character."""
    width = max(_NARROWEST, min(width, _WIDEST))
    is_plain = not _holds(encoding, _MARKS + _FRAME + chr(_BRAILLE + 1))
    x, y = plot.time_axis(), plot.value_axis()
    height, names = _rows(plot, y)
    margin = max(map(len, names.values()))
    columns = width - margin - 2

    if len(plot.curves) == 1 and not is_plain:
        marks, grid = ["⠤"], _dotted(plot.curves[0], x, y, columns, height)
    else:
        supply = cycle((_ASCII_MARKS if is_plain else _MARKS) + "abcdefghijklmnpqrstuvwyz")
        marks = [next(supply) for _ in plot.curves]
        grid = _marked(plot, marks, x, y, columns, height)

    rule, times = _time_axis(x, columns, margin + 2)
    lines = [legible(plot.title)] * bool(plot.title) + [plot.quantity]
    for row in reversed(range(height)):
        cells = "".join(grid.get((column, row), " ") for column in range(columns))
        lines.append(f"{names.get(row, ''):>{margin}} {'┤' if row in names else '│'}{cells}")
    time_label = legible(plot.time_label) + " (log scale)" * x.log
    lines += [f"{'':{margin}} └{rule}", times, time_label.rjust(width)]
    if is_plain:
        lines = [line.translate(_TO_ASCII) for line in lines]
    indent = " " * (margin + 2 if width >= 40 else 0)
    lines += [f"{indent}{m} {legible(c.label)}" for m, c in zip(marks, plot.curves, strict=True)]
    text = "\n".join(shortened(line.rstrip(), width) for line in lines)
    return text if _holds(encoding, text) else text.encode("ascii", "replace").decode()


def _rows(plot: Plot, y: Axis) -> tuple[int, dict[int, str]]:
    """Their number, and the text of each that has a tick."""
    if plot.marks:
        rows = _ROWS_OF_PAPER
        return rows, {round(y.share(value) * (rows - 1)): text for value, text in plot.marks}
    ticks = y.ticks(5)
    spacing = y.share(ticks[-1]) - y.share(ticks[-2])
    rows = round(math.ceil(15 * spacing - 1e-9) / spacing) + 1  # ticks fall on whole rows
    return rows, {round(y.share(tick) * (rows - 1)): f"{tick:.3g}" for tick in ticks}


def _holds(encoding: str, text: str) -> bool:
    try:
        text.encode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _trace(curve: Curve, x: Axis, y: Axis, columns: int, rows: int) -> set[tuple[int, int]]:
    """The points of a raster that the curve passes, without holes where it is steep."""
    if curve.is_points:
        shares = zip(map(x.share, curve.times), map(y.share, curve.values), strict=True)
        inside = [(across, up) for across, up in shares if 0 <= across <= 1 and 0 <= up <= 1]
        return {(round(across * (columns - 1)), round(up * (rows - 1))) for across, up in inside}
    points = set()
    before = None
    for column in range(columns):
        share = y.share(curve.at(x.value(column / (columns - 1))))
        if not math.isfinite(share):
            before = None
            continue
        row = round(max(-1, min(2, share)) * (rows - 1))
        points.add((column, row))
        if before is not None:
            for between in range(min(before, row) + 1, max(before, row)):
                is_nearer_before = abs(between - before) < abs(between - row)
                points.add((column - 1 if is_nearer_before else column, between))
        before = row
    return {(column, row) for column, row in points if 0 <= row < rows}


def _dotted(curve: Curve, x: Axis, y: Axis, columns: int, rows: int) -> dict[tuple[int, int], str]:
    bits: dict[tuple[int, int], int] = {}
    for across, up in _trace(curve, x, y, 2 * columns, 4 * rows - 3):
        row, dot = divmod(up + 1, 4)  # a tick is level with the middle of its row
        bits[across // 2, row] = bits.get((across // 2, row), 0) | _DOTS[across % 2][dot]
    return {cell: chr(_BRAILLE + dots) for cell, dots in bits.items()}


def _marked(
    plot: Plot, marks: list[str], x: Axis, y: Axis, columns: int, rows: int
) -> dict[tuple[int, int], str]:
    claims: dict[tuple[int, int], list[str]] = {}
    for mark, curve in zip(marks, plot.curves, strict=True):
        for cell in _trace(curve, x, y, columns, rows):
            claims.setdefault(cell, []).append(mark)
    # Curves that coincide take turns, so that none is hidden.
    return {cell: rivals[cell[0] % len(rivals)] for cell, rivals in claims.items()}


def _time_axis(x: Axis, columns: int, indent: int) -> tuple[str, str]:
    rule, names = ["─"] * columns, ""
    for tick in x.ticks(max(1, columns // 8)):
        column, name = max(0, round(x.share(tick) * (columns - 1))), f"{tick:.4g}"
        left = min(indent + column - len(name) // 2, indent + columns - len(name))
        if left > len(names):
            rule[column], names = "┬", names.ljust(left) + name
    return "".join(rule), names
