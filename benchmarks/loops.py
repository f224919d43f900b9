"""Processes with cycles, in this process, once it has loaded all that they need."""

import resource
import tempfile
from fractions import Fraction
from pathlib import Path

import stormpy
from harness import agree, at_most, best_of, faster, heading, row, under

import ccc
from ccc.calculus.term_cache import Cache

MAXIMUM = "R = ph([1,0], [[-1/5,1/5],[1/50,-1/5]]); quantile(max([R for i in 1..100]), 0.99)"
WALK = "rec W(n) = if(n == {}, stop, first((2): W(n + 1), (1): W(max(n - 1, 0)))); mean(W(0))"
ARRAY = """
Rebuild = erlang(1000, mean=24)
rec Array(down) = if(down == 3, stop, first(exp((8 - down)/100000): Array(down + 1),
                                            if(down > 0, Rebuild, never): Array(down - 1)))
"""
FIVE_YEARS = 43800


def pool(count: int) -> ccc.Chain:
    """Components that fail and are repaired, each at rates of its own, until five are down."""

    def successors(down):
        for i in range(count):
            if i in down:
                yield down - {i}, Fraction(10 + i, 10)
            elif len(down) < 5:
                yield down | {i}, Fraction(10 + i, 10**5)

    return ccc.Chain.from_successors(frozenset(), successors, {"down": lambda s: len(s) == 5})


def median_of_pool(count: int) -> float:
    with Cache().applied():
        return pool(count).time_to("down").median()


def values(source: str) -> list:
    return [result.value for result in ccc.Interpreter().run(source)]


def refusal(source: str) -> str:
    try:
        values(source)
    except ccc.LimitError as error:
        return error.message
    raise AssertionError("it was not refused")


def main() -> None:
    heading()
    for count, median in ((8, 1.835376795462e17), (10, 3.798284976514e16)):
        seconds, found = best_of(3, lambda count=count: median_of_pool(count))
        agree([found / median], [1], 1e-11)
        under(f"The median time until five of {count} repaired parts are down", seconds, "s", 1)
    seconds, found = best_of(3, lambda: values(MAXIMUM))
    agree(found, [72.67209412623], 1e-10)
    under("A quantile of the maximum of 100 cyclic parts", seconds, "s", 0.3)

    few, found = best_of(3, lambda: values(WALK.format(10_000)))
    agree(found, [9999], 1e-6)
    many, found = best_of(2, lambda: values(WALK.format(100_000)))
    agree(found, [99_999], 1e-6)
    under("A `rec` of 100,000 calls: built, and its mean", many, "s", 10)
    at_most("The same", many, "10,000 calls", few, 12)
    seconds, _ = best_of(1, lambda: refusal("rec U(n) = (1).U(n + 1); U(0)"))
    under("Refusing calls that never stop growing", seconds, "s", 20)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    against_storm()
    under("Peak memory of all but the last", peak, "MB", 1000)


def against_storm() -> None:
    """Storm gets the chain ready made, and its default precision of 1e-6."""
    questions = f"A = Array(0); mean(A); cdf(A, {FIVE_YEARS})"
    ours, (mean, chance) = best_of(3, lambda: values(ARRAY + questions))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "array.drn"
        ccc.save(values(ARRAY + "Array(0)")[0], file)
        model = stormpy.build_model_from_drn(str(file))
    queries = stormpy.parse_properties(f'T=? [F "done"]; P=? [F<={FIVE_YEARS} "done"]')
    start = model.initial_states[0]
    theirs, found = best_of(
        1, lambda: [float(stormpy.model_checking(model, q)[start]) for q in queries]
    )
    agree([chance], found[1:], 1e-6)
    faster(
        "The disk array with 1,000 phases: mean, and cdf at five years", ours, "Storm", theirs, 1
    )
    row("The same, the mean", f"{float(mean):.10g}, exact", f"Storm, {found[0]:.10g}", "", "")
