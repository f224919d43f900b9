from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ccc
from tests.kronecker import processes
from tests.support import value

FIGURE_5_1 = "bidiagonal([405/968,39/968,2/605,189/1210,21/55], [2,16,21,22,32])"


def initial_on(process, rates):
    """The bidiagonal initial vector on given rates, by matching moments in floating point."""
    A = np.diag(-np.array(rates, float)) + np.diag(np.array(rates[:-1], float), 1)
    columns, column = [], np.ones(len(rates))
    for n in range(len(rates)):
        columns.append(column)
        column = np.linalg.solve(-A, (n + 1) * column)
    return np.linalg.solve(np.array(columns), [process.moment(n) for n in range(len(rates))])


def dipping(dip):
    """The density e^(−t)·((t − 1)² + dip), which needs ever more states as the dip nears 0."""
    weights = [Fraction(2), Fraction(-2), 1 + dip]
    form, rates = [w / sum(weights) for w in weights], [1, 1, 1]
    while min(form) < 0:  # each state of rate 20 splits every phase into staying and moving on
        shares = [w * Fraction(rate, 20) for w, rate in zip(form, rates, strict=True)]
        form = [w - s + t for w, s, t in zip([*form, 0], [*shares, 0], [0, *shares], strict=True)]
        rates.append(20)
    return ccc.bidiagonal(form, rates)


@pytest.mark.parametrize(
    ("source", "degree", "states"),
    [(FIGURE_5_1, 3, 4), ("bidiagonal([1/2,0,0,1/2], [1,2,3,5]) . (4)", 4, 5)],
)
def test_one_more_rate_is_found_and_proven_necessary(source, degree, states):
    process = ccc.parse(source)
    form = process.canonical()
    assert (process.degree, len(form["rates"]), form["minimal"]) == (degree, states, True)
    assert min(form["initial"]) >= 0
    assert ccc.bidiagonal(form["initial"], form["rates"]).equivalent(process)


@pytest.mark.parametrize("dip", [Fraction(1, n) for n in (1, 2, 3, 5, 8)] + [Fraction(3, 2)])
def test_verdicts_beyond_one_more_rate(dip):
    process = dipping(dip)
    form = process.canonical()
    size = len(form["rates"])
    assert 3 < size <= process.states
    assert ccc.bidiagonal(form["initial"], form["rates"]).equivalent(process)
    trials = [2, *np.geomspace(1, 1000, 300)]  # at a dip of 1, only the rate 2 will do
    scan = max(initial_on(process, [1, 1, 1, x]).min() for x in trials)
    assert (size == 4) == (scan > -1e-9)
    assert form["minimal"] == (size <= 5)
    assert form["minimal"] or f"between 5 and {size} states" in form["proof"]
    assert ccc.parse(str(process.reduce())).reduce() == process.reduce()


def test_the_search_goes_beyond_deleting_rates():
    process = dipping(Fraction(1, 3))
    assert process.reduce().states < process.reduce("spa").states


def test_an_unproven_reduction_says_so():
    (result,) = ccc.Interpreter().run(f"states(reduce({dipping(Fraction(1, 8))}))")
    assert "between 5 and" in result.notes[0]


def test_irrational_forms_that_are_not_ideal():
    source = f"P = excess({FIGURE_5_1}, 1/1000); "
    form = value(source + "canonical(P)")
    assert (len(form["rates"]), form["minimal"]) == (4, True)
    rounded = ccc.bidiagonal(form["initial"], form["rates"])
    assert rounded.distance(value(source + "P")) < 1e-15


@given(processes(shifts=True) | st.fractions(Fraction(1, 4), 2, max_denominator=9).map(dipping))
def test_reducing_twice_changes_nothing(process):
    once = process.reduce()
    assert once.reduce() == once
    assert ccc.parse(str(once)).canonical() == process.canonical()
