"""Inputs of the kinds that break other tools."""

import json
import math
from fractions import Fraction

import mpmath
import pytest

import ccc
from tests.support import close, value


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("cdf(hypo(1, 1+1e-9, 1+2e-9, 1+3e-9), 2)", 0.1428765400427941),
        ("cdf(erl(3,1e-9), 2e9)", 0.3233235838169365),
        ("sf((300).(9000), 1)", 5.325724368012428e-131),
        ("cdf((1e6).(1e-6), 1e6)", 0.6321205588281898),
        (
            "cdf(erl(200,2), [101, 99, 100])",
            [0.565333654557571, 0.4529138769424723, 0.5094034180072363],
        ),
        ("sf(erl(3,1), 60)", 1.629586652937822e-23),
        ("1 - cdf(erl(3,1), 60)", 1.629586652937822e-23),
        ("logcdf(erl(3,1), 60)", -1.629586652937822e-23),
        ("logsf(erl(3,1), 800)", -787.3214237278234),
        ("logsf((1) || (1) || (1), 1e-7)", -9.999998500000125e-22),
        ("hazard(erl(3,1), 800) + 0 * sqrt(2)", 0.9975031249902588),
        ("hazard((1).(2), 5000)", 1),
        ("cdf((1) || (1) || (1), 1e-7)", 9.999998500000125e-22),
        ("isf(erl(3,1), 1e-20)", 53.34977407102548),
        ("quantile(erl(3,1), 1 - 1e-20)", 53.34977407102548),
        ("quantile(erl(3,1), 1e-300)", 6e-300 ** (1 / 3)),
        ("quantile(mix(1/2: (1e9), 1/2: (1e-9)), 3/4)", math.log(2) * 1e9),
        ("quantile((1), cdf((1), 2))", 2),
    ],
)
def test_digits(source, expected):
    assert value(source) == close(expected, 13)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("quantile(erl(3,1), [0, 1])", [0, math.inf]),
        ("isf(erl(3,1), [0, 1])", [math.inf, 0]),
        ("P = (2); [cdf(P,0), sf(P,0), pdf(P,0), hazard(P,0)]", [0, 1, 2, 2]),
        ("P = erl(2,2); [logcdf(P,0), logsf(P,0), pdf(P,0), hazard(P,0)]", [-math.inf, 0, 0, 0]),
        ("P = (2).(3); [cdf(P,inf), sf(P,inf), pdf(P,inf), hazard(P,inf)]", [1, 0, 0, 2]),
        ("P = (2); [cdf(P,-1), sf(P,-1), pdf(P,-1), hazard(P,-1)]", [0, 1, 0, 0]),
        ("P = mix(1/4: stop, 3/4: (1)); [cdf(P,0), quantile(P,1/4)]", [Fraction(1, 4), 0]),
        ("[mean(stop), var(stop), cdf(stop, 1), states(reduce(stop))]", [0, 0, 1, 0]),
        ("mean(max([erl(2,0.001) for i in 1..8]))", Fraction(2859481756726972261, 655756325683200)),
        ("(0.1) + (0.2) == (0.3)", True),
        ("(1) == (1 + 1e-30)", False),
        ("cdf((1) + (2), 1) == cdf((3), 1)", True),
        ("cdf((1), 10000) == 1", False),
        ("mean(erlang(10^12, 4))", 250_000_000_000),
        ("std(erl(4, 1))", 2),
    ],
)
def test_exact(source, expected):
    assert value(source) == expected


def test_a_tolerance_beyond_doubles_is_refused():
    with pytest.raises(ccc.LimitError, match="1e-30 cannot be met"):
        value('cdf(erl(3,5), 1, method="su", tolerance=1e-30)')


def test_two_thousand_delays_in_sequence():
    source = ".".join(["(1)"] * 2000)
    process = ccc.parse(source)
    assert (process.mean(), process.states, process.reduce().states) == (2000, 2000, 2000)
    assert process.cdf(2000) == close(float(mpmath.gammainc(2000, 0, 2000, regularized=True)))
    assert len(process.matrix()[0]) == 2000
    assert str(process) == source


def test_deep_nesting_needs_no_recursion():
    assert value("mean(" + "(1) <| (1) " * 3000 + "(1))") == 1
    assert value("mean(" + "(" * 5000 + "2" + ")" * 5000 + ")") == Fraction(1, 2)


def test_a_result_longer_than_python_would_print(command):
    status, output, _ = command("eval", "--json", "mean(con([(10^50 + i) for i in 1..100]))")
    result = json.loads(output)
    assert (status, result["value"]) == (0, close(1e-48))
    assert len(result["exact"].partition("/")[2]) > 4300


def test_numbers_beyond_doubles_keep_their_digits(command):
    with mpmath.workdps(60):
        expected = mpmath.nstr(mpmath.gammainc(3, 800, regularized=True), 40)
    assert command("eval", "--digits", 40, "sf(erl(3,1), 800)")[1] == expected + "\n"
    assert '"value": 1.1766' in command("eval", "--json", "sf(erl(3,1), 800)")[1]


def test_shared_subterms_cost_what_they_look_like():
    doubling = "P0 = (1)\n" + "".join(f"P{i + 1} = P{i} + P{i}\n" for i in range(60))
    assert value(doubling + "mean(P60)") == Fraction(1, 2**60)
    with pytest.raises(ccc.LimitError):
        ccc.Interpreter().run(doubling + "P60")[0].text()
