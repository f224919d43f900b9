"""The magics, in a real IPython shell."""

from fractions import Fraction

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import ccc


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(InteractiveShell, "init_virtualenv", lambda self: None)
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    assert shell.run_cell("%load_ext ccc").success
    yield shell
    shell.cleanup()
    InteractiveShell.clear_instance()


def test_definitions_last_from_cell_to_cell(shell, capsys):
    shell.run_cell("%%ccc\nP = (2).(3)\nstates(P)")
    shell.run_cell("%ccc mean(P)")
    assert capsys.readouterr().out == "2\n5/6 (0.833333333333)\n"


def test_values_reach_python(shell):
    shell.run_cell("%ccc P = (2).(3)")
    shell.run_cell("p = %ccc_get P\nm = %ccc_get mean(P)")
    assert shell.user_ns["p"] == ccc.hypo(2, 3)
    assert shell.user_ns["m"] == Fraction(5, 6)


def test_notes_are_shown(shell, capsys):
    shell.run_cell('%%ccc\nsave(excess((1), 1), "late.json")\n1')
    assert "note: irrational entries were rounded" in capsys.readouterr().err


def test_an_error_is_its_message_and_keeps_earlier_results(shell, capsys):
    assert not shell.run_cell("%%ccc\nP = (4)\nstates(P)\nmean(Missing)\n7").success
    shown = capsys.readouterr().out
    assert shown.startswith("1\n<cell>:3:6: unknown name Missing")
    assert "Traceback" not in shown
    assert shell.run_cell("%ccc P").success


@pytest.mark.parametrize("cell", ["%ccc_get", "%ccc_get 1; 2", "%%ccc --json\n1", "%ccc (1"])
def test_misuse_has_no_traceback(shell, capsys, cell):
    assert isinstance(shell.run_cell(cell).error_in_exec, ccc.InputError)
    assert "Traceback" not in capsys.readouterr().out


def test_python_names_are_not_substituted(shell, capsys):
    shell.run_cell('x = 1\n%ccc "{x} $x"')
    assert capsys.readouterr().out == "{x} $x\n"


def test_the_caveat_of_an_assert_is_shown(shell, capsys):
    shell.run_cell('%ccc assert cdf((1), 2, method="su", tolerance=1e-4) != cdf((1), 2)')
    assert "note: <cell>:1:1: the assertion holds, but" in capsys.readouterr().err
