"""Measures with repair, against values and formulas that were found by other means."""

import importlib.util
import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import ccc
from tests.support import ROOT, close, result, value

pytestmark = pytest.mark.filterwarnings("ignore::ccc.CCCWarning")
MODELS = """
Pump = repairable(exp(mean=1000), exp(mean=10))
Station = atleast(2, Pump, Pump, Pump)
Valve = tested(exp(2e-6), interval=8760)
Early = tested(exp(2e-6), interval=8760, first=4380)
U = repairable((1), (9))
F = repairable(fixed(9), fixed(1))
"""


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("unavailability(Station, inf)", Fraction(301, 1030301)),
        ("unavailability(crews(Station, 1), inf)", Fraction(303, 515303)),
        ("mean(Station)", 17500),
        ("mean(crews(Station, 1))", 17500),
        ("uptime(Station)", Fraction(51500, 3)),
        ("downtime(Station)", Fraction(301, 60)),
        ("unavailability(F || F, inf)", Fraction(1, 10)),
        ("U == (1)", True),
        ("mean(U || U)", 6),
        ("mean(scale(U || U, 2))", 12),
        ("unavailability(scale(F, 2) || F, inf)", Fraction(1, 20)),
        # It is down at the instant of failure, and up at the end of the repair.
        ("unavailability(F, [8.99, 9, 9.99, 10, 1e9 - 1])", [0, 1, 1, 0, 1]),
        ("failures(F || F, [8, 9, 10, 99])", [0, 1, 1, 10]),
        ("unavailability(tested(fixed(2), 2), [2, 2.5, 4])", [1, 0, 1]),
        ("G = repairable(fixed(8), fixed(1).fixed(1)); failures(F || G, 100)", 10),
        # One is repaired just as the other fails, which is still one outage.
        (
            "failures(repairable(fixed(1), fixed(1)) + repairable(fixed(2), fixed(1)), 5)",
            2,
        ),
        (
            "unavailability(repairable(mix(1/2: fixed(1), 1/2: fixed(3)), fixed(1)), 3)",
            Fraction(3, 4),
        ),
        (
            "unavailability(repairable(mix(1/2: (1), 1/2: never), mix(1/2: (1), 1/2: never)), inf)",
            Fraction(1, 3),
        ),
        ("unavailability(U || (1), inf)", Fraction(1, 10)),
        ("downtime(U + (1))", math.inf),
        ("failures(U, inf)", math.inf),
    ],
)
def test_exact_values(query, expected):
    found = value(MODELS + query)
    assert found == expected
    assert not isinstance(found, float) or math.isinf(found)


@pytest.mark.parametrize(
    "term",
    [
        "U.stop",
        "mix(1: U)",
        "excess(U, 0)",
        "remaining(U, 0)",
        "first(U: stop)",
        "reduce(U)",
        "lump(U)",
    ],
)
def test_other_operators_stay_down(term):
    assert value(f"{MODELS} P = {term}; [mean(P || P), unavailability(P, inf)]") == [
        Fraction(3, 2),
        1,
    ]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("unavailability(Station, 24)", 2.428330045636e-4),
        ("unavailability(crews(Station, 1), 24)", 4.061191253114e-4),
        ("cdf(Station, 8760)", 0.3936507786313),
        ("cdf(crews(Station, 1), 8760)", 0.3936507786313),
        ("failures(Station, 8760)", 0.509571369036),
        ("unavailability(Valve, over=8760)", 8.709064890924e-3),
        ("unavailability(Valve || Valve, over=8760)", 1.009832809866e-4),
        ("unavailability(Valve || Valve, inf)", 1.009832809866e-4),
        ("unavailability(Valve || Early, over=8760)", 4.434597708067e-5),
        ("unavailability(repairable(weibull(2, 1000), lognormal(2, 1)), inf)", 0.01356006927071),
        ("1 - availability(max([Pump for i in 1..30]), inf)", 101.0**-30),
        (
            "unavailability(crews(atleast(10, [repairable((1e-4), (1/10)) for i in 1..1000]), 5), inf)",
            1.169529766324e-6,
        ),
    ],
)
def test_certified_values(query, expected):
    line = result(MODELS + query)
    assert float(line["value"]) == close(expected, 11)
    assert "by " not in " ".join(line.get("notes", []))


