"""Writes docs/builtins.md from the table of built-ins: python docs/make_builtins.py"""

import contextlib
import shutil
import tempfile
from pathlib import Path

import ccc
from ccc.language.builtins import by_topic

HERE = Path(__file__).resolve().parent
HEAD = """# Built-in functions

`docs/make_builtins.py` writes this page from the table that the interpreter uses.
A function that takes several processes or numbers also takes one list of them.
"""
LONGEST_RESULT = 45


def cell(text: str) -> str:
    return text.replace("|", "\\|")


def page() -> str:
    lines = [HEAD]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(HERE.parent / "examples", "examples")
        for topic, entries in by_topic().items():
            lines += [f"## {topic}\n", "| Function | Meaning | Example |", "|---|---|---|"]
            for entry in entries:
                result = "".join(map(str, ccc.Interpreter().run(entry.example)))
                example = f"`{entry.example}`"
                if 0 < len(result) <= LONGEST_RESULT and "\n" not in result:
                    example += f" gives `{result}`"
                row = (f"`{entry.usage}`", entry.summary, example)
                lines.append(f"| {' | '.join(map(cell, row))} |")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    (HERE / "builtins.md").write_text(page(), encoding="utf-8")
