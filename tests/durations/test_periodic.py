"""Loops whose rounds all take one fixed time, against the formulas of a geometric number."""

import math
from fractions import Fraction

import pytest
from scipy import integrate

from tests.support import close, result

PERIOD = 8760


class Pair:
    """Two parts that are made as new at each test, until both fail within one period."""

    def __init__(self, rate):
        self.rate = rate
        self.source = f"rec X = first(({rate}) || ({rate}): stop, fixed({PERIOD}): X)"
        self.log_again = math.log1p(-self.within(PERIOD))

    def within(self, time):
        return math.expm1(-self.rate * time) ** 2

    def sf(self, time):
        rounds, left = divmod(time, PERIOD)
        return math.exp(rounds * self.log_again) * (1 - self.within(left))

    def pdf(self, time):
        rounds, left = divmod(time, PERIOD)
        running = math.exp(-self.rate * left)
        slope = -2 * self.rate * running * math.expm1(-self.rate * left)
        return math.exp(rounds * self.log_again) * slope

    def ask(self, query):
        found = result(f"{self.source}; {query}")
        assert found["error"]["kind"] == "estimate"
        return found["value"]


@pytest.mark.parametrize("rate", [2e-6, 2e-8])
def test_thousands_or_millions_of_rounds(rate):
    pair = Pair(rate)
    rounds = int(math.log(0.5) / pair.log_again)
    for left in (Fraction(1, 10**6), 100, PERIOD - Fraction(1, 10**9)):
        time = 50 * rounds * PERIOD + left
        assert pair.ask(f"sf(X, {time})") == close(pair.sf(time), 9)
        assert pair.ask(f"pdf(X, {time})") == close(pair.pdf(time), 9)
    assert pair.ask(f"cdf(X, {300 * PERIOD})") == close(-math.expm1(300 * pair.log_again), 9)
    assert pair.sf(pair.ask("quantile(X, 0.5)")) == close(0.5, 9)
    period, _ = integrate.quad(pair.sf, 0, PERIOD)
    assert pair.ask("mean(X)") == close(period / pair.within(PERIOD), 9)


def test_under_other_operators():
    pair, time = Pair(2e-6), 4000 * PERIOD + 77
    sf = pair.sf
    assert pair.ask(f"sf(X + fixed(4380).X, {time})") == close(sf(time) * sf(time - 4380), 9)
    assert pair.ask(f"sf(excess(X, 100), {time})") == close(sf(time + 100), 9)
    delayed, _ = integrate.quad(lambda s: sf(time - s) / 100, 0, 100, points=[77])
    either = (delayed + math.exp(-time * 1e-8) * math.expm1(1e-6) / 1e-6) / 2
    query = f"sf(mix(1/2: X, 1/2: (1e-8)).uniform(0, 100), {time})"
    assert pair.ask(query) == close(either, 9)


def test_jumps_and_a_rest_that_outlasts_many_rounds():
    head = "rec G = fixed(1).mix(1e-6: stop, 1 - 1e-6: G)"
    log_again = math.log1p(-1e-6)
    for time, rounds in (("1e6", 10**6), ("1e6 - 1e-12", 10**6 - 1)):
        assert result(f"{head}; sf(G, {time})")["value"] == close(math.exp(rounds * log_again), 9)
    assert result(f"{head}; quantile(G, 0.5)")["value"] == close(693147, 9)
    waiting = sum(1e-6 * math.exp((99_999 - j) * log_again - j / 3) for j in range(200))
    expected = math.exp(100_000 * log_again) + waiting
    assert result(f"{head}; sf(G.(1/3), 1e5)")["value"] == close(expected, 9)


def test_two_such_loops_in_sequence_take_their_rounds_one_by_one():
    found = result("rec G = fixed(1).mix(1/4: stop, 3/4: G); sf(G.G, 200)")["value"]
    assert found == close(0.75**200 + 200 * 0.25 * 0.75**199, 6)
