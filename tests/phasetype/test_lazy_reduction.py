"""`reduce` knows its size and rates before its initial vector."""

import pickle

import pytest

import ccc
from ccc.phasetype import laplace_transform
from ccc.routes.closed_form import reduction, spectrum
from tests.support import close, three_p_two_m, value


@pytest.mark.parametrize("k", [1, 2, 5, 1000])
def test_the_core_series_of_3p2m_has_the_size_of_the_thesis(k):
    assert spectrum.core_series(three_p_two_m(k)._term).size == 27 * k - 21


def test_size_rates_measures_and_composition_need_no_vector(monkeypatch):
    monkeypatch.delattr(reduction, "bidiagonal_on")
    system = three_p_two_m(37)
    reduced = system.reduce()
    assert reduced.states == len(reduced.canonical(initial=False)["rates"]) == 978
    assert reduced.cdf(3) == system.cdf(3)
    both = ccc.minimum(ccc.sequence(reduced, ccc.exp(1)), ccc.exp(2))
    assert both.states == both.reduce().states == 979
    assert pickle.loads(pickle.dumps(reduced)).mean() == close(system.mean())


def test_the_vector_comes_when_it_is_written(tmp_path):
    system = three_p_two_m(4)
    by_the_thesis = system.reduce(method="spa")
    assert str(system.reduce()) == str(by_the_thesis)
    assert str(system.reduce().dual()) == str(by_the_thesis.dual())
    assert system.reduce().transitions == by_the_thesis.transitions
    ccc.save(system.reduce(), tmp_path / "reduced.ccc")
    assert ccc.load(tmp_path / "reduced.ccc").equivalent(system)
    assert system.reduce() == by_the_thesis


def test_both_ways_to_the_vector_agree(monkeypatch):
    source = 'canonical(erl(3, 1/2).(5) || mix(1/3: never, 2/3: erl(4, 2)) + (7))["initial"]'
    by_peeling = value(source)
    monkeypatch.setattr(laplace_transform, "_FEW_RUNS", 0)
    assert value(source) == by_peeling
    assert sum(by_peeling) == 1
