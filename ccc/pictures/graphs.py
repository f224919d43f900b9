"""What a drawing shows, and its text for Graphviz."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ccc.pictures.picture_text import legible


class Node(NamedTuple):
    """`entry` is None unless the graph can start here; then it is the text on the entering arrow."""

    lines: Sequence[str]
    entry: str | None = None
    is_final: bool = False


class Edge(NamedTuple):
    source: int
    target: int
    label: str


@dataclass(frozen=True)
class Graph:
    nodes: Sequence[Node]
    edges: Sequence[Edge]


def dot(graph: Graph) -> str:
    lines = ["rankdir=LR", "node [shape=box, style=rounded]"]
    for i, node in enumerate(graph.nodes):
        ring = ", peripheries=2" if node.is_final else ""
        lines.append(f"s{i} [label={quoted(*node.lines)}{ring}]")
        if node.entry is not None:
            lines.append(f"start{i} [shape=point]")
            lines.append(f"start{i} -> s{i}" + (node.entry and f" [label={quoted(node.entry)}]"))
    lines += [f"s{e.source} -> s{e.target} [label={quoted(e.label)}]" for e in graph.edges]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}"


def quoted(*lines: str) -> str:
    """Graphviz reads entities such as &lt; in plain labels too."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(legible(line).translate(escapes) for line in lines) + '"'
