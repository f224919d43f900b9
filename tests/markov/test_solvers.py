"""One suite over every solver, against matrix exponentials in high precision."""

import math
import runpy
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy import sparse, stats

import ccc
from ccc.markov.kernels import Kernel
from ccc.markov.transient import adaptive_uniformization, tiled_kernel
from ccc.markov.transient.stepper import Stepper
from tests.support import ROOT, close

repairman = cache(runpy.run_path(str(ROOT / "examples" / "repairman.py"))["repairman"])

BOUNDED = [{"method": method} for method in ("auto", "su", "au-su", "fast-su", "squaring")] + [
    {"method": "au", "jumps": jumps} for jumps in ("layered", "ace", "c-ace", "cd-ace")
]
ESTIMATED = [{"method": "erlang", "stages": 200, "solver": solver} for solver in ("direct", "sor")]
TIMES = [2.0, 0.0, 0.01, 0.5]


def named(options):
    return "-".join(map(str, options.values()))


@cache
def random_case(seed):
    """A chain, with its exact probabilities and times spent in each state. Odd seeds are stiff."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 8))
    scale = 10 ** random.uniform(*((-4, 2) if seed % 2 else (-1, 0.7)), (size, 1))
    rates = np.round(random.random((size, size)) * scale * (random.random((size, size)) < 0.5), 7)
    rates[0, 1] = 0.25
    np.fill_diagonal(rates, 0)
    if seed % 3 == 0:
        rates = np.triu(rates)
    initial = np.eye(size)[0] if seed % 4 else np.r_[0.7, np.zeros(size - 2), 0.3]
    rewards = {str(state): np.eye(size)[state] for state in range(size)}
    with mpmath.workdps(40):
        block = mpmath.zeros(2 * size)
        for i, j in np.ndindex(size, size):
            block[i, j] += mpmath.mpf(str(rates[i, j]))
            block[i, i] -= mpmath.mpf(str(rates[i, j]))
            block[i, size + i] = 1
        start = mpmath.matrix([[*map(str, initial), *[0] * size]])
        exact = np.array(
            [(start * mpmath.expm(block * mpmath.mpf(str(t)))).tolist()[0] for t in TIMES]
        )
    return ccc.Chain(rates, initial, rewards=rewards), exact[:, :size], exact[:, size:]


@pytest.fixture(params=["plain", "compiled"])
def kernels(request, monkeypatch):
    compiled = request.param == "compiled"
    monkeypatch.setattr(Kernel, "pays", lambda *_: compiled)


@pytest.mark.parametrize("options", BOUNDED, ids=named)
@pytest.mark.parametrize("tolerance", [1e-4, 1e-11])
def test_every_bound_holds(options, tolerance, kernels):
    for seed in range(12):
        chain, probabilities, spent = random_case(seed)
        result = chain.transient(TIMES, tolerance=tolerance, **options)
        with mpmath.workdps(40):
            lacking = probabilities - result.probabilities
            assert result.is_bound
            assert lacking.min() >= -1e-35
            assert lacking.sum(axis=1).max() <= result.error <= tolerance
        reward = chain.reward("1", TIMES, tolerance=tolerance, **options)
        assert reward == pytest.approx(spent[:, 1].astype(float), abs=2 * tolerance)


@pytest.mark.parametrize("options", ESTIMATED, ids=named)
def test_the_erlang_estimate_is_of_the_right_size(options, kernels):
    for seed in range(12):
        chain, probabilities, spent = random_case(seed)
        with pytest.warns(ccc.CCCWarning, match="not a bound"):
            result, reward = chain.transient(TIMES, **options), chain.reward("1", TIMES, **options)
        error = np.abs(probabilities.astype(float) - result.probabilities).sum(axis=1).max()
        assert not result.is_bound
        assert result.error == pytest.approx(error, rel=0.2, abs=1e-9)
        assert reward == pytest.approx(spent[:, 1].astype(float), abs=0.005)


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
@pytest.mark.parametrize("solver", ["direct", "sor"])
@pytest.mark.parametrize(
    ("start", "largest", "smallest"),
    [(0, 5.62e-3, 4.73e-8), (1, 7.98e-3, 3.05e-7), (10, 6.24e-3, 1.35e-7)],
)
def test_table_1_of_carmo_et_al(solver, start, largest, smallest):
    """The table holds for 20 stages, not the 30 stated, and its errors are absolute."""
    queue = ccc.Chain(90 * np.eye(11, k=1) + 100 * np.eye(11, k=-1), start)
    approximate = queue.transient([0.01], method="erlang", stages=20, solver=solver)
    errors = np.abs(
        approximate.probabilities - queue.transient([0.01], tolerance=1e-13).probabilities
    )
    assert [errors.max(), errors.min()] == pytest.approx([largest, smallest], rel=5e-3)


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
def test_erlang_stages_rise_to_a_tolerance():
    chain, probabilities, _ = random_case(2)
    result = chain.transient(TIMES, method="erlang", tolerance=1e-4)
    assert np.abs(probabilities - result.probabilities).sum(axis=1).max() < 1.1e-4


@pytest.mark.parametrize(
    ("K", "r", "states"),
    [(20, 10, 265), (50, 10, 2095), (200, 100, 25150), (250, 100, 42700), (400, 200, 100300)],
)
def test_sizes_of_the_repairman_model(K, r, states):
    assert repairman(K, r).states == states


@pytest.mark.parametrize(
    ("K", "r", "tolerance", "time"),
    [
        (20, 10, 1e-6, 0.083),
        (200, 100, 1e-6, 0.406),
        (200, 100, 1e-8, 0.366),
        (200, 100, 1e-10, 0.333),
        (400, 200, 1e-6, 0.480),
    ],
)
def test_switching_times(K, r, tolerance, time):
    rates = list(range(K, r, -1))
    assert adaptive_uniformization.switching_time(rates, 0.9 * tolerance) == pytest.approx(
        time, abs=6e-4
    )


def test_the_combined_method_switches_when_repair_can_start():
    result = repairman(200, 100).transient([0.2, 0.42], method="au-su", tolerance=1e-6)
    assert (result.stats.switching_step, round(result.stats.switching_time, 3)) == (100, 0.406)
    assert result.stats.steps < 600


@pytest.mark.parametrize("method", ["auto", "su", "au", "au-su"])
def test_being_under_repair(method):
    lacking = 0.02727796809796 - repairman(200, 100).prob("repairing", 1, method=method)
    assert -1e-13 < lacking < 1e-10


@pytest.mark.parametrize("lattice", [True, False])
def test_tiles_on_several_threads_give_the_same_bits(lattice, monkeypatch):
    monkeypatch.setattr(tiled_kernel, "_WORTH_A_MEETING", 0)
    random, size = np.random.default_rng(1), 600
    sources = np.repeat(np.arange(size), 6)
    jumps = np.tile([-3, -2, -1, 1, 2, 3], size) if lattice else random.integers(-9, 9, 6 * size)
    stepper = Stepper.shaded(
        sources, (sources + jumps) % size, random.random(6 * size), np.full(size, 6.0), 6
    )
    start, records = random.random(size), np.zeros((2, 50, size))
    alone, shared = (
        tiled_kernel.Tiling(stepper._step, n).advance(start, 50, r)
        for n, r in zip((1, 3), records, strict=True)
    )
    assert np.array_equal(alone, shared)
    assert np.array_equal(*records)
    assert alone == close(stepper.advance(start.astype(np.longdouble), 50, None, 0).astype(float))


@pytest.mark.parametrize("method", ["auto", "au", "fast-su"])
def test_an_infinite_chain(method):
    """M/M/∞ from empty is Poisson at each time."""
    queue = ccc.Chain.from_successors(
        0, lambda n: {n + 1: 50, n - 1: n * 0.5}, {"many": lambda n: n > 60}, {"busy": lambda n: n}
    )
    result, mean = queue.transient([2], method=method), 100 * (1 - math.exp(-1))
    assert result.probabilities[0] == pytest.approx(
        stats.poisson.pmf(result.states, mean), abs=1e-10
    )
    assert queue.prob("!many", 2, method=method) == pytest.approx(
        stats.poisson.cdf(60, mean), abs=1e-10
    )
    assert queue.reward("busy", 2, method=method) == pytest.approx(200 - 2 * mean, abs=1e-7)
    with (
        ccc.Limits(max_states=2000).applied(),
        pytest.raises(ccc.LimitError, match="at least 2,001"),
    ):
        queue.transient([2], method="su")


def test_a_small_stiff_chain_is_squared():
    chain = ccc.Chain([[0, 1e6, 0], [1e6, 0, 1e-6], [0, 0, 0]])
    result = chain.transient([1e6, 1e12])
    assert result.stats.method == "squaring"
    assert result.probabilities[:, 2] == pytest.approx([1 - math.exp(-0.5), 1], abs=1e-11)


def test_a_large_stiff_chain_that_passes_through_its_fast_states():
    rates = sparse.diags_array([1e9, 1e8] + [1e-3] * 2000, offsets=1)
    result = ccc.Chain(rates).transient([1e4])
    assert result.stats.method == "au"
    assert result.probabilities[0, 2:40] == pytest.approx(
        stats.poisson.pmf(range(38), 10), abs=1e-10
    )


def test_absorption_stops_uniformization_early():
    result = ccc.Chain([[0, 1], [0, 0]]).transient([1e12], method="su")
    assert result.stats.steps < 100
    assert result.probabilities[0, 1] == pytest.approx(1, abs=1e-10)


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="there are no long doubles")
def test_a_tolerance_that_doubles_miss_is_met_in_long_doubles():
    result = ccc.Chain([[0, 0.1], [0.3, 0]]).transient([1e4], method="su", tolerance=1e-12)
    assert result.stats.bits > 53
    assert 0 <= 0.25 - result.probabilities[0, 1] <= result.error <= 1e-12


@pytest.mark.parametrize("options", BOUNDED, ids=named)
@pytest.mark.parametrize("tolerance", [1e-30, 3e-15])
def test_a_tolerance_out_of_reach_is_met_or_refused(options, tolerance):
    try:
        result = random_case(1)[0].transient([2], tolerance=tolerance, **options)
    except ccc.LimitError as error:
        assert "cannot be met" in str(error)  # noqa: PT017
    else:
        with mpmath.workdps(40):
            assert (random_case(1)[1][0] - result.probabilities[0]).sum() <= tolerance


def test_ace_raises_its_precision():
    result = repairman(200, 100).transient([0.3], method="au", jumps="ace")
    assert result.stats.bits > 128
    assert result.error < 1e-10


def test_many_small_jobs_repay_a_kernel(monkeypatch):
    monkeypatch.setattr("ccc.markov.kernels._SECONDS_TO_LOAD", 1e-12)
    kernel = Kernel(lambda x: x + 1)
    assert kernel.choose(1, repaid_from=1e9) == kernel.plain
    kernel.plain(1)
    assert kernel.choose(1, repaid_from=1e9) == kernel.compiled
