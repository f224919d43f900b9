"""Every stated error and every printed digit, against true values in high precision."""

import math
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import assume, given
from hypothesis import strategies as st

import ccc
from ccc.calculus import shape
from ccc.markov.relative import squaring_in_doubles
from ccc.numbers.balls import precision
from ccc.phasetype import linear_algebra, sojourns
from ccc.questions import excess_rounding, planner
from ccc.questions.planner import Plan
from ccc.routes.state_space import composition
from ccc.routes.state_space.by_state_space import ByStateSpace
from ccc.routes.structure import part_outline
from ccc.routes.structure.by_structure import ByStructure
from tests import oracle
from tests.oracle import BITS, Answer, ball

FUNCTIONS = st.sampled_from(["cdf", "sf", "pdf", "hazard", "logcdf", "logsf"])
SOLVERS = st.sampled_from(["auto", "su", "au", "au-su", "fast-su", "krylov", "squaring", "erlang"])


def times(*powers):
    return st.builds(lambda n, power: f"{n}e{power}", st.integers(1, 99), st.sampled_from(powers))


ANY_TIME = times(-22, -6, -3, -2, -1, 0, 1, 3, 6, 12)
LEVELS = st.sampled_from(["1e-90", "1e-13", "0.001", "0.3", "1/3", "0.9"])


@contextmanager
def forced(route):
    """Small models stand in for large ones, whose true values could not be had."""
    with pytest.MonkeyPatch.context() as patch:
        if route == "structure, all of it":
            patch.setattr(part_outline, "_SMALL_SECONDS", 0)
        if route == "structure, with solvers":
            patch.setattr(composition, "SMALL_CHAIN", 0)
        if route == "state space, all of it":
            patch.setattr(linear_algebra, "is_exactly_solvable", lambda *_: False)
            patch.setattr(sojourns, "_MOST_CERTIFIED", 0)
            patch.setattr(excess_rounding, "_CERTIFIED_STATES", 0)

        def plan(question):
            is_shifted = shape.has_cyclic_shift(question.subject.term)
            by_structure = route.startswith("structure") or is_shifted
            return Plan(ByStructure() if by_structure else ByStateSpace(), "", {})

        if route != "as planned":
            patch.setattr(planner, "plan", plan)
        yield


ROUTES = pytest.mark.parametrize(
    "route",
    ["as planned", "structure, all of it", "structure, with solvers", "state space, all of it"],
)


def answer(source, route="as planned", **names):
    """Few are refused, and Hypothesis fails a test in which most are."""
    interpreter = ccc.Interpreter(limits=ccc.Limits(max_steps=10**7))
    interpreter._names.update(names)
    with forced(route):
        try:
            return Answer(interpreter.run(source)[0])
        except ccc.LimitError:
            assume(False)
        except ccc.InputError as error:
            assume("hazard" not in error.message and "too close" not in error.message)
            raise


@ROUTES
@given(model=oracle.models, name=FUNCTIONS, time=ANY_TIME)
def test_functions_of_time(route, model, name, time):
    found = answer(f"{name}({model}, {time})", route)
    with precision(BITS):
        truth = model.at(name, ball(time))
        is_ordinary = model.at("sf", ball(time)) > 1e-100
    assume(truth.is_finite())
    found.check(truth, digits=9 if is_ordinary and route != "structure, with solvers" else None)


@ROUTES
@given(model=oracle.models, name=st.sampled_from(["mean", "var", "third"]))
def test_moments(route, model, name):
    found = answer(f"moment({model}, 3)" if name == "third" else f"{name}({model})", route)
    with precision(BITS):
        mean, second, third = map(model.moment, (1, 2, 3))
        if mean is None:
            assert found.text == "inf"
        else:
            found.check({"mean": mean, "var": second - mean**2, "third": third}[name], digits=9)


