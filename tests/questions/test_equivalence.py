from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ccc
from ccc.markov import lumping, partition_refinement
from ccc.markov.rates import RateMatrix
from ccc.numbers.rationals import rational
from tests.kronecker import processes
from tests.support import close, three_p_two_m, value

small = processes(leaves=3, states=12)
any_small = processes(leaves=3, states=8, shifts=True)


def naive_classes(rows, labels, weak):
    """The coarsest bisimulation by splitting until nothing changes, on Fractions."""
    classes = list(labels)
    while True:
        signatures = []
        for state, row in enumerate(rows):
            sums = {}
            for target, rate in row:
                if not (weak and classes[target] == classes[state]):
                    sums[classes[target]] = sums.get(classes[target], 0) + rate
            signatures.append((classes[state], frozenset(sums.items())))
        refined = [signatures.index(signature) for signature in signatures]
        if len(set(refined)) == len(set(classes)):
            return refined
        classes = refined


def naive_bisimulation(terms, weak):
    """A class for each reachable state of the terms, by its text, and the transitions of each."""
    moves = {}
    for term in terms:
        for state in term.mlts()["states"]:
            moves[str(state)] = [(str(step["target"]), step["rate"]) for step in state.steps()]
    names = list(moves)
    rows = [[(names.index(target), rate) for target, rate in moves[name]] for name in names]
    classes = naive_classes(rows, [name == "stop" for name in names], weak)
    return dict(zip(names, classes, strict=True)), moves


@given(processes(states=60), st.booleans())
def test_a_quotient_is_that_of_the_naive_fixed_point(process, weak):
    system = process.mlts()
    rows = [[] for _ in system["states"]]
    for step in system["transitions"]:
        rows[step["source"] - 1].append((step["target"] - 1, step["rate"]))
    classes = naive_classes(rows, [not row for row in rows], weak)
    quotient = ccc.parse(str(process.lump(weak=weak)))
    assert quotient.states == len(set(classes)) - 1
    assert quotient.bisimilar(process, weak=weak)
    assert quotient.equivalent(process)


edges = st.tuples(st.integers(0, 11), st.integers(0, 11), st.integers(1, 2))


@pytest.mark.parametrize("compiled", [False, True])
@given(st.lists(edges, max_size=14), st.booleans(), st.integers(1, 3))
def test_lumping_chains_with_cycles_and_labels(compiled, transitions, weak, copies):
    size = 12 * copies
    transitions = [
        (i + 12 * c, j + 12 * ((c + rate) % copies), rate)
        for i, j, rate in transitions
        if i != j
        for c in range(copies)
    ]
    labels = np.arange(size) % 12 // 10
    matrix = RateMatrix.of(size, [(i, j, rational(rate)) for i, j, rate in transitions])
    with pytest.MonkeyPatch.context() as patch:
        kernel = partition_refinement._split
        patch.setattr(kernel, "choose", lambda *_: kernel.compiled if compiled else kernel.plain)
        classes = lumping.bisimulation(matrix, labels, weak=weak).tolist()
    rows = [[(j, rate) for i, j, rate in transitions if i == state] for state in range(size)]
    assert [classes.index(c) for c in classes] == naive_classes(rows, labels, weak)


@pytest.mark.parametrize("other", ["1 + (2^61 - 1)", "1/(2^61 - 1)", "1 + 1e-30"])
def test_rates_that_only_exact_arithmetic_tells_apart(other):
    assert value(f"P = (1); Q = ({other}); [P ~ Q, P ~~ Q, P == Q]") == [False] * 3
    assert value(f"states(lump(mix(1/2: (1), 1/2: ({other}))))") == 2


def test_decimal_rates_add_up_exactly():
    assert value("(0.1) + (0.2) ~ (0.3)")


@pytest.mark.parametrize(("k", "states"), [(5, 5500), (10, 185_250)])
def test_strong_quotients_of_3p2m(k, states):
    assert three_p_two_m(k).lump().states == states


@given(any_small, any_small)
def test_strong_implies_weak_implies_equivalent(p, q):
    for other in (q, p.lump(), p.lump(weak=True), p.reduce()):
        verdicts = p.compare(other)
        assert verdicts["strong"] <= verdicts["weak"] <= verdicts["equivalent"]
    assert p.bisimilar(p.lump())
    assert p.bisimilar(p.lump(weak=True), weak=True)


