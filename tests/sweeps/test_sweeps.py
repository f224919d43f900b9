"""Sweeps give the table of a serial run, wherever they run and whatever happens to them."""

import csv
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from hashlib import sha256
from multiprocessing import get_context
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import ccc
from tests.support import ROOT, close

MODEL = """import "lib/parts.ccc"
param k = 1
param r = 1
mean(part(k, r))
cdf(Pumps, [10, 100])
"""
GRID = ["--set", "k=0..5", "--set", "r=1..6"]
TROUBLED = """
import os, pathlib, signal, sys, time
from ccc.cli.main import main
from ccc.workers import cluster, executor_pools

folder = pathlib.Path.cwd()

def run(job, point):
    (folder / "{k}-{r}.begun".format(**point)).touch()
    begun = len(list(folder.glob("*.begun")))
    if begun > 3 and not (folder / "killed").exists():
        (folder / "killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    while begun == 36 and not (folder / "released").exists():
        time.sleep(0.01)
    return job.run(point)

cluster.run = executor_pools.run = run
sys.exit(main())
"""
"""The command, in which an early point kills its worker, and the last to begin waits for the test."""
posix = pytest.mark.skipif(os.name != "posix", reason="it sends a signal")


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lib").mkdir()
    for file in (ROOT / "examples").glob("pumps.*"):
        shutil.copy(file, tmp_path / "lib")
    parts = 'part(k, r) = erlang(k, r)\nPumps = time_to(load("pumps.tra"), "down")'
    (tmp_path / "lib" / "parts.ccc").write_text(parts)
    (tmp_path / "model.ccc").write_text(MODEL)
    return "model.ccc"


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def started(*arguments, program=("-m", "ccc")):
    """A shell may have told the tests to ignore Ctrl-C, which the command would inherit."""
    command = [sys.executable, *program, "sweep", *arguments]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(
        command, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=heed
    )


def wait_for(condition):
    deadline = time.monotonic() + 150  # Dask may try to reach a dead worker for 30 s
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_rows_are_in_grid_order_and_a_failure_is_one_of_them(model, command):
    status, output, errors = command(
        "sweep", model, "--set", "k=2,0", "--set", "r=linspace(0.5,1,2)"
    )
    rows = table(output)
    assert (status, errors) == (0, "note: 2 of 4 points failed; see the column error\n")
    assert [(x["k"], x["r"], x["value"]) for x in rows if x["line"] == "4"] == [
        ("2", "0.5", "4"),
        ("2", "1", "2"),
    ]
    assert [(x["item"], x["value"]) for x in rows[1:3]] == [
        ("10", "0.0800821767306"),
        ("100", "0.580654887617"),
    ]
    assert [x["k"] for x in rows if "at least 1" in x["error"]] == ["0", "0"]
    lines = command("sweep", model, "--set", "r=3", "--json")[1].splitlines()
    assert json.loads(lines[0])["exact"] == "1/3"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "j=1"], "no param j"),
        (["--set", "k=3..1"], "no values"),
        (["--set", "k=1,,2"], "cannot sweep k"),
        (["--set", "k=1..1e4", "--set", "r=1..1e4"], "--max-length"),
        (["--resume"], "needs the --output"),
        (["--output", "model.ccc"], "the model reads"),
        (["--output", "no/folder.csv"], "cannot write"),
    ],
)
def test_what_would_fail_everywhere_is_refused_before_any_point(model, command, arguments, message):
    status, output, errors = command("sweep", model, *arguments)
    assert (status in (2, 3), output) == (True, "")
    assert message in errors


def test_python_takes_any_executor_and_gives_plain_rows(model):
    grid = {"k": range(1, 3), "r": [0.1, Fraction(1, 3)]}
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(1, get_context("spawn")) as process:
        rows = ccc.sweep(model, grid, executor=threads)
        assert rows == ccc.sweep(model, grid, executor=process)
    assert [row["value"] for row in rows if row["line"] == 4] == close([10, 3, 20, 6])
    assert {type(cell) for row in rows for cell in row.values()} == {int, float, str, type(None)}


def test_a_sweep_writes_no_file_of_the_model(tmp_path):
    (tmp_path / "m.ccc").write_text('param k = 1; save((k), "p.ccc"); k')
    with ThreadPoolExecutor(1) as thread:
        (row,) = ccc.sweep(tmp_path / "m.ccc", {"k": 2}, executor=thread)
    assert (row["value"], "writes no files" in row["note"]) == (2, True)
    assert not (tmp_path / "p.ccc").exists()


