"""Small probabilities on chains keep their digits, however stiff or large the chain is."""

import math
from fractions import Fraction
from functools import reduce

import mpmath
import numpy as np
import pytest
from scipy import sparse, stats

import ccc
from ccc.calculus.term_cache import Cache
from tests.support import close, pool, result, results, walk


def test_a_state_four_rare_steps_away():
    rates = 1e-5 * np.eye(5, k=1) + 1e-3 * np.eye(5, k=-1)
    rates[4] = 0
    assert ccc.Chain(rates, labels={"end": [4]}).prob("end", 1) == close(4.164134191597137e-22)


def test_five_of_eight_components_down():
    assert pool(8).prob("down", [100, 1000, 8760])[0] == close(5.5955220153281845e-19, 11)


def test_the_time_until_five_of_ten_are_down():
    found = result('cdf(time_to(C, "down"), 8760)', C=pool(10))
    assert abs(found["value"] - 1.5983288198501827e-13) <= found["error"]["absolute"] < 1e-22
    time = pool(10).time_to("down")
    assert [time.mean(), time.median()] == close([5.479766899501e16, 3.798284976514e16], 11)


def test_a_mean_that_is_too_stiff_for_gaussian_elimination():
    time = pool(10, Fraction(1, 10**7), Fraction(1, 100)).time_to("down")
    assert time.mean() == close(5.47408474908629e22)
    assert time.std() == close(5.47408474908629e22, 11)  # it is exponential to 20 digits


def test_the_far_tails_of_a_walk():
    time = walk(200, 2, 1)
    assert time.hazard(3000) == close(0.1716818437455, 10)
    assert time.logsf(3000) - time.logsf(3001) == close(0.1716818437455, 4)
    assert time.quantile(1e-9) == close(95.05195878297, 11)


def test_a_tail_beyond_the_range_of_doubles():
    """The slowest decay of a walk is near (√up − √down)², and it shows after some time."""
    assert walk(200, 2, 1).hazard(20_000) == close((math.sqrt(2) - 1) ** 2, 2)


@pytest.mark.parametrize(
    ("time", "truth"), [(100, "6.080422792e-2317"), (250, "2.256541601e-1253")]
)
def test_a_long_chain_inside_a_larger_process(time, truth):
    rates = np.eye(1501, k=1)
    rates[1, 0] = 1
    long = ccc.Chain(rates, labels={"end": [1500]})
    (found,) = results(f'T = time_to(C, "end"); cdf(T || T, {time})', C=long)
    assert float(mpmath.mpf(found.text()) / mpmath.mpf(truth)) == close(1, 7)


def independent(failures, repairs):
    """Components that fail and are repaired by themselves. In the last state all are down."""
    parts = [sparse.csr_array([[0, f], [r, 0]]) for f, r in zip(failures, repairs, strict=True)]
    rates = reduce(sparse.kronsum, parts)
    last = np.arange(rates.shape[0]) == rates.shape[0] - 1
    return ccc.Chain(rates, labels={"down": last}, rewards={"lost": 3.0 * last})


@pytest.mark.parametrize("time", [1e-3, 5, 1e4, 1e13])
def test_a_product_of_components(time):
    failures, repairs = 1e-7 * np.arange(1, 13), 1 + np.arange(12) / 4
    totals = failures + repairs
    truth = np.prod(failures / totals * -np.expm1(-totals * time))
    assert independent(failures, repairs).prob("down", time) == close(truth, 10)


@pytest.mark.parametrize("time", [1e3, 1e9, 1e15])
def test_parts_that_trade_probability_slowly_have_not_settled(time):
    """The slow component starts half down, so at first no proportion seems to change."""
    fast, slow = sparse.csr_array([[0, 1e-9], [5, 0]]), sparse.csr_array([[0, 1e-15], [3e-15, 0]])
    chain = ccc.Chain(sparse.kronsum(fast, slow), [0.5, 0, 0.5, 0], {"down": [3]})
    slow_down = 1 / 4 + math.exp(-4e-15 * time) / 4
    assert chain.prob("down", time) == close(slow_down * 1e-9 / (5 + 1e-9), 10)


@pytest.mark.parametrize("time", [1e-6, 2, 1e12])
def test_a_tiny_reward(time):
    with mpmath.workdps(60):
        rate = 1 + mpmath.mpf("1e-40")
        truth = 3e-40 / rate * (time - (1 - mpmath.exp(-rate * time)) / rate)
    assert independent([1e-40], [1.0]).reward("lost", time) == close(float(truth), 11)


def test_fast_states_that_are_left_for_good_do_not_slow_the_rest():
    rates = sparse.diags_array([1e9, 1e8] + [1e-3] * 6000, offsets=1)
    chain = ccc.Chain(rates, labels={"far": [102]})
    assert chain.prob("far", 1e4) == close(stats.poisson.pmf(100, 10 - 1.1e-11), 10)


def test_an_infinite_chain_is_explored_as_far_as_a_small_answer_needs():
    queue = ccc.Chain.from_successors(0, lambda n: {n + 1: 5, n - 1: n}, {"n": lambda n: n == 140})
    assert queue.prob("n", 2) == close(stats.poisson.pmf(140, 5 * -math.expm1(-2)), 10)


@pytest.mark.parametrize("options", [{}, {"method": "auto"}, {"tolerance": 1e-9}])
def test_a_small_generated_chain_at_a_far_time(options):
    chain = ccc.Chain.from_successors(0, lambda n: {1 - n: 1 + n}, {"a": lambda n: n == 0})
    assert chain.prob("a", 1e12, **options) == close(2 / 3)


