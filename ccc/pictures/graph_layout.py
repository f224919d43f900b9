"""A layered layout, from left to right. Lengths are points, and y grows downwards.

Nodes take the even columns. An edge has a slot of its own in every column that it crosses, and one
of them holds its label, so no label can meet a node, another label or another edge.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from ccc.pictures.graphs import Graph
from ccc.pictures.picture_text import cells, legible

FONT_SIZE = 12
INK = "#333333"
_FILL = "#e8f0fa"
_FINAL_FILL = "#ffffff"
_PITCH = 7.3
"""The width of a character: about 0.6 of the size of a monospaced font."""
_LINE = 15
"""The height of a line of text."""
_GAP = 8
"""Between the slots of a column."""
_MARGIN = 10
_HEAD = 7
"""The length of an arrowhead."""
_LOOP = 32
"""The room above a node for its self-loop, with the label."""

Point = tuple[float, float]


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    radius: float
    fill: str


class Arrow(NamedTuple):
    """The path is a start and three more points for each cubic curve; the head is a triangle."""

    path: list[Point]
    head: list[Point]


@dataclass
class Scene:
    """A text is placed by the middle of its baseline."""

    width: float
    height: float
    boxes: list[Box] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    lines: list[list[Point]] = field(default_factory=list)
    """Paths as those of arrows, without a head."""
    texts: list[tuple[float, float, str]] = field(default_factory=list)


@dataclass(eq=False)
class _Slot:
    column: int
    label: str = ""
    width: float = 0
    height: float = 0
    headroom: float = 0
    x: float = 0
    y: float = 0
    reach: float = 0
    """Half the width of its column."""
    left: list[_Slot] = field(default_factory=list)
    right: list[_Slot] = field(default_factory=list)


def arrange(graph: Graph) -> Scene:
    nodes = [_Slot(2 * rank) for rank in _ranks(graph)]
    routes = [
        _route(nodes[source], nodes[target], label)
        for source, target, label in graph.edges
        if source != target
    ]
    routes += [
        [_labelled(slot.column - 1, node.entry), slot]
        for node, slot in zip(graph.nodes, nodes, strict=True)
        if node.entry is not None
    ]
    for route in routes:
        for a, b in pairwise(sorted(route, key=lambda slot: slot.column)):
            a.right.append(b)
            b.left.append(a)
    for i, (node, slot) in enumerate(zip(graph.nodes, nodes, strict=True)):
        slot.label = legible(", ".join(e.label for e in graph.edges if e.source == e.target == i))
        slot.headroom = _LOOP if slot.label else 0
        slot.width = max(28, _PITCH * max(map(cells, [slot.label, *node.lines])) + 18)
        ports = max(len(slot.left), len(slot.right))
        slot.height = max(_LINE * len(node.lines) + 13, 7 * ports + 10)

    slots = list(dict.fromkeys([*nodes, *(slot for route in routes for slot in route)]))
    columns = [[s for s in slots if s.column == c] for c in sorted({s.column for s in slots})]
    _untangle(columns)
    height = _place_vertically(columns)
    scene = Scene(_place_horizontally(columns), height)
    for node, slot in zip(graph.nodes, nodes, strict=True):
        _add_node(scene, slot, [legible(line) for line in node.lines], is_final=node.is_final)
    for route in routes:
        _add_route(scene, route)
    return scene


def _ranks(graph: Graph) -> list[int]:
    """Longest paths, once the edges that close a cycle in a depth-first search are left out."""
    successors: list[list[int]] = [[] for _ in graph.nodes]
    for source, target, _ in graph.edges:
        successors[source].append(target)
    seen: set[int] = set()
    finished: list[int] = []

    def visit(node: int) -> None:  # a graph that can be read is far from the limit on recursion
        if node not in seen:
            seen.add(node)
            for target in successors[node]:
                visit(target)
            finished.append(node)

    for node in sorted(range(len(successors)), key=lambda i: graph.nodes[i].entry is None):
        visit(node)
    order = {node: place for place, node in enumerate(reversed(finished))}
    ranks = [0] * len(successors)
    for node in order:
        for target in successors[node]:
            if order[target] > order[node]:
                ranks[target] = max(ranks[target], ranks[node] + 1)
    return ranks


def _labelled(column: int, label: str) -> _Slot:
    text = legible(label)
    return _Slot(column, text, _PITCH * cells(text), headroom=_LINE if text else 0)


def _route(source: _Slot, target: _Slot, label: str) -> list[_Slot]:
    step = 1 if target.column > source.column else -1
    first, *others = range(source.column + step, target.column, step)
    return [source, _labelled(first, label), *map(_Slot, others), target]


def _level_of(neighbours: list[_Slot], slot: _Slot) -> float:
    """Where its neighbours draw a slot: to their mean height. Without any, it stays."""
    return fmean(neighbour.y for neighbour in neighbours) if neighbours else slot.y


def _untangle(columns: list[list[_Slot]]) -> None:
    """Sweeps that sort each column by the mean place of its neighbours; the best one stays."""

    def number(column: list[_Slot]) -> None:
        for place, slot in enumerate(column):
            slot.y = place

    def crossings() -> int:
        links = ([(a.y, b.y) for a in column for b in a.right] for column in columns)
        return sum(a < c and b > d for each in links for a, b in each for c, d in each)

    for column in columns:
        number(column)
    tried = []
    for sweep in range(8):
        is_backward = sweep % 2 == 1
        for column in reversed(columns) if is_backward else columns:
            if is_backward:
                column.sort(key=lambda slot: _level_of(slot.right, slot))
            else:
                column.sort(key=lambda slot: _level_of(slot.left, slot))
            number(column)
        tried.append((crossings(), [list(column) for column in columns]))
    columns[:] = min(tried, key=lambda attempt: attempt[0])[1]


def _place_vertically(columns: list[list[_Slot]]) -> float:
    for column in columns:
        _settle(column, [0] * len(column))
    for _ in range(30):
        for column in [*columns, *reversed(columns)]:
            _settle(column, [_level_of(slot.left + slot.right, slot) for slot in column])
    slots = [slot for column in columns for slot in column]
    top = min(slot.y - slot.height / 2 - slot.headroom for slot in slots)
    for slot in slots:
        slot.y += _MARGIN - top
    return max(slot.y + slot.height / 2 for slot in slots) + _MARGIN


def _settle(column: list[_Slot], wishes: list[float]) -> None:
    """The heights nearest to the wishes that keep order and distance: an isotonic regression."""
    gaps = ((a.height + b.height) / 2 + b.headroom + _GAP for a, b in pairwise(column))
    offsets = [0, *accumulate(gaps)]
    pools: list[list[float]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        pools.append([wish - offset])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    levels: list[float] = []
    for pool in pools:
        levels += [fmean(pool)] * len(pool)
    for slot, level, offset in zip(column, levels, offsets, strict=True):
        slot.y = level + offset


def _place_horizontally(columns: list[list[_Slot]]) -> float:
    x, gap = float(_MARGIN), 0.0
    for column in columns:
        reach = max(slot.width for slot in column) / 2
        for slot in column:
            slot.x, slot.reach = x + gap + reach, reach
        x += gap + 2 * reach
        climb = max((abs(a.y - b.y) for a in column for b in a.right), default=0)
        gap = min(90, 20 + 0.45 * climb)
    return x + _MARGIN


def _add_node(scene: Scene, slot: _Slot, lines: list[str], *, is_final: bool) -> None:
    x, left, top = slot.x, slot.x - slot.width / 2, slot.y - slot.height / 2
    fill = _FINAL_FILL if is_final else _FILL
    scene.boxes.append(Box(left, top, slot.width, slot.height, 8, fill))
    if is_final:
        scene.boxes.append(Box(left + 3, top + 3, slot.width - 6, slot.height - 6, 5, fill))
    for i, line in enumerate(lines):
        scene.texts.append((x, slot.y + 4 + _LINE * (i - (len(lines) - 1) / 2), line))
    if slot.label:
        path = [(x - 7, top), (x - 9, top - 20), (x + 7, top - 20), (x + 7, top - _HEAD)]
        scene.arrows.append(
            Arrow(path, [(x + 7, top), (x + 4, top - _HEAD), (x + 10, top - _HEAD)])
        )
        scene.texts.append((x, top - 20, slot.label))


def _port(slot: _Slot, neighbour: _Slot) -> float:
    """The edges on one side of a node meet it apart, in the order in which they arrive."""
    side = sorted(slot.right if neighbour.column > slot.column else slot.left, key=lambda s: s.y)
    return slot.y + (side.index(neighbour) - (len(side) - 1) / 2) * 7


def _add_route(scene: Scene, route: list[_Slot]) -> None:
    first, last = route[0], route[-1]
    sign = 1 if last.column > first.column else -1
    edge = first.width / 2 if first.height else -first.reach
    path = [(first.x + sign * edge, _port(first, route[1]))]

    def glide(x: float, y: float) -> None:
        middle = (path[-1][0] + x) / 2
        path.extend([(middle, path[-1][1]), (middle, y), (x, y)])

    for a, b in pairwise(route):
        glide(a.x + sign * a.reach, path[-1][1])
        glide(b.x - sign * (b.reach + (_HEAD if b is last else 0)), _port(b, a))
    tip, y = last.x - sign * last.width / 2, path[-1][1]
    base = tip - sign * _HEAD
    glide(base, y)
    scene.arrows.append(Arrow(path, [(tip, y), (base, y - 3), (base, y + 3)]))
    scene.texts += [(s.x, s.y - 4, s.label) for s in route if s.label and not s.height]
