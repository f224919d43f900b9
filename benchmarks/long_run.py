"""Long-run values of three public models, beside Storm: python long_run.py

CCC_CORPUS names the folder that holds `ctmc/qvbs`. Each tool solves each model in a process of its
own, so that the peak memory is that of one job.
"""

import json
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

from harness import best_of, duration, faster, heading, python, row, under

PRECISIONS = [f"1e-{digits}" for digits in range(6, 14)]
"""Storm gets the loosest at which its answer has eight right digits."""
EIGHT_DIGITS = 5e-9
REPEATS = 3


class Case(NamedTuple):
    constants: dict[str, int]
    measure: str
    target: str
    query: str


CASES = {
    "cluster": Case({"N": 128}, "prob", "premium", 'S=? ["premium"]'),
    "tandem": Case({"c": 255}, "reward_rate", "customers", 'R{"customers"}=? [S]'),
    "fms": Case({"n": 5}, "reward_rate", "productivity", 'R{"productivity"}=? [S]'),
}


def file_of(name: str) -> Path:
    return Path(os.environ["CCC_CORPUS"]) / "ctmc" / "qvbs" / f"{name}.prism"


def by_ccc(name: str) -> dict:
    import ccc
    from ccc.api.chain import chain_of

    case = CASES[name]
    loading, chain = best_of(1, lambda: ccc.load(file_of(name), **case.constants))

    def solve():
        interpreter = ccc.Interpreter()
        interpreter._names["C"] = chain_of(chain._model)  # with no solution at hand
        return interpreter.run(f'{case.measure}(C, "{case.target}", inf)')[0]

    seconds, result = best_of(REPEATS, solve)
    line = json.loads(result.json())
    error = line["error"]["absolute"] / line["value"]
    return {"loading": loading, "seconds": seconds, "value": line["value"], "error": error}


def by_storm(name: str, precision: str, truth: float) -> dict:
    """With its unsound solver, which is many times faster than the default of stormpy."""
    import stormpy
    from stormpy import developer

    developer.set_log_level(developer.LogLevel.OFF)
    developer.set_from_exploded_string(["--precision", precision])  # only once in a process
    environment = developer.EnvironmentBuilder.build_environment()
    case, start = CASES[name], time.perf_counter()
    program = stormpy.parse_prism_program(file_of(name), prism_compatibility=True)
    program, _ = stormpy.instantiate_constants(program, case.constants)
    query = stormpy.parse_property(case.query, program)
    model = stormpy.build_model(program, [query])
    loading = time.perf_counter() - start

    def solve() -> float:
        result = stormpy.model_checking(model, query, environment=environment)
        return result.get_value(model.initial_states[0])

    seconds, value = best_of(1, solve)
    is_right = abs(value / truth - 1) < EIGHT_DIGITS
    if is_right:
        seconds = min(seconds, best_of(REPEATS - 1, solve)[0])
    return {"loading": loading, "seconds": seconds, "precision": precision, "is_right": is_right}


def storm_at_eight_digits(name: str, truth: float) -> dict:
    for precision in PRECISIONS:
        found = json.loads(python(__file__, name, precision, truth, repeats=1).output)
        if found["is_right"]:
            return found
    sys.exit(f"Storm and CCC differ on {name}")


def main() -> None:
    if "CCC_CORPUS" not in os.environ:
        print("long_run needs CCC_CORPUS")
        return
    heading()
    for name, case in CASES.items():
        run = python(__file__, name, repeats=1)
        ours = json.loads(run.output)
        if ours["error"] > EIGHT_DIGITS:
            sys.exit(f"the error of {name} is {ours['error']}")
        theirs = storm_at_eight_digits(name, ours["value"])
        ((constant, value),) = case.constants.items()
        work = f"`{name}`, {constant} = {value}: {ours['value']:.11g}, within {ours['error']:.0e}"
        faster(work, ours["seconds"], f"Storm at {theirs['precision']}", theirs["seconds"], 2)
        mine, peer = (each["loading"] + each["seconds"] for each in (ours, theirs))
        row("With loading", duration(mine), f"Storm, {duration(peer)}", f"{mine / peer:.2f}×", "")
        under("Peak memory", run.megabytes, "MB", 2000)


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            main()
        case [name]:
            print(json.dumps(by_ccc(name)))
        case [name, precision, truth]:
            print(json.dumps(by_storm(name, precision, float(truth))))
