import io
import json
import subprocess
import sys

import pytest

import ccc
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "3p2m.ccc"


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.splitlines()]


def test_json_lines(command):
    source = "mean((2).(3))\ncdf((1), [0, 1]); quantile((1), 1)\n(1) == (1); (1).(2); [1/2, 2]"
    status, output, _ = command("eval", "--json", source)
    assert status == 0
    assert strict_json(output) == [
        {"line": 1, "source": "mean((2).(3))", "value": 5 / 6, "exact": "5/6"},
        {"line": 2, "source": "cdf((1), [0, 1])", "value": [0, 0.6321205588285577]},
        {"line": 2, "source": "quantile((1), 1)", "value": "inf"},
        {"line": 3, "source": "(1) == (1)", "value": True},
        {"line": 3, "source": "(1).(2)", "value": "(1).(2)"},
        {"line": 3, "source": "[1/2, 2]", "value": [0.5, 2], "exact": ["1/2", "2"]},
    ]


@pytest.mark.parametrize(
    ("source", "digits", "text"),
    [
        ("2/3", 3, "2/3 (0.667)"),
        ("sqrt(2)", 30, "1.41421356237309504880168872421"),
        ("sqrt(0.9999999)", 3, "1"),
        ("sqrt(2) * 1000", 2, "1.4e3"),
        ("-sqrt(2) / 10^4", 2, "-0.00014"),
        ("10^20 + 1", 3, "100000000000000000001"),
    ],
)
def test_digits(command, source, digits, text):
    assert command("eval", "--digits", digits, "--", source)[1] == text + "\n"


def test_set_overrides_a_param(command):
    assert command("run", EXAMPLE, "--set", "k=2^0")[1].startswith("21\n6\n")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("K=3", "did you mean k?"),
        ("k", "name=value"),
        ("k=five", "cannot set k"),
        ("k=0", "at least"),
    ],
)
def test_a_bad_setting_is_refused_before_any_result(command, setting, cause):
    status, output, errors = command("run", EXAMPLE, "--set", setting)
    assert (status, output) == (2, "")
    assert cause in errors


def test_a_syntax_error_shows_the_line_with_a_caret(command, tmp_path):
    path = tmp_path / "a model.ccc"
    path.write_text("P = (1)\nQ = P + * P\n")
    assert command("run", path) == (
        2,
        "",
        f"{path}:2:9: expected an expression, found *\n    Q = P + * P\n            ^\n",
    )


def test_results_before_an_error_stay_printed(command):
    status, output, errors = command("eval", "1 + 1; mean(Q); 3")
    assert (status, output) == (2, "2\n")
    assert "unknown name Q" in errors


def test_a_false_assertion_gives_its_reason(command):
    status, output, errors = command("eval", "1; assert mean((2)) > 1; 2")
    assert (status, output) == (1, "1\n")
    assert "the left side is 1/2 and the right is 1" in errors


@pytest.mark.parametrize(
    ("arguments", "size", "option"),
    [
        (["mlts(erl(200,1) || erl(200,2) || erl(200,3))"], "8,120,600 states", "--max-states"),
        (["--max-states", 3, "matrix(erl(4, 1))"], "4 states", "--max-states"),
        (["reduce(max([(1 + 1/i) for i in 1..40]))"], "1,099,511,627,775 states", "--max-states"),
        (["reduce(erlang(10^12, 1))"], "1,000,000,000,000 states", "--max-states"),
        (["reduce(erlang(10^6, 1))"], " MB", "--max-memory"),
        (['cdf((1e6).(1e-6), 1e6, method="su")'], " steps", "--max-steps"),
        (["2^2^2^2^2^2"], " digits", "--max-digits"),
        (["1e999999999"], " digits", "--max-digits"),
        (["1..10^12"], "1,000,000,000,000 items", "--max-length"),
        (["sample((1), 10^12)"], "1,000,000,000,000 items", "--max-length"),
    ],
)
def test_work_past_a_limit_is_refused_with_its_size(command, arguments, size, option):
    status, _, errors = command("eval", *arguments)
    assert status == 3
    assert size in errors
    assert option in errors


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"states(erl(4, 1))")))
    assert command("run", "-") == (0, "4\n", "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
def test_encodings(command, tmp_path, encoding):
    path = tmp_path / "model.ccc"
    path.write_bytes("# Ausfälle\r\nµ\xa0= 4\r\n\tmean((µ))".encode(encoding))
    assert command("run", path) == (0, "1/4 (0.25)\n", "")


def test_files_that_are_no_model(command, tmp_path):
    (tmp_path / "binary.ccc").write_bytes(bytes(range(255, -1, -1)))
    (tmp_path / "empty.ccc").touch()
    assert command("run", tmp_path / "empty.ccc") == (0, "", "")
    for name, cause in [("binary.ccc", "not a text"), ("gone.ccc", "no file"), ("", "directory")]:
        status, _, errors = command("run", tmp_path / name)
        assert status == 2
        assert cause in errors


def test_version(command):
    assert command("--version")[:2] == (0, f"ccc {ccc.__version__}\n")


def test_exact_answers_do_not_import_the_heavy_libraries():
    script = (
        f"import sys, ccc; [str(r) for r in ccc.Interpreter().run_file({str(EXAMPLE)!r})];"
        "print({'numpy', 'scipy', 'sympy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
