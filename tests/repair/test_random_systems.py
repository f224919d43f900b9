"""Random systems against a chain that is enumerated by brute force, and against simulation."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings

from tests.repair import oracle
from tests.support import close

pytestmark = pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
RUNS, END, LATE = 4000, Fraction(5, 2), 200


def check(system):
    process, chain = system.process(), oracle.Chain(system)
    down, time_down, failures = chain.run(END)
    assert process.unavailability(END) == close(down, 8)
    assert process.availability(over=END) == close(1 - time_down / END, 8)
    assert process.failures(END) == close(failures, 8)
    assert process.cdf(END) == close(chain.run(END, until_down=True)[0], 8)

    (_, early_time, early_count), (_, late_time, late_count) = chain.run(LATE), chain.run(LATE + 2)
    share, frequency = (late_time - early_time) / 2, (late_count - early_count) / 2
    assert process.unavailability(math.inf) == pytest.approx(share, abs=1e-7)
    if frequency > 1e-4:
        assert process.downtime() == close(share / frequency, 5)
    return process, chain


@given(oracle.systems(with_tests=False))
def test_a_markov_system_agrees_with_its_chain(system):
    process, chain = check(system)
    assert process.mean() == close(chain.mean(), 8)


@given(oracle.systems(with_tests=True))
def test_a_system_with_tests_agrees_with_its_chain(system):
    check(system)


@settings(max_examples=25)
@given(oracle.systems(with_tests=True) | oracle.systems(with_tests=False))
def test_simulation_agrees_with_the_chain(system):
    process, chain = system.process(), oracle.Chain(system)
    simulated = {"method": "simulation", "runs": RUNS}
    down, time_down, failures = chain.run(END)
    margin = 5 * 0.5 / math.sqrt(RUNS)  # five deviations of anything between 0 and 1
    assert process.unavailability(END, **simulated) == pytest.approx(down, abs=margin)
    assert process.unavailability(over=END, **simulated) == pytest.approx(
        time_down / END, abs=margin
    )
    assert process.failures(END, **simulated) == pytest.approx(failures, abs=4 * margin)


@settings(max_examples=25)
@given(oracle.systems(with_tests=True))
def test_simulated_first_outages_agree_with_the_chain(system):
    expected = oracle.Chain(system).run(END, until_down=True)[0]
    found = system.process().cdf(END, method="simulation", runs=RUNS)
    assert found == pytest.approx(expected, abs=5 * 0.5 / math.sqrt(RUNS))
