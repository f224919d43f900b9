"""A fault tree from the top down, in the symbols of the Fault Tree Handbook, and as DOT text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, TypeAlias

from ccc.pictures import graphs
from ccc.pictures.graph_layout import FONT_SIZE, Box, Point, Scene
from ccc.pictures.picture_text import cells, legible

Symbol: TypeAlias = Literal["and", "or", "xor", "other", "event", "house", "transfer", "cut"]
"""A transfer stands for a gate that is drawn elsewhere, and a cut for what is left out."""

_CHARACTER, _LINE = 0.61 * FONT_SIZE, 1.25 * FONT_SIZE
_PADDING, _GAP, _MARGIN = 6, 12, 12
_HALF, _TALL = 18, 34
"""Half the width of a symbol, and its height."""
_STEM = 12
_FILL = "#f2f5f9"
_DOT_SHAPES = {"event": "ellipse", "house": "house", "transfer": "triangle", "cut": "diamond"}


@dataclass(eq=False)
class Item:
    lines: Sequence[str]
    symbol: Symbol
    mark: str = ""
    """A few characters inside the symbol."""
    children: list["Item"] = field(default_factory=list)


def _rows(top: Item) -> list[list[Item]]:
    rows = [[top]]
    while below := [child for item in rows[-1] for child in item.children]:
        rows.append(below)
    return rows


def dot(top: Item) -> str:
    numbers = {item: i for i, item in enumerate(x for row in _rows(top) for x in row)}
    lines = ["ordering=out", "edge [dir=none]"]
    for item, number in numbers.items():
        is_gate = item.symbol not in _DOT_SHAPES
        kind = [item.mark or item.symbol.upper()] * is_gate
        label = graphs.quoted(*filter(None, [*item.lines, *kind]))
        lines.append(f"n{number} [label={label}, shape={_DOT_SHAPES.get(item.symbol, 'box')}]")
        lines += [f"n{number} -> n{numbers[child]}" for child in item.children]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}"


def arrange(top: Item) -> Scene:
    """Each item has a column of its own, as wide as it and all below it need."""
    rows = _rows(top)
    spans: dict[Item, float] = {}
    for item in (item for row in reversed(rows) for item in row):
        spans[item] = max(_width(item) + _GAP, sum(spans[child] for child in item.children))
    middles = {top: _MARGIN + spans[top] / 2}
    scene, y = Scene(spans[top] + 2 * _MARGIN, 0), float(_MARGIN)
    for row in rows:
        height = max(len(item.lines) for item in row) * _LINE + 2 * _PADDING
        for item in row:
            left = middles[item] - sum(spans[child] for child in item.children) / 2
            for child in item.children:
                middles[child], left = left + spans[child] / 2, left + spans[child]
            _draw(scene, item, (middles[item], y), height, [middles[x] for x in item.children])
        y += height + _TALL + 3 * _STEM
    scene.height = y - 2 * _STEM + _MARGIN
    return scene


def _width(item: Item) -> float:
    widest = max((cells(legible(line)) for line in item.lines), default=0)
    return max(widest * _CHARACTER + 2 * _PADDING, 2 * _HALF + _PADDING)


def _draw(scene: Scene, item: Item, place: Point, height: float, children: list[float]) -> None:
    x, y = place
    if any(item.lines):
        scene.boxes.append(Box(x - _width(item) / 2, y, _width(item), height, 0, _FILL))
    first = y + (height - len(item.lines) * _LINE) / 2 + 0.95 * FONT_SIZE
    scene.texts += [(x, first + i * _LINE, legible(line)) for i, line in enumerate(item.lines)]
    top = y + height + _STEM
    scene.lines.append(_straight((x, y + height if any(item.lines) else y), (x, top)))
    scene.lines += [[(x + dx, top + dy) for dx, dy in path] for path in _outline(item.symbol)]
    if item.mark:
        scene.texts.append((x, top + 0.66 * _TALL, item.mark))
    if children:
        foot = top + _TALL - (6 if item.symbol == "or" else 0)  # an or has a hollow base
        bar = top + _TALL + _STEM
        scene.lines += [_straight((x, foot), (x, bar))]
        scene.lines += [_straight((min(*children, x), bar), (max(*children, x), bar))]
        scene.lines += [_straight((child, bar), (child, bar + _STEM)) for child in children]


def _straight(*corners: Point) -> list[Point]:
    """As cubic curves."""
    return [corners[0], *(point for a, b in pairwise(corners) for point in (a, b, b))]


def _outline(symbol: Symbol) -> list[list[Point]]:
    """Below the point (0, 0)."""
    w, h = _HALF, _TALL
    match symbol:
        case "and":
            sides = _straight((w, h / 2), (w, h), (-w, h), (-w, h / 2))
            return [[*sides, (-w, -h / 6), (w, -h / 6), (w, h / 2)]]
        case "or" | "xor":
            base = h - 6 * (symbol == "xor")
            shield: list[Point] = [(0, 0), (0.8 * w, h / 5), (w, h / 2), (w, base)]
            shield += [(w / 2, base - 8), (-w / 2, base - 8), (-w, base)]
            shield += [(-w, h / 2), (-0.8 * w, h / 5), (0, 0)]
            second: list[Point] = [(-w, h + 6), (-w / 2, h - 2), (w / 2, h - 2), (w, h + 6)]
            return [shield, second] if symbol == "xor" else [shield]
        case "event":
            r, k = 13, 13 * 0.5523  # the handles that make a quarter of a circle
            right: list[Point] = [(k, 0), (r, r - k), (r, r), (r, r + k), (k, 2 * r)]
            return [[(0, 0), *right, (0, 2 * r), *((-x, y) for x, y in reversed(right)), (0, 0)]]
        case "house":
            return [_straight((0, 0), (14, 11), (14, 28), (-14, 28), (-14, 11), (0, 0))]
        case "transfer":
            return [_straight((0, 0), (15, 26), (-15, 26), (0, 0))]
        case "cut":
            return [_straight((0, 0), (w, 13), (0, 26), (-w, 13), (0, 0))]
    return [_straight((-w - 2, 0), (w + 2, 0), (w + 2, h), (-w - 2, h), (-w - 2, 0))]
