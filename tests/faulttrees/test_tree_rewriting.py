"""Solving by parts, with all its rewrites, against the state space of the tree as it was written."""

import csv
import json
import os
import random
from functools import partial

import pytest
from flint import fmpq

import ccc
from ccc.api.process import Process, term_of
from ccc.faulttrees import state_graph
from ccc.faulttrees.fault_tree import OrderMattersError
from ccc.markov.transient.solver_options import AUTO
from ccc.numbers import reals
from ccc.questions import measures, term_views, tree_bounds
from tests.random_trees import Event, Gate, Tree, random_tree
from tests.support import close, value

pytestmark = pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
SEEDS = [*range(int(os.environ.get("CCC_EXAMPLES", "150"))), 2885, 3030]
"""In the last two, a gate under a seq fails together with the input before it."""
KINDS = ["or"] * 6 + ["and"] * 4 + ["vot2", "vot2", "pand", "por", "wsp", "wsp"]


def entangled_tree(seed):
    """Mostly static, with common causes, cycles of dependencies, and restrictions."""
    draw, tree = random.Random(seed), Tree()
    rates = [0.5, 1, 1, 2, 3, 0]

    def event():
        name = f"E{len(tree.events)}"
        plain = Event(draw.choice(rates), draw.choice([0, 0.5, 1]))
        tree.events[name] = draw.choice([plain] * 10 + [Event(None, prob=0.3), Event(1, phases=2)])
        return name

    def gate(kind, inputs):
        tree.gates[name := f"G{len(tree.gates)}"] = Gate(kind, tuple(inputs), 0.4)
        return name

    shared = [event() for _ in range(draw.randint(1, 2))]

    def grow(depth):
        if not depth or len(tree.events) > 6 or draw.random() < 0.15:
            return event()
        inputs = [grow(depth - 1) for _ in range(2)]
        if draw.random() < 0.55:
            inputs.insert(draw.randint(0, 2), draw.choice([x for x in shared if x not in inputs]))
        name = gate(draw.choice(KINDS), inputs)
        shared.extend([name] * (draw.random() < 0.2))
        return name

    tree.top = gate(draw.choice(KINDS[:12]), [grow(2), grow(2), *shared[: draw.randint(0, 1)]])
    nodes = [*tree.events, *tree.events, *tree.gates]
    for _ in range(draw.randint(0, 3)):
        inputs = dict.fromkeys(draw.choices(nodes, k=3))
        if len(inputs) > 1:
            gate(draw.choice(["fdep", "fdep", "fdep", "pdep", "mutex", "mutex", "seq"]), inputs)
    return tree


def answer(ask):
    try:
        return list(ask().cdf([0, 0.3, 2], exact=False))
    except OrderMattersError:
        return None


@pytest.mark.parametrize("make", [random_tree, entangled_tree])
def test_the_parts_have_the_distribution_of_the_whole(make, tmp_path):
    compared, wrong = 0, []
    for seed in SEEDS:
        (tmp_path / "t.dft").write_text(make(seed).galileo())
        try:
            tree = ccc.load(tmp_path / "t.dft")
        except ccc.InputError:
            continue
        whole = answer(lambda tree=tree: Process(term_views.for_chain(term_of(tree))))
        by_parts = answer(lambda tree=tree: tree)
        is_futile = by_parts is None and whole == [0, 0, 0]  # the order matters only to a part
        if by_parts != (whole and close(whole, 10)) and not is_futile:
            wrong.append((seed, by_parts, whole))
        compared += whole is not None
    assert not wrong
    assert compared > len(SEEDS) / 2


@pytest.mark.parametrize("make", [random_tree, entangled_tree])
def test_batches_find_the_chain_that_single_states_do(make, tmp_path, monkeypatch):
    monkeypatch.setattr(state_graph, "_SMALLEST_BATCH", 1)
    for seed in SEEDS:
        (tmp_path / "t.dft").write_text(make(seed).galileo())
        outcomes = []
        for batches_from in (0, 10**9):
            monkeypatch.setattr(state_graph, "_BATCHES_FROM", batches_from)
            try:
                chain = Process(term_views.for_chain(term_of(ccc.load(tmp_path / "t.dft"))))
                outcomes.append(chain.lst([1, 3], exact=True))
            except ccc.InputError as error:
                outcomes.append(type(error))
        assert str(outcomes[0]) == str(outcomes[1]), seed


@pytest.mark.parametrize("make", [random_tree, entangled_tree])
def test_the_likely_states_enclose_the_answer(make, tmp_path):
    times, truncated = [fmpq(1, 100), fmpq(1)], 0
    for seed in SEEDS[:80]:
        (tmp_path / "t.dft").write_text(make(seed).galileo())
        try:
            tree = ccc.load(tmp_path / "t.dft")
            truths = tree.cdf([0.01, 1])
        except ccc.InputError:
            continue
        with ccc.Limits(max_states=100).applied():
            cdf = partial(measures.at_numbers, "cdf", times=times, options=AUTO)
            bounds = tree_bounds.between(term_of(tree), times, cdf) or []
        for bound, truth in zip(map(reals.as_inexact, bounds), truths, strict=False):
            assert float(bound.low) * (1 - 1e-12) <= truth <= float(bound.high) * (1 + 1e-12), seed
            truncated += float(bound.error) > 1e-9
    assert truncated > 5


def test_a_rare_failure_of_a_tree_with_too_many_states(tmp_path):
    gates = "".join(f"G{i} wsp P{i} S1 S2; P{i} lambda={i + 1}e-6;" for i in range(16))
    names = " ".join(f"G{i}" for i in range(16))
    (tmp_path / "t.dft").write_text(
        f"toplevel T; T 2of16 {names}; {gates} S1 lambda=1e-6; S2 lambda=2e-6;"
    )
    query = f'cdf(load("{tmp_path / "t.dft"}"), 1)'
    line = json.loads(ccc.Interpreter(limits=ccc.Limits(max_states=1000)).run(query)[0].json())
    assert abs(line["value"] - value(query)) <= line["error"]["absolute"]


def test_the_large_public_trees(corpus):
    with (corpus / "dft" / "large" / "expected.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["unreliability"]]
    assert len(rows) >= 11
    for row in rows:
        found = ccc.load(corpus / "dft" / "large" / row["file"]).cdf(float(row["time"]))
        assert found == pytest.approx(float(row["unreliability"]), abs=float(row["abs_tol"])), row
