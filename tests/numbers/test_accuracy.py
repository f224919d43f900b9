"""An answer knows its error, and shows no digit that the error does not support."""

import csv
import io
import math
from decimal import Decimal

import mpmath
import pytest

import ccc
from tests.support import close, result, results, value

X = "X = ph([1,0], [[-2,2],[1,-3]]); "
ROUGH = 'F(t) = cdf(erl(3, 1), t, method="su", tolerance=1e-4); '
TRUE_F = {t: 1 - math.exp(-t) * (1 + t + t * t / 2) for t in (1, 2, 3)}


def last(source):
    return ccc.Interpreter().run(source)[-1]


def test_text_has_only_the_digits_that_the_error_supports():
    text = last(ROUGH + "F(2)").text()
    assert 3 <= len(Decimal(text).as_tuple().digits) <= 6
    assert Decimal(text) == Decimal(TRUE_F[2]).quantize(Decimal(text))
    assert last(ROUGH + "F(2)").text(30) == text
    assert last(ROUGH + "F(2)").csv().splitlines()[1] == text


def test_a_value_without_a_digit_is_bounded_and_never_zero():
    word, bound = last(ROUGH + "F(1e-9)").text().split()
    assert word == "below"
    assert 1e-27 / 6 < float(bound) < 1e-4


def test_a_bound_is_rounded_up():
    chain = ccc.Chain([[0, 1], [9, 0]], labels={"all": [0, 1]})
    found = result('prob(C, "all", 2, method="su", tolerance=1e-3)', C=chain)
    assert 1 - found["value"] == pytest.approx(4.4444e-5, rel=1e-4)
    assert found["error"] == {"kind": "bound", "absolute": 4.5e-5}
    assert found["notes"][0].endswith("at most 4.5e-05")


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("F(3) - F(2)", TRUE_F[3] - TRUE_F[2]),
        ("1e6 * F(1) / F(2)", 1e6 * TRUE_F[1] / TRUE_F[2]),
        ("F(1)^20", TRUE_F[1] ** 20),
        ("sqrt(F(1)) + log(F(2))", math.sqrt(TRUE_F[1]) + math.log(TRUE_F[2])),
        ("sum([F(t) for t in 1..3])", sum(TRUE_F.values())),
        ("abs(F(1) - 1)", 1 - TRUE_F[1]),
        ("max(F(1), F(1) + 1e-9, 0)", TRUE_F[1] + 1e-9),
        ("x = F(2); [x, 1][1]", TRUE_F[2]),
        ("cdf((1), F(2))", -math.expm1(-TRUE_F[2])),
        ("quantile((1), F(2))", -math.log1p(-TRUE_F[2])),
        ("loglik((1), [1]) * F(2)", -TRUE_F[2]),
    ],
)
def test_the_error_goes_through_arithmetic_names_and_further_questions(formula, truth):
    found = result(ROUGH + formula)
    assert 0 < abs(found["value"] - truth) <= found["error"]["absolute"] < 0.01 * abs(truth)
    assert found["error"]["kind"] == "bound"


def test_a_difference_that_cancels_says_so():
    words = last(ROUGH + "F(2) - F(2 + 1e-9)").text().split()
    assert (words[0], words[2]) == ("between", "and")
    assert float(words[1]) < -2.7e-10 < float(words[3])


def test_json_gives_errors_in_the_shape_of_the_value():
    found = result(ROUGH + '[1/2, [F(1), "text"], cdf((1), 1, method="structure")]')
    exact, (rough, text), fine = found["error"]["absolute"]
    assert (found["error"]["kind"], exact, text) == ("estimate", 0, None)
    assert 0 < fine < 1e-13 < rough < 1e-4
    assert "error" not in result("[1/2, cdf((1), 1)]")


def test_the_error_in_json_covers_the_digits_that_were_cut():
    found = result('cdf((1), 1, method="structure")', digits=3)
    assert found["value"] == 0.632
    assert 1.2e-4 < found["error"]["absolute"] < 1.4e-4


def test_a_statement_gets_one_note_and_gets_it_every_time():
    assert len(last(ROUGH + "[F(t) for t in 1..20]").notes) == 1
    stiff = "P = excess(ph([1,0], [[-1e5,1e5],[1e5,-100001]]), 1); sf(P, 0); sf(P, 0)"
    first, second = ccc.Interpreter().run(stiff)
    assert len(first.notes) == 1
    assert first.notes == second.notes


