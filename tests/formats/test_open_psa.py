import csv
import json
import math
import pickle
from fractions import Fraction

import pytest

import ccc
from tests.psa_support import TIME, event, floats, gate, model, references, scram
from tests.support import ROOT, close, value

pytestmark = pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
PLANT = ROOT / "examples" / "plant.xml"
A, B, C = (event(name, floats(q)) for name, q in zip("abc", (0.1, 0.2, 0.3), strict=True))
SLOW = ("cea9601", "das9701")


@pytest.fixture
def written(tmp_path):
    def write(*definitions):
        (tmp_path / "m.xml").write_text(model(*definitions), "utf-8")
        return tmp_path / "m.xml"

    return write


def alone(expression):
    return gate("top", references("a")), event("a", expression)


def plant_by_hand(t, rate=4e-6, diesel=0.03):
    q = -math.expm1(-rate * t)
    own = 0.95 * q
    flows = (1 - 0.05 * q) * (1 - 3 * own**2 + 2 * own**3)
    return 1 - flows * (1 + math.expm1(-1e-5 * t) * diesel) * (1 - 2e-4)


def test_the_example_and_its_settings():
    assert ccc.load(PLANT).cdf(8760) == close(plant_by_hand(8760), 11)
    changed = ccc.load(PLANT, pump_rate=1e-4, Overhaul=True)
    assert changed.unavailability(100) == close(plant_by_hand(100, 1e-4, 1), 11)
    assert ccc.load(PLANT, top="NoPower").cutsets() == [["Grid", "Diesel"]]
    assert "Overhaul" not in [row["event"] for row in changed.importance(100)]


def test_a_saved_file_still_opens():
    tree = ccc.load(ROOT / "tests" / "saved" / "format-2" / "plant.xml")
    assert tree.cdf(8760) == close(plant_by_hand(8760), 11)


def test_the_published_values(corpus):
    """Those that take over a few seconds are checked by the benchmark."""
    with (corpus / "psa" / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) >= 30
    for row in rows:
        if not any(name in row["files"] for name in SLOW):
            tree = ccc.load([corpus / "psa" / name for name in row["files"].split()])
            expected = pytest.approx(float(row["probability"]), rel=float(row["rel_tol"]), abs=0)
            assert tree.unavailability(float(row["time"])) == expected, row
            assert sum(tree.cutset_counts()) == int(row["cut_sets"]), row


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"<iff>{references(*'ab')}</iff>", "0.74"),
        (f"<imply>{references(*'ab')}</imply>", "0.92"),
        (f"<xor>{references(*'abc')}</xor>", "0.404"),
        (f'<cardinality min="1" max="2">{references(*"abc")}</cardinality>', "0.49"),
        (f"<and>{references('a')}<not>{references('a')}</not></and>", "0"),
        (f'<and>{references("c")}<not><constant value="false"/></not></and>', "0.3"),
    ],
)
def test_connectives(written, formula, expected):
    tree = ccc.load(written(gate("top", formula), A, B, C))
    assert tree.unavailability(0, exact=True) == Fraction(expected)


@pytest.mark.parametrize(
    "expression",
    [
        f"<Weibull>{floats(900, 1.5, 20)}{TIME}</Weibull>",
        f"<GLM>{floats(0.02, 1e-3, 0.01)}{TIME}</GLM>",
        f"<GLM>{floats(0.02, 1e-3, 0)}{TIME}</GLM>",
        f"<GLM>{floats(0, 1e-3, 0.01)}{TIME}</GLM>",
        f"<periodic-test>{floats(1e-3, 400, 100)}{TIME}</periodic-test>",
        f"<periodic-test>{floats(1e-3, 0.02, 400, 100)}{TIME}</periodic-test>",
        f'<periodic-test>{floats(1e-3, 2e-3, 0.02, 400, 100, 0.01, 5)}<bool value="true"/>'
        f"{floats(0.9, 0.01)}{TIME}</periodic-test>",
        f'<periodic-test>{floats(1e-3, 2e-3, 0.02, 650, 48, 0.01, 5)}<bool value="false"/>'
        f"{floats(0.9, 0.01)}{TIME}</periodic-test>",
        f"<exponential>{floats(1e-3, 24)}</exponential>",
        f"<div>{TIME}<add>{TIME}<pow>{floats(10, 3.5)}</pow></add></div>",
        f"<ite><lt>{TIME}{floats(500)}</lt>{floats(0.1, 0.2)}</ite>",
        f"<lognormal-deviate>{floats(1e-3, 3, 0.95)}</lognormal-deviate>",
        f"<lognormal-deviate>{floats(-7, 0.5)}</lognormal-deviate>",
        f"<beta-deviate>{floats(2, 98)}</beta-deviate>",
        f"<histogram>{floats(0)}<bin>{floats(0.1, 3)}</bin><bin>{floats(0.3, 1)}</bin></histogram>",
    ],
)
def test_expressions_agree_with_scram(written, tmp_path, expression):
    path = written(*alone(expression))
    tree = ccc.load(path)
    ccc.save(tree, tmp_path / "again.xml")
    for time in (50, 700, 1777):
        assert tree.unavailability(time) == close(scram(path, time)[0], 5)
    assert ccc.load(tmp_path / "again.xml").unavailability(700) == close(tree.unavailability(700))
    assert scram(tmp_path / "again.xml", 700) == scram(path, 700)


