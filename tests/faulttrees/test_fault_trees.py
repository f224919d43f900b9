import csv
import json
import math
import pickle
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import ccc
from tests.kronecker import Model, processes
from tests.support import ROOT, close, three_p_two_m, value

ABC = "event A = (1); event B = (2); event C = (3); "
SLOW_ROWS = ("ftpp_complex",)


@pytest.fixture
def tree(tmp_path):
    def load(text, encoding="utf-8", **parameters):
        path = tmp_path / "tree.dft"
        path.write_bytes(text.encode(encoding))
        return ccc.load(path, **parameters)

    return load


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("mean((A + B) || (A + C))", Fraction(5, 12)),
        ("mean(((1) + (2)) || ((1) + (3)))", Fraction(37, 84)),
        ("mean(A.(2) || A.(3))", Fraction(49, 30)),
        ("mean((1).(2) || (1).(3))", Fraction(119, 60)),
        ("mean(atleast(2, (1), (1), (1), (1)))", Fraction(7, 12)),
        ("[cdf(pand((1), (2)), 1), mean(pand((1), (2)))]", close([0.2311894290086299, math.inf])),
        ("[cdf(pand(A, B, C), inf), cdf(por(A, B, C), inf)]", [Fraction(1, 15), Fraction(1, 6)]),
        ("[pand(A, A) == A, A || A == A, A + A == A]", [True] * 3),
        ("mean(reduce(A + B) || lump(A + C))", Fraction(5, 12)),
        ("R = reduce(A + B); [states(R), mean(R || R)]", [1, Fraction(1, 3)]),
        ("event D = A + (2); mean(D || D || A)", 1),
        ("mean(mix(1/3: A, 2/3: B) + A)", Fraction(1, 3) + Fraction(2, 9)),
        ("mean(spare(A, (1), dormancy=1/2))", Fraction(5, 3)),
        ("spare(erl(2, 1), erl(2, 3), (4)) == erl(2, 1).erl(2, 3).(4)", True),
        ('V = atleast(2, (1), (2), (3)); canonical(V || V)["rates"]', list(range(3, 13))),
        ("V = atleast(2, (1), (2), (3)); mean(V || V)", Fraction(17329, 27720)),
        ("symbol a; mean(atleast(2, (a), (a), (a))) == 5/(6*a)", True),
    ],
)
def test_events_and_gates(source, expected):
    assert value(ABC + source) == expected


@pytest.mark.parametrize(
    "source", ["(2).A", "(1) <| (2) A", "spare(B, A)", "excess(A + (1), 1)", "(2).reduce(A)"]
)
def test_an_event_that_would_start_late_is_refused_by_name(source):
    with pytest.raises(ccc.InputError, match="the event A"):
        value(ABC + source)


def test_events_of_one_name_stay_apart_and_survive_printing_and_pickling():
    one, other = ccc.event(ccc.exp(1)), ccc.event(ccc.exp(1))
    process = ccc.maximum(one, other, ccc.minimum(one, ccc.exp(5)).reduce())
    for copy in (process, ccc.parse(str(process)), pickle.loads(pickle.dumps(process))):
        assert copy.mean(exact=True) == Fraction(3, 2)


small = processes(leaves=2, states=4, unusual=True)


@given(small, small, small, st.integers(0, 6))
def test_solving_by_parts_agrees_with_the_whole_state_space(p, q, r, shape):
    shared = ccc.event(p)
    process = [
        lambda: ccc.atleast(2, p, q, r),
        lambda: ccc.pand(p, q, r),
        lambda: ccc.por(p, q, r),
        lambda: ccc.spare(p, q, r, dormancy=0.5),
        lambda: ccc.atleast(2, ccc.minimum(shared, q), shared, ccc.pand(r, q)),
        lambda: ccc.pand(ccc.sequence(shared, q), ccc.maximum(shared, r)),
        lambda: ccc.minimum(ccc.mix((0.25, shared), (0.75, q)), ccc.spare(shared, r)),
    ][shape]()
    alpha, A = process.matrix()
    whole = Model(process, alpha, A.toarray())
    assert process.states == len(alpha)
    assert process.sf([0, 0.8]) == pytest.approx([whole.sf(0), whole.sf(0.8)], abs=1e-10)
    assert np.mean(process.sample(20_000) > 0.8) == pytest.approx(whole.sf(0.8), abs=0.02)
    assert ccc.parse(str(process.reduce())).equivalent(ccc.parse(str(process)))


