"""Random static trees, with negation, against enumeration and against SCRAM."""

import math
import random
from fractions import Fraction
from itertools import combinations

import pytest

import ccc
from ccc.faulttrees.static import diagram_race, diagram_tables, flat_diagrams
from ccc.questions import tree_chances
from tests.psa_support import TIME, event, floats, gate, model, references, scram
from tests.support import close, result, value

RULES = {
    "and": all,
    "or": any,
    "atleast": lambda inputs: sum(inputs) >= 2,
    "not": lambda inputs: not inputs[0],
    "xor": lambda inputs: sum(inputs) == 1,
    "nand": lambda inputs: not all(inputs),
    "nor": lambda inputs: not any(inputs),
}
INPUTS = {"not": (1, 1), "xor": (2, 2), "atleast": (3, 5)}
SEEDS = range(60)


class RandomTree:
    def __init__(self, seed, folder):
        draw = random.Random(seed)
        chances = [Fraction(n, 1000) for n in (1, 20, 300, 500, 990)]
        self.chances = {f"e{i}": draw.choice(chances) for i in range(draw.randint(5, 9))}
        kinds = ["and", "or", "or", "atleast"] + list(RULES) * (seed % 3 > 0)
        self.gates, unused = {}, list(self.chances)
        while len(unused) > 1 or not self.gates:
            kind = draw.choice(kinds)
            count = draw.randint(*INPUTS.get(kind, (2, 3)))
            inputs = [
                unused.pop(draw.randrange(len(unused)))
                for _ in unused[: max(1, count - draw.randint(0, 1))]
            ]
            others = [x for x in [*self.chances, *self.gates] if x not in inputs]
            self.gates[f"g{len(self.gates)}"] = (
                kind,
                inputs + draw.sample(others, count - len(inputs)),
            )
            unused.append(f"g{len(self.gates) - 1}")
        self.path = folder / "tree.xml"
        self.path.write_text(model(*self._definitions()))

    def _definitions(self):
        for name, (kind, inputs) in self.gates.items():
            least = ' min="2"' * (kind == "atleast")
            yield gate(name, f"<{kind}{least}>{references(*inputs)}</{kind}>")
        for name, chance in self.chances.items():
            yield event(name, floats(float(chance)))

    def failing_sets(self):
        for size in range(len(self.chances) + 1):
            for down in combinations(self.chances, size):
                states = {name: name in down for name in self.chances}
                for name, (kind, inputs) in self.gates.items():
                    states[name] = holds = RULES[kind]([states[each] for each in inputs])
                if holds:
                    yield frozenset(down)

    def probability(self, **forced):
        chances = self.chances | forced
        return sum(
            math.prod(q if name in down else 1 - q for name, q in chances.items())
            for down in self.failing_sets()
        )

    def cut_sets(self):
        failing = list(self.failing_sets())
        return {cut for cut in failing if not any(other < cut for other in failing)}


@pytest.fixture(params=["small", "by modules", "in floats"])
def way(request, monkeypatch):
    """Makes a small tree go the way of a large one, through a race of orders."""
    if request.param != "small":
        monkeypatch.setattr(flat_diagrams, "is_small", lambda _: False)
        monkeypatch.setattr(diagram_race, "build_quickly", lambda *_: None)
        monkeypatch.setattr(diagram_race, "_ROUNDS", ((12, 6), (5000, 2)))
    if request.param == "in floats":
        monkeypatch.setattr(tree_chances, "_MOST_IN_BALLS", 0)
        monkeypatch.setattr(diagram_tables, "_MOST_WALKED", 0)
    return request.param


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
def test_probability_and_importance_agree_with_enumeration(way, tmp_path):
    for seed in SEEDS[:30]:
        tree = RandomTree(seed, tmp_path)
        loaded, total = ccc.load(tree.path), tree.probability()
        assert loaded.unavailability(1) == close(total, 14)
        assert loaded.availability(1) == close(1 - total, 14)
        for row in loaded.importance(1) if total else ():
            up, down = (tree.probability(**{row["event"]: state}) for state in (0, 1))
            assert row["birnbaum"] == pytest.approx(down - up, rel=1e-12, abs=1e-15)
            assert row["risk_achievement"] == pytest.approx(down / total, rel=1e-12, abs=1e-14)
            assert row["risk_reduction"] == (close(total / up) if up else math.inf)


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
@pytest.mark.parametrize("most_walked", [0, 2000])
def test_cut_sets_agree_with_enumeration(most_walked, monkeypatch, tmp_path):
    monkeypatch.setattr(diagram_tables, "_MOST_WALKED", most_walked)
    for seed in SEEDS:
        tree = RandomTree(seed, tmp_path)
        loaded, expected = ccc.load(tree.path), tree.cut_sets()
        sizes = sorted(map(len, expected))
        assert set(map(frozenset, loaded.cutsets())) == expected
        assert list(map(len, loaded.cutsets())) == sizes
        assert set(map(frozenset, loaded.cutsets(size=2))) == {x for x in expected if len(x) <= 2}
        assert loaded.cutset_counts() == [
            sizes.count(n) for n in range(1, max(sizes, default=0) + 1)
        ]
        for size in (2, 9):
            products = [math.prod(map(tree.chances.get, x)) for x in expected if len(x) <= size]
            found = [row["probability"] for row in loaded.cutsets(top=3, size=size)]
            assert found == close(sorted(products, reverse=True)[:3])


