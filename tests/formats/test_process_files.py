"""Processes in `.ccc`, `.json` and `.npz` files."""

import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ccc
from tests.support import ROOT, close, value

SAVED = ROOT / "tests" / "saved" / "format-1"
SAMPLE = "(1/7).((1/3) <| (2/3) (2)) || (0.1)"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(text, name="p.json"):
    Path(name).write_text(text)
    return ccc.load(name)


@pytest.mark.parametrize("suffix", ["ccc", "json", "npz"])
@pytest.mark.parametrize(
    "source",
    [
        SAMPLE,
        "stop",
        "never",
        "(1/3)",
        "mix(1/3: stop, 1/3: never, 1/3: (1))",
        "ph([1, 0], [[-3, 3], [1/3, -1]])",
        "reduce(erl(4, 1/3) || erl(5, 1/7))",
        "(1e-30) <| (1) (2)",
    ],
)
def test_a_round_trip_is_exact(source, suffix):
    process = ccc.parse(source)
    ccc.save(process, f"p.{suffix}")
    assert ccc.load(f"p.{suffix}").bisimilar(process)
    assert value(f'P = {source}; save(P, "q.{suffix}"); load("q.{suffix}") == P') is True


@pytest.mark.parametrize("suffix", [".ccc", ".json", ".npz", ".tra", ".drn"])
def test_files_of_format_1_still_open(suffix):
    found, expected = ccc.load(SAVED / f"sample{suffix}"), ccc.parse(SAMPLE)
    if isinstance(found, ccc.Chain):
        assert found.time_to("done").mean() == close(expected.mean())
    else:
        assert found.equivalent(expected)


@pytest.mark.parametrize("suffix", [".ccc", ".json", ".npz", ".drn"])
def test_a_later_format_is_refused(suffix):
    path = Path(f"p{suffix}")
    ccc.save(ccc.exp(1), path)
    if suffix == ".npz":
        with np.load(path) as archive:
            fields = dict(archive)
        np.savez(path, **fields | {"ccc_format": fields["ccc_format"] + 1})
    else:
        path.write_text(re.sub(r'(CCC format|"ccc_format":) 1', r"\1 2", path.read_text()))
    with pytest.raises(ccc.InputError, match="later version|only the number 1"):
        ccc.load(path)


@pytest.mark.parametrize("source", ["symbol a, b; (a).(2*b) || (1)", "excess((1).(2), 1)"])
def test_a_program_keeps_the_term(source):
    ccc.save(ccc.parse(source), "p.ccc")
    assert ccc.load("p.ccc") == ccc.parse(source)
    assert len(ccc.Interpreter().run_file("p.ccc")) == 1


def test_plain_numbers_give_the_mean():
    with np.load(SAVED / "sample.npz") as archive:
        for fields in (archive, json.loads((SAVED / "sample.json").read_text())):
            mean = -(fields["alpha"] @ np.linalg.inv(fields["A"])).sum()
            assert mean == close(ccc.parse(SAMPLE).mean())


def test_irrational_entries_are_rounded():
    process = ccc.parse("(3).excess((1).(2), 1)")
    with pytest.warns(ccc.CCCWarning, match="rounded"):
        ccc.save(process, "p.json")
    assert ccc.load("p.json").mean() == close(process.mean())


def test_rounded_sums_of_other_tools_are_mended():
    np.savez("p.npz", alpha=[[1, 0, 0]], A=[[-0.3, 0.1, 0.2 + 3e-17], [0, -1, 0], [0, 0, -2]])
    with pytest.warns(ccc.CCCWarning, match="row 1 of A missed 0"):
        assert ccc.load("p.npz").equivalent(ccc.parse("(0.3).mix(1/3: (1), 2/3: (2))"))
    assert loaded('{"alpha": 1, "A": -2}').equivalent(ccc.exp(2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"alpha": [1],\n "A": [[-1]', "p.json:2:12"),
        ("[" * 100_000, "p.json"),
        ("[1]", "an object"),
        ('{"alpha": [1]}', "A is missing"),
        ('{"A": 1, "A": 2}', "twice"),
        ('{"ccc_format": 2}', "only the number 1"),
        ('{"alpha": [1], "A": [[NaN]]}', "entry 1 of row 1 of A"),
        ('{"alpha": [true], "A": [[-1]]}', "entry 1 of alpha"),
        ('{"alpha": [1, 0], "A": [[-1, 1], [0]]}', "row 2 of A"),
        ('{"alpha": [1, 0], "A": [[-1, 1.01], [0, -1]]}', "row 1 of the generator"),
        ('{"alpha": [1], "A": [[-2]], "exact_alpha": ["1"], "exact_A": ["1 1 -1"]}', "edited"),
        ('{"alpha": [1], "A": [[-1]], "exact_alpha": ["1"], "exact_A": ["1 2 -1"]}', "exact_A"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_json(text, message):
    with pytest.raises(ccc.InputError, match=message):
        loaded(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('load("p.ccc")', "cyclic load"),
        ("P = (1)", "prints nothing"),
        ("(1)\n(2)", "p.ccc:2:1"),
        ("1 + 2", "p.ccc:1:1"),
    ],
)
def test_bad_programs(text, message):
    with pytest.raises(ccc.InputError, match=message):
        loaded(text, "p.ccc")


def test_objects_are_not_unpickled():
    np.savez("p.npz", alpha=np.array([1], dtype=object), A=[[-1]])
    with pytest.raises(ccc.InputError, match="real numbers"):
        ccc.load("p.npz")


def test_sizes_are_checked_first():
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, fields)
    with zipfile.ZipFile("p.npz", "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    with pytest.raises(ccc.LimitError):
        ccc.load("p.npz")
    with pytest.raises(ccc.LimitError, match="reduce it first"):
        ccc.save(ccc.erlang(10**5, 1), "p.json")
    assert not Path("p.json").exists()
