"""The names of the trees' files in a process, as a saved program must spell them."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ccc.base import walks
from ccc.base.walks import Folding, values_of
from ccc.calculus import copies, shape, terms
from ccc.calculus.terms import Term

_LOAD_CALL = re.compile(r'(load\(\[?)"(.*?)"(\]?(?:, top="[^"]*")?[^"]*\))', re.S)
"""What comes before the files, the files, and what comes after them."""


def seen_from(folder: Path, term: Term) -> Term:
    """The same process, whose trees' files are named as a program in that folder must name them."""

    def rule(node: Term) -> Folding[Term, Term]:
        if isinstance(node, terms.FaultTree) and (call := _LOAD_CALL.fullmatch(node.call)):
            files = (_relative(Path(name), folder).as_posix() for name in call[2].split('", "'))
            listed = ", ".join(f'"{file}"' for file in files)
            return terms.FaultTree(f"{call[1]}{listed}{call[3]}", node.tree)
        if not node.has_gates or shape.is_shorthand(node):
            return node
        return copies.with_parts(node, (yield from values_of(node.parts)))

    return walks.fold(term, rule)


def _relative(file: Path, folder: Path) -> Path:
    if file.is_absolute():
        return file
    if file.is_relative_to(folder):
        return file.relative_to(folder)
    # `..` leads out of the real folder, and not out of a link to it.
    real_file = Path(os.path.realpath(file.parent), file.name)
    with suppress(ValueError):  # on Windows, another drive has no relative path
        return Path(os.path.relpath(real_file, os.path.realpath(folder)))
    return real_file
