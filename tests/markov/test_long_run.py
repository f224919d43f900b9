"""Long-run averages, against dense exact solutions and closed formulas."""

import random

import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat

from ccc.markov import long_run
from ccc.markov.labelled_chain import Reward
from ccc.markov.occupation import exact_times
from ccc.markov.rates import RateMatrix, RateTable
from ccc.numbers import balls
from ccc.numbers.inexact import Inexact

START = {0: fmpq(1)}


def reward_of(amounts):
    table = RateTable()
    return Reward(table, table.codes(map(fmpq, amounts)))


def random_transitions(rng, size):
    """Sparse enough for several closed classes, with rates over twelve orders of magnitude."""
    pairs = {(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(1, 3) * size)}
    rates = (fmpq(rng.randint(1, 9), 10 ** rng.choice([0, 0, 1, 12])) for _ in pairs)
    return [(a, b, rate) for (a, b), rate in zip(sorted(pairs), rates, strict=True) if a != b]


def discounted(size, transitions, initial, amounts):
    """δ·α·(δ − Q)⁻¹·r for δ = 1e-400. It tends to the long-run average, whatever the classes."""
    delta = fmpq(1, 10**400)
    matrix = fmpq_mat(size, size)
    for state in range(size):
        matrix[state, state] = delta
    for source, target, rate in transitions:
        matrix[source, target] -= rate
        matrix[source, source] += rate
    values = matrix.solve(fmpq_mat(size, 1, amounts))
    return delta * sum(chance * values[state, 0] for state, chance in initial.items())


def assert_encloses(found, truth, relative):
    assert isinstance(found, Inexact)
    with balls.precision(200):
        assert found.low <= arb(truth) <= found.high
    assert found.relative_error < relative


def births_and_deaths(ratios):
    """The chain whose state i + 1 is ratios[i] times as likely as state i."""
    up = [(state, state + 1, ratio) for state, ratio in enumerate(ratios)]
    down = [(state + 1, state, fmpq(1)) for state in range(len(ratios))]
    return RateMatrix.of(len(ratios) + 1, up + down)


@pytest.fixture
def in_doubles(monkeypatch):
    monkeypatch.setattr(exact_times, "MOST_STATES", -1)


@pytest.mark.parametrize("seed", range(60))
def test_random_chains_exactly_and_in_doubles(seed, monkeypatch):
    rng = random.Random(seed)
    size = rng.randint(2, 14)
    transitions = random_transitions(rng, size)
    initial = {0: fmpq(1, 3), size - 1: fmpq(2, 3)}
    amounts = [rng.choice([0, 0, 1, 7]) for _ in range(size)]
    question = RateMatrix.of(size, transitions), initial, [reward_of(amounts)]
    (exact,) = long_run.averages(*question)
    assert abs(exact - discounted(size, transitions, initial, amounts)) < fmpq(1, 10**250)
    monkeypatch.setattr(exact_times, "MOST_STATES", -1)
    (rounded,) = long_run.averages(*question)
    if isinstance(rounded, fmpq) or exact == 0:
        assert rounded == exact
    else:
        assert_encloses(rounded, exact, 1e-12)


def test_thousands_of_births_and_deaths_are_exact():
    matrix = births_and_deaths([fmpq(1, 3)] * 2999)
    last = Reward.of_states(np.arange(3000) == 2999)
    assert long_run.averages(matrix, START, [last]) == [fmpq(2, 3**3000 - 1)]


def test_a_start_that_is_too_unlikely_for_doubles(in_doubles):
    matrix = births_and_deaths([fmpq(10)] * 999)
    rewards = [Reward.of_states(np.arange(1000) == state) for state in (999, 800, 0)]
    last, rare, first = long_run.averages(matrix, START, rewards)
    assert_encloses(last, fmpq(9 * 10**999, 10**1000 - 1), 1e-11)
    assert_encloses(rare, fmpq(9 * 10**800, 10**1000 - 1), 1e-11)
    assert first.low == 0 < first.high < 1e-280