def test_random_trees_agree_with_scram(tmp_path):
    """So does what CCC writes of them."""
    for seed in SEEDS[:30]:
        tree = RandomTree(seed, tmp_path)
        loaded = ccc.load(tree.path)
        ccc.save(loaded, tmp_path / "again.xml")
        for path in (tree.path, tmp_path / "again.xml"):
            probability, sets = scram(path)
            assert loaded.unavailability(8760) == close(probability, 5)
            assert set(map(frozenset, loaded.cutsets())) == sets


@pytest.mark.parametrize("law", ["exponential", "Weibull", "GLM", "periodic-test"])
def test_events_that_vary_with_time(way, law, tmp_path):
    arguments, chance = {
        "exponential": ([1e-3], lambda t: -math.expm1(-t / 1000)),
        "Weibull": ([1000, 2, 0], lambda t: -math.expm1(-((t / 1000) ** 2))),
        "GLM": ([0, 1e-3, 9e-3], lambda t: -math.expm1(-t / 100) / 10),
        "periodic-test": ([1e-3, 70, 70], lambda t: -math.expm1(-(t % 70) / 1000)),
    }[law]
    events = [event(name, f"<{law}>{floats(*arguments)}{TIME}</{law}>") for name in "abc"]
    vote = gate("top", f'<atleast min="2">{references(*"abc")}</atleast>')
    (tmp_path / "t.xml").write_text(model(vote, *events))
    tree, times = ccc.load(tmp_path / "t.xml"), [0, 1e-30, 100, 3000]
    assert tree.unavailability(times) == close(
        [3 * q**2 - 2 * q**3 for q in map(chance, times)], 10
    )
    q = chance(100)
    assert tree.importance(100)[0]["birnbaum"] == close(2 * q * (1 - q), 10)
    assert tree.cutsets(top=1, at=100)[0]["probability"] == close(q * q, 10)


def test_the_bound_on_rounding_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(flat_diagrams, "is_small", lambda _: False)
    monkeypatch.setattr(tree_chances, "_MOST_IN_BALLS", 0)
    for seed in SEEDS[:20]:
        tree = RandomTree(seed, tmp_path)
        line = result(f'unavailability(load("{tree.path}"), 0) - {tree.probability()}')
        assert abs(line["value"]) <= line.get("error", {"absolute": 0})["absolute"] < 1e-14


def test_billions_of_cut_sets_are_counted_and_ranked_but_not_listed():
    tree = "T = max([min([exp(10*i + j) for j in 1..10]) for i in 1..12]); "
    assert value(tree + "cutset_counts(T)") == [0] * 11 + [10**12]
    assert value(tree + "cutsets(T, size=11)") == []
    (best,) = value(tree + "cutsets(T, top=1, at=0.01)")
    assert best["events"] == [f"({10 * i + 10})" for i in range(1, 13)]
    with pytest.raises(ccc.LimitError, match="size= or top="):
        value(tree + "cutsets(T)")


def test_the_likeliest_cut_sets_of_a_system_with_repair():
    system = "U = repairable((1), (9)); S = (U || U) + repairable((1), (999)); "
    found = value(system + "cutsets(S, top=5, at=inf)")
    assert [row["probability"] for row in found] == close([1 / 100, 1 / 1000])


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("cutsets((1) || (2), top=1)", "give it as at="),
        ("cutsets((1) || (2), size=0)", "at least 1"),
        ("V = tested((1), 2); cutsets(V || V, at=inf)", "periodic together"),
        ('draw((1), kind="gates")', "tree"),
    ],
)
def test_refusals(query, message):
    with pytest.raises(ccc.InputError, match=message):
        value(query)


def test_a_diagram_past_the_limit_is_refused(tmp_path):
    names, draw = [f"a{i}" for i in range(40)], random.Random(1)
    pairs = [f"<and>{references(*draw.sample(names, 3))}</and>" for _ in range(80)]
    events = [event(name, floats(0.1)) for name in names]
    (tmp_path / "t.xml").write_text(model(gate("top", f"<or>{''.join(pairs)}</or>"), *events))
    with ccc.Limits(max_states=1).applied(), pytest.raises(ccc.LimitError, match="max-states"):
        ccc.load(tmp_path / "t.xml").unavailability(0)