def test_atleast_does_not_enumerate_subsets():
    process = ccc.atleast(50, [ccc.exp(1)] * 100)
    assert process.mean(exact=True) == sum(Fraction(1, n) for n in range(51, 101))
    assert process.states == sum(math.comb(100, j) for j in range(50))


def test_a_static_tree_too_large_for_a_closed_form():
    rates = [1 + Fraction(1, i) for i in range(1, 31)]
    process = ccc.atleast(15, [ccc.exp(rate) for rate in rates])

    def sf(t):
        return stats.poisson_binom.cdf(14, -np.expm1(-np.array(rates, float) * t))

    assert process.sf(3) == close(sf(3), 11)
    assert process.mean() == close(integrate.quad(sf, 0, 10, epsabs=1e-13, epsrel=1e-13)[0], 11)


def test_ftpp():
    results = ccc.Interpreter().run_file(ROOT / "examples" / "ftpp.ccc")
    assert [float(results[0].value), results[1].value[0]] == close(
        [4.595033384480146, 0.0192185764249305]
    )
    assert results[2].value == 21


def test_ftpp_from_the_public_files(corpus):
    standard = ccc.load(corpus / "dft" / "dftcalc" / "ftpp_standard.dft")
    assert [standard.mean(), standard.cdf(1)] == close([4.595033384480146, 0.0192185764249305])
    assert (standard.lump().states, standard.reduce().states) == (73, 21)
    assert standard.lump(weak=True).states == 64  # as in Table 7.3 of the thesis
    assert ccc.load(corpus / "dft" / "dftcalc" / "ftpp_large.dft").degree == 40


@pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
def test_published_results(corpus):
    with (corpus / "dft" / "expected.tsv").open() as table:
        rows = [
            row
            for row in csv.DictReader(table, delimiter="\t")
            if not any(x in row["file"] for x in SLOW_ROWS)
        ]
    assert len(rows) > 80
    for row in rows:
        path = corpus / "dft" / row["file"]
        if row["measure"] == "mttf" and "/" in row["value"]:
            assert ccc.load(path).mean(exact=True) == Fraction(row["value"]), row
        else:
            tree = ccc.load(path)
            result = tree.mean() if row["measure"] == "mttf" else tree.cdf(float(row["time"]))
            tolerance = max(float(row["abs_tol"] or 1e-7), 1e-16)
            assert result == pytest.approx(float(row["value"]), abs=tolerance), row
    exact = (corpus / "dft" / "qvbs" / "vgs.5.mttf.txt").read_text().split()[-1]
    assert ccc.load(corpus / "dft" / "qvbs" / "vgs.5.dft").mean(exact=True) == Fraction(exact)


def test_3p2m_as_a_tree(tree):
    events = "".join(
        f"{x} lambda=20/{m} phases=20;" for x, m in zip("abcdef", (5, 5, 5, 3, 3, 7), strict=True)
    )
    assert tree(f"toplevel T; T or P M f; P and a b c; M and d e; {events}").equivalent(
        three_p_two_m(20)
    )


CLEAN = 'toplevel "T";\n"T" 2of2 "A" "Ö";\n"A" lambda=0.5 dorm=0;\n"Ö" lambda=2;\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r").replace(" ", "\t\xa0"), "utf-8"),
        (CLEAN.upper(), "utf-8"),
        (CLEAN.replace("=", " = ").replace(";", " ; // done"), "utf-8"),
        (CLEAN.replace('"', "").replace("\n", "/* ; */"), "utf-8"),
        (CLEAN.replace('"T"', "“T”").replace("0.5", "05.0e-1"), "utf-8"),
        (CLEAN.replace('"A" "Ö"', '"A"; "Ö"'), "utf-8"),
        (CLEAN.replace("dorm=0", "res=0 cov=1"), "utf-8"),
    ],
)
def test_ways_of_saving_a_tree(tree, text, encoding):
    assert tree(text, encoding).mean(exact=True) == Fraction(21, 10)


