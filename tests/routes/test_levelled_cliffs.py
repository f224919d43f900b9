"""The ways that stand in where a general one would be far too slow, each against a formula."""

import mpmath
import numpy as np
import pytest
from scipy import linalg

import ccc
from tests.support import close, value, walk


@pytest.mark.parametrize("time", [1, 8000, 9000, 9001.5, 20_000])
def test_a_long_erlang_time_has_any_digits_in_both_tails(time):
    P = ccc.erlang(9000, 1)
    with mpmath.workdps(40):
        for found, ends in ((P.cdf(time, digits=25), (0, time)), (P.sf(time, digits=25), (time,))):
            exact = mpmath.gammainc(9000, *ends, regularized=True)
            assert abs(mpmath.mpf(str(found)) / exact - 1) < 1e-24


def test_many_equal_warm_spares():
    model = "spare([(2) for i in 1..40], dormancy=1/4)"
    assert value(f"mean({model})") == close(sum(1 / (2 + waiting / 2) for waiting in range(40)))
    assert value("P = spare((2), (2), (2), dormancy=1/4); P == lump(P)")


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
@pytest.mark.parametrize(("up", "down"), [(2, 1), (1, 2)])
def test_the_first_of_two_chains_that_are_solved_apart(up, down):
    """Its mean solves a Sylvester equation. Far out, the tail is beyond doubles."""
    P, Q = walk(22, up, down), walk(24, 3, 2)
    A, B = (x.matrix()[1].toarray() for x in (P, Q))
    means = linalg.solve_sylvester(A, B.T, -np.ones((22, 24)))
    term = ccc.minimum(P, Q)
    assert term.mean(method="quadrature") == close(means[0, 0], 8)
    times = [1e-3, 30, 3000, 4000, 5000, 6000, 7000, 1e6]
    expected = P.logsf(times) + Q.logsf(times)
    assert term.logsf(times, method="structure") == close(expected, 10)
