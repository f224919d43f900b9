"""Random fault trees have the unreliability that Storm gives them."""

import pytest

from benchmarks.storm_agreement import by_ccc, by_storm, verdict, without_phases
from tests.random_trees import random_tree

SEEDS = [seed for seed in range(60) if seed != 8]
"""Tree 8 has an event in several `seq`, where docs/fault-trees.md says that the two differ."""


def test_random_trees_agree_with_storm(tmp_path):
    pytest.importorskip("stormpy")
    trees = {seed: random_tree(seed, storm=True) for seed in SEEDS}
    paths = [tmp_path / f"{seed}.dft" for seed in SEEDS]
    for tree, path in zip(trees.values(), paths, strict=True):
        path.write_text(without_phases(tree).galileo())

    verdicts = {}
    for seed, theirs in zip(SEEDS, by_storm(paths), strict=True):
        path = tmp_path / "ours.dft"
        path.write_text(trees[seed].galileo())
        verdicts[seed] = verdict(by_ccc(path), theirs)

    fine = ("agree", "agree that order matters", "refused by Storm")
    assert {seed: text for seed, text in verdicts.items() if text not in fine} == {}
    assert list(verdicts.values()).count("agree") >= 50
