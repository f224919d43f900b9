import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import ccc
from tests.support import ROOT, value

PUMPS = ROOT / "examples" / "pumps.tra"


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
def test_published_results(corpus):
    with (corpus / "ctmc" / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) >= 16
    for row in rows:
        chain, target = ccc.load(corpus / "ctmc" / row["file"]), row["target"]
        times = [float(time) for time in row["time"].split(",") if time]
        match row["measure"]:
            case "reach":
                result = chain.time_to(target).cdf(*times)
            case "mean_time":
                result = chain.time_to(target).mean()
            case "transient":
                result = chain.prob(target, *times)
            case "cumulative_reward":
                result = chain.reward(target, *times)
            case "reach_interval":  # start again from the distribution at the first time
                start = chain.transient(times[:1]).probabilities[0]
                later = ccc.Chain(chain.generator(), start / start.sum(), chain.labels)
                result = later.time_to(target).cdf(times[1] - times[0], method="su")
        assert result == pytest.approx(float(row["value"]), abs=float(row["abs_tol"])), row


def test_matrices_of_every_kind_give_the_same_chain():
    rates = [[0, 0.2, 0], [2, 0, 0.1], [0, 2, 0]]
    generator = np.array(rates) - np.diag(np.sum(rates, axis=1))
    fractions = [[Fraction(str(rate)) for rate in row] for row in rates]
    for matrix in (
        rates,
        generator,
        fractions,
        sparse.csr_matrix(rates),
        sparse.coo_array(generator),
    ):
        assert ccc.Chain(matrix, labels={"down": [2]}).time_to("down").mean(exact=True) == 115


def test_an_acyclic_chain_is_exact_and_a_process_like_any_other():
    chain = ccc.Chain([[0, 1, 3], [0, 0, 2], [0, 0, 0]], labels={"end": {2}, "middle": [1]})
    assert chain.time_to("end").reduce() == ccc.parse("(3) <| (1)(2)").reduce()
    assert chain.time_to("middle").cdf(math.inf) == 0.25
    assert chain.time_to("!end") == ccc.stop


def test_lumping_respects_labels_and_rewards():
    rates = np.zeros((5, 5))
    rates[0, 1:] = rates[1:, 0] = 1
    chain = ccc.Chain(rates, labels={"a": [1, 2, 3]}, rewards={"r": [0, 5, 5, 0.5, 0]})
    quotient = chain.lump()
    assert quotient.states == 4
    assert quotient.prob("a", 1) == pytest.approx(chain.prob("a", 1), abs=1e-10)
    assert quotient.reward("r", 1) == pytest.approx(chain.reward("r", 1), abs=1e-9)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: ccc.Chain([[0, -1], [1, 0]]), "state 0 to state 1 is negative"),
        (lambda: ccc.Chain([[0, math.nan], [1, 0]]), "finite"),
        (lambda: ccc.Chain([[-3, 1], [0, 0]]), "diagonal"),
        (lambda: ccc.Chain([[0, 1]]), "square"),
        (lambda: ccc.Chain([[0, 1], [0]]), "same length"),
        (lambda: ccc.Chain([[0]], initial=1), "initial state"),
        (lambda: ccc.Chain(np.ones((2, 2)), initial=[0.5, 0.4]), "sum to 9/10"),
        (lambda: ccc.Chain([[0]], labels={"x": [1]}), "from 0 to 0"),
        (lambda: ccc.Chain([[0]], rewards={"x": [1, 2]}), "one number for each"),
        (lambda: ccc.load(PUMPS).prob("donw", 1), "did you mean down"),
        (lambda: ccc.load(PUMPS).prob("down", -1), "not negative"),
        (lambda: ccc.load(PUMPS).prob("down", 1, jumps="ace"), "goes with"),
        (lambda: ccc.load(PUMPS).prob("down", 1, tol=1), "no option tol"),
        (lambda: ccc.load("model.xyz"), "must end in"),
        (lambda: ccc.Chain.from_successors(0, lambda n: [1]).states, "not .hashable state, rate"),
        (lambda: ccc.Chain.from_successors(0, lambda n: {1: -1}).states, "negative"),
    ],
)
def test_mistakes(mistake, cause):
    with pytest.raises(ccc.InputError, match=cause):
        mistake()


def test_files_are_found_beside_the_program(tmp_path):
    program = tmp_path / "model.ccc"
    program.write_text(
        'save((1) || (2), "p.drn")\nC = load("p.drn")\ntime_to(C, "done") ~ (1) || (2)'
    )
    assert [result.value for result in ccc.Interpreter().run_file(program)] == [True]


def test_a_name_in_a_chain_file_is_never_run_as_code(command, tmp_path):
    name = 'a",1);save(Model,"x.drn");reward(Model,"a'
    ccc.save(ccc.Chain([[0, 1], [0, 0]], rewards={name: [3, 3]}), tmp_path / "chain.drn")
    status, output, _ = command("run", tmp_path / "chain.drn", "--json", "--time", "2")
    assert (status, json.loads(output.splitlines()[-1])["value"]) == (0, [pytest.approx(6)])


def test_running_a_chain_prints_a_summary(command):
    status, output, _ = command("run", PUMPS, "--json", "--time", "1,1000")
    overview, down, flow = (json.loads(line)["value"] for line in output.splitlines())
    assert (status, overview["states"], overview["labels"]["down"]) == (0, 3, 1)
    assert down[1] == pytest.approx(0.005 / 1.105, abs=1e-10)
    assert flow[1] == pytest.approx(1000 * 106 / 1.105, rel=1e-4)


def test_a_quotient_of_solved_probabilities_states_its_own_error():
    (result,) = ccc.Interpreter().run('hazard(erl(5, 1), 20, method="su")')
    bound = float(result.notes[-1].split()[-1])
    assert abs(result.value - value("hazard(erl(5, 1), 20)")) < bound < 1e-5
    with pytest.raises(ccc.InputError, match="too close"):
        value('hazard(erl(5, 1), 35, method="su")')
