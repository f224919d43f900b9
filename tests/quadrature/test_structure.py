"""Measures by structure, held to the closed form, to formulas and to simulation."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import ccc
from ccc.api.process import term_of
from ccc.calculus import term_cache
from ccc.numbers import reals
from ccc.phasetype import estimated_functions
from ccc.questions import equivalence, power_series, term_views
from ccc.routes.structure import part_outline
from ccc.routes.structure.structured_distribution import StructuredDistribution
from tests import kronecker
from tests.support import close, value

W = "W = max([(1 + 1/i) for i in 1..40]); "
rates = st.sampled_from(
    [1, 2, 3, Fraction(7, 5), 10**6, 10**3, Fraction(1, 10**6), Fraction(1, 30)]
)
weights = st.sampled_from([Fraction(1, 3), Fraction(1, 10**9), Fraction(1, 10**30)])


def composed(inner):
    joins = (ccc.sequence, ccc.sequence, ccc.minimum, ccc.maximum, ccc.pand, ccc.por, ccc.spare)
    odd = st.sampled_from([ccc.stop, ccc.never])
    return st.one_of(
        *(st.builds(join, inner, inner) for join in joins),
        st.builds(ccc.cox, rates, rates, inner),
        st.builds(lambda w, p, q: ccc.mix((w, p), (1 - w, q)), weights, inner | odd, inner),
        st.builds(ccc.excess, inner, st.sampled_from([Fraction(1, 10**5), Fraction(1, 2)])),
        st.builds(ccc.atleast, st.just(2), inner, inner, inner),
    )


stiff = st.recursive(st.builds(ccc.erlang, st.integers(1, 3), rates), composed, max_leaves=5)


@pytest.fixture(scope="module", params=["small parts whole", "every operator numerically"])
def cutting(request):
    with pytest.MonkeyPatch.context() as patch, term_cache.Cache().applied():
        if request.param != "small parts whole":
            patch.setattr(part_outline, "_SMALL_SECONDS", 0)
        yield


pytestmark = pytest.mark.filterwarnings("ignore:by structure:ccc.CCCWarning")


def as_promised(exact):
    """The manual's accuracy: twelve digits down to 1e-12, and ten down to 1e-300."""
    return pytest.approx(exact, rel=1e-12 if abs(exact) > 1e-12 else 1e-10, abs=1e-300)


@given(process=stiff)
def test_functions_of_time_far_into_both_tails(cutting, process):
    for name in ("cdf", "sf", "pdf", "logcdf", "logsf"):
        function = getattr(process, name)
        for time in (0, 1e-25, 1e-8, 1e-3, 0.7, 20, 1e4, 1e7, 3e8, math.inf):
            exact = function(time, method="closed-form")
            assert function(time, method="structure") == as_promised(exact)


@given(process=stiff)
def test_moments_and_quantiles(cutting, process):
    whole = StructuredDistribution(term_views.for_distribution(term_of(process)))
    for order in (1, 3):
        assert reals.to_float(whole.moment(order)) == as_promised(process.moment(order))
    assert reals.to_float(whole.moment(2, central=True)) == as_promised(process.var())
    for p in (fmpq(0), fmpq(1, 10**14), fmpq(3, 10), fmpq(1)):
        found = estimated_functions.quantiles(whole, [(p, 1 - p), (1 - p, p)])
        exact = [process.quantile(str(p)), process.isf(str(p))]
        assert list(map(reals.to_float, found)) == close(exact, 10)


@given(model=kronecker.models(unusual="cycles", shifts=True, leaves=3))
def test_chains_with_cycles_as_parts(model):
    found = model.process.sf([0, 0.3, 2], method="structure")
    assert found == pytest.approx([model.sf(t) for t in (0, 0.3, 2)], abs=1e-10)


def test_a_chain_too_large_for_any_exact_form_as_a_part():
    size = 200
    walk = np.diag(np.full(size, 3.0), 1) + np.diag(np.ones(size), -1)
    reaching = ccc.Chain(walk, initial=0, labels={"end": [size]}).time_to("end")
    large = ccc.parse(W + "W")
    assert ccc.sequence(reaching, large).mean() == close(reaching.mean() + large.mean())


def test_the_maximum_of_forty_delays():
    assert value(W + "[cdf(W, 4), mean(W), quantile(W, 0.99), cdf(W.W, 8)]") == close(
        [0.581818161832126, 3.97411077936380, 7.76454144350093, 0.565764679525868]
    )
    assert value(W + "var(W.W)") == close(2 * value(W + "moment(W, 2) - mean(W)^2"))
    assert value(W + "hazard(W.W, 30)") == close(value(W + "pdf(W.W, 30)/sf(W.W, 30)"))
    assert value(W + "log(sf(W.W, 2000))") == close(value(W + "logsf(W.W, 2000)"))


@pytest.mark.parametrize("question", ["reduce", "mlts", "degree"])
def test_an_expansion_is_refused_with_its_size_and_what_to_ask_instead(question):
    with pytest.raises(ccc.LimitError, match=r"1,099,511,627,775 states.*ask for cdf, mean"):
        value(f"{W}{question}(W)")


def test_many_phases_and_many_copies():
    times = 1 + np.array([-5e-3, 0, 5e-3])
    found = ccc.erlang(10**6, 10**6).sf(times)
    true = [mpmath.gammainc(10**6, round(10**6 * t), regularized=True) for t in times]
    assert found == close(np.array(true, dtype=float), 11)
    doubled = "P0 = (1); " + "".join(f"P{i + 1} = P{i} || P{i}; " for i in range(60))
    assert value(doubled + "mean(P60)") == close(60 * math.log(2) + np.euler_gamma)


