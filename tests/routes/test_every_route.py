"""The cross-check: every route is asked every question that it accepts."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
import pytest
from flint import fmpq
from hypothesis import example, given

import ccc
from ccc.api.process import term_of
from ccc.numbers import reals
from ccc.numbers.balls import precision
from ccc.numbers.formulas import symbol, to_sympy
from ccc.questions import excess_rounding, planner
from ccc.routes.catalogue import ROUTES
from ccc.routes.protocol import Kind
from tests import oracle
from tests.oracle import BITS, ball
from tests.support import close

TIME, LEVEL, DRAWS = fmpq(7, 10), fmpq(1, 4), 4000
ACYCLIC = oracle.pair("max", oracle.erlang(2, 1), oracle.erlang(1, 3))
CYCLIC = oracle.explicit(2, {(0, 1): 2, (1, 0): 1, (1, 2): 2})
POINTS = {
    **dict.fromkeys(Kind.TIMES.value, (TIME,)),
    **dict.fromkeys(Kind.QUANTILES.value, (LEVEL,)),
    "moment": (fmpq(2),),
    "var": (),
    "sample": (fmpq(DRAWS),),
}


def questions(model):
    term = excess_rounding.rounded(term_of(ccc.parse(model.text))).term
    for name, points in POINTS.items():
        yield replace(planner.question(name, term, points), seed=1)


@lru_cache(100)
def truth(model, name, time):
    with precision(BITS):
        return float(model.at(name, ball(str(time))))


def check(model, question, answers):
    name = question.name
    if question.kind is Kind.DRAWS:
        share = truth(model, "cdf", TIME)
        assert np.mean(np.asarray(answers) <= 0.7) == pytest.approx(share, abs=2.5 / DRAWS**0.5)
        return
    (found,) = map(reals.to_float, answers)
    if question.kind is Kind.TIMES:
        assert found == close(truth(model, name, TIME), 9)
    elif question.kind is Kind.MOMENTS:
        with precision(BITS):
            mean, second = model.moment(1), model.moment(2)
            exact = math.inf if mean is None else float(second - (name == "var") * mean**2)
        assert found == close(exact, 9)
    else:
        level = 0.25 if name == "quantile" else 0.75
        assert found == math.inf or truth(model, "cdf", found) >= level - 1e-9
        assert found == 0 or truth(model, "cdf", min(found, 1e60)) <= level + 1e-9


@given(oracle.models)
@example(ACYCLIC)
@example(CYCLIC)
def test_each_route_gives_the_true_answer(model):
    if not 1e-200 < truth(model, "sf", TIME) < 1 - 1e-15:
        model = oracle.mixture(Fraction(1, 3), model, ACYCLIC)
    for question in questions(model):
        accepting = [route for route in ROUTES if route.accepts(question)]
        assert accepting
        for route in accepting:
            assert route.seconds(question, math.inf) >= 0
            check(model, question, route.answer(question))


@pytest.mark.parametrize("name", Kind.TIMES.value)
def test_a_symbolic_time_gives_the_same_function(name):
    t = symbol("t")
    question = planner.question(name, term_of(ccc.parse(ACYCLIC.text)), [t])
    (formula,) = planner.answer(question)
    found = to_sympy(formula).subs(t.expression, to_sympy(TIME))
    assert float(found) == close(truth(ACYCLIC, name, TIME))


def test_the_examples_leave_no_route_unasked():
    symbolic = planner.question("cdf", term_of(ccc.exp(1)), [symbol("t")])
    general = planner.question("cdf", term_of(ccc.fixed(1)), [TIME])  # `tests/durations` has those
    asked = [*questions(ACYCLIC), *questions(CYCLIC), symbolic, general]
    tested = ccc.tested(ccc.erlang(2, 1), 1)  # and `tests/repair` has these
    asked.append(planner.question("cdf", term_of(tested), [TIME]))
    assert all(any(map(route.accepts, asked)) for route in ROUTES)
