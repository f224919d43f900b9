"""The transition system of a term, or a chain, as a graph to look at."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.api import tree_drawing
from ccc.base.errors import InputError, LimitError, check_choice
from ccc.base.limits import spell_count
from ccc.base.storage import write_atomically
from ccc.calculus import printing, shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.numbers.expsums import Exact
from ccc.numbers.formulas import Formula
from ccc.pictures import graph_layout, graphs, matplotlib_figures, svg, tree_layout
from ccc.pictures.graphs import Edge, Graph, Node
from ccc.pictures.picture_text import shortened
from ccc.pictures.tree_layout import Item
from ccc.questions import term_chains
from ccc.questions.inspection import as_process

if TYPE_CHECKING:
    from ccc.markov.labelled_chain import Model

MOST_STATES, MOST_TRANSITIONS = 60, 200
_TERM_WIDTH, _NAME_WIDTH = 28, 40
_NOTEBOOK_STATES, _NOTEBOOK_SUBTERMS = 12, 100


def too_large(size: str) -> LimitError:
    return LimitError(
        f"a drawing of {size} could not be read, and the most is {MOST_STATES} states and "
        f"{MOST_TRANSITIONS} transitions; reduce or lump it first"
    )


def picture_of(term: Term, kind: str) -> Graph | Item:
    check_choice("kind", kind, ("states", "tree"))
    return tree_drawing.of_term(term) if kind == "tree" else of_term(term)


def of_term(term: Term) -> Graph:
    """A state shows its term if that is short, or else its number in `mlts`."""
    if (count := term_chains.states(term)) > MOST_STATES:
        raise too_large(f"{spell_count(count)} states")
    system = term_chains.explore(term)
    edges = [
        Edge(source, system.numbers[step.target], _spelt(step.rate))
        for source, steps in enumerate(system.steps.values())
        for step in steps
    ]
    if len(edges) > MOST_TRANSITIONS:
        raise too_large(f"{len(edges):,} transitions")
    entered = {edge.target for edge in edges}
    nodes = [
        Node(
            [printing.short_text(as_process(state), _TERM_WIDTH) or str(i + 1)],
            _entry(system.start.get(state)),
            state is terms.STOP,
        )
        for i, state in enumerate(system.steps)
        if i in entered or state in system.start  # stop is listed last, even if out of reach
    ]
    return Graph(nodes, edges)


def of_model(model: Model, names: Sequence[object]) -> Graph:
    """A state shows its name and, below that, its labels."""
    matrix = model.matrix
    if matrix.size > MOST_STATES or len(matrix) > MOST_TRANSITIONS:
        raise too_large(f"{matrix.size:,} states and {len(matrix):,} transitions")
    edges = [Edge(i, j, _spelt(rate)) for i in range(matrix.size) for j, rate in matrix.row(i)]
    nodes = []
    for i in range(matrix.size):
        name = f"{i}: ({model.valuations[i]})" if model.valuations else str(names[i])
        labels = [label for label, mask in model.labels.items() if mask[i] and label != "init"]
        lines = [shortened(line, _NAME_WIDTH) for line in (name, *labels)]
        nodes.append(Node(lines, _entry(model.initial.get(i))))
    return Graph(nodes, edges)


def _entry(chance: Exact | Formula | None) -> str | None:
    return None if chance is None else "" if chance == 1 else _spelt(chance)


def _spelt(value: Exact | Formula) -> str:
    if isinstance(value, Formula):
        return shortened(str(value), _NAME_WIDTH)
    if isinstance(value, fmpq):
        is_short = value.height_bits() <= 20 and len(str(value)) <= 6
        if is_short and (value.q == 1 or 10**6 % value.q):
            return str(value)
    return reals.spell(reals.from_exact(value), 4)


def suffix_of(file: Path, known: Sequence[str]) -> str:
    suffix = file.suffix.lower()[1:]
    if suffix not in known:
        listed = ", ".join(f".{each}" for each in known)
        raise InputError(f'the name of this picture must end in one of {listed}, not "{file.name}"')
    return suffix


def dot(graph: Graph | Item) -> str:
    return tree_layout.dot(graph) if isinstance(graph, Item) else graphs.dot(graph)


def content(graph: Graph | Item, file: Path) -> bytes:
    """The drawing, in the format that the name of the file ends in."""
    suffix = suffix_of(file, ("svg", "png", "pdf", "dot", "gv"))
    if suffix in ("dot", "gv"):
        return f"{dot(graph)}\n".encode()
    scene = tree_layout.arrange(graph) if isinstance(graph, Item) else graph_layout.arrange(graph)
    return (
        svg.render(scene).encode()
        if suffix == "svg"
        else matplotlib_figures.scene_file(scene, suffix)
    )


def draw(graph: Graph | Item, file: str | PathLike[str] | None) -> str | None:
    if file is None:
        return dot(graph)
    if not isinstance(file, str | PathLike):
        raise InputError(f"expected the name of a file, not {type(file).__name__}")
    write_atomically({Path(file): content(graph, Path(file))})
    return None


def html(term: Term) -> str:
    """What a notebook shows. A part that would be slow, or that fails, is left out."""
    text, size, picture = "", "a process", ""
    with suppress(Exception):
        if term.has_gates:  # counting its states would mean building them
            return (
                f"<code>{escape(printing.short_text(term, 500) or 'a process with gates')}</code>"
            )
        count = term_chains.states(term)
        size = f"a process of {spell_count(count)} state{'s' * (count != 1)}"
        nodes = shape.subterms(term, through_sources=True)
        # A small term can stand for much work on a large one: its reduction, or its excess.
        hidden = [node.process for node in nodes if isinstance(node, terms.Excess)]
        hidden += [node.source for node in nodes if isinstance(node, terms.Derived)]
        if len(hidden) <= _NOTEBOOK_STATES and all(
            term_chains.states(x) <= MOST_STATES for x in hidden
        ):
            if short := printing.short_text(term, 200):
                text = f"<code>{escape(short)}</code><br/>"
            if count <= _NOTEBOOK_STATES and len(nodes) <= _NOTEBOOK_SUBTERMS:
                image = svg.render(graph_layout.arrange(of_term(term)))
                picture = f'<div style="overflow-x: auto">{image}</div>'
    return f"<div>{text}<small>{size}</small>{picture}</div>"
