"""Random systems of equations agree with a generator that was built independently."""

import math
import pickle
from fractions import Fraction
from unittest import mock

import pytest
import sympy
from flint import fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

import ccc
from ccc.api.process import term_of
from ccc.language import body_shortcuts
from ccc.numbers.balls import precision
from ccc.questions import term_chains
from ccc.routes.catalogue import ROUTES
from tests import oracle, random_loops
from tests.oracle import BITS, Answer, ball
from tests.routes.test_every_route import ACYCLIC, TIME, check, questions, truth
from tests.support import close


def exact_moments(process, count):
    """α·Aᵏ·e for k = 0, 1, …, from its matrix. Twice as many as it has states fix a distribution."""
    chain = term_chains.explore(term_of(process)).chain
    if not len(chain):
        return [0] * count
    vector = fmpq_mat([[chain.initial.get(state, 0) for state in range(len(chain))]])
    generator, found = fmpq_mat(chain.generator()), []
    for _ in range(count):
        found.append(sum(vector.entries()))
        vector *= generator
    return found


@given(random_loops.plain.filter(lambda model: model.size <= 12))
def test_each_route_is_right_before_and_after_reduction(model):
    reduced = oracle.Model(str(ccc.parse(model.text).reduce()), model.size, model.build)
    for each in (model, reduced):
        if 0 < truth(model, "cdf", TIME) < 1:
            for question in questions(each):
                for route in (route for route in ROUTES if route.accepts(question)):
                    check(model, question, route.answer(question))
    assert ccc.parse(reduced.text).cdf(0.7) == close(truth(model, "cdf", TIME))


@given(random_loops.plain | random_loops.stiff)
def test_reduction_is_exactly_equivalent_and_no_larger_than_weak_lumping(model):
    process = ccc.parse(model.text)
    reduced = process.reduce()
    assert reduced.states <= process.lump(weak=True).states
    count = process.states + reduced.states
    assert exact_moments(reduced, count) == exact_moments(process, count)
    assert reduced.equivalent(process)


@given(random_loops.plain)
def test_the_rules_the_counts_and_the_text_agree(model):
    process = ccc.parse(model.text)
    start, generator = process.matrix()
    assert process.states == len(start)
    exits = (generator.sum(axis=1) < -1e-9).sum()
    assert process.transitions == (generator.toarray() > 0).sum() + exits
    assert pickle.loads(pickle.dumps(process)) == process
    assert ccc.parse(str(process)).bisimilar(process)
    assert process.lump().bisimilar(process)
    assert process.lump().states <= process.states
    assert process.lump(weak=True).bisimilar(process, weak=True)
    if process.states:
        by_rules = ccc.ph(start, generator)
        assert by_rules.cdf(0.7) == close(truth(model, "cdf", TIME), 9)


@given(random_loops.plain)
def test_the_long_way_builds_what_the_shortcuts_do(model):
    quickly = ccc.parse(model.text)
    with mock.patch.object(body_shortcuts, "of", return_value=lambda local: None):
        assert ccc.parse(model.text) == quickly


@given(random_loops.plain)
def test_a_process_is_its_steps(model):
    """By rules (6) and (7), its transform follows from those of the targets."""
    process = ccc.parse(model.text)
    steps = process.steps()
    sources = {step.get("source", process): step.get("probability", 1) for step in steps}
    for source in sources:
        own = source.steps()
        onward = sum(step["rate"] * step["target"].lst(1, exact=True) for step in own)
        assert source.lst(1, exact=True) == onward / Fraction(1 + sum(x["rate"] for x in own))


@given(random_loops.stiff, st.sampled_from(["1e-6", "1", "1e5", "1e13"]))
def test_both_tails_have_ten_digits_however_stiff(model, time):
    *definitions, last = model.text.split("; ")
    for name in ("cdf", "sf", "pdf"):
        source = "; ".join([*definitions, f"{name}({last}, {time})"])
        with precision(BITS):
            true = model.at(name, ball(time))
        Answer(ccc.Interpreter().run(source)[0]).check(true, digits=10)


@given(random_loops.stiff)
def test_moments_are_exact_with_numbers_and_with_a_symbol(model):
    with precision(BITS):
        true = model.moment(2)
        process = ccc.parse(model.text)
        if true is None:
            assert process.moment(2) == math.inf
            return
        exact = process.moment(2, exact=True)
        assert true.overlaps(ball(exact))
    rate = ccc.symbols("r")
    formula = ccc.sequence(process, ccc.exp(rate)).mean()
    assert sympy.simplify(formula - 1 / rate) == sympy.Rational(process.mean(exact=True))


@pytest.mark.parametrize("tie", ["stop", "(1)"])
@given(model=oracle.models.filter(lambda model: model.size <= 4 and "excess" not in model.text))
def test_a_shared_event_may_race_in_first(model, tie):
    """Once a racer is an event, the fault trees answer. Mentioned once, it is just its process."""
    racers = f"mix(1/2: {tie}, 1/2: (2))", f"mix(1/3: stop, 2/3: {model})"
    shape = "first({}: (3), {}: " + ACYCLIC.text + ")"
    plain = ccc.parse(shape.format(*racers))
    shared = ccc.parse(f"event A = {racers[0]}; event B = {racers[1]}; {shape.format('A', 'B')}")
    assert shared.cdf([0, 0.7]) == close(plain.cdf([0, 0.7]), 9)