def test_a_rate_of_zero_and_parameters(tree):
    events = "A lambda=0; B lambda=2;"
    assert tree(f"toplevel T; T or A B; {events}").mean() == 0.5
    never = tree(f"toplevel T; T and A B; {events}")
    assert (never.cdf(5), never.mean()) == (0, math.inf)
    assert tree("param x; toplevel A; A lambda=(1-x)*2;", x=0.75).mean() == 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("toplevel A;\nA lambda=1 cov=0.5;", 2, "cov=0.5"),
        ("toplevel A;\nA lamda=1;", 2, "did you mean lambda"),
        ("toplevel A;\nA lambda=-1;", 2, "out of range"),
        ("toplevel A;\nA lambda=0,5;", 2, "decimal point"),
        ("toplevel A;\nA and B;\nB or A;", 2, "A -> B -> A"),
        ("toplevel A;\nA and B C;\nB lambda=1;", 2, "C is not defined"),
        ("toplevel A;\nA lambda=1;\nA lambda=2;", 3, "twice"),
        ("toplevel A;\nA 2of3 B C;\nB lambda=1; C lambda=1;", 2, "has 2 inputs"),
        ("toplevel A;\nA xor B C;\nB lambda=1; C lambda=1;", 2, "no gate"),
        ("toplevel A;\nA and B\nB lambda=1;", 3, "; missing"),
        ("toplevel A;\nA lambda=1", 2, "ends before"),
        ("param x;\ntoplevel A;\nA lambda=x;", 3, "--set x="),
        ("A lambda=1;", None, "no top event"),
    ],
)
def test_nothing_is_ignored(tree, text, line, cause):
    with pytest.raises(ccc.InputError) as caught:
        tree(text)
    assert cause in caught.value.message
    assert (caught.value.place and caught.value.place.line) == line


def test_where_order_matters_the_gates_are_named_and_the_mean_is_bounded(tree):
    events = "F fdep X A B; A lambda=0; B lambda=0; X lambda=1; Y lambda=1;"
    with pytest.raises(ccc.InputError, match="matters to P; the mean lies between 1/2 and 1"):
        tree(f"toplevel T; T or P Y; P pand A B; {events}").mean()
    assert tree(f"toplevel T; T or P Q; P pand A B; Q pand B A; {events}").mean() == 1


def test_importance_and_cut_sets_by_enumeration():
    events = [ccc.event(ccc.exp(i), name) for i, name in enumerate("ABCD", start=1)]
    a, b, c, d = events
    system = ccc.minimum(ccc.atleast(2, a, b, c), ccc.maximum(a, d), ccc.maximum(a, b, d))
    q = {name: event.cdf(0.1) for name, event in zip("ABCD", events, strict=True)}

    def chance(q):
        subsets = (set(s) for n in range(5) for s in combinations("ABCD", n))
        failing = [s for s in subsets if len(s - {"D"}) >= 2 or {"A", "D"} <= s]
        return sum(math.prod(q[x] if x in s else 1 - q[x] for x in q) for s in failing)

    rows = system.importance(0.1)
    assert [row["criticality"] for row in rows] == sorted(
        (row["criticality"] for row in rows), reverse=True
    )
    for row in rows:
        name, top = row.pop("event"), chance(q)
        high, low = chance(q | {name: 1}), chance(q | {name: 0})
        assert list(row.values()) == close(
            [q[name], high - low, (high - low) * q[name] / top, high / top, top / low]
        )
    assert system.cutsets() == [["A", "B"], ["A", "C"], ["A", "D"], ["B", "C"]]


def test_running_a_tree(command):
    status, output, _ = command("run", ROOT / "examples" / "cooling.dft", "--time", "1,5", "--json")
    mean, table, ranking = (json.loads(line)["value"] for line in output.splitlines())
    plant = ccc.load(ROOT / "examples" / "cooling.dft")
    assert (status, mean, table) == (0, plant.mean(), list(plant.cdf([1, 5])))
    assert ranking[0]["event"] == "BothLoops"


def test_a_summary_of_rates_beyond_doubles(command, tmp_path):
    (tmp_path / "fast.dft").write_text("toplevel A; A lambda=1e999;")
    status, output, _ = command("run", tmp_path / "fast.dft")
    assert (status, "1e-999   0.632120558829" in output) == (0, True)


def test_a_summary_at_given_times_keeps_the_notes_on_the_file(command, tmp_path):
    (tmp_path / "spare.dft").write_text("toplevel T; T csp A B; A lambda=1; B lambda=1;")
    assert "without dorm=" in command("run", tmp_path / "spare.dft", "--time", "1")[2]


def test_a_warm_spare_over_large_inputs_is_simulated_with_advice_that_helps():
    for size in (10, 40):
        large = ccc.parse(f"max([(1 + 1/i) for i in 1..{size}])")
        spare = ccc.spare(large, large, dormancy=0.1)
        (found,) = ccc.Interpreter().run(f"mean({spare}, runs=10000)")
        assert 1.8 * large.mean() < found.value < 2 * large.mean()
        assert found.notes[0].endswith("make them smaller with approx")
        with pytest.raises(ccc.LimitError, match=r"a warm spare((?!ask for).)*approx$"):
            spare.mean(exact=True)
