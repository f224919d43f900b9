"""Random fault trees by CCC and by Storm: python benchmarks/storm_agreement.py [COUNT]

Storm keeps all events relevant and uses no symmetries, so that it gives its plain semantics. Where
the order of simultaneous failures matters, its lowest and highest answers differ and CCC refuses.

Storm gets each `phases` event written out as an `and` of its phases in `seq`. Left to itself, it
takes the last phase for the event: a dependency then skips no phase, and the others never sleep.

Two differences remain. Storm may fail a spare gate whose `pand` or `por` input can no longer fail.
And it releases an event that is in several `seq` as soon as one of them does.
"""

import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.random_trees import DEPENDENCIES, Gate, Tree, random_tree

TIMES = (0.6, 2.0)
TOLERANCE = 1e-4
MARK = "result "


def without_phases(tree: Tree) -> Tree:
    plain, phases = Tree(tree.top), {}
    for name, event in tree.events.items():
        parts = tuple(f"{name}p{i}" for i in range(event.phases)) if event.phases > 1 else (name,)
        phases[name] = parts
        plain.events |= dict.fromkeys(parts, replace(event, phases=1))
        if event.phases > 1:
            plain.gates |= {name: Gate("and", parts), f"{name}seq": Gate("seq", parts)}
    for name, gate in tree.gates.items():
        inputs = gate.inputs
        if gate.kind in DEPENDENCIES:
            inputs = (inputs[0], *(part for i in inputs[1:] for part in phases[i]))
        plain.gates[name] = replace(gate, inputs=inputs)
    return plain


def serve(paths: list[str]) -> None:
    """Print Storm's [lowest, highest] unreliability at each time, a line for each file."""
    import stormpy
    from stormpy import dft

    for path in paths:
        try:
            tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
            environment = dft.DftEnvironment()
            environment.model_builder_environment.use_symmetry_reduction = False
            formulas = stormpy.parse_properties(
                ";".join(f'P{way}=? [F<={t} "failed"]' for t in TIMES for way in ("min", "max"))
            )
            relevant = dft.compute_relevant_events(formulas, additional_relevant_names=["all"])
            values = dft.analyze_dft(
                tree, formulas, relevant_events=relevant, environment=environment
            )
            result = [values[i : i + 2] for i in range(0, len(values), 2)]
        except Exception as error:
            result = str(error)
        print(f"\n{MARK}{json.dumps(result)}", flush=True)


def by_storm(paths: list[Path]) -> list[list[list[float]] | str]:
    """Storm's bounds or its refusal for each file. After a crash, a new process goes on."""
    results = []
    while len(results) < len(paths):
        batch = paths[len(results) :][:50]
        command = [sys.executable, __file__, "--storm", *map(str, batch)]
        try:
            output = subprocess.run(command, capture_output=True, timeout=30).stdout
        except subprocess.TimeoutExpired as late:
            output = late.stdout or b""
        lines = [x for x in output.decode().splitlines() if x.startswith(MARK)]
        results += [json.loads(line.removeprefix(MARK)) for line in lines]
        if not lines:
            results.append("crashed or timed out")
    return results


def by_ccc(path: Path) -> list[float] | str:
    import ccc

    try:
        process = ccc.load(str(path))
        return [float(process.cdf(t)) for t in TIMES]
    except ccc.InputError as error:
        return str(error)


def verdict(ours: list[float] | str, theirs: list[list[float]] | str) -> str:
    if isinstance(theirs, str):
        return "refused by both" if isinstance(ours, str) else "refused by Storm"
    if any(math.isnan(value) for bounds in theirs for value in bounds):
        return "Storm gives NaN"
    spread = max(high - low for low, high in theirs)
    if isinstance(ours, str):
        if "order" not in ours:
            return "refused by CCC"
        return "agree that order matters" if spread > 1e-6 else "differ: order matters only to CCC"
    if spread > TOLERANCE:
        return "differ: order matters only to Storm"
    gap = max(abs(value - low) for value, (low, _) in zip(ours, theirs, strict=True))
    return "agree" if gap <= TOLERANCE else "differ: in value"


def main(count: int) -> None:
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{seed}.dft") for seed in range(count)]
        for seed, path in enumerate(paths):
            path.write_text(without_phases(random_tree(seed, storm=True)).galileo())
        for seed, (path, theirs) in enumerate(zip(paths, by_storm(paths), strict=True)):
            path.write_text(random_tree(seed, storm=True).galileo())
            ours = by_ccc(path)
            outcome = verdict(ours, theirs)
            counts[outcome] += 1
            if outcome.startswith("differ"):
                print(f"seed {seed}, {outcome}\nCCC: {ours}\nStorm: {theirs}")
                print(path.read_text())
    for outcome, number in sorted(counts.items()):
        print(f"{number:5}  {outcome}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--storm"]:
        serve(sys.argv[2:])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