def test_forty_different_parts():
    parts = "[repairable(exp(mean=1000 + 10*i), exp(mean=4 + i/10)) for i in 1..40]"
    found = value(f"S = atleast(4, {parts}); [mean(S), cdf(S, 8760)]")
    assert found == close([34592.79353, 0.2235316222], 9)


def test_formulas():
    fails, mends, t = ccc.symbols("l m t")
    unit = ccc.repairable(ccc.exp(fails), ccc.exp(mends))
    pair, ratio = ccc.maximum(unit, unit), fails / mends
    pairs = [
        (pair.mean(), (3 * fails + mends) / (2 * fails**2)),
        (ccc.spare(unit, unit).mean(), (2 * fails + mends) / fails**2),
        (pair.unavailability(math.inf), (fails / (fails + mends)) ** 2),
        (pair.downtime(), 1 / (2 * mends)),
        (
            ccc.crews(pair, 1).unavailability(math.inf),
            2 * ratio**2 / (1 + 2 * ratio + 2 * ratio**2),
        ),
        (unit.unavailability(t), fails / (fails + mends) * (1 - sympy.exp(-(fails + mends) * t))),
        (
            ccc.tested(ccc.exp(fails), 2).availability(math.inf),
            (1 - sympy.exp(-2 * fails)) / (2 * fails),
        ),
    ]
    assert [sympy.simplify(found - expected) for found, expected in pairs] == [0] * len(pairs)


def test_any_digits_of_a_pair_that_is_tested_together():
    """Each period is a fresh start, so the mean is ∫S over a period, divided by F at its end."""
    with mp.workdps(60):
        rate, interval = mp.mpf(2) / 10**6, 8760

        def both(t):
            return mp.expm1(-rate * t) ** 2

        down = mp.quad(both, [0, interval])
        pair = ccc.parse(MODELS + "Valve || Valve")
        found = [
            pair.mean(digits=40),
            pair.unavailability(math.inf, digits=40),
            pair.uptime(digits=40),
        ]
        mean = (interval - down) / both(interval)
        for number, expected in zip(found, [mean, down / interval, mean], strict=True):
            assert abs(mp.mpf(str(number)) / expected - 1) < 1e-38
        survival = (1 - both(interval)) ** 100 * (1 - both(380))
        assert pair.sf(876_380) == close(float(survival))
        assert pair.isf(float(survival)) == close(876_380, 9)


def test_the_variance_of_a_tested_life():
    """A geometric number of whole intervals, and then a life that is shorter than one."""
    life = stats.gamma(2)
    ending = life.cdf(1)
    first, second = (life.expect(lambda t, n=n: t**n, ub=1) / ending for n in (1, 2))
    expected = (1 - ending) / ending**2 + second - first**2
    assert ccc.tested(ccc.erlang(2, 1), 1).var() == close(expected, 9)


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        ("weibull(0.5, 300)", stats.weibull_min(0.5, scale=300)),
        ("lognormal(5, 1)", stats.lognorm(1, scale=math.exp(5))),
        ("uniform(50, 200)", stats.uniform(50, 150)),
        ("gamma(2.5, 0.01)", stats.gamma(2.5, scale=100)),
    ],
)
def test_tested_parts_of_any_life(life, peer):
    def both(t):
        return peer.cdf(t) * peer.cdf((t + 50) % 100)

    expected = (
        sum(integrate.quad(both, a, a + 50, epsabs=0, epsrel=1e-11)[0] for a in (0, 50)) / 100
    )
    pair = f"tested({life}, 100) || tested({life}, 100, 50)"
    assert value(f"unavailability({pair}, inf)") == pytest.approx(expected, rel=1e-9, abs=1e-30)
    down = integrate.quad(peer.cdf, 0, 100, points=[50], epsabs=0, epsrel=1e-11)[0]
    assert value(f"mean(tested({life}, 100))") == close((100 - down) / peer.cdf(100), 8)


def test_a_renewal_part_at_finite_times():
    """With gamma times of one rate, every sum of lives and repairs is a gamma time too."""
    part, cycles = ccc.repairable(ccc.gamma(2.5, 1), ccc.gamma(0.5, 1)), 3 * np.arange(100)

    def failures(t):
        return stats.gamma(cycles + 2.5).cdf(t).sum()

    def down(t):
        return failures(t) - stats.gamma(cycles + 3).cdf(t).sum()

    times = [0.001, 0.5, 3, 40]
    assert part.unavailability(times) == close(list(map(down, times)), 7)
    assert part.failures(10) == close(failures(10), 7)
    both = integrate.quad(lambda t: down(t) ** 2, 0, 10, epsrel=1e-10)[0] / 10
    assert ccc.maximum(part, part).unavailability(over=10) == close(both, 7)


