"""Repair together with the rest of CCC: errors, files, pictures, sweeps and `explain`."""

import csv
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

import ccc
from tests.support import close, value

UNIT = "U = repairable((1), (9)); event E = U; symbol x\n"
SYSTEM = UNIT + "crews((E || U) + spare(U, U, dormancy=1/2), 1) + tested(erlang(2, 1), 2, 1)"


@pytest.mark.parametrize(
    ("source", "column", "cause"),
    [
        ("crews(U || U, 0)", 15, "at least 1"),
        ("crews(U || U, 1.5)", 15, "whole"),
        ("crews((1), 1)", 7, "nothing in this system is repaired"),
        ("crews(crews(U || U, 1) + U, 1)", 7, "cannot be nested"),
        ("mean(crews(E || U, 1) + E)", 1, "E stands both inside and outside crews"),
        ("tested((1), 0)", 13, "interval must be positive"),
        ("tested((1), 1, first=-1)", 22, "must not be negative"),
        ("repairable(stop, stop)", 18, "cannot both take no time"),
        ("repairable(E, (1))", 12, "E cannot stand under repairable"),
        ("pand(U, (1))", 1, "pand cannot take a part that is repaired"),
        ("por((1), U || U)", 1, "por cannot take a part that is repaired"),
        ("mean((E || U).(1) + E)", 1, "the event E is shared"),
        ("mean(reduce(E || U) + E)", 1, "the event E is shared"),
        ("unavailability(U)", 1, "either a time"),
        ("unavailability(U, 1, over=2)", 1, "either a time"),
        ("unavailability(U, over=-1)", 1, "not negative"),
        ("uptime((1))", 1, "needs a system with repair"),
        ("uptime(U + (1))", 1, "never up"),
        ("failures(repairable((x), (1)), 1)", 1, "no formula"),
        ("states(tested(erlang(2, 1), 1))", 1, r"tested\(erlang\(2, 1\), interval=1\) has none"),
    ],
)
def test_bad_input_has_its_place_and_cause(source, column, cause):
    with pytest.raises(ccc.InputError, match=cause) as caught:
        value(UNIT + source)
    assert (caught.value.place.line, caught.value.place.column) == (2, column)


def test_a_system_is_saved_and_pickled_with_its_repair(tmp_path):
    system = ccc.parse(SYSTEM)
    ccc.save(system, tmp_path / "system.ccc")
    copies = [
        ccc.load(tmp_path / "system.ccc"),
        pickle.loads(pickle.dumps(system)),
        ccc.parse(str(system)),
    ]
    for copy in copies:
        assert (copy.unavailability(3), copy.cdf(3)) == close(
            (system.unavailability(3), system.cdf(3))
        )


def test_each_mention_of_a_loaded_system_is_a_copy(tmp_path):
    ccc.save(ccc.parse(UNIT + "E || (E + U)"), tmp_path / "system.ccc")
    loaded = ccc.load(tmp_path / "system.ccc")
    assert ccc.maximum(loaded, loaded).unavailability(math.inf, exact=True) == Fraction(1, 100)


def test_a_system_as_a_duration_goes_wherever_a_process_does():
    pair = "U = repairable((1), (9)); S = U || U; T = ph([1, 0], [[-2, 2], [9, -10]]);"
    assert value(pair + "S == T and S ~ T and S.(1) == T.(1)")
    assert value(pair + "[states(S) - states(T), distance(S, T)]") == [0, 0]
    assert value(pair + "rec X = first(S: stop, (1): X); mean(X) == 1/lst(T, 1) - 1")
    assert value(pair + "unavailability(repairable(S, (1)), inf)") == Fraction(1, 7)
    assert value(pair + "mean(approx(S, 2))") == close(6, 2)
    assert np.mean(value(pair + "sample(S, 10000)")) == close(6, 1.3)


def test_explain_names_the_components():
    text = value(f"{UNIT} explain(unavailability(U + U + crews(U || U, 1), inf))")
    assert "2 x repairable((1), (9))" in text
    assert "a chain of 3 states" in text
    assert "by simulation, since weibull(2, 1)" in ccc.parse(
        "W = repairable(weibull(2, 1), (1)); spare(W, W)"
    ).explain("uptime")