@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", {4: 0.2}),
        ("MGL", {2: 0.2, 3: 0.3, 4: 0.4}),
        ("alpha-factor", {1: 0.9, 2: 0.05, 3: 0.03, 4: 0.02}),
        ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.06, 4: 0.04}),
    ],
)
def test_common_causes_agree_with_scram(written, kind, factors):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abcd")
    listed = "".join(f'<factor level="{n}">{floats(x)}</factor>' for n, x in factors.items())
    path = written(
        gate("top", f'<atleast min="3">{references(*"abcd")}</atleast>'),
        f'<define-CCF-group name="g" model="{kind}"><members>{members}</members><distribution>'
        f"<exponential>{floats(1e-5)}{TIME}</exponential></distribution>"
        f"<factors>{listed}</factors></define-CCF-group>",
    )
    assert ccc.load(path).unavailability(8760) == close(scram(path)[0], 5)


def test_private_names_and_several_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inner = gate("g", references("a")) + event("a", floats(0.5))
    component = f'<define-component name="c" role="private">{inner}</define-component>'
    (tmp_path / "gates.xml").write_text(
        model(gate("top", f"<and>{references('a', 'c.g')}</and>"), component)
    )
    (tmp_path / "data.xml").write_text(f"<opsa-mef><model-data>{A}</model-data></opsa-mef>")
    tree = ccc.load(["gates.xml", "data.xml"], top="top")
    assert tree.cutsets() == [["a", "plant.c.a"]]
    (tmp_path / "out").mkdir()
    ccc.save(tree, "out/tree.ccc")
    assert ccc.load("out/tree.ccc").cdf(0, exact=True) == Fraction(1, 20)
    with pytest.raises(ccc.InputError, match="a is not defined"):
        ccc.load("gates.xml")


@pytest.mark.parametrize(
    ("definitions", "line", "message"),
    [
        ([gate("top", references("g")), gate("g", references("top"))], 3, "top -> g -> top"),
        ([gate("top", references("aa")), A], 2, "aa is not defined"),
        ([*alone(floats(0.1)), A], 4, "defined twice"),
        (alone(floats(1.5)), 3, "between 0 and 1"),
        (alone(floats("0,5")), 3, "0,5"),
        (alone(f"<exponential>{floats(-1)}{TIME}</exponential>"), 3, "not be negative"),
        (alone('<extern-function name="f"/>'), 3, "external libraries"),
        ([*alone(floats(0.1)), "<define-substitution/>"], 4, "substitutions"),
        ([*alone(floats(0.1)), '<define-alignment name="x"/>'], 4, "alignments"),
        ([*alone(floats(0.1)), gate("other", references("a"))], 4, "2 gates could be the top"),
        ([gate("top", f'<atleast min="3">{references(*"ab")}</atleast>'), A, B], 2, "min="),
        ([gate("top", "<or>"), A], 2, "<or> of line 2 is still open"),
    ],
)
def test_faulty_files(written, definitions, line, message):
    with pytest.raises(ccc.InputError, match=message) as caught:
        ccc.load(written(*definitions))
    assert caught.value.place.line == line


def test_a_file_that_is_cut_short_anywhere_is_refused_at_a_line(tmp_path):
    text = PLANT.read_text("utf-8").rstrip()
    for length in range(0, len(text), 37):
        (tmp_path / "m.xml").write_text(text[:length], "utf-8")
        with pytest.raises(ccc.InputError) as caught:
            ccc.load(tmp_path / "m.xml")
        assert caught.value.place.line >= 1