def test_an_instant_repair_counts_renewals():
    expected = 5 / 2 - (1 - math.exp(-10)) / 4
    assert value("failures(repairable(erlang(2, 1), stop), 5)") == close(expected, 7)


def test_a_pair_with_a_fixed_repair():
    """Gaver's formula, in the chance g that a repair ends before the other part fails."""
    g = math.exp(-0.1)
    unit = "U = repairable((1), fixed(0.1));"
    assert value(unit + "mean(U || U)") == close(1 + 1 / (2 * (1 - g)), 9)
    assert value(unit + "mean(spare(U, U))") == close(1 + 1 / (1 - g), 9)


def test_a_long_run_that_can_only_be_simulated():
    """One crew and a fixed repair: the queue M/D/1 with two sources."""
    g = math.exp(-0.5)
    line = result(
        "U = repairable((1), fixed(0.5)); unavailability(crews(U || U, 1), inf, runs=3000)"
    )
    assert "simulated" in " ".join(line["notes"])
    assert float(line["value"]) == close((0.5 - (1 - g)) / (0.5 + g / 2), 1.7)


def test_a_large_tree_in_doubles():
    lives, repairs = 1000 + np.arange(400), 4 + np.arange(400) / 100
    parts = [
        ccc.repairable(ccc.exp(mean=int(life)), ccc.exp(mean=float(repair)))
        for life, repair in zip(lives, repairs.round(2), strict=True)
    ]
    tree = ccc.minimum(*(ccc.maximum(*parts[i : i + 2]) for i in range(0, 400, 2)))

    def down(t):
        each = repairs / (lives + repairs) * -np.expm1(-(1 / lives + 1 / repairs) * t)
        return -np.expm1(np.log1p(-each[::2] * each[1::2]).sum())

    times = np.linspace(0.5, 50, 100)
    assert tree.unavailability(times) == close(list(map(down, times)), 11)
    average = integrate.quad(down, 0, 1000, points=[10, 100], epsrel=1e-12)[0] / 1000
    assert tree.unavailability(over=1000) == close(average, 10)


def test_tests_that_repeat_only_after_ages():
    """Intervals without a common factor are nearly independent, so their averages multiply."""
    intervals = [101, 103, 107, 109, 113]
    system = ccc.maximum(*(ccc.tested(ccc.exp(0.05), each) for each in intervals))
    expected = math.prod(1 + math.expm1(-0.05 * each) / (0.05 * each) for each in intervals)
    assert system.unavailability(math.inf) == close(expected, 1.3)


def test_importance_goes_by_unavailability():
    model = (
        "Part(m) = repairable((1), (m)); event A = Part(9); event B = Part(4); event C = Part(99);"
    )
    rows = value(model + "importance((A || B) + C, inf)")
    assert {row["event"]: row["birnbaum"] for row in rows} == close(
        {"A": 0.198, "B": 0.099, "C": 0.98}
    )
    assert value(model + "cutsets((A || B) + C)") == [["C"], ["A", "B"]]


def test_importance_of_parts_that_are_periodic_together():
    rows = value(MODELS + "event A = Valve; event B = Valve; importance(A || B, inf)")
    assert rows[0]["risk_achievement"] == close(8.709064890924e-3 / 1.009832809866e-4, 10)
    assert rows[0]["criticality"] == close(1)


@pytest.mark.parametrize(("K", "r"), [(8, 3), (20, 10)])
def test_the_repairman_model_in_the_language(K, r):
    specification = importlib.util.spec_from_file_location(
        "model", ROOT / "examples" / "repairman.py"
    )
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    expected = module.repairman(K, r).time_to("down")
    found = value((ROOT / "examples" / "repairman.ccc").read_text("utf-8") + "New", K=K, r=r)
    assert found.states == expected.states
    assert found.cdf([0.3, 1, 100]) == close(expected.cdf([0.3, 1, 100]), 9)
    assert found.mean() == close(expected.mean(), 9)
