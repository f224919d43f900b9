import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest
from scipy import stats

import ccc
from tests.support import close, three_p_two_m


def test_every_public_name_exists():
    assert all(hasattr(ccc, name) for name in ccc.__all__)


@pytest.mark.parametrize("name", ["cdf", "sf", "pdf", "logcdf", "logsf", "ppf", "isf"])
def test_functions_broadcast_and_agree_with_scipy(name):
    ours, theirs = getattr(ccc.erlang(4, 2), name), getattr(stats.gamma(4, scale=0.5), name)
    grid = np.array([[0.125, 0.25], [0.5, 0.75]])
    assert ours(grid) == close(theirs(grid))
    assert ours(grid).shape == (2, 2)
    assert isinstance(ours(0.5), float)
    assert isinstance(ours(np.float32(0.5)), float)
    assert ours([]).shape == (0,)


def test_a_float_means_its_shortest_decimal():
    assert ccc.exp(0.1) == ccc.exp(np.float64(0.1)) == ccc.exp("1/10") == ccc.exp(Decimal("0.1"))


def test_exact_and_long_results():
    process = ccc.hypo(2, 3)
    assert process.mean(exact=True) == Fraction(5, 6)
    assert process.var(exact=True) == Fraction(13, 36)
    assert process.moment(2) == 19 / 18
    assert process.std(digits=20) == Decimal("0.60092521257733154885")
    assert ccc.exp(1).sf(1000, digits=3) == Decimal("5.08e-435")
    assert type(process.canonical()["rates"][0]) is int


def test_equality_is_of_terms():
    race, delay = ccc.parse("(1) + (2)"), ccc.exp(3)
    assert race != delay
    assert race.equivalent(delay)
    assert len({race, delay, race.reduce(), ccc.minimum([ccc.exp(1), ccc.exp(2)])}) == 2
    with pytest.raises(TypeError):
        race + delay


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: ccc.exp(math.nan),
        lambda: ccc.exp(None),
        lambda: ccc.exp(True),
        lambda: ccc.erlang(2),
        lambda: ccc.minimum(),
        lambda: ccc.maximum(ccc.exp(1), 2),
        lambda: ccc.mix(0.5, ccc.exp(1), 0.5),
        lambda: ccc.ph(1, [[-1]]),
        lambda: ccc.exp(1).cdf(math.nan),
        lambda: ccc.exp(1).cdf([1, "x"]),
        lambda: ccc.exp(1).quantile(-0.1),
        lambda: ccc.exp(1).sample(-1),
        lambda: ccc.exp(1).reduce("SPA"),
        lambda: ccc.hypo(1, 2).std(exact=True),
        lambda: ccc.parse("1 + 1"),
        lambda: ccc.parse(""),
        lambda: ccc.Limits(max_states=0),
    ],
)
def test_mistakes_raise_our_errors(mistake):
    with pytest.raises(ccc.InputError):
        mistake()


def test_an_interpreter_keeps_its_own_definitions():
    one, other = ccc.Interpreter(), ccc.Interpreter()
    assert one.run("P = (2)") == []
    assert one.run("mean(P)")[0].value == Fraction(1, 2)
    assert one["P"] == ccc.exp(2)
    with pytest.raises(ccc.InputError):
        other.run("P")


def test_limits_apply_to_the_library():
    with ccc.Limits(max_states=3).applied(), pytest.raises(ccc.LimitError):
        ccc.erlang(4, 1).matrix()


def test_threads_get_the_serial_answers_and_precision_is_put_back():
    before = flint.ctx.prec
    system = three_p_two_m(4)
    jobs = [(10.0**-n, 10 + 7 * n) for n in range(24)]

    def job(arguments):
        return system.cdf(arguments[0], digits=arguments[1])

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(job, jobs)) == list(map(job, jobs))
    assert flint.ctx.prec == before
