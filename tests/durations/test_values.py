"""Values that were computed elsewhere, or that a formula gives."""

import math
from fractions import Fraction

import pytest
from scipy import special

import ccc
from tests.support import close, result, value

MODELS = """
Bearing = weibull(2, 1000); V = atleast(2, Bearing, Bearing, Bearing)
Reply = lognormal(2, 1); H = weibull(1/2, 1); U = uniform(0, 1)
rec Call = first(Reply: stop, fixed(20): Call)
rec Array(down) = if(down == 3, stop, first(exp((8 - down)*1e-5): Array(down + 1),
                                            if(down > 0, fixed(24), never): Array(down - 1)))
rec Tries = fixed(1).mix(1/2: stop, 1/2: Tries)
Faint = mix(1e-8: lognormal(0, 1e-5), 1 - 1e-8: uniform(0, 2)); Brief = uniform(0, 1e-14)
"""


@pytest.mark.parametrize(
    ("query", "expected", "digits"),
    [
        ("cdf(V, 500)", 0.1251411263441, 9),
        ("cdf(V, 0.001)", 2.999999999995e-24, 9),
        ("mean(V)", 856.6444980268, 9),
        ("sf(remaining(Bearing, 2000), 100)", 0.6636502501363, 9),
        ("mean(remaining(Bearing, 2000))", 226.3385249906, 9),
        ("cdf(first(Bearing: stop, exp(mean=2000): never), inf)", 0.6586490737356, 9),
        ("quantile(Reply + fixed(10).Reply, 0.99)", 31.86376602351, 9),
        ("mean(Call)", 11.02487083463, 9),
        ("sf(Call, 50)", 0.009718483871244, 6),
        ("cdf(H.H, 1e-12)", 7.853974967311e-13, 9),
        ("cdf(H.H, 1)", 0.3535207700906, 9),
        ("sf(H.H, 3000)", 3.327216840864e-24, 9),
        ("mean(Array(0))", 5176333244.234, 9),
        ("cdf(Array(0), 43800)", 8.456909947004e-6, 6),
        # By formula.
        ("sf(U.U, 2 - 1e-15)", 5e-31, 9),
        ("pdf(H.H, 0)", math.pi / 4, 9),
        ("cdf(con([uniform(0, i) for i in 1..6]), 1)", 1 / 720**2, 9),
        ("cdf(gamma(0.01, 1).gamma(0.99, 1), 1e-25)", 1e-25, 9),
        ("sf(gamma(0.5, 1).gamma(1.5, 1), 70)", 71 * math.exp(-70), 9),
        ("cdf(fixed(1e9).weibull(2, 1e-9), 1e9 + 1e-9)", 1 - math.exp(-1), 9),
        ("pdf(uniform(0, 1e9).weibull(2, 1e-9), 1e9 + 1e-9)", 1e-9 * math.exp(-1), 9),
        ("cdf(remaining(Bearing, 30000), 1e-17)", 6e-19, 9),
        ("logsf(Bearing, 1e9)", -1e12, 9),
        ("hazard(Bearing, 5000)", 0.01, 9),
        ("isf(Reply, 1e-30)", math.exp(2 - special.ndtri(1e-30)), 9),
        ("mean(lognormal(0, 10).U || U)", math.exp(50), 9),
        ("mean(Reply || Reply)", 2 * math.exp(2.5) * special.ndtr(0.5**0.5), 9),
        ("var(U || U)", 1 / 18, 9),
        ("lst(U, 2)", -math.expm1(-2) / 2, 9),
        ("distance(U, uniform(0, 2))", 0.5, 9),
        ("var(Tries)", 2, 9),
        ("mean(Tries || Tries)", 8 / 3, 9),
        ("sf(Call, 500)", special.ndtr(2 - math.log(20)) ** 25, 6),
        ("quantile(Call, 0.5)", math.exp(2), 6),
        # A faint and narrow peak, which only the distribution function gives away.
        ("pdf(Faint.Brief.Brief, 1)", 0.5 - 5e-9 + 1e-3 / math.sqrt(2 * math.pi), 9),
    ],
)
def test_a_value_is_within_its_error_and_has_its_digits(query, expected, digits):
    found = result(MODELS + query)
    error = found["error"]["absolute"]
    assert found["error"]["kind"] == "estimate"
    assert found["value"] == close(expected, digits)
    assert error <= 10.0**-digits * abs(expected)
    assert abs(found["value"] - expected) <= error + 5e-13 * abs(expected)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("cdf((1) + fixed(2), 2)", 1),
        ("quantile((1) + fixed(2), 0.9)", 2),
        ("mean(pert(1, 2, 9))", 3),
        ("mean(triangular(1, 2, 9))", 4),
        ("var(triangular(0, 0, 6).fixed(1).(2))", Fraction(9, 4)),
        ("moment(mix(1/2: H, 1/2: gamma(1/2, 1)), 2)", Fraction(99, 8)),
        ("quantile(mix(1/2: fixed(1), 1/2: fixed(2)), [0.3, 0.5, 0.6, 1])", [1, 1, 2, 2]),
        ("quantile(mix(1/2: U, 1/2: fixed(3).U), 1/2)", 1),
        ("quantile(U.U || pert(0, 1, 3), 1)", 3),
        ("sf(U.U, 2)", 0),
        ("pdf(fixed(1), 1)", 0),
        ("pdf(H, 0)", math.inf),
        ("mean(pand(Bearing, Reply))", math.inf),
        ("mean(mix(1e-40: never, 1 - 1e-40: U))", math.inf),
        # Ties.
        ("cdf(first(fixed(1): stop, fixed(1): never), inf)", 1),
        ("cdf(first(fixed(1): never, fixed(1): stop), inf)", 0),
        ("cdf(por(fixed(0.1).fixed(0.2), fixed(0.3)), 0.3)", 1),
        ("cdf(pand(fixed(1 + 1e-30), fixed(1)), inf)", 0),
        # What is phase-type stays exact.
        ("weibull(1, 4) == exp(mean=4)", True),
        ("states(gamma(3, 2).fixed(0))", 3),
        ("scale((1) || reduce((2).(3)), 2) == (1/2) || (1).(3/2)", True),
        ("mean(remaining(erlang(3, 1), 2))", Fraction(9, 5)),
        ("Bearing.Reply == Reply.Bearing", True),
        ("Bearing == Reply", False),
    ],
)
def test_an_exact_answer(query, expected):
    found = ccc.Interpreter().run(MODELS + query)[-1]
    assert found.value == expected
    assert not found.notes


def test_a_level_on_a_step_of_a_loop_is_bracketed():
    assert ccc.Interpreter().run(MODELS + "quantile(Tries, 3/4)")[-1].text().startswith("between")


def test_a_value_too_deep_for_the_tables_is_only_bounded():
    assert ccc.Interpreter().run(MODELS + "sf(H.H.H, 1e7)")[-1].text().startswith("below")


def test_scale_keeps_symbols():
    assert str(value("symbol a; mean(scale((a).(2), 3))")) == "3/2 + 3/a"
