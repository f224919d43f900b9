"""Fits of the named families, against published values, SciPy and lifelines."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ccc
from tests.support import close, result, results, value

SCIPY = {
    "exponential": (stats.expon, lambda _, scale: [1 / scale]),
    "weibull": (stats.weibull_min, lambda shape, _, scale: [shape, scale]),
    "lognormal": (stats.lognorm, lambda sigma, _, scale: [math.log(scale), sigma]),
    "gamma": (stats.gamma, lambda shape, _, scale: [shape, 1 / scale]),
}
INSPECTED = {"lower": [0, 100, 200, 300], "upper": [100, 200, 300, None], "weights": [2, 5, 7, 6]}
LATE = {
    "data": [12, 18, 9, 30, 27, 25, 22],
    "entry": [5, 0, 0, 20, 8, 10, 15],
    "censored": [0, 0, 0, 0, 0, 1, 1],
}


def parameters(process):
    return [float(x) for x in process.report()["parameters"]]


def mixed_data():
    """Exact failures, survivors, and failures before the first inspection or between two."""
    lives = 50 * np.random.default_rng(3).weibull(1.6, 60)
    lower, upper = np.floor(lives / 20) * 20, np.floor(lives / 20) * 20 + 20
    lower[:20] = upper[:20] = lives[:20]
    upper[lower >= 80] = np.inf
    return lower, upper


@pytest.mark.parametrize(
    ("data", "expected", "loglik"),
    [
        (INSPECTED, [2.322373993, 278.7957689], -26.18263825),
        (LATE, [2.125077949, 22.53580705], -18.27582560),
    ],
    ids=["inspections", "late entry"],
)
def test_checked_values(data, expected, loglik):
    fitted = ccc.fit(**data, family="weibull")
    assert parameters(fitted) == close(expected, 9)
    assert fitted.report()["loglik"] == close(loglik, 9)
    assert ccc.loglik(fitted, **data) == close(loglik, 9)


def test_the_automotive_data(corpus):
    fitted = ccc.fit(corpus / "samples" / "reliability_automotive.csv", family="weibull")
    assert parameters(fitted) == close([1.154426671, 134651.0374], 9)
    assert fitted.report()["loglik"] == close(-128.9738323, 9)
    found = ccc.bounds(lambda: fitted.sf(50000))
    assert list(found.values()) == pytest.approx([0.589604, 0.727127, 0.839666], abs=6e-7)


@pytest.mark.parametrize("family", SCIPY)
def test_every_kind_of_censoring_against_scipy(family):
    lower, upper = mixed_data()
    data = stats.CensoredData.interval_censored(np.where(lower > 0, lower, -np.inf), upper)
    law, arguments = SCIPY[family]
    theirs = law.fit(data, floc=0)
    ours = ccc.fit(data, family=family)
    assert parameters(ours) == close(arguments(*theirs), 3)  # SciPy's simplex stops at 1e-4
    assert ours.report()["loglik"] >= -law.nnlf(theirs, data._uncensored) + sum(
        np.log(
            law.cdf(upper, *theirs) - law.cdf(lower, *theirs), where=lower < upper, out=0 * lower
        )
    )
    assert parameters(ccc.fit(lower=lower, upper=upper, family=family)) == parameters(ours)


@pytest.mark.filterwarnings("ignore")
def test_late_entry_against_lifelines():
    lifelines = pytest.importorskip("lifelines")
    failed = 1 - np.array(LATE["censored"])
    theirs = lifelines.LogNormalFitter().fit(LATE["data"], failed, entry=LATE["entry"])
    ours = ccc.fit(**LATE, family="lognormal")
    assert parameters(ours) == close([theirs.mu_, theirs.sigma_], 4)
    assert ours.report()["loglik"] == close(theirs.log_likelihood_, 7)


@pytest.mark.parametrize("data", [INSPECTED, LATE], ids=["inspections", "late entry"])
def test_a_phase_type_fit_takes_the_same_data(data):
    exponential = ccc.fit(**data, family="exponential")
    assert ccc.fit(**data, order=1).mean() == close(exponential.mean(), 4)
    fitted = ccc.fit(**data, order=3)
    assert fitted.report()["loglik"] == close(ccc.loglik(fitted, **data), 9)
    erlangs = [ccc.erlang(3, mean=fitted.mean() * x) for x in np.linspace(0.8, 1.2, 9)]
    assert fitted.report()["loglik"] >= max(ccc.loglik(each, **data) for each in erlangs) - 1e-6


def test_the_exponential_rate_is_failures_over_time_under_observation():
    assert ccc.fit(**LATE, family="exponential").mean() == close((143 - 58) / 5, 9)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize("family", SCIPY)
def test_the_unit_of_time_only_scales_a_fit(family, unit):
    times = np.array([3, 5, 6, 9, 14, 30])
    scaled, plain = (ccc.fit(times * x, family=family) for x in (unit, 1))
    assert scaled.cdf(7 * unit) == close(plain.cdf(7), 7)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ({"data": [5, 7], "censored": [1, 1]}, "no failures"),
        ({"data": [5, 5, 5]}, "one distinct time"),
        ({"data": [5, 3], "censored": [0, 1]}, "one distinct time"),
        ({"lower": [0, 1], "upper": [5, 7]}, "could be at one time"),
        ({"lower": [0, 0], "upper": [5, 7]}, "when it was first looked at"),
        ({"lower": [0, 10], "upper": [10, None]}, "one time|determine no"),
        ({"lower": [7], "upper": [5]}, "item 1: the upper end, 5, is below"),
        ({"data": [3, 4], "entry": [1, 6]}, "item 2: this unit enters at 6"),
    ],
)
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_data_that_determine_no_fit_get_the_reason(data, reason, family):
    with pytest.raises(ccc.InputError, match=reason):
        ccc.fit(**data, family=family)


def test_ranking_finds_the_family_that_made_the_data():
    times = np.random.default_rng(1).lognormal(1, 0.4, 400)
    rows = ccc.rank_fits(times)
    assert rows[0]["family"] == "lognormal"
    assert [row["aicc"] for row in rows] == sorted(row["aicc"] for row in rows)
    loglik = stats.lognorm.logpdf(times, np.log(times).std(), scale=stats.gmean(times)).sum()
    assert rows[0]["aicc"] == close(4 - 2 * loglik + 12 / 397, 9)


def test_a_phase_type_fit_names_a_family_that_is_clearly_better():
    times = stats.weibull_min(6).ppf((np.arange(100) + 0.5) / 100).round(4).tolist()
    assert 'family="weibull" fits these data clearly' in str(results(f"fit({times}, 2)")[0].notes)
    times = stats.expon.ppf((np.arange(100) + 0.5) / 100).round(4).tolist()
    assert "clearly" not in str(results(f"fit({times}, 2)")[0].notes)


def test_a_fitted_family_is_a_duration_like_any_other(tmp_path):
    fitted = ccc.fit(**INSPECTED, family="weibull")
    plain = ccc.parse(str(fitted))
    for model in (
        "cdf(atleast(2, P, P, P).P, 500)",
        "mean(first(P: stop, fixed(100): remaining(P, 50)))",
        "unavailability(repairable(scale(P, 2), fixed(5)), inf)",
        'mean(spare(P, P), method="simulation", runs=1000)',
    ):
        assert result(model, P=fitted._term)["value"] == value(f"P = {plain}; {model}")
    ccc.save(fitted, tmp_path / "life.ccc")
    assert ccc.load(tmp_path / "life.ccc").mean() == fitted.mean()
    copy = pickle.loads(pickle.dumps(fitted))
    assert ccc.bounds(lambda: copy.sf(100)) == ccc.bounds(lambda: fitted.sf(100))


def test_a_weibull_is_a_straight_line_on_its_paper():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    axes = ccc.weibull(2, 20).plot(kind="weibull", ax=figure.add_subplot(), **LATE)
    to_paper = axes.transScale.transform
    x, y = to_paper(axes.lines[0].get_xydata()).T
    slopes = np.diff(y) / np.diff(x)
    assert slopes == close(np.full(len(slopes), slopes[0]), 5)
