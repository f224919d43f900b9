"""Plots, drawings, and the methods that make a process look like one of scipy.stats."""

import io
import math
import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.stats
from matplotlib.figure import Figure

import ccc
from ccc.base.errors import CCCError, InputError, LimitError
from ccc.pictures import graph_layout
from ccc.pictures.curves import Curve
from tests.support import close, three_p_two_m, value

HOSTILE = ['a"b', "back\\N", "<b>&amp;", "$x^$", "_under"]
AWKWARD = [
    "stop",
    "ph([1], [[0]])",
    "mix(0.5: stop, 0.5: (1))",
    "mix(0.5: ph([1], [[0]]), 0.5: (1))",
    "mix(0.5: (1e6), 0.5: (1e-6))",
    "ph([1, 0], [[-2, 1], [3, -4]])",
    "ph([1, 0], [[-2, 1], [3, -4]]) . erlang(9, 2)",
    "excess(erlang(3, 1), 1)",
    "(1e-200)",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


def run(source):
    ccc.Interpreter().run(source)


def axes():
    return Figure().add_subplot()


def texts(file):
    return [node.text for node in ElementTree.parse(file).findall(".//{*}text")]


def ring():
    rates = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    return ccc.Chain(rates, [0.25, 0.75, 0], {name: [1] for name in HOSTILE})


@pytest.mark.parametrize("term", AWKWARD)
@pytest.mark.parametrize("kind", ["cdf", "sf", "pdf", "hazard"])
def test_every_kind_of_process_plots(term, kind):
    for log in (False, True):
        assert term in value(f'plot({term}, kind="{kind}", log={str(log).lower()})')
        ccc.parse(term).plot(kind=kind, log=log, ax=axes()).figure.draw_without_rendering()


def test_the_curve_is_the_function_and_the_range_shows_it():
    times, values = ccc.exp(2).plot(kind="sf", ax=axes()).lines[0].get_data()
    assert list(values) == close([math.exp(-2 * t) for t in times])
    assert 1e-4 < values[-1] < 1e-2
    assert ccc.exp(2).plot(to=7, ax=axes()).get_xlim() == (0, 7)
    assert ccc.exp(1e3).plot(ccc.exp(1e-3), ax=axes()).get_xscale() == "log"


def test_a_step_curve_holds_its_value():
    assert Curve("", [0, 1], [0, 1], is_step=True).at(0.9) == 0


@pytest.mark.parametrize("columns", [14, 20, 40, 200])
@pytest.mark.parametrize("encoding", ["ascii", "cp437", "utf-8"])
def test_text_fits_the_terminal(columns, encoding, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    for source in ("plot((1e-7), log=true)", "plot((1) ‖ (2), erlang(20, mean=1.23456789))"):
        text = value(source)
        assert max(map(len, text.splitlines())) <= columns
        assert text.isascii() == (encoding != "utf-8")


def test_curves_that_coincide_both_show():
    *picture, first, second = value("P = (1); Q = (1); plot(P, Q)").splitlines()
    assert [first.split()[1], second.split()[1]] == ["P", "Q"]
    assert all("".join(picture).count(line.split()[0]) > 20 for line in (first, second))


@pytest.mark.parametrize("call", ["plot", "draw"])
@pytest.mark.parametrize(("suffix", "magic"), [("png", b"PNG"), ("pdf", b"%PDF"), ("svg", b"<svg")])
def test_files(call, suffix, magic, folder):
    run(f'{call}((1) || (2), file="x.{suffix}")')
    assert magic in (folder / f"x.{suffix}").read_bytes()[:400]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("plot()", "at least one"),
        ("plot(1)", "expected a process"),
        ('plot((1), kind="cfd")', "kind is one of"),
        ("plot((1), to=0)", "positive time"),
        ('plot((1), file="x.dot")', "must end in"),
        ('draw((1), file="missing/x.svg")', "cannot write"),
    ],
)
def test_bad_arguments(source, message):
    with pytest.raises(InputError, match=message):
        run(source)


def test_without_matplotlib(monkeypatch, folder):
    for name in [name for name in sys.modules if name.startswith("matplotlib")]:
        monkeypatch.setitem(sys.modules, name, None)
    run('plot((1)); draw((1), file="x.svg"); draw((1), file="x.gv")')
    for call in ("plot", "draw"):
        with pytest.raises(CCCError, match="pip install matplotlib"):
            run(f'{call}((1), file="x.png")')
    with pytest.raises(CCCError, match="pip install matplotlib"):
        ccc.exp(1).plot()
    assert not (folder / "x.png").exists()


def test_names_stay_text():
    ring().draw("x.svg")
    ring().draw("x.png")
    assert {*HOSTILE, "0.25", "0.75", *"123456"} <= set(texts("x.svg"))
    assert r'"1\na\"b\nback\\N\n<b>&amp;amp;\n$x^$\n_under"' in ring().draw()


def test_legends_stay_text():
    from matplotlib import rc_context

    figure = ccc.exp(1).plot(*map(ccc.exp, range(2, 6)), label=HOSTILE, ax=axes()).figure
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig("x.svg")
    assert set(HOSTILE) <= {text.strip() for text in texts("x.svg")}


@pytest.mark.parametrize("term", AWKWARD)
def test_every_kind_of_process_draws(term):
    ccc.parse(term).draw("x.svg")
    assert texts("x.svg")


def test_labels_keep_apart_in_a_complete_graph():
    scene = graph_layout.arrange(ccc.Chain(np.ones((6, 6)) - np.eye(6))._graph())
    assert len(scene.texts) == 36
    for (x, y, _), (u, v, _) in combinations(scene.texts, 2):
        assert max(abs(x - u), abs(y - v)) >= graph_layout.FONT_SIZE


def test_what_is_too_large_is_refused():
    endless = ccc.Chain.from_successors(0, lambda n: {n + 1: 1})
    for large in (three_p_two_m(20), ccc.Chain(np.eye(99, k=1)), endless):
        with pytest.raises(LimitError, match="reduce or lump"):
            large.draw()
    assert '"down"' in ccc.Chain.from_successors("up", lambda _: {"down": 1}).draw()


def test_notebook_display():
    page = ElementTree.fromstring(ccc.parse("(1) <| (2) (3)")._repr_html_())
    assert "<|" in page.find("code").text
    assert page.find(".//{*}svg") is not None
    assert "<svg" not in ccc.erlang(10**9, 1)._repr_html_()
    assert "<svg" in ccc.exp(ccc.symbols("a"))._repr_html_()


def test_like_scipy_stats():
    P = ccc.erlang(3, 2)
    assert isinstance(P.rvs(), float)
    for seed in (int, np.random.default_rng, np.random.RandomState):
        assert P.rvs((2, 3), seed(1)).shape == (2, 3)
        assert P.rvs(random_state=seed(1)) == P.rvs(random_state=seed(1))
    generator = np.random.default_rng(1)
    assert P.rvs(random_state=generator) != P.rvs(random_state=generator)
    assert P.median() == close(scipy.stats.gamma(3, scale=0.5).median())
    assert scipy.stats.kstest(P.rvs(500, 1), P.cdf).pvalue > 0.01
    assert scipy.stats.kstest(2 * P.rvs(500, 1), P.cdf).pvalue < 1e-6
