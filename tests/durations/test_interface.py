"""Durations with the rest of the language and the library."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

import ccc
from tests.support import close, result, value

EVERY_KIND = (
    "event E = weibull(1.5, 2); rec L = first(lognormal(-1, 0.5): stop, fixed(1/3): L); "
    "atleast(2, E + gamma(2.5, 1), E.uniform(1, 2), L.remaining(scale(pert(1, 2, 9), 3), 4)) "
    "+ triangular(0, 1, 5)"
)
TREE = """toplevel "T"; "T" and "A" "B"; "A" shape=2 rate=10; "B" mean=1 stddev=0.5;"""


@pytest.mark.parametrize(
    ("source", "column", "words"),
    [
        ("weibull(-1, 2)", 9, "the shape must be positive"),
        ("weibull(scale=0, shape=2)", 15, "the scale must be positive"),
        ("lognormal(1, 0)", 14, "sigma must be positive"),
        ("uniform(2, 2)", 12, "fixed(2)"),
        ("fixed(-1)", 7, "must not be negative"),
        ("triangular(1, 10, 9)", 15, "the mode must lie from 1 to 9"),
        ("pert(5, 4, 3)", 12, "below the lowest"),
        ("scale((1), 0)", 12, "must be positive"),
        ("remaining(uniform(0, 1).fixed(1) + (1), 2)", 41, "always over by the age 2"),
        ("event A = (1); scale(A, 2)", 22, "the event A cannot stand under scale"),
        ("event A = (1); remaining(A, 2)", 26, "the event A cannot stand under remaining"),
        ("exp(1, mean=2)", 1, "either a rate or mean="),
        ('mean((1), method="su")', 1, "simulation"),
        ('cdf((1), 1, method="structure", runs=10)', 1, 'method="simulation"'),
    ],
)
def test_a_bad_argument_is_pointed_at(source, column, words):
    with pytest.raises(ccc.InputError) as caught:
        value(source)
    assert words in caught.value.message
    assert caught.value.place.column == column


@pytest.mark.parametrize(
    "query",
    [
        *(f"{name}(P)" for name in ("states", "transitions", "degree", "reduce", "lump", "dual")),
        *(f"{name}(P)" for name in ("canonical", "steps", "mlts", "matrix", "draw", "cdf", "lst")),
        "P ~ (1)",
        "P ~~ (1)",
        "compare(P, (1))",
        'cdf(P, 1, method="su")',
        "symbol a; mean(P.(a))",
        'save(P, "model.json")',
        'save(P, "model.tra")',
        "explain(reduce(P))",
    ],
)
def test_a_question_that_needs_a_chain_names_the_duration(query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ccc.InputError, match=r"weibull\(2, 3\) has none; approx"):
        value(f"P = (1).spare((2), weibull(2, 3), dormancy=1/2); {query}")


def test_text_files_and_pickles_give_the_same_process(tmp_path):
    process = ccc.parse(EVERY_KIND)
    ccc.save(process, tmp_path / "model.ccc")
    assert pickle.loads(pickle.dumps(process)) == process
    for copy in (ccc.parse(str(process)), ccc.load(tmp_path / "model.ccc")):
        assert str(copy) == str(process)
        assert (copy.sample(5) == process.sample(5)).all()


def test_an_irrational_parameter_is_rounded_with_a_note():
    found = result("quantile(lognormal(log(10), 1), 1/2)")
    assert found["value"] == close(10)
    assert "rounded to a double" in found["notes"][0]


@pytest.mark.parametrize(
    "law",
    [
        stats.weibull_min(1.5, loc=2, scale=3),
        stats.lognorm(0.5, scale=7),
        stats.triang(0.25, 1, 4),
        stats.invgauss(0.5, scale=2),
        stats.fisk(3.5, scale=1e-6),
        stats.pareto(2.5),
        stats.beta(0.5, 2.5, scale=10),
        stats.truncnorm(-2, np.inf, loc=4, scale=2),
        stats.halfnorm(),
        stats.trapezoid(0.2, 0.7),
    ],
    ids=lambda law: law.dist.name,
)
def test_a_distribution_of_scipy_is_a_process(law):
    process, times = ccc.duration(law), law.ppf([1e-6, 0.3, 0.9, 1 - 1e-6])
    assert process.cdf(times) == close(law.cdf(times), 8)
    assert process.sf(times) == close(law.sf(times), 8)
    assert process.mean() == close(law.mean(), 9)
    assert ccc.maximum(process, ccc.stop).var() == close(law.var(), 8)
    assert stats.kstest(process.sample(2000), law.cdf).pvalue > 1e-3
    assert pickle.loads(pickle.dumps(process)).median() == close(law.median(), 9)


def test_a_heavy_tail_has_its_digits_and_its_infinite_moments():
    heavy = ccc.duration(stats.fisk(1.5))  # whose sf in SciPy may be 1 - cdf
    assert heavy.sf(1e18) == close(1e-27, 9)
    assert ccc.sequence(heavy, heavy).sf(1e18) == close(2e-27, 9)
    assert ccc.sequence(heavy, ccc.exp(1)).var() == math.inf
    assert ccc.minimum(heavy, heavy).moment(3) == math.inf
    assert ccc.minimum(heavy, heavy).moment(2) == close(special.beta(7 / 3, 2 / 3) * 2, 9)


def test_a_distribution_of_scipy_without_text_is_not_saved(tmp_path):
    with pytest.raises(ccc.InputError, match=r"lomax\(3\)"):
        ccc.save(ccc.sequence(ccc.exp(1), ccc.duration(stats.lomax(3))), tmp_path / "model.ccc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (stats.norm(), "negative"),
        (stats.poisson(3), "continuous"),
        (stats.lomax, "its parameters"),
        (stats.lomax([1, 2]), "several"),
        (stats.lomax(-1), "does not take"),
        (3, "continuous"),
    ],
)
def test_what_is_no_duration_is_refused(given, words):
    with pytest.raises(ccc.InputError, match=words):
        ccc.duration(given)


@pytest.fixture
def tree(tmp_path):
    (tmp_path / "tree.dft").write_text(TREE)
    return ccc.load(tmp_path / "tree.dft")


def test_galileo_lifetimes_are_what_they_say(tree):
    true = stats.weibull_min(2, scale=10).cdf(0.1) * stats.lognorm(0.5, scale=math.e).cdf(0.1)
    assert tree.cdf(0.1) == close(true, 9)
    assert ccc.scale(tree, 10).cdf(1) == close(true, 9)
    assert pickle.loads(pickle.dumps(tree)).cdf(0.1) == close(true, 9)
    assert [row["birnbaum"] > 0 for row in tree.importance(1)] == [True, True]


@pytest.mark.parametrize(
    "question",
    [
        lambda tree: tree.states,
        lambda tree: tree.mean(exact=True),
        lambda tree: tree.cdf(5, digits=20),
        lambda tree: tree.lst(1),
        lambda tree: tree.cdf(5, method="su"),
    ],
)
def test_what_only_a_chain_can_answer_comes_from_the_fit(tree, question):
    with pytest.warns(ccc.CCCWarning) as caught:
        assert question(tree) > 0
    assert any("were fitted by" in str(warning.message) for warning in caught)


def test_approx_takes_any_process():
    assert ccc.fixed(2).approx(4).equivalent(ccc.erlang(4, 2))
    true = ccc.parse("weibull(2, 1).uniform(0, 1)")
    close_one = true.approx(8)
    assert close_one.states == 8
    assert true.distance(close_one) == pytest.approx(close_one.report()["distance"], abs=1e-4)
    assert close_one.report()["distance"] < 0.02


def test_a_plot_and_an_explanation():
    shown = value("plot(weibull(2, 1).fixed(1), uniform(0, 3))")
    assert "uniform(0, 3)" in shown
    lines = value("explain(cdf(weibull(2, 1).(1) || (1).(2), 1))").splitlines()
    assert lines[0] == "cdf: by quadrature, since weibull(2, 1) is not phase-type"
    assert "numerical convolution" in lines[3]
