"""The Krylov method, against squaring in balls and closed formulas, and the way to it."""

import numpy as np
import pytest
from scipy import sparse, stats

import ccc
from ccc.markov import lumping
from tests.markov.test_solvers import TIMES, random_case
from tests.support import close, pool, result, three_p_two_m


def bounded(query, **chains):
    found = result(query, **chains)
    assert found["error"]["kind"] == "bound"
    return np.array(found["value"]), np.array(found["error"]["absolute"]), found["notes"][-1]


def units(count, seed):
    """Independent units that fail and are repaired, and each one's chance of being down at t."""
    random = np.random.default_rng(seed)
    failing, repair = 10 ** random.uniform(-1, 0.5, count), 10 ** random.uniform(-1, 2, count)
    rates = sparse.csr_array((1, 1))
    for a, b in zip(failing, repair, strict=True):
        rates = sparse.kronsum(rates, sparse.csr_array([[0, a], [b, 0]]))
    labels = {"last": np.arange(2**count) >= 2 ** (count - 1), "none": [0]}

    def down(t):
        return failing / (failing + repair) * -np.expm1(-(failing + repair) * t)

    return ccc.Chain(rates, labels=labels), down


@pytest.mark.parametrize("tolerance", [1e-4, 1e-10])
def test_the_bound_holds_on_small_chains(tolerance):
    options = {"method": "krylov", "tolerance": tolerance}
    for seed in range(12):
        chain, probabilities, spent = random_case(seed)
        for state in range(chain.states):
            lacking = probabilities[:, state] - chain.reward_rate(str(state), TIMES, **options)
            assert -1e-30 <= lacking.min() <= lacking.max() <= tolerance
            lacking = spent[:, state] - chain.reward(str(state), TIMES, **options)
            assert -1e-30 <= lacking.min() <= lacking.max() <= 2 * tolerance


@pytest.mark.parametrize(("count", "tolerance"), [(9, 1e-3), (11, 1e-9), (15, 1e-6)])
def test_many_steps_on_a_product_of_units(count, tolerance):
    chain, down = units(count, seed=count)
    times = [0.01, 0.3, 2, 500]
    query = f'prob(C, "none", {times}, method="krylov", tolerance={tolerance})'
    values, errors, _ = bounded(query, C=chain)
    lacking = [np.prod(1 - down(t)) for t in times] - values
    assert np.all((lacking >= 0) & (lacking <= errors))
    assert errors.max() <= tolerance


def test_a_front_that_moves_through_an_endless_chain():
    queue = ccc.Chain.from_successors(
        0, lambda n: {n + 1: 300, n - 1: n}, {"short": lambda n: n <= 270}
    )
    exact = stats.poisson.cdf(270, -300 * np.expm1(-np.array([2.5, 1e3])))
    lacking = exact - queue.prob("short", [2.5, 1e3], method="krylov", tolerance=1e-7)
    assert 0 <= lacking.min() <= lacking.max() <= 1e-7


def test_a_false_rest_does_not_deceive_it():
    """Two fast rings trade probability so slowly that each step looks like a steady state."""
    ring = np.roll(np.eye(50), 1, axis=1) + np.roll(np.eye(50), -1, axis=1)
    rates = np.kron(np.eye(2), ring) + np.kron([[0, 1e-7], [0, 0]], np.eye(50))
    chain = ccc.Chain(rates, labels={"second": range(50, 100)})
    lacking = -np.expm1(-1) - chain.prob("second", 1e7, method="krylov", tolerance=1e-5)
    assert 0 <= lacking <= 1e-5


def test_a_tolerance_below_its_rounding_is_refused():
    chain, _ = units(8, seed=1)
    with pytest.raises(ccc.LimitError, match="cannot be met"):
        chain.prob("none", 1e9, method="krylov", tolerance=1e-13)
    with pytest.raises(ccc.LimitError, match="times between"):
        chain.prob("none", 1e155, method="krylov")
    with pytest.raises(ccc.InputError, match="no lower bound for each state"):
        chain.transient([1], method="krylov")


def test_an_absorbing_label_goes_the_way_of_its_first_passage():
    process = pool(10, failing=0.001).time_to("down")
    chain = ccc.Chain(process._term.chain.matrix.in_doubles(), labels={"down": [process.states]})
    by_label, error, note = bounded('prob(C, "down", 1e5, tolerance=1e-6)', C=chain)
    assert '"krylov"' in note
    assert bounded('cdf(time_to(C, "down"), 1e5, tolerance=1e-6)', C=chain)[0] == by_label
    assert 0 <= process.cdf(1e5) - by_label <= error


def test_a_label_that_is_never_left_or_never_reached():
    rates = [[0, 1, 3, 0], [0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]]
    chain = ccc.Chain(rates, labels={"one": [1], "lost": [3], "all": [0, 1, 2, 3]})
    assert chain.prob("one", 0.5) == close(-np.expm1(-2) / 4)
    assert [chain.prob(label, 2) for label in ("lost", "all")] == [0, 1]


def test_lumping_is_tried_only_where_it_shrinks_a_chain():
    symmetric = ccc.questions.term_chains.chain_of(three_p_two_m(5)._term).matrix
    assert lumping.pays(symmetric, np.arange(symmetric.size) // (symmetric.size - 1))
    assert not lumping.pays(units(12, seed=1)[0]._model.matrix, np.arange(2**12) // 2**11)
