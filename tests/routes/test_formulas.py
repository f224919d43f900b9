"""Symbolic results, with numbers put in, are the numeric ones."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import ccc
from tests.kronecker import processes
from tests.support import close, value

a, b, s, t = ccc.symbols("a b s t")
NUMBERS = {a: sympy.Rational(7, 11), b: sympy.Rational(13, 17)}

rates = st.sampled_from(["a", "b", "2*a", "a + b", "1", "1/a"])
sources = st.recursive(
    rates.map("({})".format) | rates.map("erl(2, {})".format),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from([".", "+", "||"]), inner),
        st.builds("cox({}, {}, {})".format, rates, rates, inner),
        st.builds("mix(1/3: {}, 2/3: {})".format, inner, inner | st.just("stop")),
    ),
    max_leaves=3,
)


def number(expression, **more):
    known = NUMBERS | {ccc.symbols(name): sympy.Rational(x) for name, x in more.items()}
    return float(sympy.sympify(expression).xreplace(known).evalf(30))


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
@given(sources)
def test_symbolic_measures(source):
    symbolic = ccc.parse(f"symbol a, b; {source}")
    numeric = ccc.parse(f"a = 7/11; b = 13/17; {source}")
    assert symbolic.states == numeric.states
    assert ccc.parse(f"symbol a, b; {symbolic}") == symbolic
    for name in ("mean", "var"):
        assert number(getattr(symbolic, name)()) == close(getattr(numeric, name)())
    for name in ("cdf", "pdf"):
        assert number(getattr(symbolic, name)(), t=2) == close(getattr(numeric, name)(2))
    assert number(symbolic.lst(), s=3) == close(number(numeric.lst(), s=3))
    try:
        reduced = symbolic.reduce()
    except ccc.InputError as error:
        assert "depends on the" in str(error)  # noqa: PT017
    else:
        assert reduced.equivalent(symbolic)
        assert ccc.parse(f"a = 7/11; b = 13/17; {reduced}") == numeric.reduce()


@given(processes(shifts=True, leaves=3))
def test_closed_forms_of_numeric_processes(process):
    for name in ("cdf", "sf", "pdf", "hazard"):
        assert number(getattr(process, name)(), t="3/2") == close(getattr(process, name)(1.5))
    # The transform at s is the chance of finishing before an exponential delay of rate s.
    assert number(process.lst(), s=2) == close(1 - 2 * ccc.minimum(process, ccc.exp(2)).mean())


def test_the_mean_of_a_maximum():
    assert ccc.maximum(ccc.exp(a), ccc.exp(b)).mean() == 1 / a + 1 / b - 1 / (a + b)
    assert value("symbol a, b; mean((a) || (b)) == 1/a + 1/b - 1/(a + b)")
    assert not value("symbol a, b; mean((a) || (b)) == 1/a + 1/b")
    assert value("symbol a; mean((a)) * a") == 1


def test_only_a_result_that_needs_distinct_rates_says_so():
    results = ccc.Interpreter().run(
        "symbol a, b; P = (a).(b); cdf(P); mean(P || P); cdf((a).(2*a))"
    )
    assert [r.notes for r in results] == [["this holds only for distinct rates: a != b"], [], []]
    assert results[1].value.subs(b, a) == sympy.Rational(11, 4) / a
    with pytest.warns(ccc.CCCWarning, match="a != b"):
        ccc.hypo(a, b).pdf()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("reduce((a) || (b))", "order of the rates"),
        ("(a - b).(a)", "a - b need not be"),
        ("(cdf((a), 1)).(a)", "ratio of polynomials"),
        ("quantile((a), 0.5)", "symbolic rate"),
        ("sample((a), 3)", "symbolic rate"),
        ("matrix((a))", "symbolic rate"),
        ("(a) ~ (b)", "symbolic rate"),
        ('cdf((a), 1, method="su")', "symbolic rate"),
        ("mean(excess((a), 1))", "cannot be combined"),
        ("a < b", "a formula"),
        ("1/(a - a)", "division by zero"),
    ],
)
def test_what_symbols_cannot_answer(source, cause):
    with pytest.raises(ccc.InputError, match=cause):
        value(f"symbol a, b; {source}")


def test_names_that_clash():
    assert value("symbol = 3; symbol * 2") == 6
    assert str(value("symbol t; sf((t))")) == "exp(-t*t')"
    assert value("symbol T; sf((2), T)") == sympy.exp(-2 * ccc.symbols("T"))
    assert value("lst((2), 1)") == Fraction(2, 3)
    with pytest.raises(ccc.InputError, match="positive"):
        ccc.exp(sympy.Symbol("a"))