def test_a_comparison_or_a_rounding_within_the_error_is_flagged():
    assert last(ROUGH + "F(2) < 0.4").notes == last(ROUGH + "round(F(2), 2)").notes == []
    assert "may be wrong" in last(ROUGH + "F(2) < cdf(erl(3, 1), 2)").notes[0]
    assert "not certain" in last(ROUGH + "round(F(2), 12)").notes[0]


def test_a_sweep_notes_the_error_of_each_row(command, tmp_path):
    model = tmp_path / "model.ccc"
    model.write_text(f"param k = 1; {ROUGH}[k, F(2), F(1e-9)]")
    status, output, _ = command("sweep", model, "--set", "k=1", "--jobs", "1")
    exact, rough, tiny = csv.DictReader(io.StringIO(output))
    assert (status, exact["note"], rough["error"]) == (0, "", "")
    assert abs(float(rough["value"]) - TRUE_F[2]) < 1e-3
    assert "at most" in rough["note"]
    assert tiny["value"].startswith("below")


def test_python_gets_floats_and_a_warning_where_digits_are_lacking():
    process = ccc.erlang(3, 1)
    assert type(process.cdf(2, method="structure")) is float
    with pytest.warns(ccc.CCCWarning, match="by structure"):
        decimal = process.cdf(2, method="structure", digits=30)
    assert 12 <= len(decimal.as_tuple().digits) <= 16
    assert decimal == process.cdf(2, digits=30).quantize(decimal)


def test_importance_carries_the_errors_of_the_components():
    wide = "W = max([(1 + 1/i) for i in 1..40]); event A = W.W; event B = (1/100); "
    found = result(wide + "importance(A || B, 8)")
    by_event = zip(found["value"], found["error"]["absolute"], strict=True)
    row, errors = next(pair for pair in by_event if pair[0]["event"] == "B")
    assert abs(row["birnbaum"] - 0.565764679525868) <= errors["birnbaum"] + 1e-15 < 1e-12


def test_importance_is_certified_to_any_digits_and_any_size():
    text = last("event A = (1); event B = (2); importance(A + B, 1000)").text(30)
    with mpmath.workdps(40):
        assert mpmath.nstr(mpmath.exp(-2000), 30) in text
    beyond = last('event A = (1); event B = (2); importance(A + B, 1e9)[1]["birnbaum"]')
    assert beyond.text() == mpmath.nstr(mpmath.exp(-(10**9)), 12)
    entangled = "event A = (1); event C = (1e-9); T = (A || C) + ((2) || (C + (1e-9))); "
    assert "below" in last(entangled + "importance(T, 1e9)").text()


@pytest.mark.parametrize("allowance", [300, 400, 10**5])
def test_an_excess_far_into_the_tail_of_a_cycle(allowance):
    text = last(f"{X}sf(excess(X, {allowance}), 0)").text()
    ratio = mpmath.mpf(text) / (4 * mpmath.exp(-allowance) / 3)
    assert float(ratio) == close(1, 11 if allowance < 1000 else 7)


def test_a_tiny_transform_of_an_excess():
    """The transform of max(X − 1, 0) is 1 − s·∫ e^(−st)·S(1 + t) dt."""
    of_excess = 1 - 100 * (4 * math.exp(-1) / 101 - math.exp(-4) / 104) / 3
    assert value(X + "lst(excess(X, 1).erl(20, 1), 100)") == close(of_excess / 101**20)


@pytest.mark.parametrize(
    "query",
    [
        "cdf(atleast(2, excess(X, 1), X, X), 1)",
        "cdf(pand(excess(X, 1), X), 1)",
        "cdf(spare(X || X, X, dormancy=1/2), 3)",
        "mean(spare(atleast(2, X, X, X), excess(X, 1), dormancy=1/2))",
        "quantile(por(X, excess((1), 1)), 0.01)",
        "quantile(por(X, (1).excess((1), 1)), 0.01)",
        "var(excess(excess(X, 1).X, 2))",
    ],
)
def test_gates_and_shifts_over_a_cycle(query):
    """X has the distribution of an acyclic process, which takes the exact routes."""
    assert value(X + query) == close(value("X = (1).(4); " + query), 11)


