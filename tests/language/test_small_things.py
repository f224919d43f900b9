"""Arithmetic over lists, `latex`, the note on brackets, and the errors for newcomers."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import ccc
from tests.support import close, result, results, value


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("1e6 * cdf((1), [1, 2])", close([1e6 * -math.expm1(-t) for t in (1, 2)])),
        ("1 - [1, 2] * [3, 4] / 2", [Fraction(-1, 2), -3]),
        ("-[1, 2]^2 + (3)", [2, -1]),
        ("[[1, 2], [3, 4]] * [1, 10]", [[1, 2], [30, 40]]),
        ("round(sqrt(abs([-2, 9])), 2)", [Fraction(7, 5), 3]),
        ("2 * []", []),
        ("[8/27, 1.03]^(-2/3)", [Fraction(9, 4), close(1.03 ** (-2 / 3))]),
    ],
)
def test_arithmetic_goes_over_lists(source, expected):
    assert value(source) == expected


def test_a_table_stays_one_and_keeps_its_error():
    source = "100 * cdf(weibull(2, 1).(1), [1, 2])"
    assert str(results(source)[0]).split()[:3] == ["t", "value", "1"]
    assert min(result(source)["error"]["absolute"]) > 0
    assert str(results("cdf((1), [1]) * 0 + 0 * cdf((1), [2])")[0]) == "[0]"


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("P + 5", r"fixed\(5\)"),
        ("P * 3", r"scale\(P, 3\).*con\(\[P for i in 1..3\]\)"),
        ("2 * P", r"scale\(P, 2\)"),
        ("P / 2", r"scale\(P, 1/2\)"),
        ("P - 1", r"excess\(P, 1\)"),
        ("P^2", r"max\(\[P for i in 1..2\]\)"),
        ("x = 2; 1 - exp(-x)", "not a power of e"),
        ("exp(2) * 3", "not a power of e"),
        ("\nfor k in range(3):\n    mean(P)", "no loop statements"),
        ("\ndef f(x): return x", r"f\(x\) = "),
        ("median(P)", r"quantile\(P, 0.5\)"),
        ("gamma(2, scale=8)", "the rate is 1/scale"),
        ("P < (1)", r"cdf\(por\(P, Q\), inf\)"),
        ("(-8)^(1/3)", "unless the base is positive"),
        ("2**3", r"x\^2"),
        ("[i for i in range(3)]", r"a\.\.b"),
        ("[1, 2] + [1]", "different lengths, 2 and 1"),
        ("[P, P] * 2", "list of numbers, and this one holds a process"),
    ],
)
def test_an_error_knows_what_was_meant(source, hint):
    with pytest.raises(ccc.CCCError, match=hint):
        value(f"P = erlang(2, 1); {source}")


def test_mixed_operators_get_one_note_in_a_run(tmp_path):
    first, second = results("A = (1)\nS = A + A || A\nmean(S); mean(A || A + A)")
    assert first.notes == ["+ binds more tightly than ||, so line 2 has (A + A) || A"]
    assert second.notes == results("mean(((1) + (1)) || (1 + 1))")[0].notes == []
    saved, typed = tmp_path / "saved.ccc", tmp_path / "typed.ccc"
    ccc.save(ccc.parse("(1) + (2) || (3)"), saved)
    typed.write_text("(1) + (2) || (3)")
    assert ccc.Interpreter().run_file(saved)[0].notes == []
    assert results(f'mean(load("{typed.as_posix()}"))')[0].notes == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("2/3", r"\frac{2}{3}"),
        ("cdf((1), 1e-20)", r"1 \times 10^{-20}"),
        ("mean(never)", r"\infty"),
        ("symbol mu; mean(erlang(2, mu))", r"\frac{2}{\mu}"),
        ("symbol a; (a^2) + never", r"\left({a}^{2}\right) + \text{never}"),
        ('"50% of a_b"', r"\text{50\% of a\_b}"),
        ("[[1, 2], [3, 4]]", "\\left(\\begin{array}{cc}\n1 & 2 \\\\\n3 & 4\n\\end{array}\\right)"),
    ],
)
def test_latex(source, expected):
    *before, last = source.split("; ")
    assert value("; ".join([*before, f"latex({last})"])) == expected


def test_latex_in_python():
    assert ccc.latex(np.array([[0.5, 2]])) == value("latex([[1/2, 2]])").replace(
        r"\frac{1}{2}", "0.5"
    )
    assert ccc.latex(1 / sympy.Symbol("l")) == r"\frac{1}{l}"
    loop = ccc.latex(ccc.parse("rec X = first((1): stop, fixed(2): X); X"))
    assert loop.count("{") == loop.count("}")
    assert r"\text{rec }X = \text{first}" in loop
    with pytest.raises(ccc.InputError, match="not Chain"):
        ccc.latex(ccc.Chain([[0, 1], [1, 0]]))