def test_a_large_term_agrees_with_simulation():
    source = """
        A(i) = max([(1 + i/97 + j/13) for j in 1..6])
        B(i) = excess(A(i) . A(i + 1), 2) + por(A(i + 2), (1/9))
        C(i) = atleast(3, [B(7*i + j) for j in 1..5])
        spare(C(1), C(2)) || (1e-3) <| (1e6) C(3)"""
    process = ccc.parse(source)
    drawn, levels = process.sample(200_000), np.array([0.01, 0.3, 0.9, 0.999])
    shares = (drawn[:, None] <= process.quantile(levels)).mean(axis=0)
    assert np.all(abs(shares - levels) < 4.5 * np.sqrt(levels * (1 - levels) / len(drawn)))
    assert process.mean() == pytest.approx(drawn.mean(), abs=4.5 * drawn.std() / len(drawn) ** 0.5)


def test_an_answer_does_not_depend_on_earlier_questions():
    assert value(W + "cdf(W.W.W, 9)") == value(W + "sf(W.W.W, 900); mean(W.W.W); cdf(W.W.W, 9)")


def test_a_second_question_builds_no_table(monkeypatch):
    interpreter = ccc.Interpreter()
    interpreter.run(W + "P = W.W.W; mean(P)")
    monkeypatch.setattr("ccc.quadrature.chebyshev_table.extended", None)
    assert 0 < interpreter.run("cdf(P || (7), 9)")[0].value < 1


def test_asking_for_digits_buys_an_exact_route():
    process = ccc.parse("max([(1 + 1/i) for i in 1..8]) . max([(2 + 1/i) for i in 1..7])")
    assert process.explain("cdf", 4).startswith("cdf: by structure")
    assert float(process.cdf(4, digits=30)) == close(process.cdf(4))
    assert len(process.cdf(4, digits=30).as_tuple().digits) > 25


@pytest.mark.parametrize(
    ("query", "route"),
    [
        ("cdf((1).(2), 1)", "closed form"),
        ("cdf(W, 4)", "structure in balls"),
        ("quantile(W.W, 0.5)", "structure"),
        ('sf((1), 1, method="su")', "state space"),
        ("cdf(ph([1, 0], [[-1, 1], [1, -2]]), 1)", "matrix exponential"),
        ("reduce(W)", "closed form"),
        ("W.W", "structure"),
    ],
)
def test_explain_names_the_route_without_taking_it(query, route):
    first, *rest = value(f"{W}explain({query})").splitlines()
    assert f"by {route}, since" in first
    assert ("1,099,511,627,775" in "".join(rest)) == ("W" in query)


def test_explain_judges_a_chain_by_its_lumped_size():
    """A ring of 200 like states lumps to one, which is measured by a matrix exponential."""
    ring = np.roll(np.eye(200), 1, axis=1) - 3 * np.eye(200)
    wide = ccc.parse("max([(1 + 1/i) for i in 1..40])")
    process = ccc.maximum(ccc.ph(np.eye(200)[0], ring), wide)
    (row,) = (line for line in process.explain("cdf", 1).splitlines() if "given phases" in line)
    assert "matrix exponential" in row


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("W == max([(1 + 1/(41 - i)) for i in 1..40])", True),
        ("(1).W.erl(2, 1) == erl(3, 1).(W || stop)", True),
        ("(W || reduce((1) || (3))).W == W.((3) || W || (1))", True),
        ("(W + (1) + (2)) || W == W || ((3) + W)", True),
        ("atleast(2, W, (1), (2)) == atleast(2, (2), W, (1))", True),
        ("W.(1) == W.(1 + 1e-30)", False),
        ("W.W == W || W", False),
        ("W == max([(1 + 1/i) for i in 2..41])", False),
        ("W || never == W.never", True),
    ],
)
def test_equality_of_terms_too_large_to_expand(claim, holds):
    assert value(W + claim) is holds


def test_equality_without_a_proof_says_so():
    with pytest.raises(ccc.LimitError, match="cannot decide"):
        value(
            W
            + "atleast(2, W, W, W) == mix(1/2: atleast(2, W, W, W, never), 1/2: atleast(2, W, W, W))"
        )


@given(kronecker.processes(unusual=True, leaves=4), kronecker.processes(unusual=True, leaves=4))
def test_the_laws_and_the_power_series_agree_with_the_closed_form(p, q):
    for join in (ccc.sequence, ccc.minimum, ccc.maximum, ccc.pand, ccc.por):
        left, right = join(p, q), join(q, p).reduce()
        rest = equivalence._without_common_parts(term_of(left), term_of(join(q, q)))
        assert ccc.Process(rest[0]).equivalent(ccc.Process(rest[1])) == left.equivalent(join(q, q))
        if left.degree + right.degree < 60:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(power_series, "LENGTHS", (64,))
                gap = power_series.first_difference(
                    *(term_views.for_distribution(term_of(x)) for x in (left, right))
                )
            assert (gap is None) == left.equivalent(right)


def test_the_distance_between_large_terms():
    times = np.linspace(1, 8, 2000)
    p, q = ccc.parse(W + "W"), ccc.parse(W + "W || (1)")
    assert p.distance(q) == close(np.max(p.cdf(times) * np.exp(-times)), 5)
