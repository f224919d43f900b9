"""What `ccc run` prints for a file that is a model but no program: the results of a few queries."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

from ccc.api.process import Process, term_of
from ccc.base.errors import CCCError, InputError
from ccc.language import display
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.numbers import reals
from ccc.numbers.rationals import rational
from ccc.questions import static_views
from ccc.terminal.output import Output

_MOST_COMPONENTS = 10
_MISSION_TIME = "8760"
"""A year in hours, which SCRAM takes too."""
Titled = tuple[str, Result]
Ask = Callable[[str, str], Titled]
"""Runs a query on `Model`, and gives its result under a title."""


def summary(
    interpreter: Interpreter, files: list[Path], top: str | None, times: str | None, output: Output
) -> Iterator[Titled]:
    if times and not Interpreter().run(f"len([t + 0 for t in [{times}]])")[0].value:
        raise InputError("--time takes times such as 1,10,100")
    path = files[0]
    interpreter.load("Model", files if files[1:] else path, top=top)

    def ask(title: str, query: str) -> Titled:
        try:
            (result,) = interpreter.stream(query, "--time")
        except CCCError as error:
            if error.place and error.place.source == "--time":
                error.message, error.place = f"{path}: {error.message}", None
            raise
        return title, result

    model = interpreter["Model"]
    if not isinstance(model, Process):
        return _of_chain(ask, interpreter, times)
    if path.suffix.lower() == ".xml":
        return _of_open_psa(ask, times or _MISSION_TIME)
    has_repair = term_of(model).has_repair
    if output.form != "text":  # programs find a result by its place, so the mean is always first
        return _of_tree(ask, times, mean_first=True, has_repair=has_repair)
    if static_views.is_timeless(term_of(model)):
        results = _of_timeless_tree(ask, times)
    else:
        results = _of_tree(ask, times, mean_first=False, has_repair=has_repair)
    digits = output.digits or display.DIGITS
    return ((title, _decimal_first(result, digits)) for title, result in results)


def default_times(path: Path) -> str | None:
    """Without them, the model's own scale of time is taken."""
    return _MISSION_TIME if path.suffix.lower() == ".xml" else None


def _decimal_first(result: Result, digits: int) -> Result:
    """A result that would print as `fraction (decimal)`, the other way round."""
    if not isinstance(result.value, Fraction) or "/" not in result.text(digits):
        return result
    exact = rational(result.value)
    text = display.ExactText(f"{reals.spell(exact, digits)} ({exact})")
    return Result(result._located.span, text, result.notes)


def _of_chain(ask: Ask, interpreter: Interpreter, times: str | None) -> Iterator[Titled]:
    chain = interpreter["Model"]
    yield ask("", "summary(Model)")
    questions = [("prob", label) for label in chain.labels if label != "init"]
    questions += [("reward", name) for name in chain.rewards]
    if times and not questions:
        raise InputError("--time needs a chain with labels or rewards")
    finite_times = f"[t for t in [{times or ''}] if t != inf]"
    has_inf = ask("", f"len({finite_times}) < len([{times or ''}])")[1].value
    has_finite = ask("", f"len({finite_times}) > 0")[1].value
    for function, name in questions if times else ():
        interpreter._names["Name"] = name  # no text of the language can hold a quote
        literal = "Name" if '"' in name else f'"{name}"'
        if function == "prob" or not has_inf:
            yield ask("", f"{function}(Model, {literal}, [{times}])")
            continue
        if has_finite:
            yield ask("", f"reward(Model, {literal}, {finite_times})")
        yield ask("Per unit of time", f"reward_rate(Model, {literal}, [inf])")


def _of_open_psa(ask: Ask, times: str) -> Iterator[Titled]:
    yield ask("Probability of the top event", f"unavailability(Model, [{times}])")
    latest = f"max([{times}])"
    when = f"at t = {ask('', latest)[1].text()}"
    _, counts = ask("", "cutset_counts(Model)")
    yield f"Minimal cut sets of size 1, 2, ... ({sum(counts.value):,} in all)", counts
    yield ask(
        f"Most likely cut sets {when}", f"cutsets(Model, top={_MOST_COMPONENTS}, at={latest})"
    )
    yield _ranking(ask, f"Most important components {when}", latest)


def _of_timeless_tree(ask: Ask, times: str | None) -> Iterator[Titled]:
    yield ask("Probability of failure", "cdf(Model, 0)")
    if times:
        yield ask("Unreliability", f"cdf(Model, [{times}])")
    yield _ranking(ask, "Most important components", "0")


def _of_tree(
    ask: Ask, times: str | None, *, mean_first: bool, has_repair: bool
) -> Iterator[Titled]:
    """A tree that may never fail has the mean `inf`, which says less than its chance of failing."""
    mean = ask("Mean time to failure", "mean(Model)")
    scale = mean[1].value
    if scale != math.inf:
        yield mean
    else:
        ever = ask("Probability of ever failing", "cdf(Model, inf)")
        yield from (mean, ever) if mean_first else (ever, mean)
        if not times and ever[1].value:
            scale = ask("", "quantile(Model, cdf(Model, inf)/2)")[1].value
    if not times:
        top, bottom = scale.as_integer_ratio() if 0 < scale < math.inf else (1, 1)
        power = math.floor(math.log10(top) - math.log10(bottom) + 1e-9)  # it may be beyond doubles
        times = ", ".join(f"1e{power + step}" for step in (-2, -1, 0))
    yield ask("Unreliability", f"cdf(Model, [{times}])")
    if has_repair:
        yield ask("Unavailability", f"unavailability(Model, [{times}])")
        yield ask("Unavailability in the long run", "unavailability(Model, inf)")
    latest = f"max([{times}])"
    yield _ranking(ask, f"Most important components at t = {ask('', latest)[1].text()}", latest)


def _ranking(ask: Ask, title: str, time: str) -> Titled:
    try:
        _, ranking = ask(title, f"importance(Model, {time})")
    except static_views.NoRankingError as error:
        return ask("Components", f'"Not ranked: {error.reason}."')
    count = len(ranking.value)
    if count <= _MOST_COMPONENTS:
        return title, ranking
    return ask(
        f"{title} ({_MOST_COMPONENTS} of {count})",
        f"[[r[i] for i in 1..{_MOST_COMPONENTS}] for r in [importance(Model, {time})]][1]",
    )
