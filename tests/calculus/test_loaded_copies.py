"""A loaded process is an independent copy at each mention, even if its file has events."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import ccc
from tests.support import close, value

VOTE = "event A = (1e-3); event B = (2e-3); event C = (3e-3); atleast(2, A, B, C)"
SHARED = "event A = (1); event B = (2); event C = (3); (A + B) || (A + C)"
"""It is min(A, max(B, C)), so it has the same distribution as `PLAIN`."""
PLAIN = "(1) + ((2) || (3))"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ccc.save(ccc.parse(VOTE), "vote.ccc")
    ccc.save(ccc.parse(SHARED), "shared.ccc")


@pytest.mark.parametrize(
    "source",
    ['cdf(load("vote.ccc") || load("vote.ccc"), 1)', 'T = load("vote.ccc"); cdf(T || T, 1)'],
)
def test_two_loads_share_no_events(source):
    a, b, c = (-math.expm1(-rate) for rate in (1e-3, 2e-3, 3e-3))
    assert value(source) == close((a * b + a * c + b * c - 2 * a * b * c) ** 2)


USES = [
    "T || T",
    "T + T + T",
    "(1).T",
    "T.T",
    "excess(T, 1)",
    "(1) <| (2) T",
    "spare(T, T)",
    "atleast(2, T, T, (1))",
    "mix(1/2: T, 1/2: T || T)",
    "(E + T) || (E + T)",
    "lump(T) || T",
    "reduce(excess(T, 1)) || T",
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    ("file", "plain"), [("shared.ccc", PLAIN), ("vote.ccc", "atleast(2, (1e-3), (2e-3), (3e-3))")]
)
def test_a_loaded_process_stands_anywhere_and_is_saved_without_its_file(file, plain, use):
    expected = value(f"event E = (5); T = {plain}; {use}").cdf([0.5, 2])
    process = value(f'event E = (5); T = load("{file}"); {use}')
    Path(file).unlink()
    ccc.save(process, file)
    for same in process, pickle.loads(pickle.dumps(process)), ccc.load(file):
        assert list(same.cdf([0.5, 2])) == close(list(expected))


def test_python_loads_independent_copies():
    first, second = ccc.load("shared.ccc"), ccc.load("shared.ccc")
    expected = ccc.parse(f"({PLAIN}) || ({PLAIN})").mean()
    assert ccc.maximum(first, second).mean() == ccc.maximum(first, first).mean() == expected


def test_a_load_shares_nothing_with_an_import_but_imports_do():
    Path("parts.ccc").write_text("event A = (1)")
    Path("user.ccc").write_text('import "parts.ccc"; P = A; P')
    assert value('import "parts.ccc"; mean(load("user.ccc") || A)') == Fraction(3, 2)
    assert value('mean(load("user.ccc") || load("user.ccc"))') == Fraction(3, 2)
    assert value('import "user.ccc"; import "parts.ccc"; mean(P || A)') == 1


def test_a_loaded_tree_keeps_its_components():
    assert value('cutsets(load("shared.ccc"))') == [["A"], ["B", "C"]]
    assert value('importance(load("vote.ccc"), 1)') == value(
        VOTE.replace("atleast(2, A, B, C)", "importance(atleast(2, A, B, C), 1)")
    )
    both = value('T = load("shared.ccc"); cutsets(T + T)')
    assert sorted(both) == [["A"], ["A'"], ["B", "C"], ["B'", "C'"]]
    assert str(ccc.load("shared.ccc")) == str(ccc.parse(SHARED))


def test_a_spare_is_dormant_as_a_whole_in_a_ranking():
    ranking = value("event E = (1); event F = (1); importance(E.((1) + (2)) + F, 1)")
    chances = sorted(row["probability"] for row in ranking)
    assert chances == close([1 - (3 * math.exp(-1) - math.exp(-3)) / 2, 1 - math.exp(-1)])


def test_laws_of_independent_operands_do_not_reach_into_a_loaded_tree():
    Path("never.ccc").write_text("event A = never; A || A")
    assert value('T = load("never.ccc"); T.(1) == T.(2)') is True
    Path("late.ccc").write_text("event A = (1); A.(2) || A.(3)")
    assert value('load("late.ccc") == (1).((2) || (3))') is True


def test_symbolic_rates_in_a_loaded_tree():
    Path("symbolic.ccc").write_text("symbol a; event A = (a); A || A")
    source = 'T = load("symbolic.ccc"); save(T || T, "two.ccc"); mean(load("two.ccc"))'
    assert value(source) == value("symbol a; mean((a) || (a))")


def test_an_edited_file_declares_new_events_wherever_the_edit_is():
    interpreter = ccc.Interpreter()
    for name in "Old", "New":
        Path("model.ccc").write_text(f"event A = (1)\n{name} = A")
        interpreter.run_file("model.ccc")
    assert interpreter.run("mean(Old || New)")[0].value == Fraction(3, 2)


def test_a_saved_program_finds_its_galileo_file_from_its_own_folder():
    Path("out").mkdir()
    Path("tree.dft").write_text("toplevel A; A lambda=2;")
    Path("out/tree.dft").write_text("toplevel A; A lambda=5;")
    ccc.save(ccc.load("tree.dft"), "out/far.ccc")
    ccc.save(ccc.load("out/tree.dft"), "out/near.ccc")
    assert ccc.load("out/far.ccc").mean() == 0.5
    assert ccc.load("out/near.ccc").mean() == 0.2


def test_an_event_of_a_fitted_process_is_saved():
    process = ccc.event(ccc.fit([1, 2, 3], order=1))
    ccc.save(ccc.maximum(process, process), "fitted.ccc")
    assert float(ccc.load("fitted.ccc").mean()) == close(2, digits=4)
