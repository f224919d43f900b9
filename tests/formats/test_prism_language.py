"""Models in the PRISM language and JANI, against formulas and published values."""

import csv
import json
import math
import os
import pickle
from fractions import Fraction

import pytest

import ccc
from ccc.formats.storm import model_files
from tests.support import ROOT, close

MACHINES = ROOT / "examples" / "machines.prism"
COUNTER = "ctmc module m x : [0..2];\n{}\nendmodule\n"
STEP = "[] x < 2 -> 1 : (x' = x + 1);"


@pytest.fixture
def storm():
    pytest.importorskip("stormpy")


@pytest.fixture
def loaded(storm, tmp_path):
    def load(text, name="model.sm", **constants):
        (tmp_path / name).write_text(text, "utf-8")
        return ccc.load(tmp_path / name, **constants)

    return load


def test_without_stormpy_the_error_gives_the_command(monkeypatch):
    monkeypatch.setattr(model_files, "find_spec", lambda name: None)
    with pytest.raises(ccc.InputError, match=r'pip install "\.\[storm\]"'):
        ccc.load(MACHINES, N=3)


def test_the_machines_follow_the_formula_of_births_and_deaths(storm, tmp_path):
    chain = ccc.load(MACHINES, N=3)
    weights = [math.perm(3, broken) * Fraction(1, 50) ** broken for broken in range(4)]
    shares = [weight / sum(weights) for weight in weights]
    profit = sum(p * (30 * (3 - broken) - 100 * (broken > 0)) for broken, p in enumerate(shares))
    for copy in (chain, pickle.loads(pickle.dumps(chain))):
        assert copy.prob("down", math.inf, exact=True) == shares[3]
        assert copy.prob("working < N & !down", math.inf, exact=True) == shares[1] + shares[2]
        assert copy.reward_rate("profit", math.inf, exact=True) == profit
    ccc.save(chain, tmp_path / "machines.tra")
    assert ccc.load(tmp_path / "machines.tra").prob("broken=1", math.inf, exact=True) == shares[1]


def test_a_large_model_is_built_in_doubles_with_a_note(storm, monkeypatch, command):
    monkeypatch.setattr(model_files, "MOST_EXACT_TRANSITIONS", 0)
    status, output, notes = command("run", MACHINES, "--set", "N=1", "--time", "inf", "--json")
    assert (status, "rounded to doubles" in output + notes) == (0, True)
    assert json.loads(output.splitlines()[-1])["value"] == [close((30 * 50 - 100) / 51)]


def test_rewards_on_self_loops_and_in_deadlocks(loaded):
    commands = "[go] x = 0 & b -> r : (x' = 1) + 5 : true;"
    rewards = "rewards [go] true : 3; x = 1 : 7; endrewards // café\n"
    declared = "const bool b; const double r; const int only_for_properties;"
    chain = loaded(COUNTER.format(commands) + rewards + declared, b=True, r=Fraction(1, 3))
    assert chain.rewards["reward"].tolist() == [16, 7]
    assert chain.time_to("deadlock").mean(exact=True) == 3


def test_a_jani_model_with_a_deadlock_that_earns(loaded):
    edge = {"location": "up", "rate": {"exp": "r"}, "destinations": [{"location": "down"}]}
    down = {"name": "down", "transient-values": [{"ref": "cost", "value": 0.1}]}
    unit = {"name": "unit", "locations": [{"name": "up"}, down], "initial-locations": ["up"]}
    model = {
        "jani-version": 1,
        "name": "unit",
        "type": "ctmc",
        "constants": [{"name": "r", "type": "real"}],
        "variables": [{"name": "cost", "type": "real", "transient": True, "initial-value": 0}],
        "automata": [unit | {"edges": [edge]}],
        "system": {"elements": [{"automaton": "unit"}]},
    }
    chain = loaded(json.dumps(model), "unit.jani", r=0.25)
    assert chain.time_to("deadlock").mean(exact=True) == 4
    assert chain.reward_rate("cost", math.inf, exact=True) == Fraction(1, 10)


def test_an_irrational_rate_is_rounded_with_a_warning(loaded):
    with pytest.warns(ccc.CCCWarning, match="rounded to doubles"):
        chain = loaded(COUNTER.format(STEP.replace("1 :", "pow(2, 0.5) :")))
    assert chain.time_to("x=2").mean() == close(math.sqrt(2))


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({}, r"the constant N has no value; write load\(file, N=...\)"),
        ({"n": 2}, "there is no constant n; did you mean N"),
        ({"N": 2.5}, "the constant N is a whole number"),
        ({"N": 2, "repair": 1}, "repair has a value in the file"),
    ],
)
def test_faulty_constants(storm, constants, message):
    with pytest.raises(ccc.InputError, match=message):
        ccc.load(MACHINES, **constants)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (COUNTER.format(STEP[:-1]), "m.sm", 'm.sm:3:1: .* expecting ";"'),
        (COUNTER.format(STEP.replace("x < 2", "true")), "m.sm", "out-of-bounds"),
        (COUNTER.format(STEP.replace("1 :", "1/x :")), "m.sm", "division by 0"),
        (COUNTER.format(STEP).replace("ctmc", "dtmc"), "m.prism", "is DTMC"),
        ('{"jani-version": 1,\n}', "m.jani", "m.jani:2:1: this is not JSON"),
        ("[]", "m.jani", "no JANI model"),
    ],
)
def test_faulty_models(loaded, text, name, message):
    with pytest.raises(ccc.InputError, match=message):
        loaded(text, name)


def test_an_endless_model_meets_the_limit(loaded):
    endless = "ctmc module m x : int init 0; [] true -> 1 : (x' = x + 1); endmodule"
    with ccc.Limits(max_states=50).applied(), pytest.raises(ccc.LimitError, match="max-states"):
        loaded(endless)


def test_a_sweep_over_a_constant(storm, tmp_path, command):
    (tmp_path / "m.prism").write_bytes(MACHINES.read_bytes())
    (tmp_path / "s.ccc").write_text('param n = 1; prob(load("m.prism", N=n), "down", inf)')
    status, output, _ = command("sweep", tmp_path / "s.ccc", "--set", "n=1", "--json", "--jobs", 1)
    assert (status, json.loads(output)["value"]) == (0, close(1 / 51))


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
def test_published_values(storm, corpus):
    """Those at finite times take minutes, and are left out unless CCC_SLOW is set."""
    with (corpus / "ctmc" / "qvbs" / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    rows = [row for row in rows if row["time"] == "inf" or "CCC_SLOW" in os.environ]
    assert len(rows) >= 6
    chains = {}
    for row in rows:
        key = row["file"], row["constants"]
        if key not in chains:
            constants = dict(pair.split("=") for pair in row["constants"].split())
            chains = {key: ccc.load(corpus / "ctmc" / "qvbs" / row["file"], **constants)}
        chain, target, t = chains[key], row["target"], float(row["time"])
        tolerance = float(row["abs_tol"])
        match row["measure"]:
            case "long_run":
                found = chain.prob(target, t)
            case "long_run_reward":
                found = chain.reward_rate(target, t)
            case "cumulative_reward":
                found = chain.reward(target, t)
            case "reach":
                found = chain.time_to(target).cdf(t)
        assert found == pytest.approx(float(row["value"]), abs=tolerance, rel=0), row
