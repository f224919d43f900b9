"""Random fault trees agree with a simulation that shares no code with the solver."""

import math

import pytest

import ccc
from tests.random_trees import KINDS, Simulation, random_tree

SEEDS = (*range(150), 550)  # in 550, a failed module stays active and triggers a dependency
TIMES = (0.6, 2.0)
RUNS = 2000


def solve(tree, folder):
    path = folder / "tree.dft"
    path.write_text(tree.galileo())
    process = ccc.load(str(path))
    return [float(process.cdf(t)) for t in TIMES]


def agrees(exact, estimate, runs=RUNS):
    # The last term allows for the skew of a count near 0 or near all runs.
    error = math.sqrt(max(exact * (1 - exact), 0) / runs)
    return abs(exact - estimate) <= 4.5 * error + 2 / runs


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trees")
    found = {}
    for seed in SEEDS:
        try:
            found[seed] = solve(random_tree(seed), folder)
        except ccc.InputError:
            continue
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_tree_agrees_with_its_simulation(seed, answers):
    if seed not in answers:
        pytest.skip("the tree is refused")
    tree = random_tree(seed)
    estimates = Simulation(tree).unreliability(TIMES, RUNS, seed)
    for exact, estimate in zip(answers[seed], estimates, strict=True):
        assert agrees(exact, estimate), tree.galileo()


def test_most_trees_are_answered(answers):
    assert len(answers) >= 0.8 * len(SEEDS)


def test_every_kind_of_gate_is_in_an_answered_tree(answers):
    kinds = {gate.kind for seed in answers for gate in random_tree(seed).gates.values()}
    assert kinds == set(KINDS)