@pytest.mark.parametrize("has_old_file", [True, False])
@pytest.mark.parametrize(
    ("name", "reading"),
    [
        ("t.json", 'load("t.json")'),
        ("t.npz", 'load("lib/../t.npz")'),
        ("t.ccc", 'load("./t.ccc")'),
        ("t.tra", 'time_to(load("t.tra"), "done")'),
        ("t.drn", 'time_to(load("t.drn"), "done")'),
    ],
)
def test_a_point_loads_what_it_has_saved(tmp_path, name, reading, has_old_file):
    (tmp_path / "lib").mkdir()
    if has_old_file:
        ccc.save(ccc.exp(1), tmp_path / name)
    (tmp_path / "m.ccc").write_text(f'param k = 1; save(erl(k, 1), "{name}"); mean({reading})')
    before = {file: file.read_bytes() for file in tmp_path.glob("*.*")}
    with ThreadPoolExecutor(2) as threads:
        rows = ccc.sweep(tmp_path / "m.ccc", {"k": [2, 3]}, executor=threads)
    assert [row["value"] for row in rows] == [2, 3]
    assert {file: file.read_bytes() for file in tmp_path.glob("*.*")} == before


def test_a_point_does_not_see_what_another_has_saved(tmp_path):
    ccc.save(ccc.exp(1), tmp_path / "t.json")
    (tmp_path / "m.ccc").write_text('param k = 1; mean(load("t.json")); save((k), "t.json")')
    with ThreadPoolExecutor(1) as thread:
        rows = ccc.sweep(tmp_path / "m.ccc", {"k": [2, 3]}, executor=thread)
    assert [row["value"] for row in rows] == [1, 1]


