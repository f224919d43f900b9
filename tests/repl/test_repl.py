"""Drives the real REPL through a pseudo-terminal, and reads its screen as a terminal would."""

import csv
import io
import os
import subprocess
import sys
import time

import pyte
import pytest

import ccc
from ccc.language.builtins import BUILTINS
from ccc.repl import help_command, line_editing
from tests.support import ROOT

pexpect = pytest.importorskip("pexpect")


class Terminal:
    def __init__(self, folder, *arguments, columns=100, **environment):
        known = {"TERM": "xterm", "CCC_HISTORY": str(folder / "history"), "PYTHONPATH": str(ROOT)}
        self.screen, self.raw = pyte.Screen(columns, 200), ""
        self.stream = pyte.Stream(self.screen)
        self.process = pexpect.spawn(
            sys.executable,
            ["-m", "ccc", *map(str, arguments)],
            env=os.environ | known | environment,
            cwd=folder,
            dimensions=(200, columns),
            encoding="utf-8",
        )
        self.screen.write_process_input = self.process.send
        self.wait("ccc>")

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip()

    def wait(self, ending="ccc>", containing=""):
        deadline = time.monotonic() + 60
        while not (self.text.endswith(ending) and containing in self.text):
            assert time.monotonic() < deadline, self.text
            try:
                data = self.process.read_nonblocking(100_000, 0.1)
            except pexpect.TIMEOUT:
                continue
            self.raw += data
            self.stream.feed(data)

    def enter(self, line, expected="", prompt="ccc>"):
        self.process.send(line + "\r")
        self.wait(f"\n{prompt}", expected or line)

    def leave(self):
        self.process.sendeof()
        self.process.expect(pexpect.EOF)
        self.process.close()
        assert "Traceback" not in self.raw + self.process.before
        assert self.process.exitstatus == 0


@pytest.fixture
def terminal(tmp_path):
    started = Terminal(tmp_path)
    yield started
    started.leave()


def test_continuation_errors_and_the_last_result(terminal):
    terminal.enter("P = (2) .", prompt=" ...")
    terminal.enter("(3)")
    terminal.enter("mean(Q)", "unknown name Q")
    terminal.enter("mean(P)", "5/6 (0.833333333333)")
    terminal.enter("_ * 600", "500")
    terminal.enter("P = (4); mean(P)", "1/4 (0.25)")
    terminal.enter(":reset")
    terminal.enter("P", "unknown name P")


def test_completion(terminal, tmp_path):
    (tmp_path / "my_parts.ccc").write_text("Gearbox = erl(7, 1)")
    terminal.process.send(":load my_p\t")
    terminal.wait("my_parts.ccc")
    terminal.enter("")
    terminal.process.send("transiti\t")
    terminal.wait("transitions")
    terminal.process.send("(Gearb\t")
    terminal.wait("transitions(P)", "transitions(Gearbox")
    terminal.enter(")", "\n7\n")


@pytest.mark.parametrize("brackets", [("\x1b[200~", "\x1b[201~"), ("", "")])
def test_a_pasted_model_runs(terminal, brackets):
    model = "A = (1)\r  || (1)\r\r# its mean\rmean(A)"
    terminal.enter(model.join(brackets), "3/2 (1.5)")


def test_history_survives_a_restart_and_can_be_searched(tmp_path):
    first = Terminal(tmp_path)
    first.enter("6 * 7", "42")
    first.enter("1 + 1", "\n2")
    first.leave()
    second = Terminal(tmp_path)
    second.process.send("\x12* 7")
    second.wait("* 7", "6 * 7")
    second.process.send("\r")
    second.wait("6 * 7")
    second.enter("", "42")
    second.leave()


def test_ctrl_c_in_a_long_exact_computation_keeps_every_definition(terminal):
    terminal.enter("k = 400; part(m) = erlang(k, mean=m); C = part(5); M = part(3)")
    terminal.enter("p = cdf((1), 1); S = (C || C || C) + (M || M) + part(7)")
    terminal.process.send("transitions(reduce(S))\r")
    terminal.wait("states", "reducing to 10,779")
    terminal.process.sendintr()
    terminal.wait(containing="interrupted")
    terminal.enter("[states(C), states(part(1)), p]", "[400, 400, 0.632120558829]")


def test_save_writes_a_file_that_runs_from_another_folder(terminal, tmp_path):
    (tmp_path / "parts.ccc").write_text("A = (2)")
    (tmp_path / "out").mkdir()
    for line in ('import "parts.ccc"', "1 + 1", "A.A", "B = _", "twice(X) = X.X", "C = nothing"):
        terminal.enter(line)
    terminal.enter(":names", "twice(X)\n")
    terminal.enter(":save out/session.ccc", "saved 4")
    interpreter = ccc.Interpreter()
    assert interpreter.run_file(tmp_path / "out" / "session.ccc") == []
    assert interpreter.run("mean(twice(B))")[0].value == 2