@given(small, any_small)
def test_each_equivalence_is_a_congruence(p, r):
    contexts = [
        lambda x: ccc.sequence(x, r),
        lambda x: ccc.sequence(r, x),
        lambda x: ccc.minimum(x, r),
        lambda x: ccc.maximum(r, x),
        lambda x: ccc.cox(1, 2, x),
        lambda x: ccc.mix((0.5, x), (0.5, r)),
        lambda x: ccc.excess(x, 1),
    ]
    strong, weak, reduced = (ccc.parse(str(x)) for x in (p.lump(), p.lump(weak=True), p.reduce()))
    for context in contexts:
        assert context(p).bisimilar(context(strong))
        assert context(p).bisimilar(context(weak), weak=True)
        assert context(p).equivalent(context(reduced))


@pytest.mark.parametrize("operator", [ccc.sequence, ccc.minimum, ccc.maximum])
@given(any_small, any_small, any_small)
def test_operators_commute_and_associate(operator, p, q, r):
    def sealed(x):  # keeps the engine from flattening the nest, which assumes these very laws
        return ccc.mix((0.5, x), (0.5, x))

    assert operator(p, q).equivalent(operator(q, p))
    assert operator(sealed(operator(p, q)), r).equivalent(operator(p, sealed(operator(q, r))))


tiny = processes(thesis_only=True, leaves=3, states=10)


@given(tiny, tiny, tiny, st.booleans())
def test_a_bisimulation_witness_is_true(prefix, p, q, weak):
    p, q = ccc.sequence(prefix, p), ccc.sequence(prefix, q)
    classes, moves = naive_bisimulation([p, q], weak)
    name = "weak" if weak else "strong"
    verdicts = p.compare(q)
    assert verdicts[name] == (classes[str(p)] == classes[str(q)])
    if verdicts[name]:
        return
    witness = verdicts[f"why_not_{name}"]
    (target,) = {classes[member] for member in witness["into"]}
    assert witness["rates"][0] != witness["rates"][1]
    for term, side, rate in zip((p, q), ("left", "right"), witness["rates"], strict=True):
        path = witness[side]
        assert path[0] == str(term)
        assert all(after in dict(moves[before]) for before, after in pairwise(path))
        assert sum(r for state, r in moves[path[-1]] if classes[state] == target) == rate
        assert not weak or classes[path[-1]] != target


@given(any_small, any_small)
def test_a_distribution_witness_and_the_distance_are_true(p, q):
    if p.equivalent(q):
        assert p.distance(q) == 0
        return
    witness = p.compare(q)["why_not_equivalent"]
    order, time = witness["moment"], witness["time"]
    assert [p.moment(n) for n in range(order)] == [q.moment(n) for n in range(order)]
    assert [p.moment(order), q.moment(order)] == close([float(x) for x in witness["moments"]])
    assert p.cdf(time) != q.cdf(time)
    grid = np.r_[0, np.geomspace(1e-3, 50, 400)]
    largest = np.abs(p.cdf(grid) - q.cdf(grid)).max()
    assert largest * (1 - 1e-12) <= p.distance(q) <= largest * 1.01


def test_distances_with_a_closed_formula():
    assert ccc.exp(1).distance(ccc.exp(2)) == close(1 / 4)
    assert ccc.exp(1).distance(ccc.exp(1 + Fraction(1, 10**30))) == close(1e-30 / np.e)
    assert ccc.exp(1).distance(ccc.excess(ccc.exp(1), 1)) == close(1 - 1 / np.e)


def test_large_processes_are_compared_by_their_quotients():
    witness = three_p_two_m(3).compare(three_p_two_m(3).reduce())["why_not_strong"]
    assert witness["left"][0] == "state 1 of lump(left side)"
    assert not three_p_two_m(40).bisimilar(ccc.exp(1))


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("(1).(2) ~ (1).(3)", "(2) has rate 2 into stop, but (3) has 3; they are reached by"),
        ("erl(2, 2) == (1)", "moment 2 is the first to differ (3/2 against 2)"),
        ("mix(1/4: stop, 3/4: (1)) ≈ (1)", "starts in stop with probability 1/4, the right with 0"),
        ("(1) + (2) != (3)", "the distributions are the same"),
    ],
)
def test_a_failed_assertion_prints_the_reason(command, source, reason):
    status, _, errors = command("eval", f"assert {source}")
    assert status == 1
    assert reason in errors
