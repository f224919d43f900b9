"""Input far past a limit is refused before the work starts, within a cap on memory."""

import json
import subprocess
import sys

import pytest

import ccc
from tests.support import ROOT, value


def doubled(first, rule, query):
    lines = (f"x{i + 1} = {rule.replace('X', f'x{i}')}" for i in range(60))
    return "\n".join([f"x0 = {first}", *lines, query])


CALLS = "\n".join(["f0(x) = x + 1", *(f"f{i + 1}(x) = f{i}(f{i}(x))" for i in range(60)), "f60(0)"])
TOO_LARGE = {
    "2^2^2^2^2^2": "digits",
    "1e999999999": "digits",
    "1..10^12": "length",
    "linspace(0, 1, 10^12)": "length",
    "[10^900000 + i for i in 1..100000]": "length",
    "[sum([sum([i for i in 1..10^4]) for j in 1..10^4]) for k in 1..10^4]": "steps",
    "cdf(erlang(10^12, 1), 1)": "steps",
    "reduce(erlang(10^12, 1))": "states",
    "mlts(erlang(10^12, 1))": "states",
    "sample((1), 10^12)": "length",
    "moment((1) || (2), 10^12)": "digits",
    "fit([1, 2], order=10^12)": "steps",
    "(" * 100_000 + "1" + ")" * 100_000: "depth",
    "[" * 100_000: "depth",
    "1+" * 5_000_000 + "1": "memory",
    CALLS: "steps",
    doubled("2", "X * X", "x60"): "digits",
    doubled("[1]", "[X, X]", "x60"): "length",
    doubled("(1)", "X || X", "x60"): "memory",
    doubled("(1)", "X || X", "reduce(x60)"): "digits",
    doubled("(1)", "X || X", "lump(x60)"): "states",
    doubled("(1)", "X + X", "steps(x60)"): "memory",
    doubled("(1)", "X + X", "mlts(x60)"): "memory",
    doubled("(1)", "X . X", "sample(x60, 1)"): "steps",
    "event A = (1)\n" + doubled("A + (2)", "X || X", "mean(x60)"): "steps",
    "symbol a\n" + doubled("(a)", "X || X", "mean(x60)"): "steps",
}
CAPPED = """
import json, resource, sys, ccc
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
for source in json.load(sys.stdin):
    try:
        print([result.text() for result in ccc.Interpreter().run(source)])
    except ccc.LimitError as error:
        print(error.message.partition("--max-")[2].split()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the address space")
def test_each_is_refused_with_the_option_that_lifts_its_limit():
    command, sources = [sys.executable, "-c", CAPPED], json.dumps(list(TOO_LARGE))
    run = subprocess.run(
        command, input=sources, capture_output=True, text=True, cwd=ROOT, timeout=120
    )
    assert (run.stdout.split(), run.stderr) == (list(TOO_LARGE.values()), "")


def test_what_only_looks_large_is_answered():
    assert value("mean(erlang(10^12, 1))") == 10**12
    assert value(doubled("log(2)", "X + X", "round(x60/2^60, 3)")) == value("0.693")
    assert value("cdf((1), 1e7) < 1") is True
    assert value("(" * 5000 + "1" + ")" * 5000 + " + 1") == 2


def test_the_table_in_the_manual_has_every_default():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8")
    for name, default in vars(ccc.Limits()).items():
        assert f"| `--{name.replace('_', '-')}` | {default:,} |" in page
