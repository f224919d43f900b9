"""Writes the images of the manual: python docs/make_pictures.py"""

import os
import re
from pathlib import Path

from matplotlib.figure import Figure

import ccc

DOCS = Path(__file__).resolve().parent
PHASES = (1, 5, 20)


def system(k: int) -> ccc.Process:
    interpreter = ccc.Interpreter(parameters={"k": k})
    interpreter.run_file(DOCS.parent / "examples" / "3p2m.ccc")
    return interpreter["System"]


def draw_examples_of(page: str) -> None:
    """Each example that writes a picture which the page shows. It stands by itself."""
    for program in re.findall(r"```ccc\n(.*?)```", page, re.S):
        for name in re.findall(r'file="(.*?\.png)"', program):
            if f"(images/{name})" in page:
                ccc.Interpreter().run(program.replace(f'"{name}"', f'"docs/images/{name}"'))


def main() -> None:
    images = DOCS / "images"
    images.mkdir(exist_ok=True)
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    first, *others = map(system, PHASES)
    axes = first.plot(*others, ax=figure.add_subplot(), label=[f"k = {k}" for k in PHASES], to=8)
    axes.set(xlabel="years", ylabel="probability of failure", title="3P2M with Erlang-k lifetimes")
    figure.savefig(images / "3p2m-cdf.png", dpi=130)
    ccc.parse("(1).(2) || (3)").draw(images / "chain.svg")
    ccc.load(DOCS.parent / "examples" / "plant.xml").draw(images / "plant-tree.png", kind="tree")
    os.chdir(DOCS.parent)
    for page in DOCS.glob("*.md"):
        draw_examples_of(page.read_text("utf-8"))


if __name__ == "__main__":
    main()
