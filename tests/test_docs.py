"""Every example in the manual runs, and prints what the manual says."""

import doctest
import re
import runpy
import shutil

import pytest

import ccc
from tests.support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(ccc|pycon)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    interpreter, names = ccc.Interpreter(), {}
    for language, source, expected in BLOCK.findall(page.read_text("utf-8")):
        if language == "ccc":
            assert "".join(f"{result}\n" for result in interpreter.run(source)) == expected
        else:
            test = doctest.DocTestParser().get_doctest(source, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


def test_the_page_of_built_ins_is_current_and_its_examples_run():
    page = runpy.run_path(str(ROOT / "docs" / "make_builtins.py"))["page"]()
    assert page == (ROOT / "docs" / "builtins.md").read_text("utf-8")