def test_a_refusal_does_not_suggest_the_method_in_use():
    endless = ccc.Chain.from_successors(0, lambda n: {n + 1: 1, max(n - 1, 0): 2}, {"a": bool})
    with pytest.raises(ccc.LimitError) as refusal:
        endless.prob("a", 1e12, method="auto")
    assert '"auto"' not in str(refusal.value)


@pytest.mark.parametrize("options", ["", ', method="su"'])
def test_a_true_zero_stays_zero(options):
    chain = ccc.Chain(
        [[0, 1, 0], [1, 0, 0], [1, 0, 0]], labels={"a": [2]}, rewards={"r": [0, 0, 1]}
    )
    (found,) = results(f'[prob(C, "a", 5{options}), reward(C, "r", 5{options})]', C=chain)
    assert (found.text(), found.notes) == ("[0, 0]", [])


def test_what_is_out_of_reach_is_bounded(monkeypatch):
    monkeypatch.setattr("ccc.markov.relative.evolution._STEPS_PER_SECOND", 1e15)
    (found,) = results('prob(C, "down", 100)', C=pool(8))
    word, bound = found.text().split()
    assert word == "below"
    assert 5.6e-19 < float(bound) <= 1e-10
    with pytest.warns(ccc.CCCWarning, match="at most"):
        pool(8).prob("down", 100)


def test_a_quantile_near_the_chance_of_ever_finishing():
    """It finishes if the first race is won, after 200 more delays, and the cycle changes nothing."""
    rates = np.eye(204, k=1)
    rates[0, 202], rates[201, 202], rates[202, 203], rates[203, 202] = 1, 0, 1, 1
    chain = ccc.Chain(rates, labels={"end": [201]})
    cyclic = ccc.minimum(chain.time_to("end"), ccc.parse("pand(never, ph([1,0],[[-1,1],[1,-2]]))"))
    level = Fraction(1, 2) - Fraction(1, 10**30)
    exact = ccc.parse("(2).mix(1/2: erl(200, 1), 1/2: never)").quantile(level)
    assert "state space" in cyclic.explain("quantile", 0.4)
    assert cyclic.quantile(level) == close(exact, 10)


def test_moments_of_a_chain_too_entangled_to_eliminate(monkeypatch):
    monkeypatch.setattr("ccc.markov.elimination._BYTES_PER_ENTRY", 10**9)
    time = pool(10).time_to("down")
    with Cache().applied():
        assert time.mean() == close(5.479766899501e16, 11)
        assert time.moment(2) == close(2 * 5.479766899501e16**2, 11)


def test_the_chance_of_ever_finishing_of_a_large_chain():
    """Gambler's ruin against odds of 11 to 10."""
    rates = sparse.diags_array([[0] + [10] * 999, [11] * 1000], offsets=[1, -1], dtype=float)
    time = ccc.Chain(rates, initial=1, labels={"won": [1000]}).time_to("won")
    assert time.cdf(math.inf) == close(float(Fraction(1, 10) / (Fraction(11, 10) ** 1000 - 1)), 11)


def star(points, out, back, on):
    """A hub, from which each of many like states can be entered; those lead back, or to the end."""
    around = np.arange(1, points + 1)
    hub, end = np.zeros(points, dtype=int), np.full(points, points + 1)
    rates = np.repeat([out, back, on], points)
    places = np.concatenate([hub, around, around]), np.concatenate([around, hub, end])
    matrix = sparse.csr_array((rates, places), shape=(points + 2,) * 2)
    return ccc.Chain(matrix, labels={"around": around, "end": [points + 1]})


@pytest.mark.parametrize(
    ("points", "out", "back", "on", "time"),
    [
        (99_998, 1e-5, 0.3, 0.7, 1),
        (9998, 1e-3, 1, 1e-7, 2e9),
        (1000, 1e-3, 0.3, 0.7, 10),
        (1000, 0.1, 0.3, 1e-7, 1e7),
        (60, 0.1, 0.3, 0.01, 5000),
        (2000, 1e-3, 0.1, 0.9, 1500),
    ],
)
def test_a_state_with_thousands_of_neighbours_keeps_its_stated_error(points, out, back, on, time):
    with mpmath.workdps(60):
        a, b, c = (mpmath.mpf(str(rate)) for rate in (out, back, on))
        lumped = mpmath.matrix([[-points * a, points * a], [b, -b - c]])
        true = mpmath.expm(lumped * mpmath.mpf(str(time)))[0, 1]
        query = f'prob(C, "around", {time}) / {mpmath.nstr(true, 40)}'
    found = result(query, C=star(points, out, back, on))
    assert abs(found["value"] - 1) <= found["error"]["absolute"] < 1e-9


def test_a_large_chain_that_keeps_near_its_start():
    """The queue M/M/∞ holds a Poisson number of customers, and its far states are very fast."""
    size = 99_999
    rates = sparse.diags_array([np.full(size - 1, 5.0), np.arange(1.0, size)], offsets=[1, -1])
    chain = ccc.Chain(rates.tocsr(), labels={"forty": [40]}, rewards={"queue": np.arange(size)})
    assert chain.prob("forty", 10) == close(stats.poisson.pmf(40, -5 * math.expm1(-10)), 10)
    assert chain.reward("queue", 10) == close(5 * (10 + math.expm1(-10)), 10)