@pytest.mark.parametrize(
    "program",
    [
        ["-P", "-c", "import sys; from ccc.cli.main import main; sys.exit(main())"],
        ["-m", "ccc"],
        [
            "-P",
            "-c",
            "import sys, ccc, ccc.workers.dispatch, loky; sweep = ccc.sweep; sys.path.insert(0, '');"
            "print(sweep('m.ccc', {'k': [2]})[0]['value'])",
        ],
    ],
    ids=["command", "module", "notebook"],
)
def test_no_python_file_of_the_working_directory_is_run(tmp_path, program):
    for name in "random", "fractions", "argparse", "tempfile", "signal", "numpy", "psutil", "lark":
        (tmp_path / f"{name}.py").write_text("open('ran', 'w'); raise SystemExit(9)")
    (tmp_path / "m.ccc").write_text("param k = 1; len(sample((1), 21 * k))")
    done = subprocess.run(
        [sys.executable, *program, "sweep", "m.ccc", "--set", "k=2"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr, "42" in done.stdout) == (0, "", True)
    assert not (tmp_path / "ran").exists()


@posix
@pytest.mark.parametrize("place", ["cores", "cluster"])
def test_a_killed_worker_and_an_interruption_cost_no_row(model, command, tmp_path, place, request):
    serial = command("sweep", model, *GRID, "--jobs", 1)[1]
    output, journal, where = tmp_path / "table.csv", tmp_path / "table.csv.resume", ["--jobs", "2"]
    if place == "cluster":
        where = ["--scheduler", request.getfixturevalue("client").scheduler.address]
    arguments = [model, *GRID, *where, "--output", output]

    sweep = started(*arguments, program=("-c", TROUBLED))
    try:
        wait_for(lambda: (tmp_path / "killed").exists() and journal.read_text().count("\n") > 20)
    finally:
        os.killpg(sweep.pid, signal.SIGINT)
        errors = sweep.communicate()[1]
        (tmp_path / "released").touch()
    assert re.fullmatch(rb"note: \d+ of 36 points are saved.*\nccc: interrupted\n", errors)
    assert sweep.returncode == 130
    kept = output.read_text()
    assert 30 < kept.count("\n") < serial.count("\n")
    assert set(kept.splitlines()) <= set(serial.splitlines())

    assert "add --resume" in command("sweep", *arguments)[2]
    labels = tmp_path / "lib" / "pumps.lab"
    original = labels.read_text()
    labels.write_text(original + "\n")
    assert "the model has changed" in command("sweep", *arguments, "--resume")[2]
    assert output.read_text() == kept
    labels.write_text(original)
    with journal.open("a") as file:
        file.write('[35, ["cut off')
    sweep = started(*arguments, "--resume")
    sweep.communicate()
    assert (sweep.returncode, output.read_text()) == (0, serial)


@pytest.mark.parametrize("saved", ["format-1", "format-2"])
def test_a_saved_journal_is_resumed(command, tmp_path, monkeypatch, saved):
    monkeypatch.chdir(tmp_path)
    for file in (ROOT / "tests" / "saved" / saved).glob("sweep.*"):
        (tmp_path / file.name).write_text(file.read_text(), newline="\n")
    journal = tmp_path / "sweep.csv.resume"
    journal.write_text(journal.read_text().replace("0.333333333333", "kept"))
    command("sweep", "sweep.ccc", "--set", "k=1..3", "--output", "sweep.csv", "--resume")
    rows = table((tmp_path / "sweep.csv").read_text())
    assert [row["value"] for row in rows] == ["kept", "0.666666666667", "1"]


def test_resume_notices_files_that_swapped_their_contents(command, tmp_path, monkeypatch):
    folder = tmp_path / "first"
    folder.mkdir()
    monkeypatch.chdir(folder)
    Path("m.ccc").write_text('param k = 1; k * mean(load("a.ccc")) - mean(load("b.ccc"))')
    Path("a.ccc").write_text("(1)")
    Path("b.ccc").write_text("(2)")
    arguments = ["--set", "k=1", "--output", tmp_path / "table.csv", "--resume"]
    assert command("sweep", "m.ccc", *arguments)[0] == 0

    monkeypatch.chdir(tmp_path)
    folder = folder.rename(tmp_path / "moved")
    assert command("sweep", "moved/m.ccc", *arguments) == (0, "", "")
    (folder / "a.ccc").write_text("(2)")
    (folder / "b.ccc").write_text("(1)")
    status, _, errors = command("sweep", "moved/m.ccc", *arguments)
    assert (status, "the model has changed" in errors) == (2, True)


@pytest.mark.parametrize("saved_format", [1, 2])
def test_resume_tries_again_what_failed_at_a_limit(command, tmp_path, monkeypatch, saved_format):
    monkeypatch.chdir(tmp_path)
    Path("m.ccc").write_text("param k = 1; len(1..10000/k)")
    arguments = ["sweep", "m.ccc", "--set", "k=0,1,100", "--output", "table.csv", "--jobs", 1]
    assert "2 of 3 points failed" in command(*arguments, "--max-length", 1000)[2]
    journal = Path("table.csv.resume")
    head, *entries = map(json.loads, journal.read_text().splitlines())
    if saved_format == 1:
        contents = repr([sha256(Path("m.ccc").read_bytes()).hexdigest()])
        head |= {"format": 1, "model": sha256(contents.encode()).hexdigest()}
        entries = [entry[:3] for entry in entries]
    for _, rows, *_ in entries:
        rows[0] = rows[0].replace("len(", "kept(").replace("m.ccc", "kept")
    journal.write_text("".join(json.dumps(line) + "\n" for line in [head, *entries]))

    assert "1 of 3 points failed" in command(*arguments, "--resume")[2]
    lines = Path("table.csv").read_text().splitlines()[1:]
    assert ["kept" in line for line in lines] == [True, False, True]
    assert table(Path("table.csv").read_text())[1]["value"] == "10000"


@pytest.fixture
def client(tmp_path_factory):
    """Its workers start in an empty folder, so they have no file of the model."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("cluster"))
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        cluster = LocalCluster(n_workers=2, processes=True, **options)
    with cluster, Client(cluster) as connected:
        yield connected


def test_python_takes_a_dask_client(model, client):
    with ThreadPoolExecutor(1) as thread:
        serial = ccc.sweep(model, {"k": [1, 0]}, executor=thread)
    assert ccc.sweep(model, {"k": [1, 0]}, executor=client) == serial


@posix
def test_a_row_that_dies_with_its_worker_on_the_way_is_computed_again(
    model, command, client, tmp_path, monkeypatch
):
    """Dask then logs a warning of its own, which is nothing that the user has to act on."""
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")  # for the dead worker

    def die_at_the_first_delivery(dask_worker, mark):
        deliver = dask_worker.handlers["get_data"]

        async def get_data(comm, who=None, **options):
            if who is None and not mark.exists():
                mark.touch()
                os._exit(1)
            return await deliver(comm, who=who, **options)

        dask_worker.handlers["get_data"] = get_data

    client.run(die_at_the_first_delivery, mark=tmp_path / "died")
    grid = [model, "--set", "r=1..4"]
    sweep = started(*grid, "--scheduler", client.scheduler.address, "--output", "table.csv")
    assert (sweep.communicate()[1], sweep.returncode) == (b"", 0)
    assert (tmp_path / "died").exists()
    assert (tmp_path / "table.csv").read_text() == command("sweep", *grid, "--jobs", 1)[1]


def test_a_cluster_with_another_version_is_refused(model, client):
    client.run(lambda: setattr(__import__("ccc"), "__version__", "0.0"))
    with pytest.raises(ccc.InputError, match="has CCC 0.0"):
        ccc.sweep(model, {"k": 1}, executor=client)


def test_a_cluster_without_the_extra_names_the_install_command(model, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, errors = command("sweep", model, "--scheduler", "tcp://127.0.0.1:1")
    assert (status, '".[cluster]"' in errors) == (2, True)
