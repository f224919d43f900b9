"""Processes with cycles, and processes that may never finish."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import ccc
from tests.kronecker import Model, models, processes
from tests.support import close, value

TIMES = [0, 0.5, 3]
CYCLIC = "ph([10/11,1/11,0], [[-24,0,264/25],[10,-10,0],[0,5,-5]])"
FIGURE = "bidiagonal([9/20,1/60,4/165,28/55], [2,16,21,24])"


def near(expected):
    return pytest.approx(expected, abs=1e-9)


@given(models(unusual="cycles", shifts=True, leaves=4, states=25))
def test_measures_are_those_of_the_matrix_exponential(model):
    process = model.process
    assert process.sf(TIMES) == near([model.sf(t) for t in TIMES])
    assert process.pdf(TIMES) == near([model.pdf(t) for t in TIMES])
    assert process.sf(TIMES, method="au") == near([model.sf(t) for t in TIMES])
    assert np.mean(process.sample(20_000) > 1) == pytest.approx(model.sf(1), abs=0.02)
    if model.sf(5000) > 1e-9:
        assert process.mean() == process.var() == math.inf
    else:
        grid = np.linspace(0, 60, 1501) ** 2 / 6
        assert process.mean() == close(np.trapezoid(process.sf(grid, method="su"), grid), 3)


@given(models(unusual="cycles", leaves=4, states=30))
def test_sizes_quotients_and_equality(model):
    process = model.process
    alpha, A = process.matrix()
    assert process.states == len(alpha)
    assert process.transitions == np.sum(A.toarray() > 0) + np.sum(A.sum(axis=1) < -1e-12)
    assert Model(process, alpha, A.toarray()).sf(1) == near(model.sf(1))
    assert ccc.parse(str(process.lump())).bisimilar(process)
    delay = ccc.exp(7)
    assert ccc.sequence(process, delay).equivalent(ccc.sequence(delay, process))
    assert process.degree <= process.states


@given(models(unusual=True, shifts=True, leaves=4, states=30))
def test_reduction_keeps_the_chance_of_never_finishing(model):
    methods = ["auto"] if "excess" in str(model) else ["auto", "spa"]
    for reduced in map(model.process.reduce, methods):
        alpha, A = reduced.matrix()
        assert reduced.states == len(alpha) >= model.process.degree
        assert Model(reduced, alpha, A.toarray()).sf(2) == near(model.sf(2))
        assert reduced.equivalent(model.process)


def test_a_chain_with_a_cycle_is_smaller_than_any_acyclic_one():
    assert value(f"C = {CYCLIC}; B = {FIGURE}; [C == B, C ~~ B, degree(C), dual(C) == B]") == [
        True,
        False,
        3,
        True,
    ]
    cyclic, acyclic = ccc.parse(CYCLIC), ccc.parse(FIGURE)
    assert cyclic.mean(exact=True) == Fraction(5899, 18480)
    assert cyclic.sf(400, digits=30) == acyclic.sf(400, digits=30)
    assert cyclic.cdf(1e-30) == close(acyclic.cdf(1e-30))
    assert cyclic.isf(1e-40) == close(acyclic.isf(1e-40))
    assert (cyclic.lst() - acyclic.lst()).simplify() == 0
    with pytest.warns(ccc.CCCWarning, match="estimated"):
        assert cyclic.distance(ccc.exp(3)) == near(acyclic.distance(ccc.exp(3)))
    assert cyclic.reduce().states == cyclic.states < acyclic.reduce().states
    with pytest.raises(ccc.InputError, match="has a cycle"):
        cyclic.reduce("spa")


def test_witnesses():
    witness = value(f"compare({CYCLIC}, (3))")["why_not_equivalent"]
    assert witness["moments"] == [Fraction(5899, 18480), Fraction(1, 3)]
    assert witness["cdfs"][0] != witness["cdfs"][1]
    assert value("compare(mix(1/2: never, 1/2: (1)), (1))")["why_not_equivalent"]["moment"] == 0


def test_what_may_never_finish():
    half = ccc.mix((0.5, ccc.never), (0.5, ccc.exp(1)))
    assert [half.cdf(math.inf), half.hazard(math.inf)] == [0.5, 0]
    assert list(half.quantile([0.25, 0.5, 0.75])) == close([math.log(2), math.inf, math.inf])
    assert half.canonical()["rates"] == [0, 1]
    assert ccc.minimum(half, ccc.exp(1)).mean(exact=True) == Fraction(3, 4)


def test_a_large_chain_with_cycles():
    """A symmetric random walk from 0, reflected there, takes n(n + 1)/2 to reach n."""
    n = 400
    walk = ccc.Chain(np.eye(n + 1, k=1) + np.eye(n + 1, k=-1), labels={"far": [n]}).time_to("far")
    assert walk.mean(digits=30) == n * (n + 1) // 2
    assert walk.var() == close(n * (n + 1) * (n * n + n + 1) / 6)
    assert walk.cdf(walk.quantile(1e-4)) == close(1e-4, 10)


@given(processes(unusual="cycles", leaves=3))
def test_processes_pickle(process):
    for term in (process, process.lump(), ccc.excess(ccc.hypo(1, 2), 1).reduce()):
        copy = pickle.loads(pickle.dumps(term))
        assert copy == term
        assert copy.bisimilar(term)


def test_a_deep_process_pickles():
    deep = ccc.hypo(range(1, 3000))
    assert pickle.loads(pickle.dumps(deep)) == deep
