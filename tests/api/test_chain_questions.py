"""The long run, rewards until a label, avoided labels and conditions, against formulas."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import ccc
from ccc.markov.occupation import exact_times
from tests.support import ROOT, close, result, results

INF = math.inf


def unit():
    return ccc.Chain([[0, 1], [9, 0]], labels={"down": [1]}, rewards={"net": [50, -700]})


def gamblers_ruin():
    """From 1, a step up at rate 2 or down at rate 1, until 0 or 3."""
    rates = [[0, 0, 0, 0], [1, 0, 2, 0], [0, 1, 0, 2], [0, 0, 0, 0]]
    labels = {"lost": [0], "won": [3], "high": [2, 3]}
    return ccc.Chain(rates, initial=1, labels=labels, rewards={"time": [1] * 4, "none": [0] * 4})


def test_inf_in_a_list_of_times():
    down = [0.1, 0.1 * -math.expm1(-1), 0.1, 0]
    assert unit().prob("down", [INF, 0.1, INF, 0]).tolist() == close(down)
    assert unit().reward_rate("net", [INF, 0.1, INF, 0]).tolist() == close(
        [50 - 750 * p for p in down]
    )
    assert result('prob(C, "down", inf)', C=unit())["value"] == 0.1
    (noted,) = results('prob(C, "down", [1, inf], tolerance=1e-6)', C=unit())
    assert any("for finite times" in note for note in noted.notes)


def test_several_closed_classes():
    assert gamblers_ruin().prob("won", INF, exact=True) == Fraction(4, 7)


def test_a_probability_near_1_keeps_its_complement(monkeypatch):
    monkeypatch.setattr(exact_times, "MOST_STATES", -1)
    chain = ccc.Chain([[0, 1e-40], [1, 0]], labels={"up": [0]})
    assert result('1 - prob(C, "up", inf)', C=chain)["value"] == close(1e-40)


def test_rewards_until_a_label():
    chain = gamblers_ruin()
    assert chain.reward("time", until="lost | won", exact=True) == Fraction(5, 7)
    assert chain.reward("time", until="won") == chain.reward("none", until="won") == INF
    assert chain.reward("time", until="!high") == 0


def test_an_avoided_label():
    chain = gamblers_ruin()
    assert chain.time_to("lost", avoid="high").cdf(1) == close(-math.expm1(-3) / 3)
    assert chain.time_to("high", avoid="high").cdf(INF) == close(2 / 3)
    assert chain.time_to("won", avoid="!high").cdf(INF) == 0


def test_the_reward_rate_of_an_infinite_queue():
    queue = ccc.Chain.from_successors(
        0, lambda n: {n + 1: 5, n - 1: n}, {"idle": lambda n: n == 0}, {"length": lambda n: n}
    )
    mean = 5 * -math.expm1(-2)
    assert queue.reward_rate("length", 2) == close(mean, 10)
    assert queue.reward_rate("length", 2, tolerance=1e-10) == close(mean, 8)
    assert queue.prob("!(idle | false)", 2) == close(-math.expm1(-mean), 10)
    with pytest.raises(ccc.InputError, match="did you mean idle"):
        queue.prob("idel", INF)
    with ccc.Limits(max_states=500).applied(), pytest.raises(ccc.LimitError):
        queue.prob("idle", INF)


def test_a_pickle_holds_no_solution():
    chain = unit()
    chain.prob("down", INF)
    assert b"ccc.markov" not in pickle.dumps(chain)
    assert pickle.loads(pickle.dumps(chain)).prob("down", INF) == 0.1


@given(st.integers(0, 10**6))
def test_random_chains_against_dense_matrices(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 8)
    rates = rng.integers(1, 4, (size, size)) * (rng.random((size, size)) < 0.4)
    np.fill_diagonal(rates, 0)
    goal, bad = rng.random((2, size)) < 0.3
    amounts = rng.integers(-9, 99, size)
    chain = ccc.Chain(rates, labels={"goal": goal, "bad": bad}, rewards={"r": amounts})

    def state_at(t, stopped):
        """With a last column that gathers the reward."""
        generator = np.zeros((size + 1, size + 1))
        generator[:size] = np.c_[rates - np.diag(rates.sum(axis=1)), amounts] * ~stopped[:, None]
        return np.split(expm(generator * t)[0], [size])

    def about(expected):
        return pytest.approx(expected, rel=1e-6, abs=1e-6)

    nowhere, late = np.zeros(size, dtype=bool), 5000
    assert chain.prob("goal & !bad", INF) == about(state_at(late, nowhere)[0] @ (goal & ~bad))
    expected = [state_at(t, nowhere)[0] @ amounts for t in (0.5, late)]
    assert chain.reward_rate("r", [0.5, INF]).tolist() == about(expected)
    assert chain.time_to("goal", avoid="bad").cdf(1) == about(state_at(1, goal | bad)[0] @ goal)
    last, (gathered,) = state_at(late, goal)
    assert chain.reward("r", until="goal") == about(gathered if last @ goal > 1 - 1e-7 else INF)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """A state for each x, y and b. The label `x` is not the variable."""
    states = list(itertools.product(range(4), range(-1, 3), (False, True)))
    file = tmp_path_factory.mktemp("grid") / "grid.tra"
    labels = {"a": [s[0] < 2 for s in states], "c": [s[1] > 0 for s in states]}
    labels |= {"x": [s[1] == 0 for s in states]}
    ccc.save(ccc.Chain(np.ones((32, 32)), labels=labels), file.with_name("plain.tra"))
    for suffix in (".tra", ".lab"):
        text = file.with_name(f"plain{suffix}").read_text()
        file.with_suffix(suffix).write_text(text)
    lines = [f"{k}:({x},{y},{str(b).lower()})" for k, (x, y, b) in enumerate(states)]
    file.with_suffix(".sta").write_text("\n".join(["(x,y,b)", *lines]))
    return ccc.load(file), states


CONDITIONS = {
    "a & !(b | c)": lambda x, y, b: x < 2 and not (b or y > 0),
    "a | b & c": lambda x, y, b: x < 2 or (b and y > 0),
    "!x=1 & x": lambda x, y, b: x != 1 and y == 0,
    "a => b <=> 'c'": lambda x, y, b: x >= 2 or b == (y > 0),
    "x - y - 1 >= 2 * -y": lambda x, y, b: x + y >= 1,
    "x/10 + 0.2 = 0.3": lambda x, y, b: x == 1,
    "b = (x != 2)": lambda x, y, b: b == (x != 2),
    "(b ? x : y) > 1": lambda x, y, b: (x if b else y) > 1,
    "mod(y, 2) = min(x, 1, floor(7/2))": lambda x, y, b: y % 2 == min(x, 1),
    "pow(x, 40) > 1e18 | false": lambda x, y, b: x == 3,
    "true": lambda x, y, b: True,
}


@pytest.mark.parametrize("text", CONDITIONS)
def test_conditions(grid, text):
    chain, states = grid
    assert chain._mask(text).tolist() == [CONDITIONS[text](*state) for state in states]


def test_a_label_that_is_spelled_just_so_comes_first():
    labels = {"a": [0], "b": [1], "a | b": [2], "!b": [3], "two words": [1]}
    chain = ccc.Chain(np.ones((4, 4)), labels=labels)
    texts = "a | b", "! a | b", "a|b", "!b", "!!b", 'a | "two words"'
    found = [np.flatnonzero(chain._mask(text)).tolist() for text in texts]
    assert found == [[2], [0, 1, 3], [0, 1], [3], [0, 1, 2], [0, 1]]


@pytest.mark.parametrize(
    ("text", "marked", "message"),
    [
        ("a & !(bb | c)", "bb", 'no label or variable "bb"; did you mean b'),
        ("a && c", "&&", "write & for &&"),
        ("a c", "c", "expected an operator"),
        ("(a | c", '"', r"expected \) at the end"),
        ("a & y + 1", "y + 1", "is a number"),
        ("b < 1", "b", "not a number"),
        ("1/x > 1", "1/x", "divides by zero"),
        ("pow(x, 0.5) > 1", "pow(x, 0.5)", "must be whole"),
    ],
)
def test_an_error_points_into_the_label(grid, text, marked, message):
    with pytest.raises(ccc.InputError, match=message) as caught:
        results(f'time_to(C, "a", avoid="{text}")', C=grid[0])
    place = caught.value.place
    assert place.text[place.column - 1 :][: place.width] == marked


@given(st.lists(st.sampled_from([*"axyb()!&|=<?:,-*/'1 ", "min", "pow", "0.5", "é"]), max_size=9))
def test_any_text_is_answered_or_refused(grid, words):
    try:
        assert grid[0]._mask("".join(words)).shape == (32,)
    except ccc.CCCError as error:
        str(error)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ('reward(C, "flow")', "either a time, or until="),
        ('reward(C, "flow", 1, until="down")', "either a time, or until="),
        ('reward(C, "flow", until="down", method="su")', "until= takes no method="),
        ('reward(C, "flow", inf)', "reward_rate at inf"),
        ('reward_rate(C, "flw", inf)', "did you mean flow"),
        ('prob(C, "down", -inf)', "not negative"),
        ('explain(prob(C, "down", inf))', "explain has no plan for prob"),
        ('prob(C, "' + "(" * 5000 + 'down", 1)', "nested too deeply"),
    ],
    ids=lambda text: text[:40],
)
def test_refusals(query, message):
    with pytest.raises(ccc.InputError, match=message):
        results(query, C=ccc.load(ROOT / "examples" / "pumps.tra"))
