"""Names that users chose, made fit for one line of a picture."""

import unicodedata


def legible(text: str) -> str:
    """Without control characters, which XML forbids and a terminal obeys."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))


def cells(text: str) -> int:
    """Its width in a font of fixed pitch."""
    return sum(
        2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text
    )


def shortened(text: str, width: int) -> str:
    if cells(text) <= width:
        return text
    text = text[:width]
    while text and cells(text) > width - 3:
        text = text[:-1]
    return text + "..."[:width]


def aligned(rows: list[list[str]]) -> str:
    """A table, with its columns padded to one width."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