@ROUTES
@given(model=oracle.models, name=st.sampled_from(["quantile", "isf"]), level=LEVELS)
def test_quantiles(route, model, name, level):
    found = answer(f"{name}({model}, {level})", route)
    with precision(BITS):

        def lateness(time):
            tail = model.at("cdf" if name == "quantile" else "sf", time)
            return tail - ball(level) if name == "quantile" else ball(level) - tail

        if not found.value.is_finite():
            assert not lateness(arb(10) ** 70) > 0
        elif found.error.is_finite():
            earliest = found.value - found.error
            assert not (earliest > 0 and lateness(earliest) > 0)
            assert not lateness(found.value + found.error) < 0


def chain_of(table, goal, earnings):
    size, jumps = table
    matrix = np.full((size + 1, size + 1), Fraction(0))
    for (source, target), rate in jumps.items():
        matrix[source, target] = rate * (source != target)
    rewards = {"earned": [earnings[i % len(earnings)] for i in range(size + 1)]}
    return ccc.Chain(matrix, labels={"goal": [goal % (size + 1)]}, rewards=rewards)


def true_sum(table, chain, name, time):
    size, jumps = table
    with precision(BITS):
        start, rates = [1] + [0] * size, {jump: ball(rate) for jump, rate in jumps.items()}
        if name == "prob":
            return oracle.distribution_at(start, rates, ball(time))[chain.labels["goal"][0]]
        spent = oracle.time_spent(start, rates, ball(time))
        return sum(
            x * int(amount) for x, amount in zip(spent, chain.rewards["earned"], strict=True)
        )


QUESTIONS = {"prob": 'prob(C, "goal", {}{})', "reward": 'reward(C, "earned", {}{})'}
CHAIN_CASES = {
    "table": oracle.rate_tables(1, 9),
    "goal": st.integers(0, 9),
    "earnings": st.lists(st.sampled_from([0, 0, 0, 1, 7, -2]), min_size=1, max_size=6),
    "name": st.sampled_from(list(QUESTIONS)),
}


@pytest.mark.parametrize("squaring", [True, False], ids=["with squaring", "without"])
@given(**CHAIN_CASES, time=ANY_TIME)
def test_chains_by_default(squaring, table, goal, earnings, name, time):
    chain = chain_of(table, goal, earnings)
    with pytest.MonkeyPatch.context() as patch:
        if not squaring:  # it must then settle or step; else a solver with a tolerance stands in
            patch.setattr(squaring_in_doubles, "seconds", lambda *_, **__: math.inf)
            patch.setattr("ccc.markov.relative.evolution._STEPS_PER_SECOND", 1e8)
        found = answer(QUESTIONS[name].format(time, ""), C=chain)
    is_of_one_sign = name == "prob" or min(earnings) >= 0
    digits = 9 if is_of_one_sign and found.kind != "bound" else None
    assert not (squaring and found.kind == "bound")
    found.check(true_sum(table, chain, name, time), digits=digits)


@given(**CHAIN_CASES, time=times(-6, -3, -2), method=SOLVERS, tolerance=st.integers(3, 11))
def test_chains_by_a_named_solver(table, goal, earnings, name, time, method, tolerance):
    chain = chain_of(table, goal, earnings)
    accuracy = "stages=100" if method == "erlang" else f"tolerance=1e-{tolerance}"
    found = answer(QUESTIONS[name].format(time, f', method="{method}", {accuracy}'), C=chain)
    found.check(true_sum(table, chain, name, time))
    if name == "prob" and method != "erlang":
        assert found.error < 1.2 * 10.0**-tolerance


@given(model=oracle.models, name=FUNCTIONS, time=times(-3, -2), method=SOLVERS)
def test_processes_by_a_named_solver(model, name, time, method):
    stages = ", stages=100" if method == "erlang" else ", tolerance=1e-9"
    found = answer(f'{name}({model}, {time}, method="{method}"{stages})')
    with precision(BITS):
        truth = model.at(name, ball(time))
    assume(truth.is_finite())
    found.check(truth)
