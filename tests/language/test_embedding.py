"""A host can run a model that it does not trust."""

import ast
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import ccc
from tests.support import ROOT

USES = [
    'import "{}.ccc"',
    'load("{}.ccc")',
    'load("{}.tra")',
    'load("{}.dft")',
    'loglik((1), "{}.csv")',
    'plot((1), data="{}.csv")',
    'save((1), "{}.json")',
    'save((1), "{}.tra")',
    'draw((1), file="{}.dot")',
    'plot((1), file="{}.svg")',
]


@pytest.fixture
def folder(tmp_path):
    """The same models inside it, and outside."""
    (tmp_path / "inside").mkdir()
    for place in (tmp_path, tmp_path / "inside"):
        (place / "m.ccc").write_text("(1)")
        for name in ("pumps.tra", "pumps.lab", "cooling.dft", "failures.csv"):
            shutil.copy(ROOT / "examples" / name, (place / "m").with_suffix(name[-4:]))
    return tmp_path / "inside"


@pytest.mark.parametrize("use", USES)
def test_files_are_confined_to_a_folder_or_forbidden(folder, use):
    def outside():
        return {path: path.read_bytes() for path in folder.parent.glob("*.*")}

    before = outside()
    for name in ("../m", (folder.parent / "m").as_posix(), "../missing"):
        with pytest.raises(ccc.InputError, match="outside the folder"):
            ccc.Interpreter(files=folder).run(use.format(name))
    with pytest.raises(ccc.InputError, match="no access to files"):
        ccc.Interpreter(files=False).run(use.format((folder / "m").as_posix()))
    ccc.Interpreter(files=folder).run(use.format("m"))
    assert outside() == before


@pytest.mark.skipif(os.name != "posix", reason="it makes a symbolic link")
def test_no_link_nested_program_or_parameter_leads_out(folder):
    (folder / "link.ccc").symlink_to(folder.parent / "m.ccc")
    (folder / "m.lab").unlink()
    (folder / "m.lab").symlink_to(folder.parent / "m.lab")
    (folder / "outer.ccc").write_text('load("../m.ccc")')
    for source in ('load("link.ccc")', 'load("m.tra")', 'load("outer.ccc")', 'import "link.ccc"'):
        with pytest.raises(ccc.InputError, match="outside the folder"):
            ccc.Interpreter(files=folder).run(source)
    with pytest.raises(ccc.InputError, match="outside the folder"):
        ccc.Interpreter(files=folder, parameters={"k": 'mean(load("../m.ccc"))'})


def test_the_limits_of_an_interpreter_hold_in_what_it_loads(folder):
    (folder / "big.ccc").write_text("con([(1) for i in 1..50])")
    with pytest.raises(ccc.LimitError):
        ccc.Interpreter(files=folder, limits=ccc.Limits(max_length=10)).run('load("big.ccc")')


def test_the_source_evaluates_no_text():
    """Each `pickle.loads` reads what CCC has just written for its own engine or workers, and the one
    command that is run is fixed: it starts the module that drives Storm.
    """
    banned = {"eval", "exec", "sympify", "parse_expr", "system", "popen", "Popen", "S"}
    found = []
    for path in (ROOT / "ccc").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            if name.rpartition(".")[2] in banned or name.startswith(("pickle.load", "subprocess.")):
                found.append((path.name, name))
    assert sorted(found) == [
        ("draw_batches.py", "pickle.loads"),
        ("model_files.py", "subprocess.run"),
        ("session.py", "pickle.loads"),
    ]


def test_interpreters_in_threads_get_the_answers_of_a_serial_run():
    program = """param k = 1
        P = erl(20*k, 1) || erl(9, k) || max([(1 + 1/i) for i in 1..20])
        cdf(P, [0.1, 30]); quantile(erl(5, k) || (2), 1e-9); sf(P.P, 200); sqrt(k + 1)"""

    def answers(k):
        return [
            result.text(12 + 40 * k) for result in ccc.Interpreter(parameters={"k": k}).run(program)
        ]

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(answers, (1, 2, 3))) == list(map(answers, (1, 2, 3)))


def test_importing_and_running_change_no_global_setting():
    script = """
import decimal, logging, os, random, signal, sys, warnings, flint, numpy
def settings():
    return repr([flint.ctx, sys.getrecursionlimit(), sys.get_int_max_str_digits(), dict(os.environ),
        decimal.getcontext().prec, signal.getsignal(signal.SIGINT), warnings.filters, random.getstate(),
        numpy.geterr(), numpy.get_printoptions(), numpy.random.get_state(), logging.root.handlers])
before = settings()
import ccc
source = "W = max([(1 + 1/i) for i in 1..20]); cdf(W.W, 9); sample(W, 2); sf(W, 99); 10^5000"
[result.text(30) for result in ccc.Interpreter().run(source)]
assert settings() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
