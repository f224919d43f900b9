"""Simulation against exact answers: its intervals must hold them about as often as they claim."""

import math
import warnings

import pytest
from scipy import integrate, stats

import ccc
from ccc.base import reporting
from tests.support import result

SIMULATED = 'method="simulation", runs=20000'


@pytest.mark.parametrize(
    "query",
    [
        "cdf(P, 1",
        "sf(P, 6",
        "logcdf(P, 0.3",
        "pdf(P, 1",
        "hazard(P, 2",
        "quantile(P, 0.9",
        "isf(P, 0.01",
        "mean(P",
        "std(P",
        "moment(P, 2",
        "lst(P, 1",
        "distance(P, (1)",
    ],
)
def test_an_interval_holds_the_true_value_95_times_in_100(query):
    interpreter = ccc.Interpreter()
    interpreter.run("rec L = first((1): stop, (2): (5).L); P = spare(L, (3), dormancy=1/2)")
    truth, held = float(interpreter.run(f"{query})")[0].value), 0
    for seed in range(60):
        found = interpreter.run(f"{query}, {SIMULATED}, seed={seed})")[0]._located.value
        held += found.low <= truth <= found.high
        assert found.relative_error < 0.4
    assert held >= 52  # fewer has a chance of 0.3%


@pytest.mark.parametrize(
    "term",
    [
        "event A = erl(2, 3); A.(1) || A.(2) + (1/3)",
        "event A = (1); first(A: (2), (1): stop) || mix(1/2: A, 1/2: (3))",
        "pand((1), erl(2, 1), (1/2)) + por((1), (2))",
        "atleast(9, [(i) for i in 1..20]).atleast(2, (1), (2), (3), (4))",
        "spare(erl(2, 2), erl(3, 2), (1), dormancy=1/3)",
        "scale(excess(ph([1, 0], [[-2, 2], [1, -3]]), 1), 2)",
    ],
)
def test_each_operator_is_simulated_as_its_chain_has_it(term):
    process, times = ccc.parse(term), [0.2, 0.7, 1.5, 3]
    with pytest.warns(ccc.CCCWarning, match="95% confidence"):
        found = process.cdf(times, method="simulation", runs=400_000)
    assert found == pytest.approx(process.cdf(times), abs=4.5 * 0.5 / 400_000**0.5)


def test_a_warm_spare_has_aged_while_it_waited():
    life = stats.weibull_min(2)
    # The spare must last as long as the wait, at half speed, and then the rest of the time.
    truth, _ = integrate.quad(lambda w: life.pdf(w) * life.cdf(w / 2 + 1 - w), 0, 1)
    found = result("W = weibull(2, 1); cdf(spare(W, W, dormancy=1/2), 1)")
    assert found["error"]["kind"] == "confidence"
    assert abs(found["value"] - truth) < 2 * found["error"]["absolute"] < 2e-3
    assert "this is simulated, since a warm spare" in found["notes"][0]


def test_a_task_graph_with_shared_events_is_simulated():
    head = "A = weibull(2, 1); B = lognormal(0, 1); C = pert(0, 1, 4)"
    found = result(f"{head}; event Start = A; mean(Start.B || Start.C)")
    truth = result(f"{head}; mean(A.(B || C))")["value"]
    assert abs(found["value"] - truth) < 2 * found["error"]["absolute"] < 0.01


def test_too_few_hits_give_only_a_bound():
    (found,) = ccc.Interpreter().run('cdf((1), 1e-9, method="simulation")')
    assert found.text() == "below 3.7e-6"


def test_a_seed_repeats_the_runs_and_another_does_not():
    means = [result(f"mean((1), {SIMULATED}, seed={seed})")["value"] for seed in (1, 1, 2)]
    assert means[0] == means[1] != means[2]


def test_a_fixed_time_is_reached_despite_rounding():
    assert result(f"cdf(fixed(0.1).fixed(0.2), 0.3, {SIMULATED})")["value"] == 1


def test_a_loop_that_hardly_ever_ends_is_refused_at_once():
    source = f"rec L = fixed(1).mix(1e-12: stop, 1 - 1e-12: L); mean(L, {SIMULATED})"
    with pytest.raises(ccc.LimitError, match="simulating this loop"):
        ccc.Interpreter().run(source)


def test_it_takes_fewer_runs_than_the_step_limit_allows_unless_they_are_given():
    source = 'rec L = fixed(1).mix(1/50: stop, 49/50: L); mean(L, method="simulation"'
    interpreter = ccc.Interpreter(limits=ccc.Limits(max_steps=70_000))
    found = interpreter.run(f"{source})")[0]._located.value
    assert abs(float(found.value) - 50) < 2
    assert "10,000 runs" in min(found.sources).method
    with pytest.raises(ccc.LimitError, match="simulating"):
        interpreter.run(f"{source}, runs=1000000)")


def test_a_mean_that_few_runs_dominate_says_so():
    notes = result(f"mean(lognormal(0, 6), {SIMULATED})")["notes"]
    assert any("a few runs dominate" in note for note in notes)


def test_it_shows_its_progress(monkeypatch):
    seen, task = [], reporting.task
    monkeypatch.setattr(reporting, "task", lambda *given: seen.append(given) or task(*given))
    result('mean((7), method="simulation", runs=5000)')
    assert ("simulating", 5000) in seen


def test_dynamic_galileo_trees_are_simulated_as_their_chains_have_them(corpus):
    checked = 0
    for path in sorted(corpus.glob("dft/storm/*.dft")):
        if path.stat().st_size > 600 or "shape=" in path.read_text():
            continue
        with warnings.catch_warnings(action="ignore"), ccc.Limits(max_states=20_000).applied():
            try:
                tree = ccc.load(path)
                time = tree.quantile(tree.cdf(math.inf) / 2)
                exact = tree.cdf(time, method="su")
            except ccc.CCCError:
                continue
            found = tree.cdf(time, method="simulation", runs=20_000)
        assert found == pytest.approx(exact, abs=4.5 * 0.5 / 20_000**0.5), path.name
        checked += 1
    assert checked > 20
