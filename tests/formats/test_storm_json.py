"""Storm's JSON trees mean what their Galileo twins do, and a faulty one is refused by its line."""

import json
import math

import pytest

import ccc
from tests.random_trees import SPARES, random_tree

pytestmark = pytest.mark.filterwarnings("ignore::ccc.CCCWarning")

PUMPS = """{
  "toplevel": "0",
  "nodes": [
    {"data": {"id": "0", "name": "Plant", "type": "and", "children": ["1", "2"]}},
    {"data": {"id": "1", "name": "Pümpe", "type": "be", "rate": "1", "dorm": "1"}},
    {"data": {"id": "2", "name": "Valve", "type": "be", "rate": 2, "repair": "0.0"}}
  ]
}
"""
MEAN_OF_PUMPS = 1 + 1 / 2 - 1 / 3


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **parameters):
        path = tmp_path / "tree.json"
        path.write_bytes(text.encode(encoding))
        return ccc.load(path, **parameters)

    return load


def as_json(tree):
    nodes = []
    for name, event in tree.events.items():
        fields = {"distribution": "erlang", "rate": event.rate, "phases": event.phases}
        if event.rate is None:
            fields = {"distribution": "probability", "prob": event.prob}
        nodes.append({"id": name, "name": name, "type": "be", "dorm": event.dorm, **fields})
    for name, gate in tree.gates.items():
        fields = {"type": "spare" if gate.kind in SPARES else gate.kind}
        if gate.kind == "vot2":
            fields = {"type": "vot", "voting": 2}
        elif gate.kind == "pdep":
            fields["probability"] = gate.prob
        elif gate.kind.endswith("-excl"):
            fields = {"type": gate.kind.removesuffix("-excl"), "inclusive": False}
        nodes.append({"id": name, "name": name, "children": gate.inputs, **fields})
    return json.dumps({"toplevel": tree.top, "nodes": [{"data": data} for data in nodes]})


def unreliability(load_tree):
    try:
        return load_tree().cdf(1)
    except ccc.InputError:
        return -1  # the order of its failures matters


@pytest.mark.parametrize("seed", range(40))
def test_a_random_tree_means_what_its_twin_does(seed, load, tmp_path):
    tree = random_tree(seed)
    if any(event.rate and event.prob for event in tree.events.values()):
        tree = random_tree(seed, storm=True)  # JSON has no event with both
    twin = tmp_path / "twin.dft"
    twin.write_text(tree.galileo())
    expected = unreliability(lambda: ccc.load(twin))
    assert unreliability(lambda: load(as_json(tree))) == pytest.approx(expected, rel=1e-13)


def test_what_storm_writes_is_read(load, tmp_path):
    dft = pytest.importorskip("stormpy.dft")
    twin = tmp_path / "twin.dft"
    text = (
        'toplevel "T"; "T" vot2 "P" "S" "K" "W"; "P" pand-excl "A" "B"; "S" wsp "C" "D";\n'
        '"F" pdep=0.25 "A" "C"; "A" lambda=1 dorm=1; "B" lambda=2 phases=2 dorm=1;\n'
        '"C" lambda=3 dorm=1; "D" lambda=4 dorm=0.5; "K" prob=0.5 dorm=1; "W" prob=0;\n'
    )
    twin.write_text(text.replace("; ", ";\n"))
    written = dft.export_dft_json_string(dft.load_dft_galileo_file(str(twin)))
    assert load(written).cdf(1) == pytest.approx(ccc.load(twin).cdf(1), rel=1e-13)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PUMPS, "utf-8-sig"),
        (PUMPS.replace("\n", "\r\n"), "utf-16"),
        (PUMPS.replace("\n", "\r"), "cp1252"),
        ("".join(PUMPS.split()), "utf-16-be"),
        (PUMPS.replace(" ", "\xa0").replace('"0"', "“0”"), "utf-8"),
        (PUMPS.replace("Valve", "Pümpe"), "utf-8"),
    ],
)
def test_ways_of_saving_a_tree(load, text, encoding):
    assert load(text, encoding).mean() == pytest.approx(MEAN_OF_PUMPS)


def test_parameters_and_constants(load):
    text = PUMPS.replace('"nodes"', '"parameters": ["x"], "nodes"').replace(": 2,", ': "2 * x",')
    assert load(text, x=1).mean() == pytest.approx(MEAN_OF_PUMPS)
    text = PUMPS.replace('"rate": 2', '"distribution": "const", "failed": true')
    assert load(text).cdf(1) == pytest.approx(1 - math.exp(-1))


def test_a_transient_failure_lasts_and_a_warning_says_so(load):
    with pytest.warns(ccc.CCCWarning, match="transient failures of Valve"):
        tree = load(PUMPS.replace('"rate": 2', '"rate": 2, "transient": true'))
    assert tree.mean() == pytest.approx(MEAN_OF_PUMPS)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('["1", "2"]', '["1", "0"]', 4, "cycle: Plant -> Plant"),
        ('["1", "2"]', '["1", "7"]', 4, "no gate or event has the id 7"),
        ('["1", "2"]', '"1"', 4, "must be a list"),
        ('["1", "2"]', "[]", 4, "has no inputs"),
        ('"and"', '"xor"', 4, "the type xor"),
        ('"and"', '"vot"', 4, 'needs the field "voting"'),
        ('"and"', '"vot", "voting": 3', 4, "it has 2 inputs"),
        ('"id": "2"', '"id": "1"', 6, "given twice, first on line 5"),
        ('"rate": 2', '"rate": -2', 6, "out of range"),
        ('"rate": 2', '"rate": NaN', 6, "neither a number"),
        ('"rate": 2', '"rate": null', 6, "rate must be a text or a number"),
        ('"rate": 2', '"rate": 2, "rate": 3', 6, "given twice"),
        ('"rate": 2', '"rate": 2, "phases": 3', 6, 'the field "phases" of Valve'),
        ('"rate": 2', '"distribution": "gamma"', 6, "the distribution gamma"),
        ('"rate": 2,', '"rate": 2', 6, "not JSON"),
        ('"toplevel": "0",', "", 1, 'needs the field "toplevel"'),
        ("  ]\n}\n", "", 6, "ends too early"),
    ],
)
def test_a_fault_is_refused_by_its_line(load, old, new, line, cause):
    with pytest.raises(ccc.InputError, match=cause) as refusal:
        load(PUMPS.replace(old, new))
    assert refusal.value.place.line == line


def test_every_truncation_is_refused_with_a_line(load):
    for end in range(1, len(PUMPS.rstrip())):
        with pytest.raises(ccc.InputError) as refusal:
            load(PUMPS[:end])
        assert refusal.value.place is not None


def test_running_a_tree(command, tmp_path):
    path = tmp_path / "tree.json"
    path.write_text(PUMPS, encoding="utf-8")
    _, output, _ = command("run", str(path), "--time", "1")
    assert f"{(1 - math.exp(-1)) * (1 - math.exp(-2)):.9f}"[:-1] in output
