"""What `ccc run` prints for a file that is a model but no program: the results of a few queries."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ccc.analysis.process import Process
from ccc.errors import InputError
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result

_MOST_COMPONENTS = 10
Titled = tuple[str, Result]


def summary(interpreter: Interpreter, path: Path, times: str | None) -> Iterator[Titled]:
    if times and not Interpreter().run(f"len([t + 0 for t in [{times}]])")[0].value:
        raise InputError("--time takes times such as 1,10,100")
    interpreter.load("Model", path)

    def ask(title: str, query: str) -> Titled:
        try:
            (result,) = interpreter.stream(query, "--time")
        except InputError as error:
            if error.place and error.place.source == "--time":
                error.message, error.place = f"{path}: {error.message}", None
            raise
        return title, result

    is_tree = isinstance(interpreter["Model"], Process)
    return _of_tree(ask, times) if is_tree else _of_chain(ask, interpreter, times)


def _of_chain(ask: Any, interpreter: Interpreter, times: str | None) -> Iterator[Titled]:
    chain = interpreter["Model"]
    yield ask("", "summary(Model)")
    questions = [("prob", label) for label in chain.labels if label != "init"]
    questions += [("reward", name) for name in chain.rewards]
    if times and not questions:
        raise InputError("--time needs a chain with labels or rewards")
    for function, name in questions if times else ():
        interpreter._names["Name"] = name  # no text of the language can hold a quote
        literal = "Name" if '"' in name else f'"{name}"'
        yield ask("", f"{function}(Model, {literal}, [{times}])")


def _of_tree(ask: Any, times: str | None) -> Iterator[Titled]:
    from ccc.analysis.importance import NoRankingError

    title, mean = ask("Mean time to failure", "mean(Model)")
    yield title, mean
    scale = mean.value
    if scale == math.inf:
        title, ever = ask("Probability of ever failing", "cdf(Model, inf)")
        yield title, ever
        if not times and ever.value:
            scale = ask("", "quantile(Model, cdf(Model, inf)/2)")[1].value
    if not times:
        top, bottom = scale.as_integer_ratio() if 0 < scale < math.inf else (1, 1)
        power = math.floor(math.log10(top) - math.log10(bottom) + 1e-9)  # it may be beyond doubles
        times = ", ".join(f"1e{power + step}" for step in (-2, -1, 0))
    yield ask("Unreliability", f"cdf(Model, [{times}])")
    try:
        latest = f"max([{times}])"
        title, ranking = ask("", f"importance(Model, {latest})")
        count, at = len(ranking.value), ask("", latest)[1].text()
    except NoRankingError as error:
        yield ask("Components", f'"Not ranked: {error.reason}."')
        return
    title = f"Most important components at t = {at}"
    yield (
        (title, ranking)
        if count <= _MOST_COMPONENTS
        else ask(
            f"{title} ({_MOST_COMPONENTS} of {count})",
            f"[[r[i] for i in 1..{_MOST_COMPONENTS}] for r in [importance(Model, {latest})]][1]",
        )
    )
