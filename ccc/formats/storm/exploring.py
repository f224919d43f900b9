"""Builds the model in a folder, as its `request.json` asks: python -m ... FOLDER

It leaves `answer.json` there, and unless that tells of an error, `arrays.npz`.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import stormpy
from stormpy import developer
from stormpy.exceptions import StormError

from ccc.base import subprocesses
from ccc.base.errors import InputError
from ccc.formats.storm import model_arrays, model_constants, model_texts


def main(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text("utf-8"))
    subprocesses.become_worker(request["parent"], subprocesses.search_path())
    developer.set_log_level(developer.LogLevel.ERR)
    try:
        answer = _answer(request, folder)
    except InputError as error:
        answer = {"refusal": error.message}
    except (RuntimeError, StormError, ValueError, IndexError) as error:  # C++'s, as Python's
        answer = {"error": str(error)}
    (folder / "answer.json").write_text(json.dumps(answer), "utf-8")


def _answer(request: dict[str, Any], folder: Path) -> dict[str, Any]:
    is_jani = request["file"].endswith(".jani")
    model = _parsed(folder / request["file"])
    defined = model_constants.defined_in(model)
    model = model_constants.with_constants(model, request["constants"], request["repeated"])
    chain = _built_in_doubles(model, request["most_states"])
    sizes = {"states": chain.nr_states, "transitions": chain.nr_transitions}
    if chain.nr_states > request["most_states"]:
        return sizes
    if chain.nr_transitions <= request["most_exact_transitions"]:
        with suppress(RuntimeError):  # a rate is irrational
            chain = stormpy.build_model[stormpy.Rational](model, options=_options())
    state_rewards = _state_rewards(chain, request, folder)
    arrays: dict[str, Any] = model_arrays.of_chain(chain, state_rewards, folder)
    np.savez(folder / "arrays.npz", **arrays)
    variables, valuations = model_arrays.valuations(chain)
    return sizes | {
        "is_exact": chain.is_exact,
        "variables": variables,
        "valuations": valuations,
        "constants": {} if is_jani else model_constants.values_in(model, defined),
    }


def _state_rewards(chain: Any, request: dict[str, Any], folder: Path) -> dict[str, list[Any]]:
    """Storm leaves out what a deadlock earns, so they come from a model that has none."""
    names = [name for name, reward in chain.reward_models.items() if reward.has_state_rewards]
    if names and any(True for _ in chain.labeling.get_states("deadlock")):
        file = folder / request["file"]
        text = model_texts.with_self_loops(file.read_text("utf-8"), is_jani=file.suffix == ".jani")
        file.write_text(text, "utf-8")
        model = model_constants.with_constants(
            _parsed(file), request["constants"], request["repeated"]
        )
        numbers = stormpy.Rational if chain.is_exact else float
        chain = stormpy.build_model[numbers](model, options=_options())
    return {name: chain.reward_models[name].state_rewards for name in names}


def _parsed(file: Path) -> Any:
    if file.suffix == ".jani":
        model, _ = stormpy.parse_jani_model(file, property_filter=[])
    else:  # simplifying would drop the variables that never change
        model = stormpy.parse_prism_program(file, prism_compatibility=True, simplify=False)
    if model.model_type.name != "CTMC":
        raise InputError(f"the type of this model is {model.model_type.name}, and CCC reads CTMCs")
    return model


def _options() -> Any:
    options = stormpy.BuilderOptions()
    options.set_build_all_labels()
    options.set_build_all_reward_models()
    options.set_build_state_valuations()
    options.set_exploration_checks()  # or a variable that leaves its range would wrap around
    return options


def _built_in_doubles(model: Any, most_states: int) -> Any:
    """Storm stops a little beyond `most_states`."""
    exploration = developer.ExplicitModelBuilderOptions[float]()
    exploration.exploration_state_limit = min(most_states + 1, 2**32 - 1)
    description = developer.SymbolicModelDescription(model)
    make = developer.make_explicit_model_builder[float]
    return make(description, _options(), None, exploration).build()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
