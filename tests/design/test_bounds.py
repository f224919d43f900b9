"""Likelihood-ratio bounds, against checked values and profiles that are computed here."""

import numpy as np
import pytest
from scipy import optimize, stats

import ccc
from tests.support import close, value

FIVE = 'fit([10, 20, 45, 80, 95], family="exponential")'
DROP = stats.chi2.ppf(0.9, 1) / 2


def ends_of(profile, peak, low, high):
    """Where a profile log-likelihood is `DROP` below its peak."""
    gap = lambda x: profile(peak) - profile(x) - DROP  # noqa: E731
    return [optimize.brentq(gap, low, peak), optimize.brentq(gap, peak, high)]


def test_the_checked_value():
    found = value(f"bounds(mean({FIVE}))")
    assert list(found.values()) == pytest.approx([25.96055, 50, 115.58278], abs=6e-6)


def test_two_mentions_of_one_fit_share_their_parameters():
    alone = value(f"bounds(mean({FIVE}))")
    for model in (
        f"P = {FIVE}; S = P.P",
        f"S = {FIVE}.{FIVE}",
        f"life() = {FIVE}; S = life().life()",
    ):
        both = value(f"{model}; bounds(mean(S))")
        assert [both["lower"], both["upper"]] == close([2 * alone["lower"], 2 * alone["upper"]], 6)


def test_a_number_that_comes_from_a_fit_is_uncertain_too():
    found = value(f"mttf = mean({FIVE}); bounds(mean(exp(mean=mttf)))")
    assert found["upper"] == close(115.58278, 7)


def test_two_fits_in_series():
    def profile(rate):
        def loss(share):
            a, b = share * rate, (1 - share) * rate
            return -(5 * np.log(a) - 250 * a + 3 * np.log(b) - 900 * b)

        return -optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-12}).fun

    low, high = ends_of(profile, 5 / 250 + 3 / 900, 1e-3, 1)
    found = value(f'bounds(mean({FIVE} + fit([100, 300, 500], family="exponential")))')
    assert [found["lower"], found["upper"]] == close([1 / high, 1 / low], 6)


@pytest.mark.parametrize("share", [1e-9, 0.1, 0.9])
def test_a_quantile_of_a_weibull(share):
    times = np.array([31, 58, 66, 74, 80, 85, 91, 97, 104, 115])

    def profile(log_quantile):
        def loss(shape):
            scale = np.exp(log_quantile) / (-np.log1p(-share)) ** (1 / shape)
            return -stats.weibull_min.logpdf(times, shape, scale=scale).sum()

        return -optimize.minimize_scalar(loss, bounds=(1, 12), options={"xatol": 1e-10}).fun

    life = ccc.fit(times, family="weibull")
    peak = np.log(life.quantile(share))
    expected = np.exp(ends_of(profile, peak, peak - 5, peak + 3))
    found = ccc.bounds(lambda P: P.quantile(share), P=life)
    assert [found["lower"], found["upper"]] == close(expected, 6)


def test_a_list_gets_a_row_for_each_item_and_a_higher_level_is_wider():
    rows = value(f"bounds(sf({FIVE}, [10, 100]))")
    assert [row["t"] for row in rows] == [10, 100]
    assert rows[1]["upper"] == close(np.exp(-100 / 115.58278), 6)
    assert value(f"bounds(mean({FIVE}), level=0.99)")["upper"] > 116


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("bounds(mean(fit([1, 2, 4], order=2)))", "phase-type fit, of order 2"),
        ("bounds(mean(weibull(2, 1)))", "needs a family that is fitted"),
        (f"bounds(mean({FIVE}), level=90)", "between 0 and 1"),
        (f"bounds({FIVE})", "a query that gives a number"),
        (f'bounds(mean({FIVE}, method="simulation", runs=100))', "simulated"),
    ],
)
def test_what_is_refused(query, message):
    with pytest.raises(ccc.InputError, match=message):
        value(query)