def test_a_plot_drops_at_each_test():
    figure = pytest.importorskip("matplotlib.figure")
    axes = ccc.tested(ccc.exp(0.01), 10).plot(kind="unavailability", ax=figure.Figure().subplots())
    times, values = axes.lines[0].get_data()
    place = list(times).index(10)
    assert values[place] == close(-math.expm1(-0.1))
    assert values[place + 1] < 1e-9


def test_a_sweep_over_the_crews(command, tmp_path):
    model = tmp_path / "model.ccc"
    model.write_text(
        "param n = 1\nU = repairable((1), (9))\nunavailability(crews(U || U, n), inf)\n"
    )
    assert command("sweep", model, "--set", "n=1..2", "--output", tmp_path / "table.csv")[0] == 0
    with (tmp_path / "table.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert [float(row["value"]) for row in rows] == close([2 / 101, 1 / 100], 11)


def tree(tmp_path, text):
    (tmp_path / "tree.dft").write_text(text)
    return ccc.load(tmp_path / "tree.dft")


def test_the_public_trees_with_repair(corpus):
    folder = corpus / "dft" / "repair"
    with (folder / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) >= 8
    for row in rows:
        if gate := {"repair-pand.dft": "pand", "repair-spare.dft": "spare"}.get(row["file"]):
            with pytest.raises(ccc.InputError, match=f"under the {gate} A"):
                ccc.load(folder / row["file"])
            continue
        loaded = ccc.load(folder / row["file"])
        measure = loaded.cdf if row["measure"] == "unreliability" else loaded.unavailability
        found = loaded.mean() if row["measure"] == "mttf" else measure(float(row["time"]))
        assert found == close(float(Fraction(row["value"]))), row


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
def test_an_inspection_acts_only_past_its_threshold(tmp_path):
    """Three phases. It is renewed at the rate 2 from the third, and repaired from the failed state."""
    loaded = tree(tmp_path, "toplevel A; I 1insp2 A; A lambda=1 phases=3 interval=2;")
    generator = np.array([[-1, 1, 0, 0], [0, -1, 1, 0], [2, 0, -3, 1], [2, 0, 0, -2]])
    assert loaded.unavailability(4) == close(expm(4 * generator)[0, 3])
    assert loaded.mean(exact=True) == 7
    simulated = loaded.unavailability(4, method="simulation", runs=20_000)
    assert simulated == close(expm(4 * generator)[0, 3], 1)


def test_one_worn_event_has_all_of_an_inspection_renewed(tmp_path):
    """B counts phases too, so it lives longer for being renewed whenever A has failed."""
    text = "toplevel T; T and A B; I insp1 A B; A lambda=2; B lambda=1 phases=2 interval=2;"
    a, b = math.exp(-2), math.exp(-1)
    worn = a * b  # after one interval: A is up, and B is in its second phase
    expected = (1 - a) * ((1 - worn) * (1 - 2 * b) + worn * (1 - b))
    assert tree(tmp_path, text).unavailability(2) == close(expected)


def test_a_repair_starts_at_the_inspection(tmp_path):
    loaded = tree(tmp_path, "toplevel A; I 1insp2 A; A lambda=1 repair=4;")
    assert loaded.downtime(exact=True) == Fraction(1, 2) + Fraction(1, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A lambda=1 phases=2 res=0.5;", "res= only beside"),
        ("A lambda=1; I insp0 A;", "must be positive"),
        ("A lambda=1; I insp1 A; J insp2 A;", "two inspections"),
        ("A or B C; B lambda=1; C lambda=1; I insp1 A B;", "without its event C"),
        ("A lambda=1 phases=2 repair=1; I insp1 A;", "has phases and is inspected"),
        ("A lambda=1 phases=2 prob=0.5; I insp1 A;", "has prob="),
        ("A lambda=1 repair=1; B lambda=1; F fdep B A;", "dependency of A"),
        ("A prob=0.5 repair=1;", "only prob="),
        ("A lambda=1; R 3rep2 A;", "maintenance module 3rep2"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(ccc.InputError, match=cause) as caught:
        tree(tmp_path, "toplevel A;\n" + text)
    assert caught.value.place.line == 2


def test_the_summary_of_a_tree_has_its_unavailability(command, tmp_path):
    tree(tmp_path, "toplevel T; T or A P; P pand B C; A lambda=1 repair=3; B lambda=1; C lambda=1;")
    status, output, _ = command("run", tmp_path / "tree.dft")
    assert status == 0
    assert "Unavailability in the long run\n0.625 (5/8)" in output
