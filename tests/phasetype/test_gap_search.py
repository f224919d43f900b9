"""The search in doubles for the largest gap, and the distance of a term from itself."""

from fractions import Fraction

import numpy as np
import pytest

import ccc
from ccc.phasetype import gap_search

SPAN = np.array([1e-9, 50])
CYCLE = "ph([1, 0], [[-2, 2], [1, -4]])"


@pytest.mark.parametrize(("rise", "cells"), [(0.02, 6), (1e-3, 32)])
@pytest.mark.parametrize(
    ("other", "truth"),
    [
        (lambda t: -np.expm1(-2 * t), 1 / 4),
        (lambda t: np.clip(t / 0.7, 0, 1), np.exp(-0.7)),
        (lambda t: 1.0 * (t >= 3), 1 - np.exp(-3)),
    ],
    ids=["smooth", "kink", "jump"],
)
def test_the_gap_from_an_exponential_distribution(other, truth, rise, cells):
    def both(times):
        return np.array([-np.expm1(-times), other(times)])

    found = gap_search.largest_gap(both, SPAN, rise=rise, cells=cells)
    assert found == pytest.approx(truth, abs=1e-11)


def test_a_peak_that_is_lower_on_the_grid_can_be_the_highest():
    def both(times):
        bumps = np.interp(times, [0, 0.2, 0.4, 0.65, 0.9], [0, 0.1, 0, 0.101, 0])
        return np.array([times, times + bumps])

    found = gap_search.largest_gap(both, np.arange(1, 10) / 10, rise=1, cells=6)
    assert found == pytest.approx(0.101, abs=1e-10)


@pytest.mark.parametrize(
    "text",
    [
        "(1) . (2)",
        CYCLE,
        f"excess({CYCLE}, 1)",
        " || ".join(f"erl(3, {1 + i / 7:.6f})" for i in range(60)),
    ],
    ids=["small", "cyclic", "rounded", "large"],
)
def test_the_distance_of_a_term_from_itself_is_exactly_zero(text):
    assert ccc.parse(text).distance(ccc.parse(text)) == 0
    (result,) = ccc.Interpreter().run(f"X = {text}\ndistance(X, X)")
    assert isinstance(result.value, int | Fraction)
    assert result.value == 0


def test_a_distance_needs_numbers_even_from_the_term_itself():
    process = ccc.exp(ccc.symbols("a"))
    with pytest.raises(ccc.InputError, match="symbol"):
        process.distance(process)
