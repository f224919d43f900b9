"""Lets MkDocs build the manual as it stands, with its links to files outside this folder."""

import re
from pathlib import Path

from mkdocs.structure.files import File

import ccc

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "CHANGELOG.md": "changes.md",
}
OUTWARD = re.compile(r"\]\(\.\./([^)#]+)")


def place_of(name):
    """Where a file of the project is in the site. A source gets an ending that browsers show."""
    return PAGES.get(name, f"sources/{name}.txt")


def on_files(files, config):
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    for name in sorted({*PAGES, *OUTWARD.findall(pages)}):
        text = (ROOT / name).read_text("utf-8")
        if name in PAGES:
            text = text.replace("](docs/", "](")
            for other, page in PAGES.items():
                text = text.replace(f"]({other}", f"]({page}")
        files.append(File.generated(config, place_of(name), content=text))
    reference = "# Python reference\n\n" + "".join(f"::: ccc.{name}\n\n" for name in ccc.__all__)
    files.append(File.generated(config, "reference.md", content=reference))
    return files


def on_page_markdown(markdown, **_):
    """A bar in a table needs its backslash for GitHub, whereas MkDocs would print that in code."""
    markdown = re.sub(r"`[^`\n]+`", lambda code: code[0].replace("\\|", "|"), markdown)
    return OUTWARD.sub(lambda link: f"]({place_of(link[1])}", markdown)
