"""A stream that is closed, full or no longer read: no traceback, and never 0 for work not done."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("bash") and Path("/dev/full").exists()), reason="it needs bash and /dev/full"
)
LONG = "1..10^5; 1..10^5"
"""It prints more than a pipe holds."""
NOTED = "states(fit([1, 2, 3], order=1))"


@pytest.fixture
def shell(tmp_path):
    """Runs a line that starts with `ccc`, and gives that command's status, output and errors."""

    def run(line, model=""):
        (tmp_path / "m.ccc").write_text(model)
        script = f'"$0" -m {line}; exit ${{PIPESTATUS[0]}}'
        done = subprocess.run(
            ["bash", "-c", script, sys.executable],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr
        assert "Exception" not in done.stderr
        return done.returncode, done.stdout, done.stderr

    return run


def test_a_run_goes_on_when_its_reader_leaves(shell, tmp_path):
    status, _, errors = shell("ccc run m.ccc | head -c 1", f'{LONG}; save((1), "saved.ccc")')
    assert (status, errors) == (0, "")
    assert (tmp_path / "saved.ccc").exists()


@pytest.mark.parametrize("errors", ["", "2>&1"])
def test_an_assertion_fails_though_nobody_reads(shell, errors):
    assert shell(f"ccc run m.ccc {errors} | head -c 1", f"{LONG}; assert 1 > 2")[0] == 1


def test_a_sweep_stops_when_its_reader_leaves(shell):
    line = "ccc sweep m.ccc --set k=1..3 --jobs 1 | head -1"
    status, _, errors = shell(line, "param k = 1; 1..10^4")
    assert (status, errors) == (141, "")


@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
@pytest.mark.parametrize("words", ["run m.ccc", "eval 1", "sweep m.ccc --set k=1", "--version"])
def test_lost_output_is_an_error(shell, words, redirection):
    status, _, errors = shell(f"ccc {words} {redirection}", "param k = 1; k")
    assert (status, "cannot write the output" in errors) == (2, True)


@pytest.mark.parametrize("words", ["run -", "repl"])
def test_a_closed_input_is_an_error(shell, words):
    status, _, errors = shell(f"ccc {words} <&-")
    assert (status, "cannot read the input" in errors) == (2, True)


def test_an_endless_input_is_refused(shell):
    assert shell("ccc run - --max-memory 100 </dev/zero")[0] == 3


def test_a_sweep_into_a_file_needs_no_stream(shell, tmp_path):
    line = "ccc sweep m.ccc --set k=6 --output table.csv <&- >&- 2>&-"
    assert shell(line, "param k = 1; 7 * k")[0] == 0
    assert ",42," in (tmp_path / "table.csv").read_text()


@pytest.mark.parametrize(
    ("source", "redirection", "status", "output"),
    [
        (f"{NOTED}; 2", "2>&-", 0, "1\n2\n"),
        (f"{NOTED}; 2", "2>/dev/full", 2, "1\n2\n"),
        ("1; assert 1 > 2", "2>&-", 1, "1\n"),
        ("1; 1..10^12", "2>/dev/full", 3, "1\n"),
    ],
)
def test_results_and_status_do_not_need_standard_error(shell, source, redirection, status, output):
    assert shell(f"ccc run m.ccc {redirection}", source)[:2] == (status, output)
