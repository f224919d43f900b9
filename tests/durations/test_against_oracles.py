"""Quadrature against mpmath, against closed forms, and against simulation."""

import math
import re
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import ccc
from ccc.numbers.balls import precision
from tests import oracle as chains
from tests.durations import oracle
from tests.oracle import BITS, Answer, ball
from tests.support import result

FEWER = settings(max_examples=max(10, settings().max_examples // 3))
TIMES = ("1e-7", "0.3", "1.1", "2.3", "9.7", "40")


def answer(source):
    return Answer(ccc.Interpreter().run(source)[-1])


@FEWER
@given(oracle.laws, st.sampled_from(TIMES), st.sampled_from(["cdf", "sf", "pdf"]))
def test_random_terms_agree_with_mpmath(law, time, name):
    with mp.workdps(oracle.DIGITS):
        truth = getattr(law, name)(mp.mpf(time))
    found = result(f"{name}({law}, {time})")
    error = found.get("error", {"absolute": 0})["absolute"]
    assert abs(found["value"] - truth) <= error + 1e-15 * truth
    assert error <= 1e-9 * truth or truth < 1e-30


def with_fractional_gammas(text):
    """Each Erlang time as the sum of two gamma times that are not phase-type."""

    def split(match):
        phases, rate = Fraction(match[1]), match[2]
        return f"con(gamma({phases - Fraction(3, 10)}, {rate}), gamma(0.3, {rate}))"

    return re.sub(r"erl\((\d+), ([^)]*)\)", split, text)


@FEWER
@given(chains.models, st.sampled_from(TIMES), st.booleans())
def test_gammas_agree_with_the_chains_of_their_erlangs(model, time, is_split):
    text = with_fractional_gammas(model.text) if is_split else model.text.replace("erl(", "gamma(")
    interpreter = ccc.Interpreter()
    interpreter.run(f'P = {text}; M = "quadrature"')
    with precision(BITS):
        for name in ("cdf", "sf", "pdf"):
            truth = model.at(name, ball(time))
            found = Answer(interpreter.run(f"{name}(P, {time}, method=M)")[-1])
            found.check(truth, digits=9 if truth > 1e-30 else None)
        mean = model.moment(1)
        found = interpreter.run("mean(P, method=M)")[-1]
        if mean is None:
            assert found.value == math.inf
        else:
            Answer(found).check(mean, digits=9)


OPERATORS = [
    "X.Y",
    "X + Y",
    "X || Y || X",
    "(1) <| (2) X",
    "mix(1/3: X, 1/3: stop, 1/3: Y)",
    "excess(X.Y, 2)",
    "scale(X || Y, 1000)",
    "atleast(2, X, Y, X.Y)",
    "pand(X, Y, X)",
    "por(X, Y)",
    "spare(X, Y, X)",
    "first(X: Y, Y: stop, (1): X)",
    "event E = X; atleast(2, E + Y, E + Y, Y)",
    "rec L = first(X: stop, Y: X.L); L",
    "rec L(n) = if(n == 2, stop, first((1/1000): L(n + 1), if(n > 0, X, never): L(0))); L(0)",
]


@pytest.mark.parametrize("source", OPERATORS)
def test_a_gamma_of_whole_shape_on_the_new_route_is_its_erlang(source):
    *definitions, term = source.split("; ")
    head = "; ".join(["X = gamma(3, 2)", "Y = gamma(2, 1/2)", *definitions, f"P = {term}"])
    interpreter = ccc.Interpreter()
    interpreter.run(head)
    for query in ("cdf(P, 1e-3", "cdf(P, 3", "sf(P, 100", "pdf(P, 3", "mean(P", "var(P"):
        exact, forced = interpreter.run(f'{query}); {query}, method="quadrature")')
        assert query[0] in "mv" or "by quadrature" in forced.notes[0]
        if exact.value == math.inf:
            assert forced.value == math.inf
            continue
        digits = 6 if definitions and "rec" in source and query[0] not in "mv" else 9
        with precision(BITS):
            Answer(forced).check(arb(exact.text(30).split("(")[-1].strip(")")), digits=digits)


LEAVES = st.sampled_from(
    [
        "weibull(0.7, 1)",
        "weibull(3, 2)",
        "lognormal(0, 0.6)",
        "gamma(2.5, 3)",
        "uniform(0.5, 2)",
        "pert(0, 0.3, 3)",
        "triangular(1, 1, 2)",
        "fixed(1)",
        "fixed(0.5)",
        "(2)",
        "(1).(3)",
    ]
)
FORMS = [
    "con({}, {})",
    "min({}, {})",
    "max({}, {})",
    "mix(0.3: {}, 0.7: {})",
    "first({}: stop, {}: fixed(0.5))",
    "pand({}, {})",
    "por({}, {})",
    "atleast(2, {}, {}, fixed(1))",
    "excess(con({}, {}), 1)",
    "remaining(max({}, {}, (1)), 0.5)",
    "scale(min({}, {}), 2)",
]
TERMS = st.recursive(
    LEAVES, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=4
)


@FEWER
@given(TERMS, TERMS, st.booleans())
def test_random_terms_agree_with_simulation(x, y, is_a_loop):
    source = f"con({x}, {y})"
    if is_a_loop:
        source = f"rec L = first({x}: stop, (1/2): stop, fixed(1): mix(0.9: stop, 0.1: L)); L + {y}"
    process, times, runs = ccc.parse(source), [0.5, 1, 2, 3.5], 200_000
    with pytest.warns(ccc.CCCWarning, match="simulation"):
        simulated = process.cdf(times, method="simulation", runs=runs)
    for chance, share in zip(process.cdf(times, method="quadrature"), simulated, strict=True):
        assert abs(share - chance) <= 5 * math.sqrt(chance * (1 - chance) / runs) + 5 / runs
