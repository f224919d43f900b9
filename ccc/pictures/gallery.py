"""Whoever writes a report listens here for the pictures that a program makes."""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ccc.base.context import setting

if TYPE_CHECKING:
    from ccc.pictures.curves import Plot
    from ccc.pictures.graphs import Graph
    from ccc.pictures.tree_layout import Item

Picture: TypeAlias = "Plot | Graph | Item"


class Shown(NamedTuple):
    picture: Picture
    text: str | None
    """What the program got in its place, unless it went into a file."""
    file: str | None


_SHOWN: ContextVar[list[Shown] | None] = ContextVar("pictures", default=None)


def collecting(shown: list[Shown]) -> AbstractContextManager[object]:
    return setting(_SHOWN, shown)


def show(picture: Picture, text: str | None = None, file: str | None = None) -> str | None:
    """Gives the text back."""
    if (shown := _SHOWN.get()) is not None:
        shown.append(Shown(picture, text, file))
    return text