def test_step_help_time_and_a_large_process(terminal):
    terminal.enter(":step (1) + (2).(3)", "+r          (1) + (3)", "step>")
    terminal.enter("7", "from 1 to 2", "step>")
    terminal.enter("2", "3     +r", "step>")
    terminal.enter("1", "has finished")
    terminal.enter("rec Job = (2).mix(0.9: stop, 0.1: (1/5).Job)")
    terminal.enter(":step Job", "(1/5).Job", "step>")
    terminal.enter("2", "1/5   -           Job", "step>")
    terminal.enter("1", "9/5", "step>")
    terminal.enter("1", "has finished")
    terminal.enter(":help erlang", "erlang(3, mean=6)")
    terminal.enter(":time 1", "took")
    terminal.enter("reduce(erl(3000, 1))", "<process of 3,000 states>\nFor all of it")


@pytest.mark.parametrize(
    "environment",
    [{"TERM": "dumb"}, {"NO_COLOR": "1"}, {"PYTHONIOENCODING": "ascii", "NO_COLOR": "1"}],
    ids=str,
)
def test_plain_and_narrow_terminals(tmp_path, environment):
    terminal = Terminal(
        tmp_path, "repl", ROOT / "examples" / "3p2m.ccc", "--set", "k=1", columns=30, **environment
    )
    if "TERM" in environment:
        terminal.enter("states(", prompt=" ...")
    else:
        terminal.process.send("states(")
    terminal.enter("System) * 100", "2100")
    terminal.enter(":help", ":quit")
    terminal.enter("oops", "unknown")
    assert all(
        char.fg == "default" for row in terminal.screen.buffer.values() for char in row.values()
    )
    terminal.leave()


def test_a_history_that_cannot_be_written_is_a_warning(tmp_path):
    terminal = Terminal(tmp_path, CCC_HISTORY=str(tmp_path))
    terminal.enter("6 * 7", "42")
    assert "warning: the history" in terminal.text
    terminal.leave()


def test_piped_input_runs_as_a_file():
    run = subprocess.run(
        [sys.executable, "-m", "ccc"], input="P = (2)\nmean(P)", capture_output=True, text=True
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, "1/2 (0.5)\n", "")


def test_highlighting_follows_the_grammar():
    line = 'assert mean(P) > .5 # "why"'
    pieces = {text: style for style, text in line_editing.styled(line)}
    assert "".join(text for _, text in line_editing.styled(line)) == line
    styles = [pieces[text] for text in ("assert", "mean", ">", ".5", ' # "why"')]
    assert styles == [f"class:{x}" for x in ("keyword", "builtin", "operator", "number", "comment")]


def test_every_built_in_has_help_with_its_example():
    assert all(
        name in help_command.page("") and "example" in help_command.page(name) for name in BUILTINS
    )


def test_csv_has_no_cell_that_could_be_a_formula(command):
    output = command("eval", "--csv", 'cdf((1), [0, 1]); -1/4; steps((1) + (2)); "=1+1"')[1]
    assert list(csv.reader(io.StringIO(output))) == [
        *(["t", "cdf"], ["0", "0"], ["1", "0.632120558829"], []),
        *(["'-1/4"], ["-0.25"], []),
        *(["rate", "label", "target"], ["1", "'+l", "stop"], ["2", "'+r", "stop"], []),
        *(['"=1+1"'], ["'=1+1"]),
    ]


def test_the_engine_runs_no_python_file_of_the_working_directory(tmp_path):
    for name in "random", "signal", "pickle", "fractions":
        (tmp_path / f"{name}.py").write_text("open('ran', 'w'); raise SystemExit(9)")
    terminal = Terminal(tmp_path)
    terminal.enter("6 * 7", "42")
    terminal.leave()
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("kind", ["xterm", "dumb"])
@pytest.mark.parametrize(("redirection", "status"), [(">&-", 2), ("| head -1", 141)])
def test_a_session_ends_when_its_output_is_lost(tmp_path, kind, redirection, status):
    line = f'"$0" -m ccc {redirection}; exit ${{PIPESTATUS[0]}}'
    known = {"TERM": kind, "CCC_HISTORY": str(tmp_path / "history"), "PYTHONPATH": str(ROOT)}
    shell = pexpect.spawn("bash", ["-c", line, sys.executable], env=os.environ | known, timeout=60)
    shell.sendline("1..10^5")
    shown = shell.read().decode()
    shell.close()
    assert (shell.exitstatus, "Traceback" in shown) == (status, False)


def test_a_design_question_follows_the_definitions_that_were_typed(terminal):
    terminal.enter("param r = 2")
    terminal.enter("S = (r).(r)")
    terminal.enter("solve(mean(S) == 8, r)", "1/4")
    terminal.enter("mean(S) + 10", "11")


def test_ctrl_c_ends_a_run_that_is_deaf_to_it(tmp_path):
    """The stand-in for a long call of a library lets no signal through."""
    script = (
        "import signal, sys, time; from ccc.cli import main, run_command; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "  # a background job ignores it
        "run_command.run = lambda *_: (signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]), "
        "print('deaf', flush=True), time.sleep(100)); sys.exit(main.main())"
    )
    run = pexpect.spawn(sys.executable, ["-c", script, "eval", "1"], cwd=ROOT, encoding="utf-8")
    run.expect("deaf")
    run.sendintr()
    run.expect(pexpect.EOF)
    run.close()
    assert "ccc: interrupted" in run.before
    assert run.exitstatus == 130
