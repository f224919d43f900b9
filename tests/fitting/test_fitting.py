"""Fits, held to published likelihoods and to a likelihood computed by `expm`."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import ccc
from ccc.fitting import acyclic_em, expectation_by_squaring, expectation_by_stepping, fit_distance
from ccc.fitting.observations import observed
from tests.kronecker import Model, processes
from tests.support import close, value

KNOWN = ccc.bidiagonal([0.6, 0.1, 0.3], [1, 2, 9])


def by_expm(process, times, censored=None):
    alpha, A = process.matrix()
    model = Model(process, alpha, A.toarray())
    flags = np.zeros(len(times)) if censored is None else censored
    return sum(np.log((model.sf if c else model.pdf)(t)) for t, c in zip(times, flags, strict=True))


@pytest.mark.parametrize(
    ("family", "order", "published"),
    [("acyclic", 5, -59.4161), ("hyper-erlang", 5, -60.0840), ("acyclic", 100, -50.505)],
)
def test_the_sample_of_mapfit(corpus, family, order, published):
    path = corpus / "samples" / "mapfit_wsample.txt"
    fit = ccc.fit(path, order, family=family)
    assert fit.states <= order
    assert by_expm(fit, np.loadtxt(path)) == close(fit.report()["loglik"], 9)
    assert fit.report()["loglik"] >= published


def test_the_censored_automotive_data_beat_their_published_weibull(corpus):
    path = corpus / "samples" / "reliability_automotive.csv"
    fit = ccc.fit(path, 3)
    assert by_expm(fit, *np.loadtxt(path, delimiter=",", skiprows=1).T) >= -128.762 > -128.974


@pytest.mark.parametrize("cutoff", [np.inf, 1.5])
def test_a_fit_is_at_least_as_likely_as_the_process_behind_the_data(cutoff):
    drawn = KNOWN.sample(800, seed=3)
    times, censored = np.minimum(drawn, cutoff), drawn > cutoff
    fit = ccc.fit(times, 3, censored=censored)
    assert by_expm(fit, times, censored) == close(fit.report()["loglik"], 9)
    assert fit.report()["loglik"] >= by_expm(KNOWN, times, censored)
    assert fit.distance(KNOWN) < (0.04 if cutoff == np.inf else 0.1)


def test_the_likelihood_never_falls_in_plain_or_accelerated_steps():
    drawn = KNOWN.sample(200, seed=5)
    sample = observed(
        np.minimum(drawn, 2), {"censored": drawn > 2, "weights": 1 + np.arange(200) % 3}
    )
    point, plain = (np.full(4, 0.25), np.array([1.0, 2, 3, 4])), []
    for _ in range(200):
        loglik, point = acyclic_em._step(sample, *point)
        plain.append(loglik)
    for history in (plain, acyclic_em.best(sample, 4).history):
        assert len(history) > 10
        assert np.diff(history).min() > -1e-7


def test_order_one_is_the_failures_over_the_total_time():
    fit = ccc.fit([1, 2, 7], 1, censored=[False, False, True], weights=[3, 1, 1])
    assert fit.mean() == close(3, 4)


def test_weights_count_as_repeats_and_the_unit_of_time_only_scales():
    times = KNOWN.sample(30, seed=2)
    fit = ccc.fit(times, 2, weights=[2] * 30)
    assert fit == ccc.fit([*times, *times], 2)
    slow = ccc.fit(times * 1000, 2, weights=[2] * 30)
    assert slow.mean(exact=True) == 1000 * fit.mean(exact=True)


def test_equal_fits_keep_their_own_reports():
    narrow, wide = ccc.fit([2, 2, 2], 1), ccc.fit([1, 3], 1)
    assert narrow == wide
    assert narrow.report()["loglik"] == close(-3 * (1 + np.log(2)))
    assert wide.report()["loglik"] == close(-2 * (1 + np.log(2)))


def test_bic_finds_the_order_of_the_process_behind_the_data():
    assert ccc.fit(ccc.exp(2).sample(300)).report()["order"] == 1
    assert ccc.fit(ccc.erlang(2, 1).sample(500), family="hyper-erlang").report()["order"] == 2


@pytest.mark.parametrize("family", ["acyclic", "hyper-erlang"])
@pytest.mark.parametrize("times", [[500, 600, 700, 800], [95, 100, 105, 110], [500, 600]])
def test_an_erlang_time_counts_as_two_parameters(times, family):
    shapes = np.arange(1, 1000)[:, None]
    logliks = stats.gamma.logpdf(times, shapes, scale=np.mean(times) / shapes).sum(axis=1)
    fit = ccc.fit(times, family=family)
    assert fit.report()["order"] == logliks.argmax() + 1
    assert fit.report()["loglik"] == close(logliks.max(), 6)
    assert fit.std() == pytest.approx(np.std(times), rel=0.02)


def test_a_small_censored_sample_gets_its_erlang_time():
    failed, running = [500, 600, 700, 800], [850, 900]
    shape, _, scale = stats.gamma.fit(stats.CensoredData(failed, right=running), floc=0)
    fit = ccc.fit(failed + running, censored=[0, 0, 0, 0, 1, 1])
    assert abs(fit.report()["order"] - shape) < 1
    assert fit.mean() == pytest.approx(shape * scale, rel=0.01)


def test_two_clusters_get_two_erlang_times():
    fit = ccc.fit([90, 105, 120, 900, 1050, 1200], family="hyper-erlang")
    assert fit.cdf([50, 200, 600, 1600]) == pytest.approx([0, 0.5, 0.5, 1], abs=0.001)


def test_one_failure_says_nothing_of_a_shape_and_equal_ones_are_flagged():
    assert ccc.fit([5], family="hyper-erlang") == ccc.exp(Fraction(1, 5))
    with pytest.warns(ccc.CCCWarning, match="wider than the data"):
        assert ccc.fit([5, 5, 5], family="hyper-erlang").std() == close(0.05)


def test_rounded_times_do_not_become_peaks():
    times = np.repeat([1, 2, 3, 4, 5, 6], [60, 40, 25, 15, 10, 5])
    density = ccc.fit(times, family="hyper-erlang").pdf([2, 2.5, 3, 3.5, 4])
    assert density.min() > 0.05


def test_squaring_and_uniformization_take_the_same_step():
    drawn = KNOWN.sample(50, seed=5)
    sample = observed(
        np.minimum(drawn, 2), {"censored": drawn > 2, "weights": 1 + np.arange(50) % 3}
    )
    point = np.array([0.4, 0.1, 0.2, 0.3]), np.array([3.0, 1, 1, 500])
    pairs = zip(
        expectation_by_squaring.expectation(sample, *point),
        expectation_by_stepping.expectation(sample, *point),
        strict=True,
    )
    for squared, uniformized in pairs:
        assert squared == pytest.approx(uniformized, rel=1e-6)


def largest_gap(fit, theirs):
    """From the exact values of the fit, on a grid of quantiles and then around its highest point."""

    def gap(level):
        return np.abs(fit.cdf(theirs.ppf(level)) - level)

    levels = np.linspace(0, 1, 502)[1:-1]
    peak = levels[gap(levels).argmax()]
    bounds = (max(peak - 0.002, 1e-9), peak + 0.002)
    return -optimize.minimize_scalar(lambda x: -gap(x), bounds=bounds, options={"xatol": 1e-9}).fun


@pytest.mark.parametrize(
    ("ours", "theirs", "options", "within"),
    [
        (ccc.weibull(0.3, 5000), stats.weibull_min(0.3, scale=5000), {"order": 10}, 0.005),
        (
            ccc.weibull(0.3, 1e-3),
            stats.weibull_min(0.3, scale=1e-3),
            {"order": 10, "family": "hyper-erlang"},
            0.005,
        ),
        (ccc.weibull(0.5, 5000), stats.weibull_min(0.5, scale=5000), {}, 0.01),
        (ccc.gamma(0.2, 4), stats.gamma(0.2, scale=1 / 4), {"order": 8}, 0.02),
        (stats.lognorm(3), stats.lognorm(3), {"order": 6}, 0.01),
    ],
    ids=["weibull", "hyper-erlang", "no order", "gamma", "scipy"],
)
def test_a_steep_density_is_fitted_and_its_distance_is_true(ours, theirs, options, within):
    fit = ccc.fit(ours, **options)
    gap = largest_gap(fit, theirs)
    assert gap < within
    assert fit.report()["distance"] == pytest.approx(gap, abs=1e-11)


def test_data_from_a_steep_density_are_fitted():
    law = stats.weibull_min(0.3, scale=5000)
    times = law.ppf((np.arange(200) + 0.5) / 200)
    fit = ccc.fit(times, 6)
    assert fit.report()["loglik"] == close(np.log(fit.pdf(times)).sum(), 10)
    assert fit.report()["distance"] == close(stats.kstest(times, fit.cdf).statistic, 8)
    assert fit.report()["distance"] < 0.03


def test_the_search_for_a_distance_finds_a_gap_between_the_times_of_its_target():
    target, narrow = stats.expon(), stats.norm(1.5, 1e-4)
    times = np.array([1e-9, 1, 2, 30])
    found = fit_distance.to_distribution(narrow.sf, target.cdf, times)
    around = np.linspace(1.499, 1.5, 100_001)
    assert found == close((target.cdf(around) - narrow.cdf(around)).max(), 9)


@pytest.mark.parametrize("family", ["acyclic", "hyper-erlang"])
def test_a_tiny_weight_that_an_observation_depends_on_is_kept(family):
    fit = ccc.fit([0.1, 0.7, 2.2, 1e30], 2, weights=[1e25, 1e25, 1e25, 3], family=family)
    assert fit.sf(1e6) == close(1e-25, 3)
    assert fit.mean() == close(1e5 + 1, 3)


def test_hard_samples_get_a_result_or_a_reason():
    for times in ([499, 500, 501], [5, 5, 5]):
        best = ccc.erlang(5, mean=times[1])
        assert ccc.fit(times, 5).distance(best) < 1e-4
    for times, reason in [
        ([0, 1, 2], "time 0"),
        ([], "no obs"),
        ([1, -1], "item 2"),
        ([np.nan], "nan"),
    ]:
        with pytest.raises(ccc.InputError, match=reason):
            ccc.fit(times, 5)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (ccc.weibull(1.5, 200), stats.weibull_min(1.5, scale=200)),
        (ccc.lognormal(1, 0.5), stats.lognorm(0.5, scale=np.e)),
        (ccc.gamma(2.5, 4), stats.gamma(2.5, scale=1 / 4)),
        (ccc.uniform(1, 3), stats.uniform(1, 2)),
        (stats.rayleigh(), stats.rayleigh()),
    ],
    ids=lambda each: getattr(each, "name", "scipy"),
)
def test_the_reported_distance_from_a_distribution_is_true(ours, theirs):
    fit, levels = ccc.fit(ours, 4), np.linspace(0, 1, 402)[1:-1].clip(1e-9)
    gap = np.abs(fit.cdf(theirs.ppf([1e-9, *levels, 1 - 1e-9])) - [0, *levels, 1]).max()
    assert fit.report()["distance"] == pytest.approx(gap, rel=0.02)
    assert fit.mean() == close(theirs.mean(), 3)


def test_a_tolerance_is_met_or_the_miss_is_told(monkeypatch):
    assert ccc.fit(ccc.weibull(1.4, 1), tolerance=0.01).report()["distance"] <= 0.01
    monkeypatch.setattr("ccc.fitting.model_selection.ORDERS", (1, 2))
    with pytest.warns(ccc.CCCWarning, match="no order up to 2"):
        ccc.fit(ccc.uniform(9, 10), tolerance=0.01)


@given(processes(thesis_only=True, states=30))
def test_matching_moments_needs_no_more_phases_than_a_process_that_has_them(process):
    moments = [process.moment(n, exact=True) for n in (1, 2, 3)]
    for count in (2, 3):
        fit = ccc.fit_moments(*moments[:count])
        assert [fit.moment(n + 1) for n in range(count)] == close(moments[:count], 11)
        assert fit.states <= process.reduce().states


@given(st.integers(1, 40))
def test_the_least_variance_at_an_order_is_that_of_an_erlang_time(k):
    assert ccc.fit_moments(1, 1 + Fraction(1, k)).equivalent(ccc.erlang(k, k))
    assert ccc.fit_moments(1, 1 + Fraction(1, k) - Fraction(1, 10**6)).states == k + 1


@pytest.mark.parametrize(
    ("moments", "reason"),
    [((0, 1), "positive"), ((1, 1), "zero"), ((2, 1), "negative"), ((1, 2, 4), "Cauchy")],
)
def test_impossible_moments(moments, reason):
    with pytest.raises(ccc.InputError, match=reason):
        ccc.fit_moments(*moments)


def test_an_approximation_reports_its_true_distance_and_keeps_both_masses():
    whole = ccc.parse("mix(0.1: stop, 0.2: never, 0.7: erl(3, 1) || erl(3, 2))")
    small = whole.approx(5)
    times = np.linspace(0, 20, 400)
    assert small.states == 5
    assert small.cdf([0, np.inf]) == close([0.1, 0.8])
    assert small.report()["distance"] == close(abs(small.cdf(times) - whole.cdf(times)).max(), 2)
    assert small.report()["distance"] < 0.02
    assert value('report(approx((1) || (2), 3))["distance"]') == 0


@pytest.mark.parametrize(
    ("text", "at_zero", "finishing"),
    [
        ("pand(erl(9, 0.05), (1))", 0, Fraction(1, 21**9)),
        ("mix(4e-13: erl(9, 1), 1 - 4e-13: never)", 0, Fraction(4, 10**13)),
        ("mix(4e-30: erl(9, 1), 1 - 4e-30: stop)", 1 - Fraction(4, 10**30), 1),
        (
            "mix(1e-20: stop, 1e-400: never, 1 - 1e-20 - 1e-400: erl(9, 1))",
            Fraction(1, 10**20),
            1 - Fraction(1, 10**400),
        ),
        (
            "mix(1/3: stop, 1e-30: erl(9, 1), 2/3 - 1e-30: never)",
            Fraction(1, 3),
            Fraction(1, 3) + Fraction(1, 10**30),
        ),
    ],
)
def test_an_approximation_keeps_tiny_masses(text, at_zero, finishing):
    assert value(f"cdf(approx({text}, 3), 0) == {at_zero}")
    assert value(f"cdf(approx({text}, 3), inf) == {finishing}")


def test_a_tiny_part_is_approximated_as_it_is_by_itself():
    alone = ccc.erlang(9, 1).approx(3)
    rare = ccc.parse("mix(1e-30: erl(9, 1), 1 - 1e-30: stop)").approx(3)
    assert rare.sf([5, 10, 20]) * 1e30 == close(alone.sf([5, 10, 20]), 4)
    assert rare.report()["distance"] * 1e30 == close(alone.report()["distance"], 4)


def test_a_process_too_large_to_reduce_is_approximated():
    small = ccc.parse("max([erl(3, i) for i in 1..30])").approx(3)
    times = np.linspace(0.1, 15, 3000)
    true = np.prod([stats.gamma.cdf(times, 3, scale=1 / i) for i in range(1, 31)], axis=0)
    assert small.report()["distance"] == close(np.abs(small.cdf(times) - true).max(), 4)


@settings(max_examples=20)
@given(processes(thesis_only=True, states=30))
def test_any_process_can_be_scored(process):
    times, censored = [0.3, 1, 2.5], [0, 1, 0]
    assert ccc.loglik(process, times, censored=censored) == close(
        by_expm(process, times, censored), 8
    )


def test_a_plot_shows_the_kaplan_meier_estimate():
    axes = ccc.exp(1).plot(kind="sf", data=[1, 2, 3, 4], censored=[0, 1, 0, 0])
    assert set(axes.lines[-1].get_ydata().round(9)) == {1, 0.75, 0.375, 0}
