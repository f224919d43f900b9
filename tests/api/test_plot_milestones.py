"""The times from which a plot takes its range."""

import math

import pytest

import ccc
from ccc.api import plotting
from ccc.api.process import term_of

SHARES = [0.25, 0.995]


@pytest.mark.parametrize("rate", [1e-289, 1e-9, 0.7, 1, 3, 1e9, 1e290])
def test_a_milestone_is_the_first_mark_after_the_quantile(rate):
    # The masses at zero and at infinity are no part of the way.
    process = ccc.mix((0.3, ccc.stop), (0.5, ccc.exp(rate)), (0.2, ccc.never))
    quantiles = [-math.log1p(-share) / rate for share in SHARES]
    marks = [8 ** (math.ceil(64 * math.log(time, 8)) / 64) for time in quantiles]
    found = plotting._Functions(term_of(process)).milestones(SHARES)
    assert found == pytest.approx(marks, rel=1e-12, abs=0)


@pytest.mark.parametrize("rate", [1e-300, 1e300])
def test_times_at_the_ends_of_the_doubles_are_refused(rate):
    with pytest.raises(ccc.LimitError, match="beyond the range of a plot"):
        plotting.plot_of([("P", term_of(ccc.exp(rate)))], "cdf", log=False)
