"""`sensitivity`, `solve` and `uncertain`, against checked values and closed formulas."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

import ccc
from ccc.fitting import model_selection
from tests import psa_support as psa
from tests.support import close, result, results, value

MODEL = "param a = 1e-4; param b = 1e-7; S = ((a) || (a)) + (b); "


def unreliability(a=1e-4, b=1e-7):
    return ccc.minimum(ccc.maximum(ccc.exp(a), ccc.exp(a)), ccc.exp(b)).cdf(100)


def slopes(source):
    return {row["param"]: row["derivative"] for row in value(source)}


def test_the_checked_sensitivities():
    for rows in (value(f"{MODEL}sensitivity(cdf(S, 100))"), ccc.sensitivity(unreliability)):
        assert [row["param"] for row in rows] == ["a", "b"]
        assert [row["derivative"] for row in rows] == close([1.97021238626, 99.98909952316], 8)
        assert [row["elasticity"] for row in rows] == close([1.807455229519, 0.09172910600317], 8)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("cdf((x*1e-10) || (x*1e-10), 1)", 2e-20),
        ("sf((x*1e-10) || (x*1e-10), 1)", -2e-20),
        ("cdf(weibull(2, x), 1e-10)", -2e-20),
        ("sf(weibull(2*x, 1), 7)", -2 * 49 * math.log(7) * math.exp(-49)),
        ("mean(lognormal(0, x).fixed(3))", math.exp(0.5)),
        ("quantile((x), 0.5)", -math.log(2)),
        ("unavailability(repairable((x), (9)), inf)", 0.09),
        ("mean(Job)", -10 / 9),
    ],
)
def test_a_derivative_has_six_digits(query, expected):
    model = "param x = 1; rec Job = (x).mix(0.9: stop, 0.1: Job)"
    assert slopes(f"{model}; sensitivity({query})") == {"x": close(expected, 6)}


def test_which_params_get_a_row():
    model = "param k = 3; param r = 2; param idle = 1; param edge = 1; "
    (found,) = results(f"{model}sensitivity(mean(erlang(k, r)) * max(edge, 1))")
    assert [row["param"] for row in found.value] == ["r"]
    assert "k is left out, since it must be whole" in found.notes
    assert any("edge is left out" in note and "kink" in note for note in found.notes)


def test_a_definition_is_evaluated_as_it_was_made(tmp_path):
    (tmp_path / "parts.ccc").write_text("param r = 2; twice(x) = 2 * x; Part = exp(twice(r))")
    (tmp_path / "model.ccc").write_text(
        'import "parts.ccc"; n = 3; S = erlang(n, r).Part; n = 100; sensitivity(mean(S))'
    )
    assert ccc.Interpreter().run_file(tmp_path / "model.ccc")[0].value[0]["derivative"] == close(
        -3.5 / 4, 9
    )
    assert value("param r = 2; sensitivity(mean((r)))", r=4)[0]["derivative"] == close(-1 / 16, 9)


def test_questions_with_local_names_and_inside_each_other():
    model = "param r = 1; param goal = 4; "
    assert value(f"{model}[solve(mean(erlang(k, r)) == goal, r) for k in 1..2]") == [0.25, 0.5]
    assert slopes(f"{model}sensitivity(solve(mean((r)) == goal, r))")["goal"] == close(-1 / 16, 6)


def test_evaluating_again_saves_and_fits_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fits = []
    fit = model_selection.fit
    monkeypatch.setattr(model_selection, "fit", lambda *x: fits.append(x) or fit(*x))
    interpreter = ccc.Interpreter()
    interpreter.run('param r = 2; S = fit([1, 2], family="exponential").(r); save(S, "s.ccc")')
    (tmp_path / "s.ccc").unlink()
    assert len(interpreter.run("sensitivity(mean(S))")) == 1
    assert (len(fits), list(tmp_path.iterdir())) == (1, [])
    ccc.sensitivity(lambda r: ccc.fit([1, 2], family="exponential").sf(r), r=1.0)
    assert len(fits) == 2


def test_a_fit_whose_data_change_is_made_again():
    source = 'param x = 4; sensitivity(mean(fit([x, 2], family="exponential")))'
    assert slopes(source) == {"x": close(0.5, 6)}


def test_the_checked_targets():
    assert value(f"{MODEL}solve(cdf(S, 100) == 2e-5, a)") == close(3.167312018521e-5)
    assert ccc.solve(unreliability, 2e-5, "a") == close(3.167312018521e-5)
    with pytest.raises(ccc.InputError, match=r"cannot be met.*the nearest is 9.99995e-0?6"):
        value(f"{MODEL}solve(cdf(S, 100) == 5e-6, a)")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("solve(mean((x) || (x)) == 6000, x)", Fraction(1, 4000)),
        ("solve(cdf((x), 1) == 1e-40, x)", close(1e-40)),
        ("solve(sf(weibull(2, x), 5) == 0.99, x)", close(5 / math.sqrt(-math.log(0.99)), 8)),
        ("solve(x * (10 - x) == 21, x, between=[5, 10])", 7),
        ("solve(sf(erlang(x, 1), 5) >= 0.99, x)", stats.poisson.ppf(0.99, 5) + 1),
    ],
)
def test_solving(query, expected):
    assert value(f"param x = 1; {query}") == expected


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("solve(mean((x)) == 9, x, between=[1, 2])", "nearest is 1 at x = 1. Widen"),
        ("solve(mean(erlang(x, 1)) == 2.5, x)", "must be whole, and the target lies between"),
        ("solve(cdf(fixed(x), 3) == 0.5, x)", "jumps past it"),
        ("solve(mean((x)), x)", "takes a target"),
        ("solve(mean((x)) == 2, y)", "depends on no param y"),
        ("solve(mean(Misspelt) == 2, x)", "unknown name Misspelt"),
        ("sensitivity(mean((2)))", "depends on no param"),
        ("uncertain(mean((x)))", "nothing here is uncertain"),
        ("uncertain(mean((x - 1/2)), x=uniform(0, 1))", "at a draw of x = "),
    ],
)
def test_what_is_refused(query, message):
    with pytest.raises(ccc.InputError, match=message):
        value(f"param x = 1; {query}")


def test_the_checked_spread_lies_within_the_stated_error():
    found = result(f"{MODEL}uncertain(cdf(S, 100), a=uniform(5e-5, 2e-4))")
    expected = {"mean": 1.82367e-4, "p5": 4.28726e-5, "median": 1.64309e-4, "p95": 3.73505e-4}
    assert found["value"] == close(expected, 2.5)
    assert found["error"]["kind"] == "confidence"
    for name, error in found["error"]["absolute"].items():
        assert abs(found["value"][name] - expected[name]) <= error + 1e-9


def test_a_test_interval_stays_whole_where_others_would_be_simulated():
    model = "param m = 12; S = tested((1e-6), interval=730*m) || tested((2e-6), interval=8760); "
    months = value(f"{model}solve(unavailability(S, inf) <= 6e-5, m)")

    def by_hand(m):
        hours = np.arange(0.5, 8760 * m)
        return np.mean(np.expm1(-1e-6 * (hours % (730 * m))) * np.expm1(-2e-6 * (hours % 8760)))

    assert by_hand(int(months)) <= 6e-5 < by_hand(int(months) + 1)


def test_what_floats_or_draws_cannot_see_gets_a_warning():
    with pytest.warns(ccc.CCCWarning, match="changes no digit"):
        ccc.sensitivity(lambda a=1e-20: ccc.exp(1 + a).cdf(1))
    with pytest.warns(ccc.CCCWarning, match="not seen to cross"):
        ccc.solve(lambda a=1.0: ccc.exp(a).cdf(1), 1)
    for t in (1e3, 1e7):
        notes = results(f"param a = 1; uncertain(sf((a), {t}), a=exp(1), runs=64)")[0].notes
        assert any("its error may be far too small" in note for note in notes)


def test_draws_depend_on_the_seed_and_not_on_the_workers():
    def drawn(**options):
        return ccc.uncertain(unreliability, a=stats.uniform(5e-5, 15e-5), runs=32, **options)

    with ThreadPoolExecutor(2) as threads:
        assert drawn() == drawn(jobs=2) == drawn(executor=threads) != drawn(seed=2)


def test_a_program_moves_long_work_to_workers(monkeypatch):
    source = f"{MODEL}f(t) = cdf(S, t); uncertain([f(100), mean(S)], a=erlang(2, 1e4), runs=16)"
    here = value(source)
    monkeypatch.setattr("ccc.design.draw_batches._WORTH_WORKERS", 0)
    monkeypatch.setattr("ccc.design.draw_batches._TRIAL", 0)
    assert value(source) == here


def test_a_tree_brings_its_own_deviates(tmp_path):
    """Both events share one parameter, so the mean is that of a square."""
    rate = f"<lognormal-deviate>{psa.floats(1e-3, 3, 0.95)}</lognormal-deviate>"
    life = f'<exponential><parameter name="rate"/>{psa.TIME}</exponential>'
    path = tmp_path / "tree.xml"
    path.write_text(
        psa.model(
            psa.gate("top", f"<and>{psa.references('a', 'b')}</and>"),
            *(psa.event(name, life) for name in "ab"),
            f'<define-parameter name="rate">{rate}</define-parameter>',
        )
    )
    sigma = math.log(3) / stats.norm.ppf(0.95)
    law = stats.lognorm(sigma, scale=1e-3 * math.exp(-(sigma**2) / 2))
    mean = integrate.quad(lambda u: np.expm1(-500 * law.ppf(u)) ** 2, 0, 1)[0]
    found = value(f'T = load("{path.as_posix()}"); uncertain(unavailability(T, 500), runs=256)')
    assert found["mean"] == close(mean, 2)
    assert found["p95"] == close(np.expm1(-500 * law.ppf(0.95)) ** 2, 1.5)
    tree = ccc.load(path)
    assert ccc.uncertain(lambda: tree.unavailability(500), runs=256) == close(found, 9)
