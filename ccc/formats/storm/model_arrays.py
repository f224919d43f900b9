"""A chain that Storm has built, as arrays. Exact numbers become text, and doubles stay doubles."""

import tarfile
from pathlib import Path
from typing import Any

import numpy as np
import stormpy
from numpy.typing import NDArray

from ccc.base.errors import InputError

Arrays = dict[str, NDArray[Any]]


def of_chain(chain: Any, state_rewards: dict[str, list[Any]], folder: Path) -> Arrays:
    """The name of a label or a reward follows a colon."""
    arrays = _exact_rates(chain) if chain.is_exact else _rounded_rates(chain, folder)
    for name in sorted(chain.labeling.get_labels()):
        states = chain.labeling.get_states(name)
        arrays[f"label:{name}"] = np.fromiter(states, dtype=np.int64)
    for name in sorted(chain.reward_models):
        arrays[f"reward:{name}"] = _earnings(chain, name, state_rewards.get(name))
    return arrays


def valuations(chain: Any) -> tuple[list[str], str]:
    """The variables, and a line of their values for each state."""
    table = chain.state_valuations
    variables = sorted(table.get_all_variables(), key=lambda variable: variable.name)
    columns = [_spelled(table, variable, chain.nr_states) for variable in variables]
    lines = map(",".join, zip(*columns, strict=True))
    return [variable.name for variable in variables], "\n".join(lines)


def _spelled(table: Any, variable: Any, size: int) -> list[str]:
    if variable.has_boolean_type():
        words = ["false"] * size
        for state in table.get_boolean_values(variable):
            words[state] = "true"
        return words
    values = table.get_values_states(variable)
    if not variable.has_integer_type():
        return list(map(str, values))
    spellings = {value: str(value) for value in set(values)}
    return [spellings[value] for value in values]


def _exact_rates(chain: Any) -> Arrays:
    matrix = chain.transition_matrix
    lengths = [len(matrix.get_row(state)) for state in range(chain.nr_states)]
    targets, rates = zip(*((entry.column, str(entry.value)) for entry in matrix), strict=True)
    return {"lengths": np.array(lengths), "targets": np.array(targets), "rates": _lines(rates)}


def _rounded_rates(chain: Any, folder: Path) -> Arrays:
    """Through Storm's binary format, UMB: fetching millions of entries one by one takes long."""
    options = stormpy.io.UmbExportOptions()
    options.compression = stormpy.io.CompressionMode.NO_COMPRESSION
    stormpy.io.export_to_umb(chain, folder / "chain.umb", options=options)
    with tarfile.open(folder / "chain.umb") as archive:

        def column(name: str, kind: str) -> NDArray[Any]:
            member = archive.extractfile(f"{name}.bin")
            assert member is not None
            return np.frombuffer(member.read(), dtype=kind)

        lengths = np.diff(column("choice-to-branches", "<i8"))
        exit_rates = np.repeat(column("state-to-exit-rate", "<f8"), lengths)
        rates = column("branch-to-probability", "<f8") * exit_rates
        return {"lengths": lengths, "targets": column("branch-to-target", "<i8"), "rates": rates}


def _earnings(chain: Any, name: str, in_states: list[Any] | None) -> NDArray[Any]:
    """Per unit of time. Storm gives the mean reward of a jump, self-loops included."""
    reward = chain.reward_models[name]
    if reward.has_transition_rewards:
        raise InputError(f'Storm cannot give the reward "{name}" for each state')
    kind = object if chain.is_exact else np.float64
    amounts = np.array(in_states or [0] * chain.nr_states, dtype=kind)
    if reward.has_state_action_rewards:
        for_a_jump = np.array(reward.state_action_rewards, dtype=kind)
        amounts = for_a_jump * np.array(chain.exit_rates, dtype=kind) + amounts
    return _lines(map(str, amounts)) if chain.is_exact else amounts


def _lines(words: Any) -> NDArray[np.uint8]:
    """An array of texts would pad each to the length of the longest."""
    return np.frombuffer("\n".join(words).encode(), dtype=np.uint8)
