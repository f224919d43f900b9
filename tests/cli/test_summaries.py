"""What `ccc run` prints for a fault tree."""

import json

import pytest

from tests.support import ROOT

TIMELESS = "toplevel T; T or G C; G and A B; A prob=0.1; B prob=0.2; C prob=0.5;"


@pytest.fixture
def summary(command, tmp_path):
    def run(tree, *options):
        (tmp_path / "tree.dft").write_text(tree)
        status, output, _ = command("run", tmp_path / "tree.dft", *options)
        assert status == 0
        return output.splitlines()

    return run


def test_a_tree_of_probabilities_opens_with_its_probability(summary):
    lines = summary(TIMELESS)
    assert lines[:4] == ["Probability of failure", "0.51 (51/100)", "", "Most important components"]
    assert lines[5].startswith("C ")
    assert "Mean time to failure" not in lines


def test_a_tree_that_may_never_fail_opens_with_its_chance_of_failing(summary):
    lines = summary("toplevel T; T pand A B; A lambda=1; B lambda=2;", "--digits", 3)
    assert lines[:2] == ["Probability of ever failing", "0.333 (1/3)"]
    assert lines[3:5] == ["Mean time to failure", "inf"]


def test_the_decimal_comes_before_the_fraction(summary):
    lines = summary((ROOT / "examples" / "cooling.dft").read_text())
    assert lines[1] == "2.95520655125 (6626890901923175900/2242445929578659259)"


def test_json_has_the_same_lines_for_a_tree_of_probabilities(summary):
    mean, ever, table, ranking = map(json.loads, summary(TIMELESS, "--json"))
    assert (mean["source"], mean["value"]) == ("mean(Model)", "inf")
    assert (ever["value"], ever["exact"]) == (0.51, "51/100")
    assert table["value"] == [0.51] * 3
    assert ranking["value"][0]["event"] == "C"
