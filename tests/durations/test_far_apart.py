"""Operands whose scales or chances lie far apart, against formulas."""

import math

import mpmath
import pytest
from flint import arb
from scipy import special, stats

import ccc
from ccc.api.process import term_of
from tests.support import close, results, value

RACERS = "Slow = uniform(100, 200); Quick = (10)"


def interval(source):
    return ccc.Interpreter().run(source)[-1]._located.value


def test_a_chance_that_is_too_rare_for_digits_is_still_within_its_bound():
    found = interval("lst(uniform(1e9, 3e9), 3e-7)")
    assert found.low <= math.exp(-300) / 600 <= found.high < 1e-70


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("sf(first(Slow: stop, Quick: never), inf)", 1),
        ("cdf(first(Slow: (1), Quick: stop), 0.1)", 1 - math.exp(-1)),
        ("mean(first(Slow: (1), Quick: stop))", 0.1),
        ("rec L = first(Slow: L, Quick: stop); var(L)", 0.01),
    ],
)
def test_a_racer_that_hardly_ever_wins_costs_no_digits(query, expected):
    found = interval(f"{RACERS}; {query}")
    assert float(found.value) == close(expected, 9)
    assert found.relative_error < 1e-9


def test_but_it_does_if_it_is_the_only_way_out():
    with pytest.raises(ccc.LimitError, match="too far out"):
        interval(f"{RACERS}; rec L = first(Slow: stop, Quick: L); mean(L)")


def test_a_kink_that_a_race_never_reaches_costs_no_digits():
    found = interval("rec L = first(uniform(0, 1): stop, fixed(0.77): L); sf(L, 2.849)")
    assert float(found.value) == close(0.23**3 * 0.461, 7)
    assert found.relative_error < 1e-7


def test_a_mean_is_within_its_error_when_one_racer_is_far_slower():
    found = interval("mean((1e5) + weibull(60, 30000))")
    assert found.low <= 1e-5 <= found.high


def test_a_steep_rival_costs_a_mean_no_digits():
    assert interval("mean((1) + weibull(12, 1/100))").relative_error < 1e-11


@pytest.mark.parametrize("level", [1, 3, 7, 9])
def test_a_quantile_is_within_its_error_to_the_last_bit(level):
    found = interval(f"quantile(uniform(1, 2), {level}e-15)")
    assert found.low - 1 <= arb(level) / 10**15 <= found.high - 1


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("pdf(weibull(1 - 1e-12, 1), 0)", math.inf),
        ("pdf(weibull(1 + 1e-12, 1), 0)", 0),
        ("pdf(fixed(1).lognormal(0, 20), 1)", 0),
    ],
)
def test_a_density_that_is_slow_to_reach_its_limit_at_a_break(query, expected):
    assert value(query) == expected


@pytest.mark.parametrize(
    ("shape", "time"),
    [("1e-9", "1e-30"), ("1000000.5", "995400"), ("10000000.5", "9965215"), ("20000.5", "19400")],
)
def test_gammas_of_extreme_shapes(shape, time):
    with mpmath.workdps(50):
        a, x = mpmath.mpf(shape), mpmath.mpf(time)
        series = mpmath.hyp1f1(1, a + 1, x, maxterms=10**6)
        finished = series * mpmath.exp(a * mpmath.log(x) - x - mpmath.loggamma(a + 1))
        name, expected = ("cdf", finished) if finished < 0.5 else ("sf", 1 - finished)
    found = interval(f"{name}(gamma({shape}, 1), {time})")
    assert found.low <= float(expected) <= found.high
    assert found.relative_error < 1e-9


def test_a_mass_that_is_too_close_to_zero_to_integrate_is_simulated():
    found = interval("G = gamma(1e-6, 1); sf(G.G, 1e-30)")
    expected = special.gammaincc(2e-6, 1e-30)
    assert abs(found.value - expected) < 2 * found.error


def test_the_distance_sees_breaks_that_doubles_cannot_tell_apart():
    assert value("distance(fixed(1/3), fixed(0.33333333333333333333))") == close(1)
    assert value("distance(uniform(1, 1 + 1e-18), uniform(1, 1 + 2e-18))") == close(0.5, 9)


@pytest.mark.parametrize("power", [1.001, 1.5])
def test_a_mean_that_lies_far_out_in_a_power_tail(power):
    job = ccc.duration(stats.lomax(power))
    assert job.mean() == close(1 / (power - 1), 7)
    assert ccc.remaining(job, 9).mean() == close(10 / (power - 1), 7)


def test_a_pole_of_scipys_is_within_its_error():
    life = term_of(ccc.duration(stats.beta(0.5, 0.3)))
    for query in ("pdf(X, 1e-30)", "pdf(X, 1 - 1e-20)"):
        found = results(query, X=life)[-1]._located.value
        expected = (1e15 if "30" in query else 1e-20 ** (0.3 - 1)) / special.beta(0.5, 0.3)
        assert found.low <= expected <= found.high


def test_a_race_of_what_remains_of_a_steep_start():
    head = "X = remaining(mix(1/2: weibull(0.3, 1), 1/2: fixed(1/2)), 1/4)"
    found = interval(f"{head}; sf(first(X: stop, (1): stop), 1)")
    expected = math.exp(-1 - 1.25**0.3) / (1 + math.exp(-(0.25**0.3)))
    assert float(found.value) == close(expected, 9)
    assert found.relative_error < 1e-9


def test_a_minimum_that_a_fixed_time_always_wins_has_no_variance():
    assert value("var(pert(1, 2, 4) + fixed(1))") == 0
