"""Parsing, each loader and each solver at a usual size and at ten times that, in this process."""

import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from harness import best_of, duration, heading, row
from scipy.sparse import diags_array

import ccc


def queue(states: int) -> ccc.Chain:
    """It starts anywhere, so that no solver can leave states out."""
    rates = diags_array([np.full(states - 1, 3.0), np.full(states - 1, 4.0)], offsets=[1, -1])
    return ccc.Chain(rates, initial=np.full(states, 1 / states), labels={"empty": [0]})


def program(count: int, folder: Path):
    source = "\n".join(f"P{i} = erl(2, {i + 1}) || (1/3).(2)" for i in range(count))
    return lambda: ccc.Interpreter().run(source)


def chain_file(suffix: str):
    def prepare(states: int, folder: Path):
        ccc.save(queue(states), path := folder / f"queue{suffix}")
        return lambda: ccc.load(path)

    return prepare


def all_in_one(states: int, folder: Path):
    """A .pexp is a .tra followed by its companions, each under its title."""
    ccc.save(queue(states), folder / "queue.tra")
    parts = ((folder / f"queue{suffix}").read_text() for suffix in (".tra", ".lab"))
    (path := folder / "queue.pexp").write_text("# Labels\n".join(parts))
    return lambda: ccc.load(path)


def process_file(suffix: str):
    def prepare(entries: int, folder: Path):
        ccc.save(ccc.erlang(round(entries**0.5), 3), path := folder / f"erlang{suffix}")
        return lambda: ccc.load(path)

    return prepare


def tree(count: int, folder: Path):
    gates = "".join(
        f"G{i} and A{i} B{i}; A{i} lambda=1; B{i} lambda=2;\n" for i in range(count // 2)
    )
    top = " ".join(f"G{i}" for i in range(count // 2))
    (path := folder / "tree.dft").write_text(f"toplevel T; T or {top};\n{gates}")
    return lambda: ccc.load(path)


def samples(count: int, folder: Path):
    times = ccc.exp(1).sample(count).tolist()
    (path := folder / "times.csv").write_text(
        "time,censored\n" + "".join(f"{t},0\n" for t in times)
    )
    return lambda: ccc.loglik(ccc.bidiagonal([1], [1]), path)


def solver(method: str):
    def prepare(states: int, folder: Path):
        chain = queue(states)
        return lambda: chain.transient(
            [20], method=method, tolerance=1e-8 if method != "erlang" else None
        )

    return prepare


def long_horizon(steps: int, folder: Path):
    chain = queue(40)
    return lambda: chain.transient([steps], method="squaring")


CASES = {
    "Parsing and defining, lines": (program, 300),
    "Loading `.tra`, states": (chain_file(".tra"), 20_000),
    "Loading `.drn`, states": (chain_file(".drn"), 20_000),
    "Loading `.pexp`, states": (all_in_one, 20_000),
    "Loading `.json`, entries of A": (process_file(".json"), 100_000),
    "Loading `.npz`, entries of A": (process_file(".npz"), 100_000),
    "Loading `.dft`, events": (tree, 2000),
    "Loading and scoring a CSV, rows": (samples, 20_000),
    **{
        f'`"{method}"`, states': (solver(method), 20_000)
        for method in ("su", "fast-su", "au", "au-su", "erlang")
    },
    '`"squaring"` on 40 states, t': (long_horizon, 10**8),
}


def measured(work) -> tuple[float, int]:
    """Memory is traced in a run of its own, which also loads the kernels."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return best_of(3, work)[0], peak


def main() -> None:
    warnings.simplefilter("ignore", ccc.CCCWarning)
    heading("Work", "Size", "Time", "At ten times the size", "Memory at ten times")
    for name, (prepare, size) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            small = prepare(size, Path(folder))
            small()
            usual, large = measured(small), measured(prepare(10 * size, Path(folder)))
        row(
            name,
            f"{size:,}",
            duration(usual[0]),
            *(f"{b / a:.1f}×" for a, b in zip(usual, large, strict=True)),
        )
