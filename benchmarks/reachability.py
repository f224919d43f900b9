"""The chance of reaching a label by a time, on public models, beside Storm: python reachability.py

CCC_CORPUS names the folder that holds `ctmc/qvbs`. Both tools start from their built chain, and work
to 1e-6. CCC's time includes finding the states of the label, which Storm does while it builds.
"""

import math
import os
import statistics
from pathlib import Path

import stormpy
from harness import agree, best_of, duration, figures, heading, row, verdict

import ccc

TOLERANCE = 1e-6
CASES = [
    ("cluster", {"N": 32}, "!minimum", '!"minimum"', 2000),
    ("tandem", {"c": 31}, "sc=c & sm=c & ph=2", None, 1000),
    ("polling.13", {}, "s=13 & a=1", None, 16),
    ("majority", {}, "EE > 40 & CC < 20", None, 2100),
    ("speed-ind", {}, "S2 > 80 & S3 < 20", None, 2100),
]


def by_storm(path, constants, formula, t):
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    if constants:
        program, _ = stormpy.instantiate_constants(program, constants)
    query = stormpy.parse_property(f"P=? [F<={t} {formula}]", program)
    model = stormpy.build_model(program, [query])
    start = model.initial_states[0]
    return best_of(1, lambda: stormpy.model_checking(model, query).get_value(start))


def by_ccc(chain, label, t, **options):
    def solve():
        interpreter = ccc.Interpreter()  # with an empty cache
        interpreter._names["C"] = ccc.api.chain.chain_of(chain._model)
        given = "".join(f", {name}={value}" for name, value in options.items())
        return interpreter.run(f'cdf(time_to(C, "{label}"), {t}{given})')[0].value

    return best_of(2 if options else 1, solve)


def main() -> None:
    if "CCC_CORPUS" not in os.environ:
        print("reachability needs CCC_CORPUS")
        return
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    heading("Model", "States", "CCC", "Storm", "Ratio", "CCC by default")
    ratios = []
    for name, constants, label, formula, t in CASES:
        path = Path(os.environ["CCC_CORPUS"]) / "ctmc" / "qvbs" / f"{name}.prism"
        chain = ccc.load(path, **constants)
        ours, value = by_ccc(chain, label, t, tolerance=TOLERANCE)
        default, precise = by_ccc(chain, label, t)
        theirs, expected = by_storm(path, constants, formula or f"({label})", t)
        agree([value, expected], [precise, precise], TOLERANCE)
        ratios.append(theirs / ours)
        title = "".join([f"`{name}`", *(f", {x} = {y}" for x, y in constants.items())])
        ratio = f"{figures(ratios[-1])}× faster"
        row(title, f"{chain.states:,}", duration(ours), duration(theirs), ratio, duration(default))
    mean, worst = statistics.geometric_mean(ratios), min(ratios, default=math.nan)
    row("Geometric mean", "", "", "", f"{figures(mean)}×; {verdict('10×', mean >= 10)}", "")
    row("Worst case", "", "", "", f"{figures(worst)}×; {verdict('ahead', worst > 1)}", "")


if __name__ == "__main__":
    main()