@pytest.mark.parametrize(
    ("source", "truth", "digits"),
    [
        ("pdf(mix(1-1e-9: (1), 1e-9: erl(10^6, mean=1.3)).(10000), 1.3)", 0.272559353783, 11),
        ("quantile(mix(1/2: erl(10^6,1), 1/2: never), 1/2 - 1e-16)", 1008160.3208325, 13),
        (
            "S0 = (1) || (1); "
            + "".join(f"S{i + 1} = S{i}.S{i}; " for i in range(20))
            + "pdf(S20, 1572864)",
            0.000348461731466519,
            14,
        ),
    ],
    ids=["a faint peak", "a level just short of the limit", "a sum of sums"],
)
def test_hard_cases_by_structure(source, truth, digits):
    found = result(source)
    assert found["value"] == close(truth, 10)
    assert abs(found["value"] - truth) <= found["error"]["absolute"] + truth * 10.0**-digits


def test_a_faint_peak_that_another_part_shifts():
    """Near t = 3 the density is the peak's alone: that of a sum of two Erlang times of one rate."""
    source = "pdf(mix(1-1e-30: (100), 1e-30: erl(2*10^6, 10^6)).erl(10^6, 10^6), 3)"
    assert value(source) == close(1e-30 * value("pdf(erl(3*10^6, 10^6), 3)"), 9)


def test_a_level_just_above_the_mass_at_zero():
    found = value("quantile(mix(1/2: erl(10^6, 1), 1/2: stop), 1/2 + 1e-20)")
    assert float(mpmath.gammainc(10**6, 0, found, regularized=True)) == close(2e-20, 9)


def test_a_quantile_of_many_cyclic_parts():
    source = "R = ph([1,0], [[-1/5,1/5],[1/50,-1/5]]); quantile(max([R for i in 1..100]), 0.99)"
    text = last(source).text()
    assert Decimal(text) == Decimal("72.67209412623").quantize(Decimal(text))
    assert len(text) >= 11


@pytest.mark.parametrize(
    ("pair", "truth"),
    [
        ("mix(0.6: stop, 0.4: (0.002)), erl(2, 1)", 0.60000032017),
        (
            "mix(1/2: erl(100,100), 1/2: X.(0.001)), mix(1/2: erl(100,120), 1/2: X.(0.0076))",
            0.3193999824584,
        ),
    ],
    ids=["a very early peak", "two peaks"],
)
def test_the_largest_gap(pair, truth):
    assert value(f"{X}distance({pair})") == close(truth, 11)


def test_a_gap_that_exceeds_the_one_at_zero_only_in_late_digits():
    """Near 0 the gap is 3/5 + 2/5·ε·t − t²/2, which is largest at t = 2ε/5."""
    found = ccc.parse("mix(0.6: stop, 0.4: (1e-20))").distance(ccc.erlang(2, 1), digits=50)
    assert float(found - Decimal("0.6")) == close(0.08e-40, 7)


@pytest.mark.parametrize("source", ["P + 5", "5 + P", "P || 5", "P . 5", "min(P, 5)"])
def test_no_hint_turns_a_time_into_a_rate(source):
    with pytest.raises(ccc.InputError, match="a time of exactly 5 is fixed") as refusal:
        value("P = (1); " + source)
    assert " (5)" not in refusal.value.message


def test_a_time_too_early_for_doubles_gives_no_false_digit():
    chain = ccc.Chain([[0, 3], [0, 0]], labels={"end": [1]}, rewards={"all": [1, 1]})
    for query, true in [
        ('prob(C, "end", 1e-320)', "3e-320"),
        ('reward(C, "all", 1e-400)', "1e-400"),
    ]:
        word, bound = results(query, C=chain)[0].text().split()
        assert word == "below"
        assert Decimal(true) < Decimal(bound) < Decimal("1e-200")


def test_a_density_is_not_taken_across_a_wide_interval_of_time():
    """The time lies between 0 and 2e-4, and the density has its peak at 1e-6."""
    source = 'pdf(erlang(100, 1e8), 1000 * cdf((1), 1e-9, method="su", tolerance=1e-3))'
    with pytest.raises(ccc.InputError, match="may rise and fall in between"):
        result(source)
