"""Values, programs and pictures as HTML. Every text from a model goes through `escaped`."""

import html
from collections.abc import Iterable, Sequence

from flint import fmpq

from ccc.language import display, highlighting, values
from ccc.language.values import Value
from ccc.numbers import accuracy
from ccc.pictures import graph_layout, svg, svg_plot, tree_layout
from ccc.pictures.curves import Plot
from ccc.pictures.gallery import Shown

_MOST_ROWS = 300
_SMALLEST_SCALE = 0.6
"""Of a drawing on a screen. One that would have to shrink more scrolls instead."""


def escaped(text: str) -> str:
    """A control character could reorder or hide what stands around it, so it shows as a sign."""
    return html.escape("".join(c if c.isprintable() or c.isspace() else "�" for c in text))


def code(line: str) -> str:
    return "".join(
        f'<span class="{kind}">{escaped(text)}</span>'
        if text and kind not in ("", "plain")
        else escaped(text)
        for kind, text in highlighting.pieces(line)
    )


def listing(text: str, *, is_program: bool) -> str:
    lines = map(code if is_program else escaped, text.rstrip().split("\n"))
    return f'<ol class="listing">{"".join(f"<li>{line}</li>" for line in lines)}</ol>'


def table(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """Its cells are HTML already."""
    head = "".join(f"<th>{escaped(heading)}</th>" for heading in headings)
    body = "\n".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead>\n{body}</table></div>'


def value(shown: Value, digits: int) -> str:
    style = display.Screen(digits)
    if isinstance(shown, list) and len(shown) > _MOST_ROWS:
        first: Value = shown[:_MOST_ROWS]
        if isinstance(shown, values.Column):
            first = values.Column(shown.headings, shown.arguments[:_MOST_ROWS], shown[:_MOST_ROWS])
        rest = f"These are the first {_MOST_ROWS} of {len(shown):,} items; --csv gives them all."
        return value(first, digits) + note(rest)
    if isinstance(shown, values.Column):
        of_arguments = display.Style(max(digits, display.DIGITS))
        pairs = zip(shown.arguments, shown, strict=True)
        cells = ((of_arguments.decimal(x), style.decimal(y)) for x, y in pairs)
        return table(shown.headings, (map(escaped, row) for row in cells))
    if display.is_table(shown):
        rows = ([escaped(style.inline(x)) for x in row.values()] for row in shown)
        return table(list(shown[0]), rows)
    if isinstance(shown, dict):
        fields = (f"<dt>{escaped(k)}</dt><dd>{value(x, digits)}</dd>" for k, x in shown.items())
        return f"<dl>{''.join(fields)}</dl>"
    text = style.inline(shown) if isinstance(shown, list) else style.block(shown)
    return f'<p class="value">{escaped(text)}</p>'


def accuracy_of(shown: Value) -> str | None:
    """None if it holds no number."""
    if remark := accuracy.note(shown):
        return f"Computed {remark}."
    numbers = _numbers(shown)
    if not numbers and not isinstance(shown, display.ExactText):
        return None
    if all(isinstance(number, fmpq) for number in numbers):
        return "Exact; a decimal is rounded to the digits shown."
    if any(isinstance(x, float) and abs(x) != float("inf") for x in numbers):
        return "Computed in double precision, with no bound on the error."
    return "Certified: every digit shown is proven."


def _numbers(shown: Value) -> list[Value]:
    if isinstance(shown, list | dict):
        items = shown.values() if isinstance(shown, dict) else shown
        return [number for item in items for number in _numbers(item)]
    return [shown] if values.is_number(shown) else []


def note(text: str, kind: str = "note") -> str:
    return f'<p class="{kind}">{escaped(text)}</p>'


def figure(shown: Shown) -> str:
    picture = shown.picture
    saved = note(f"Also saved as {shown.file}.") if shown.file else ""
    if isinstance(picture, Plot):
        title = f"<b>{escaped(picture.title)}</b>" if picture.title else ""
        keys = (
            f"<li>{svg_plot.key(curve, place)} {escaped(curve.label)}</li>"
            for place, curve in enumerate(picture.curves)
        )
        caption = f'<figcaption>{title}<ul class="legend">{"".join(keys)}</ul>{saved}</figcaption>'
        return f'<figure class="plot">{svg_plot.render(picture)}{caption}</figure>'
    is_tree = isinstance(picture, tree_layout.Item)
    scene = (
        tree_layout.arrange(picture)
        if isinstance(picture, tree_layout.Item)
        else graph_layout.arrange(picture)
    )
    sizes = f"--natural: {scene.width:.0f}px; --least: {_SMALLEST_SCALE * scene.width:.0f}px"
    label = "A fault tree" if is_tree else "A diagram of states and rates"
    drawing = f'<div class="wide" role="img" aria-label="{label}">{svg.render(scene)}</div>'
    return f'<figure class="drawing" style="{sizes}">{drawing}{saved}</figure>'
