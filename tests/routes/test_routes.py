"""The closed form, the route of the thesis and Kronecker algebra agree on random terms."""

import numpy as np
import pytest
from hypothesis import given

import ccc
from tests.kronecker import Model, models, processes
from tests.support import close

TIMES = [0.0, 0.25, 1.0, 3.5]


def near(expected):
    return pytest.approx(expected, abs=1e-10)


@given(models(shifts=True))
def test_the_closed_form_is_the_matrix_exponential(model):
    assert model.process.sf(TIMES) == near([model.sf(t) for t in TIMES])
    assert model.process.pdf(TIMES) == near([model.pdf(t) for t in TIMES])
    assert [model.process.moment(n) for n in (1, 2, 3)] == close(
        [model.moment(n) for n in (1, 2, 3)], 9
    )


@given(models(shifts=True, states=40))
def test_uniformizing_the_derived_chain_gives_lower_bounds_within_the_tolerance(model):
    for name in ("cdf", "sf"):
        function = getattr(model.process, name)
        shortfall = function(TIMES) - function(TIMES, method="su", tolerance=1e-9)
        assert np.all((shortfall >= 0) & (shortfall <= 1e-9))


@given(models(shifts=True, states=40))
def test_the_derived_chain_has_the_predicted_size_and_the_right_distribution(model):
    alpha, A = model.process.matrix()
    derived = Model(model.process, alpha, A.toarray())
    assert model.process.states == len(alpha) == len(model.alpha)
    assert model.process.transitions == A.nnz - len(alpha) + np.sum(derived.exits > 1e-12)
    assert not np.tril(derived.A, -1).any()
    assert derived.sf(0.7) == near(model.sf(0.7))


@given(models())
def test_both_reductions_keep_the_distribution(model):
    by_closed_form, by_spa = model.process.reduce(), model.process.reduce("spa")
    for reduced in (by_closed_form, by_spa):
        alpha, A = reduced.matrix()
        assert Model(reduced, alpha, A.toarray()).sf(0.7) == near(model.sf(0.7))
        assert reduced.equivalent(model.process)
        assert ccc.parse(str(reduced)).equivalent(model.process)
    assert model.process.degree <= by_closed_form.states <= by_spa.states <= model.process.states
    if by_closed_form.states == model.process.degree:
        assert by_spa == by_closed_form


@given(processes(shifts=True))
def test_the_canonical_form_is_ordered_and_has_no_negative_entry(process):
    form = process.canonical()
    assert form["rates"] == sorted(form["rates"])
    assert min(form["initial"]) >= 0
    assert float(sum(form["initial"])) == close(process.sf(0))


@given(processes(shifts=True))
def test_a_printed_term_parses_back_to_itself(process):
    for term in (process, process.reduce(), ccc.maximum(process.reduce(), process)):
        assert ccc.parse(str(term)) == term
        assert hash(ccc.parse(str(term))) == hash(term)


@given(processes(states=30))
def test_the_dual_has_the_same_distribution_and_size(process):
    for term in (process, process.reduce()):
        assert ccc.parse(str(term.dual())).equivalent(process)
        assert term.dual().states == term.states


@given(processes(shifts=True))
def test_quantiles_invert_the_tails(process):
    for p in (1e-30, 0.01, 0.5):
        if p > process.cdf(0):
            assert process.cdf(process.quantile(p)) == close(p, 11)
        if p < process.sf(0):
            assert process.sf(process.isf(p)) == close(p, 11)


@given(processes(shifts=True))
def test_samples_follow_the_distribution(process):
    for term in (process, process.reduce()):
        times = term.sample(20_000, seed=7)
        shares = [np.mean(times <= t) for t in TIMES]
        assert shares == pytest.approx(process.cdf(TIMES), abs=0.02)
