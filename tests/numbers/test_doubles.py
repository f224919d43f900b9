"""What comes from a route in doubles keeps its digits through the arithmetic that users do on it."""

import math

import mpmath
import pytest
from scipy.integrate import quad

import ccc
from tests.support import close, value

WIDE = "W = max([(1 + 1/i) for i in 1..40]); "
IN_DOUBLES = {
    "structure": "P = erl(3, 1) || (2); F(t) = cdf(P, t, method=M); S(t) = sf(P, t, method=M); ",
    # The cycle takes it to a solver, and it has the distribution of the acyclic one.
    "solver": "P = (2).erl(160, 50); Q = ph([1, 0], [[-3, 1], [1, -3]]).erl(160, 50); ",
}


@pytest.mark.parametrize(
    "formula",
    [
        "1 - F(100)",
        "F(100) - 1",
        "1 - S(1e-9)",
        "log(F(100))",
        "log(F(800))",
        "S(400)^2",
        "S(400) * 1e-300",
        "S(800) * F(1)",
        "F(1) / 1e-400",
        "F(1) * 1e300 * 1e300",
        "F(1) + 1e400",
    ],
)
def test_arithmetic_on_measures_by_structure_is_that_on_exact_ones(formula):
    found, exact = (
        ccc.Interpreter().run(f'M = "{method}"; {IN_DOUBLES["structure"]}{formula}')[0].text(15)
        for method in ("structure", "closed-form")
    )
    assert float(mpmath.mpf(found) / mpmath.mpf(exact)) == close(1, 10)


@pytest.mark.parametrize(
    "query", ["logsf(X, 1)", "logcdf(X, 40)", "1 - sf(X, 1)", "1 - cdf(X, 40)"]
)
def test_a_solver_takes_what_is_near_one_from_the_other_tail(query):
    found, exact = (value(IN_DOUBLES["solver"] + query.replace("X", name)) for name in "QP")
    assert found == close(exact, 9)
    assert type(found) is float


@pytest.mark.parametrize("s", [1, 100, 10**4])
def test_the_transform_by_structure_does_not_cancel(s):
    """It is the integral of e^(−u)·F(u/s)."""

    def weighted(u):
        return math.exp(-u) * math.prod(-math.expm1(-(1 + 1 / i) * u / s) for i in range(1, 41))

    expected = quad(weighted, 0, 300, points=[5, 10, 20, 40, 80], epsabs=0, epsrel=1e-13)[0]
    assert value(f"{WIDE}lst(W, {s})") == close(expected, 11)


def test_importance_keeps_a_small_chance_of_surviving():
    rows = value(WIDE + "event A = W.W; event B = (1/100); importance(A + B, 100)")
    assert rows[1]["birnbaum"] == close(value(WIDE + "sf(W.W, 100)"))


def test_a_time_that_doubles_cannot_tell_from_zero_is_refused():
    with pytest.raises(ccc.LimitError, match="between 1e-80"):
        value(WIDE + "cdf(W.W, 1e-400)")


@pytest.mark.parametrize("query", ["isf(X, 1e-20)", "quantile(X, 1e-400)"])
def test_a_solver_finds_quantiles_near_both_ends(query):
    found, exact = (value(IN_DOUBLES["solver"] + query.replace("X", name)) for name in "QP")
    assert found == close(exact, 10)


def test_the_ends_themselves_are_answered():
    ends = value(IN_DOUBLES["solver"] + "[quantile(Q, 0), isf(Q, 0), inf * 1e-400, 1e400 / inf]")
    assert ends == [0, math.inf, math.inf, 0]
