"""Every name that docs/papers.md gives after a link is defined in the linked file."""

import ast
import re

from tests.support import ROOT

PAGE = ROOT / "docs" / "papers.md"
NAMES_AFTER_A_LINK = re.compile(r"\]\(([^)]+)\)((?:,?\s`[^`]+`)+)")


def defined_in(path):
    nodes = ast.walk(ast.parse(path.read_text("utf-8")))
    return {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}


def test_every_name_is_defined_in_the_linked_file():
    cited = NAMES_AFTER_A_LINK.findall(PAGE.read_text("utf-8"))
    defined = {target: defined_in(PAGE.parent / target) for target in dict(cited)}
    missing = [
        (target, name)
        for target, names in cited
        for name in re.findall(r"`([^`]+)`", names)
        if name not in defined[target]
    ]
    assert cited
    assert missing == []
