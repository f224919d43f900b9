"""The transient solvers on the machine-repairman model, in this process, solving time only."""

import os
import runpy
import tempfile
from pathlib import Path

import numpy as np
import stormpy
from harness import (
    EXAMPLES,
    agree,
    at_most,
    best_of,
    duration,
    faster,
    figures,
    heading,
    python,
    row,
    under,
)
from scipy.sparse.linalg import expm_multiply

import ccc

TOLERANCE = 1e-10
METHODS = ("su", "fast-su", "au", "au-su")
repairman = runpy.run_path(str(EXAMPLES / "repairman.py"))["repairman"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        heading()
        ccc.save(repairman(), Path(folder) / "model.drn")
        model = stormpy.build_model_from_drn(str(Path(folder) / "model.drn"))
        at_storms_own_tolerance(repairman(), model)  # first, since Storm's can be set only once
        speed(repairman(), model)
        loading(Path(folder))
        compiling(folder)
    operation_counts(repairman())


def speed(chain: ccc.Chain, model: object) -> None:
    stormpy.developer.set_from_exploded_string(["--timebounded:precision", str(TOLERANCE)])
    for t, target in ((1, 10), (0.3, 100)):
        (query,) = stormpy.parse_properties(f'P=? [F[{t},{t}] "repairing"]')
        storm, expected = best_of(2, lambda q=query: float(stormpy.model_checking(model, q)[0]))
        seconds = {}
        for method in (*METHODS, "auto"):
            seconds[method], answer = best_of(
                5, lambda m=method, t=t: chain.prob("repairing", t, method=m)
            )
            agree([answer], [expected], 2 * TOLERANCE)
        if t == 1:
            faster('t = 1, `"su"`', seconds["su"], "Storm", storm, 3)
            bandwidth(chain, seconds["su"])
            scipy, vector = best_of(1, lambda: expm_multiply(chain.generator().T, chain.initial))
            agree([vector[chain.labels["repairing"]].sum()], [expected], 2 * TOLERANCE)
            faster('t = 1, `"auto"`', seconds["auto"], "`expm_multiply`", scipy, 10)
        faster(f't = {t}, `"auto"`', seconds["auto"], "Storm", storm, target)
        default, answer = best_of(3, lambda t=t: chain.prob("repairing", t))
        agree([answer], [expected], 2 * TOLERANCE)
        ratio = f"{figures(storm / default)}× faster"
        row(
            f"t = {t}, default: nine digits",
            duration(default),
            f"Storm, {duration(storm)}",
            ratio,
            "",
        )
        best = min(METHODS, key=seconds.get)
        at_most(f't = {t}, `"auto"`', seconds["auto"], f'our best, `"{best}"`', seconds[best], 1.5)


def at_storms_own_tolerance(chain: ccc.Chain, model: object) -> None:
    (query,) = stormpy.parse_properties('P=? [F[0.3,0.3] "repairing"]')
    storm, expected = best_of(3, lambda: float(stormpy.model_checking(model, query)[0]))
    for repeats, work in ((3, "in plain Python"), (200, "once its kernels are loaded")):
        ours, answer = best_of(
            repeats, lambda: chain.prob("repairing", 0.3, method="auto", tolerance=1e-6)
        )
        agree([answer], [expected], 2e-6)
        faster(f't = 0.3, `"auto"`, both at 1e-6, {work}', ours, "Storm", storm, 100)


def bandwidth(chain: ccc.Chain, seconds: float) -> None:
    """A step reads five weights and a probability for each state, and writes one."""
    moved = chain.transient([1], method="su").stats.steps * chain.states * 7 * 8 / seconds
    source, copy = np.ones((2, 30_000_000))
    memory = 2 * source.nbytes / best_of(5, lambda: np.copyto(copy, source))[0]
    peer = f"copying 240 MB, {memory / 1e9:.0f} GB/s"
    row(
        "The same, data moved (from cache)",
        f"{moved / 1e9:.0f} GB/s",
        peer,
        f"{moved / memory:.0%}",
        "",
    )


def loading(folder: Path) -> None:
    random, states, each = np.random.default_rng(1), 200_000, 5
    sources = np.repeat(np.arange(states), each)
    targets = (sources + np.tile([1, 7, 50, 900, 30_000], states)) % states
    lines = map("{} {} {!r}\n".format, sources, targets, random.random(len(sources)).tolist())
    (folder / "large.tra").write_text(f"{states} {len(sources)}\n{''.join(lines)}")
    seconds = best_of(3, lambda: ccc.load(folder / "large.tra"))[0]
    under("Loading a `.tra` of a million distinct rates", seconds, "s", 2)


def compiling(folder: str) -> None:
    os.environ["NUMBA_CACHE_DIR"] = folder
    cold, warm = (python(EXAMPLES / "repairman.py", repeats=1).seconds for _ in range(2))
    del os.environ["NUMBA_CACHE_DIR"]
    row("Compiling the kernel, once", duration(cold - warm), "", "", "")


def operation_counts(chain: ccc.Chain) -> None:
    """The comparison of the papers, at their tolerance of 1e-6: steps / millions of operations."""
    heading("t", *(f'`"{method}"`' for method in METHODS))
    for t in (0.01, 0.1, 0.3, 0.4, 0.5, 1, 2):
        runs = (chain.transient([t], method=method, tolerance=1e-6).stats for method in METHODS)
        counts = ((s.steps, (s.operations + s.jump_operations) / 1e6) for s in runs)
        row(t, *(f"{steps:,} / {figures(millions)}" for steps, millions in counts))
