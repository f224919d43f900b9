"""The iterative methods for large chains, against products and sums of fractions."""

import math
import random

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import ccc
from ccc.markov import gathered_rewards, long_run
from ccc.markov.labelled_chain import Reward
from ccc.markov.occupation import (
    aggregation,
    exact_times,
    gauss_seidel,
    multilevel,
    residual_bounds,
    times_in_doubles,
)
from ccc.markov.occupation.jump_chain import JumpChain
from ccc.markov.rates import RateMatrix
from tests.markov.test_long_run import (
    START,
    assert_encloses,
    discounted,
    random_transitions,
    reward_of,
)


def switches(rates, offset=0):
    """Independent parts, each with its rates of failure and repair. A set bit is a part down."""
    return [
        (offset + state, offset + (state ^ 1 << part), pair[state >> part & 1])
        for state in range(2 ** len(rates))
        for part, pair in enumerate(rates)
    ]


def spread_rates(count, decades):
    """From the fastest part to the slowest, which is so many powers of ten slower."""
    speeds = [fmpq(1, 10 ** (decades * part // (count - 1))) for part in range(count)]
    return [(speed * fmpq(part + 1, 10**5), speed) for part, speed in enumerate(speeds)]


def all_down(rates):
    return math.prod(failure / (failure + repair) for failure, repair in rates)


def only(state, size):
    return Reward.of_states(np.arange(size) == state)


def methods_of(number):
    return {source.method for source in number.sources}


@pytest.mark.parametrize("decades", [0, 5, 10])
def test_a_tiny_probability_of_a_large_stiff_chain(decades):
    rates = spread_rates(12, decades)
    (found,) = long_run.averages(RateMatrix.of(4096, switches(rates)), START, [only(4095, 4096)])
    assert methods_of(found) == {"iteration"}
    assert_encloses(found, all_down(rates), 1e-10)


def test_elimination_takes_over_where_no_digit_is_proved():
    rates = spread_rates(12, 30)
    matrix = RateMatrix.of(4096, switches(rates))
    (found,) = long_run.averages(matrix, START, [only(4095, 4096)])
    assert methods_of(found) == {"elimination"}
    assert_encloses(found, all_down(rates), 1e-10)
    with ccc.Limits(max_memory=8).applied(), pytest.raises(ccc.LimitError, match="prove a digit"):
        long_run.averages(matrix, START, [only(4095, 4096)])


def test_two_large_closed_classes_and_an_absorbing_state():
    quick, stiff = spread_rates(11, 0), spread_rates(11, 6)
    choice = [(0, 1, fmpq(2)), (0, 2, fmpq(3)), (0, 2050, fmpq(5))]
    matrix = RateMatrix.of(4098, choice + switches(quick, 2) + switches(stiff, 2050))
    found = long_run.averages(matrix, START, [only(state, 4098) for state in (1, 2049, 4097)])
    truths = fmpq(1, 5), all_down(quick) * fmpq(3, 10), all_down(stiff) / 2
    for number, truth in zip(found, truths, strict=True):
        assert "iteration" in methods_of(number)
        assert_encloses(number, truth, 1e-10)


def test_the_time_until_a_rare_state_of_a_large_chain():
    failure = fmpq(1, 1000)
    matrix = RateMatrix.of(4096, switches([(failure, fmpq(1))] * 12))
    step = truth = fmpq(0)
    for down in range(12):  # the mean time from so many parts down to one more
        step = (1 + down * step) / ((12 - down) * failure)
        truth += step
    goal = np.arange(4096) == 4095
    found = gathered_rewards.before(goal, matrix, START, Reward.of_states(~goal))
    assert methods_of(found) == {"iteration"}
    assert_encloses(found, truth, 1e-10)


def test_a_wrong_guess_gets_a_bound_that_still_holds():
    rates = spread_rates(6, 1)
    matrix = RateMatrix.of(64, switches(rates))
    chain = JumpChain(matrix.sources, matrix.targets, matrix.doubles, np.zeros(64, dtype=np.int64))
    visits, _ = gauss_seidel.visits(chain)
    spoilt = visits * np.random.default_rng(1).uniform(1 - 1e-6, 1 + 1e-6, 64)
    guess = gauss_seidel.guess(chain, visits)._replace(visits=spoilt)
    times = residual_bounds.bounded(chain, guess).times
    truth = float(math.prod(failure / repair for failure, repair in rates))
    assert times.lows[63] / times.highs[0] < truth < times.highs[63] / times.lows[0]
    assert residual_bounds.bounded(chain, guess._replace(visits=visits[::-1].copy())) is None


@given(seed=st.integers(0, 10**6), by_levels=st.booleans())
def test_random_chains_by_iteration(seed, by_levels):
    rng = random.Random(seed)
    size = rng.randint(2, 20)
    transitions = random_transitions(rng, size)
    initial = {0: fmpq(1, 3), size - 1: fmpq(2, 3)}
    amounts = [rng.choice([0, 0, 1, 7]) for _ in range(size)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_times, "MOST_STATES", -1)
        patch.setattr(times_in_doubles, "MOST_ELIMINATED", 0)
        patch.setattr(times_in_doubles, "WIDEST_BAND", 0)
        patch.setattr(aggregation, "_COARSEST", 2)
        if by_levels:
            patch.setattr(gauss_seidel, "guess", multilevel.guess)
        matrix = RateMatrix.of(size, transitions)
        (found,) = long_run.averages(matrix, initial, [reward_of(amounts)])
    truth = discounted(size, transitions, initial, amounts)
    if isinstance(found, fmpq):
        assert abs(found - truth) < fmpq(1, 10**250)
    else:
        assert_encloses(found, truth, 1e-9)
