"""Matrices and vectors of floats, as NumPy and SciPy make them."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import ccc
from tests.support import close, value

FLOATS = pytest.mark.parametrize("dtype", [np.float64, np.float32])


def leaving_for_good(rates, diagonal):
    """The first state leads only to states that never finish, unless its row leaks."""
    size = len(rates) + 1
    generator = np.zeros((size, size), dtype=np.asarray(rates).dtype)
    generator[0] = [diagonal, *rates]
    return ccc.ph(np.eye(size)[0], generator)


@pytest.mark.parametrize(("a", "b"), [("0.1", "0.7"), ("0.1", "0.2")])
@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, sparse.csr_matrix])
def test_a_diagonal_that_is_off_by_rounding(a, b, form):
    x, y = float(a), float(b)
    generator = form([[-(x + y), x, y], [0, -1, 0], [0, 0, -2]])
    exact = value(f"ph([1, 0, 0], [[-({a} + {b}), {a}, {b}], [0, -1, 0], [0, 0, -2]])")
    assert ccc.ph([1, 0, 0], generator).equivalent(exact)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_numpy_matrix_is_a_generator():
    generator = sparse.csr_matrix([[-2.0, 2], [0, -4]]).todense()
    assert ccc.ph([1, 0], generator).mean() == 0.75


@FLOATS
def test_rounding_opens_no_exit(dtype):
    random = np.random.default_rng(1)
    for _ in range(100):
        rates = (10 ** random.uniform(-6, 6, random.integers(1, 12))).astype(dtype)
        assert leaving_for_good(rates, -rates.sum()).cdf(np.inf) == 0


@pytest.mark.parametrize(
    ("dtype", "diagonal"), [(np.float64, "1.000000000000001"), (np.float32, "1.000001")]
)
def test_a_small_exit_rate_survives(dtype, diagonal):
    process = leaving_for_good(np.ones(1, dtype), -dtype(diagonal))
    assert process.cdf(np.inf) == close(float(1 - 1 / Fraction(diagonal)))


def test_typed_decimals_stay_exact():
    with pytest.raises(ccc.InputError, match="may be at most 0"):
        value("ph([1, 0, 0], [[-0.7999999999999999, 0.1, 0.7], [0, -1, 0], [0, 0, -1]])")
    with pytest.raises(ccc.InputError, match="may be at most 0"):
        ccc.ph([1, 0], [[-1.0, 1.000000001], [0, -1]])
    assert value("cdf(ph([0.9999999999999999], [[-1]]), 0)") == close(1e-16)
    assert ccc.ph(["0.9999999999999999"], [[-1.0]]).cdf(0) == close(1e-16)


@FLOATS
def test_probabilities_that_are_off_by_rounding(dtype):
    random = np.random.default_rng(2)
    for size in range(2, 12):
        chances = random.random(size).astype(dtype)
        chances /= chances.sum()
        rates = np.arange(1, size + 1)
        mixed = ccc.mix(zip(chances, map(ccc.exp, rates), strict=True))
        assert mixed.mean() == close(chances @ (1 / rates), 6)
        assert ccc.ph(chances, np.diag(-rates)).equivalent(mixed)
        assert ccc.bidiagonal(chances, rates).cdf(0) == 0
        chain = ccc.Chain(np.zeros((size, size)), chances, {"first": [0]})
        assert chain.prob("first", 1) == close(chances[0], 6)


def test_the_rest_of_a_typed_weight():
    for weight in "0.7", "0.999999", "1e-20":
        process = ccc.mix((float(weight), ccc.exp(1)), (1 - float(weight), ccc.stop))
        assert process.mean(exact=True) == Fraction(weight)


@pytest.mark.parametrize("initial", [[0.2, 0.8], [0.1, 0.9], [1 / 3, 2 / 3], [[0.1, 0.9]]])
@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_short_floats_in_an_archive(tmp_path, initial, dtype):
    alpha, A = np.array(initial, dtype), np.array([[-0.3, 0.3], [0.1, -0.8]], dtype)
    np.savez(tmp_path / "p.npz", alpha=alpha, A=A)
    with warnings.catch_warnings(action="ignore", category=ccc.CCCWarning):
        process = ccc.load(tmp_path / "p.npz")
    assert process.cdf(0) == 0
    assert process.equivalent(ccc.ph(alpha.ravel(), A))


def test_a_chain_of_a_float32_generator():
    rates = np.random.default_rng(3).random((6, 6)).astype(np.float32)
    np.fill_diagonal(rates, 0)
    generator = rates - np.diag(rates.sum(axis=1))
    chains = [ccc.Chain(matrix, labels={"a": [0]}) for matrix in (generator, rates)]
    assert chains[0].prob("a", 1) == chains[1].prob("a", 1)


def in_parts(*entries):
    rows, columns, data = zip(*entries, strict=True)
    return sparse.coo_array((data, (rows, columns)), shape=(3, 3))


@pytest.mark.parametrize(
    "entries",
    [
        [(0, 0, -1), (0, 1, 3), (0, 0, -2)],
        [(0, 1, 5.0), (0, 0, -3.0), (0, 1, -2.0)],
        [(0, 1, 3), (0, 2, 0.1), (0, 2, 0.7), (0, 2, -(0.1 + 0.7))],
        [(0, 1, 3), (0, 2, 0.1), (0, 2, 0.2), (0, 2, -(0.1 + 0.2))],
    ],
)
def test_entries_in_parts_are_summed(entries):
    matrix = in_parts(*entries)
    chain = ccc.Chain(matrix, labels={"end": [1]})
    assert chain.time_to("end").mean(exact=True) == Fraction(1, 3)
    assert matrix.nnz == len(entries)


def test_the_sum_of_the_parts_is_checked():
    with pytest.raises(ccc.InputError, match="from state 0 to state 1 is negative"):
        ccc.Chain(in_parts((0, 1, 1), (0, 1, -2)))
    with pytest.raises(ccc.InputError, match="diagonal entry of state 0 is -6"):
        ccc.Chain(in_parts((0, 0, -3), (0, 0, -3), (0, 1, 3)))
    assert ccc.Chain(sparse.coo_array((3, 3))).states == 3
