"""What `ccc run` prints for a file that is a model but no program."""

from collections.abc import Iterator
from pathlib import Path

from ccc.errors import InputError
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result


def summary(interpreter: Interpreter, path: Path, times: str | None) -> Iterator[Result]:
    """Each result is that of a statement, whose text shows how to ask for more."""
    interpreter.load("C", path)
    chain = interpreter["C"]
    yield from interpreter.stream("summary(C)", str(path))
    if times:
        labels = [label for label in chain.labels if label != "init" and '"' not in label]
        rewards = [name for name in chain.rewards if '"' not in name]
        if not labels and not rewards:
            raise InputError("--time needs a chain with labels or rewards")
        for label in labels:
            yield from interpreter.stream(f'prob(C, "{label}", [{times}])', "--time")
        for name in rewards:
            yield from interpreter.stream(f'reward(C, "{name}", [{times}])', "--time")
