"""Reads a CTMC in the PRISM language (.prism, .sm) or in JANI (.jani)."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.base import limits, reporting, subprocesses
from ccc.base.errors import InputError, LimitError
from ccc.formats import chain_file_parts
from ccc.formats.source_text import Source
from ccc.formats.storm import model_texts, storm_messages
from ccc.markov.labelled_chain import Model, Reward
from ccc.markov.rates import Indices, RateMatrix, RateTable, indices
from ccc.numbers import rationals

MOST_EXACT_TRANSITIONS = 200_000
"""Storm builds so many as fractions in about two seconds; in doubles it is five times as fast."""
_BYTES_PER_TRANSITION = 100


def read(path: Path, constants: Mapping[str, object]) -> Model:
    source = Source.read(path)
    if find_spec("stormpy") is None:
        raise InputError(f'reading {path} needs stormpy; install it with pip install ".[storm]"')
    given = {name: _spelled(value, name) for name, value in constants.items()}
    is_jani = path.suffix.lower() == ".jani"
    outline = model_texts.of_jani(source) if is_jani else model_texts.of_prism(source)
    try:
        with tempfile.TemporaryDirectory(prefix="ccc-") as folder:
            copy = Path(folder) / ("model.jani" if is_jani else "model.prism")
            copy.write_text(outline.text, "utf-8", newline="\n")
            answer = _explored(copy, given, outline.repeated, source)
            with np.load(copy.with_name("arrays.npz")) as archive:
                arrays = dict(archive)
    except OSError as error:
        raise InputError(f"cannot hand {path} to Storm: {error.strerror or error}") from None
    _tell_of_rounding(answer, source.name)
    definitions = outline.definitions | given | answer["constants"]
    return _model(answer, arrays, definitions, source.name)


def _spelled(value: object, name: str) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return str(rationals.rational(value, f"the constant {name}"))


def _explored(
    copy: Path, constants: dict[str, str], repeated: list[str], source: Source
) -> dict[str, Any]:
    folder = copy.parent
    request = {
        "file": copy.name,
        "constants": constants,
        "repeated": repeated,
        "most_states": limits.current().max_states,
        "most_exact_transitions": MOST_EXACT_TRANSITIONS,
        "parent": os.getpid(),
    }
    (folder / "request.json").write_text(json.dumps(request), "utf-8")
    command = sys.executable, "-P", "-m", "ccc.formats.storm.exploring", str(folder)
    home = str(Path(__file__).parents[3])
    folders = os.pathsep.join([*subprocesses.search_path(), home])
    with reporting.task("exploring the model with Storm"):
        ended = subprocess.run(
            command,
            env=os.environ | {"PYTHONPATH": folders},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
    if not (folder / "answer.json").exists():
        raise _crash(ended.returncode, ended.stdout.decode(errors="replace"), source.name)
    answer: dict[str, Any] = json.loads((folder / "answer.json").read_text("utf-8"))
    if "refusal" in answer:
        raise InputError(f"{source.name}: {answer['refusal']}")
    if "error" in answer:
        raise storm_messages.error(answer["error"].replace(str(copy), source.name), source)
    limits.check_states(answer["states"], f"{source.name} has at least")
    limits.check_memory(answer["transitions"] * _BYTES_PER_TRANSITION, f"reading {source.name}")
    return answer


def _crash(status: int, output: str, name: str) -> InputError | LimitError:
    last_line = output.strip().rpartition("\n")[2]
    if status == -9 or "MemoryError" in last_line:  # 9 is SIGKILL
        return LimitError(f"Storm was stopped while it explored {name}, likely for want of memory")
    if status == -8:  # SIGFPE
        return InputError(f"{name}: Storm stopped at an arithmetic fault, such as a division by 0")
    return InputError(f"{name}: Storm stopped with status {status}. {last_line}".strip())


def _tell_of_rounding(answer: dict[str, Any], name: str) -> None:
    outcome = "so its rates and rewards are rounded to doubles, and answers are for those"
    if answer["transitions"] > MOST_EXACT_TRANSITIONS:
        reporting.note(f"{name} has over {MOST_EXACT_TRANSITIONS:,} transitions, {outcome}")
    elif not answer["is_exact"]:
        reporting.caveat(f"Storm cannot evaluate {name} in fractions, {outcome}")


def _model(
    answer: dict[str, Any], arrays: dict[str, NDArray[Any]], definitions: dict[str, str], name: str
) -> Model:
    size = len(arrays["lengths"])
    labels, rewards = {}, {}
    for key, array in arrays.items():
        kind, _, title = key.partition(":")
        if kind == "label":
            labels[title] = np.zeros(size, dtype=np.bool_)
            labels[title][array] = True
        elif kind == "reward":
            if not title and "reward:reward" in arrays:
                raise InputError(f'{name} has a reward named "reward", and one without a name')
            rewards[title or "reward"] = Reward(*_coded(array, f"a reward of {name}"))
    initial = chain_file_parts.start(labels, size, name)
    variables = tuple(answer["variables"])
    valuations = answer["valuations"].split("\n") if variables else []
    matrix = _matrix(arrays, name)
    return Model(matrix, initial, labels, rewards, variables, valuations, definitions)


def _matrix(arrays: dict[str, NDArray[Any]], name: str) -> RateMatrix:
    size = len(arrays["lengths"])
    sources, targets = np.repeat(np.arange(size), arrays["lengths"]), arrays["targets"]
    table, codes = _coded(arrays["rates"], f"a rate of {name}")
    rates = table.doubles()[codes]
    if (rates < 0).any():
        raise InputError(f"a rate of {name} is negative in some state")
    if not rates.all():
        sources, targets, codes = sources[rates > 0], targets[rates > 0], codes[rates > 0]
    return RateMatrix(size, sources, targets, codes, table)


def _coded(column: NDArray[Any], what: str) -> tuple[RateTable, Indices]:
    """Doubles, or the bytes of a fraction on each line."""
    if column.dtype == np.float64:
        if not np.isfinite(column).all():
            raise InputError(f"{what} is not a finite number in some state")
        distinct = np.unique(column)
        return RateTable.deferred(distinct.tolist(), distinct), np.searchsorted(distinct, column)
    words = column.tobytes().decode().split("\n")
    codes = {word: code for code, word in enumerate(dict.fromkeys(words))}
    doubles = np.array([rationals.to_float(rationals.parse(word)) for word in codes])
    if np.count_nonzero(doubles) < len(codes.keys() - {"0"}):
        raise InputError(f"{what} is too small for a double in some state")
    return RateTable.deferred(list(codes), doubles), indices(map(codes.__getitem__, words))
