"""Values from Pulungan (2009), recomputed independently where the thesis misprints them."""

from fractions import Fraction

import pytest
from flint import fmpq

import ccc
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.state_removal import remove_states
from tests.support import ROOT, close, three_p_two_m, value


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.ccc")), ids=lambda p: p.name)
def test_the_examples_run_and_their_assertions_hold(path, command):
    assert "assert" in path.read_text(encoding="utf-8")
    assert command("run", path)[0] == 0


@pytest.mark.parametrize(
    ("k", "states", "reduced", "mean", "at_3", "at_1"),
    [
        (1, 21, 6, 493199941185 / 183825575452, 0.644786314833515, 0.207528076632606),
        (5, 37625, 114, 3.47300494279244, 0.362746573483652, 1.6169579593105e-3),
        (10, 1596000, 249, 3.46833004112955, 0.303177756512119, 8.23464052062086e-6),
        (20, 81488000, 519, 3.37015487920853, 0.28105993534147, 5.57632440825706e-10),
        (50, 17244500000, 1329, 3.23873839806356, 0.269162140203052, 1.20848793285633e-21),
        (100, 1050906000000, 2679, 3.16904540608318, 0.263475656314871, 1.06820007826781e-40),
    ],
)
def test_table_7_2(k, states, reduced, mean, at_3, at_1):
    results = ccc.Interpreter(parameters={"k": k}).run_file(ROOT / "examples" / "3p2m.ccc")
    assert [result.value for result in results[:2]] == [states, reduced]
    assert float(results[2].value) == close(mean, 13)
    assert results[3].value[:2] == close([at_1, at_3], 13)


def test_3p2m_by_the_route_of_the_thesis():
    system = three_p_two_m(5)
    assert system.reduce("spa") == system.reduce()
    assert system.cdf(3, method="su") == pytest.approx(0.362746573483652, abs=1e-10)
    assert three_p_two_m(1).mean(exact=True) == Fraction(493199941185, 183825575452)


@pytest.mark.parametrize("method", ["auto", "spa"])
@pytest.mark.parametrize(
    ("source", "rates"),
    [
        ("bidiagonal([1/5,1/5,2/5,1/5,0,0,0], [1,2,2,3,4,5,5])", [1, 3, 4, 5]),
        ("erl(2,1) + erl(2,2) + erl(2,4)", [7, 7, 7, 7]),
        ("erl(2,3) || erl(2,4)", [3, 3, 4, 4, 7, 7, 7]),
        ("bidiagonal([1/2,0,0,1/2], [1,2,3,5]) . bidiagonal([1/2,1/2], [1,4])", [1, 1, 3, 5]),
        # Only the last state is removable, which the printed loop of Algorithm 3.13 never tries.
        ("bidiagonal([1/2, 1/2], [1, 2])", [1]),
    ],
)
def test_reduced_rates(source, rates, method):
    generator = ccc.parse(source).reduce(method).matrix()[1]
    assert sorted(-generator.diagonal()) == rates


def test_algorithm_3_13_is_stuck_on_figure_5_1():
    figure = ccc.parse("bidiagonal([405/968,39/968,2/605,189/1210,21/55], [2,16,21,22,32])")
    assert (figure.degree, figure.reduce("spa").states) == (3, 5)


def steps(source):
    return [(s["rate"], s["label"], str(s["target"])) for s in ccc.parse(source).steps()]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("(2)", [(2, "", "stop")]),
        ("(1) <| (2)(3)", [(1, "<|l", "stop"), (2, "<|r", "(3)")]),
        ("(0) <| (2)(3)", [(2, "<|r", "(3)")]),
        ("(1).(2).(3)", [(1, "", "(2).(3)")]),
        ("(1) + (1)", [(1, "+l", "stop"), (1, "+r", "stop")]),
        ("(1).(2) + (3).(4)", [(1, "+l", "(2) + (3).(4)"), (3, "+r", "(1).(2) + (4)")]),
        ("(1) || (2)", [(1, "||l", "stop || (2)"), (2, "||r", "(1) || stop")]),
        ("stop || (2)", [(2, "||r", "stop")]),
        ("(1) + (2) || stop", [(1, "||l.+l", "stop"), (2, "||l.+r", "stop")]),
        ("(4).mix(1/4: (1), 3/4: stop)", [(1, "", "(1)"), (3, "", "stop")]),
    ],
)
def test_table_6_1(source, expected):
    assert steps(source) == expected


def test_labels_keep_equal_transitions_apart_and_the_chain_sums_them():
    assert len(value("mlts((1) + (1))")["transitions"]) == 2
    assert value("matrix((1) + (1))") == {"initial": [1], "generator": [[-2]]}
    assert value("matrix((1).(2), sparse=true)")["entries"] == [
        {"row": 1, "column": 1, "rate": -1},
        {"row": 1, "column": 2, "rate": 1},
        {"row": 2, "column": 2, "rate": -2},
    ]


def test_example_6_4():
    reach = ccc.parse("((1) + (1).(2)).(3) || stop").mlts()["states"]
    assert list(map(str, reach)) == [
        "((1) + (1).(2)).(3) || stop",
        "((1) + (2)).(3) || stop",
        "(3) || stop",
        "stop",
    ]


def test_the_cox_form_is_the_dual_of_the_ordered_bidiagonal_form():
    reduced = ccc.parse("erl(2,1) + erl(2,2) + erl(2,4)").reduce()
    assert str(reduced.dual()) == "bidiagonal([48/343, 148/343, 3/7, 0], [7, 7, 7, 7])"
    assert reduced.dual().dual() == reduced
    by_theorem_2_18 = ccc.parse(str(reduced)).dual().matrix()
    assert list(by_theorem_2_18[0]) == close([48 / 343, 148 / 343, 3 / 7, 0])


def test_removing_one_state_as_in_section_3_5():
    initial = [fmpq(7, 5280), fmpq(599, 142560), fmpq(1267, 142560), fmpq(149, 9504)]
    smaller = remove_states(Bidiagonal(tuple(initial), tuple(map(fmpq, (3, 4, 5, 6)))))
    assert smaller.initial == (fmpq(7, 2640), fmpq(41, 4752), fmpq(149, 7920))