@pytest.mark.parametrize("entity", ['"0.5"', 'SYSTEM "other.txt"'])
def test_no_entity_is_expanded(tmp_path, entity):
    text = f"<!DOCTYPE opsa-mef [<!ENTITY q {entity}>]>" + model(*alone(floats("&q;")))
    (tmp_path / "m.xml").write_text(text)
    with pytest.raises(ccc.InputError, match="expands no entities"):
        ccc.load(tmp_path / "m.xml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    text = PLANT.read_text("utf-8").replace("Valve", "Ventil_Süd").replace("\n", "\r\n")
    (tmp_path / "m.xml").write_bytes(text.encode(encoding))
    assert ["Ventil_Süd"] in ccc.load(tmp_path / "m.xml").cutsets()


@pytest.mark.parametrize(
    "query",
    [
        "cdf(T, 1)",
        "mean(T)",
        "states(T)",
        "sample(T, 1)",
        "mean(T . (1))",
        "failures(T, 1)",
        "uptime(T)",
        "unavailability(spare(T, (1)), 1)",
        "unavailability(spare((1), T), 1)",
        "unavailability(crews(T, 1), 1)",
        "unavailability(scale(T, 2), 1)",
        "unavailability(repairable(T, (1)), 1)",
        'unavailability(T, 1, method="simulation")',
    ],
)
def test_what_has_no_history_is_refused_by_name(written, query):
    negated = gate("top", f"<xor>{references(*'ab')}</xor>"), A, B
    for definitions, cause in ((negated, "negation"), (alone(f"<sin>{TIME}</sin>"), "expression")):
        with pytest.raises(ccc.InputError, match=cause):
            value(f'T = load("{written(*definitions)}"); {query}')


def test_a_tree_with_negation_is_a_part_of_a_system(written):
    decay = event("a", f"<exponential>{floats(1)}{TIME}</exponential>")
    path = written(gate("top", f"<not>{references('a')}</not>"), decay)
    tree = f'T = load("{path}"); '
    assert value(tree + "unavailability(T || T, 1)") == close(math.exp(-2))
    assert value(tree + "unavailability(T, over=1)") == close(1 - math.exp(-1))
    assert value(tree + "unavailability(T + repairable((1), (9)), inf)") == Fraction(1, 10)


def test_an_expression_that_is_no_probability_at_that_time(written):
    tree = ccc.load(written(*alone(f"<div>{TIME}{floats(10)}</div>")))
    assert pickle.loads(pickle.dumps(tree)).unavailability(5) == 0.5
    with pytest.raises(ccc.InputError, match="the event a, at t = 20: 2 is no probability"):
        tree.unavailability(20)
    for when in ({"t": math.inf}, {"over": 5}):
        with pytest.raises(ccc.InputError, match="no average and no long run"):
            tree.unavailability(**when)


def test_scram_reads_a_term(tmp_path):
    term = value(
        "event A = weibull(2, 3); U = repairable((1/3), (9)); "
        "atleast(3, A, A, U, U, tested((1), 3/4)) + mix(0.01: stop, 0.99: (1/70))"
    )
    ccc.save(term, tmp_path / "t.xml")
    assert term.unavailability(2) == close(scram(tmp_path / "t.xml", 2)[0], 5)
    assert ccc.load(tmp_path / "t.xml").unavailability(2) == close(term.unavailability(2), 9)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("erl(2, 1) || (1)", "no expression for"),
        ("U = repairable((1), (9)); crews(U || U, 1)", "no spares or crews"),
        ("event A = (1); pand(A, (2)) + (A || (3))", "static trees only"),
    ],
)
def test_what_cannot_be_written(tmp_path, term, message):
    with pytest.raises(ccc.InputError, match=message):
        ccc.save(value(term), tmp_path / "t.xml")
    assert not list(tmp_path.iterdir())


def test_the_summary(command):
    status, output, _ = command("run", PLANT, "--time", "100", "--set", "pump_rate=1e-4", "--json")
    chance, counts, likeliest, ranking = (json.loads(x)["value"] for x in output.splitlines())
    assert (status, chance, counts) == (0, close([plant_by_hand(100, 1e-4)], 10), [2, 4])
    assert likeliest[0]["events"] == [ranking[0]["event"]] == ["[Pump1 Pump2 Pump3]"]
    assert "(1 in all)" in command("run", PLANT, "--top", "NoPower")[1]


def test_a_drawing_is_cut_off_and_keeps_names_as_text(written, tmp_path):
    gates = [gate(f"g{i}", f"<or>{references(f'g{i + 1}', 'a', 'b', 'c')}</or>") for i in range(99)]
    tree = ccc.load(written(*gates, gate("g99", references("a")), A, B, C))
    assert tree.draw(kind="tree").count("label=") < 40
    assert '"g7\\n3 events", shape=diamond' in tree.draw(kind="tree")
    ccc.load(written(gate("&lt;b>", references("a")), A)).draw(tmp_path / "t.svg", kind="tree")
    assert "&lt;b&gt;" in (tmp_path / "t.svg").read_text()
