"""The error of a number is not lost in `loglik`, `fit`, `assert` or the rows of a sweep."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import ccc
from tests.support import result, results

ROUGH = 'F(t) = cdf(erl(3, 1), t, method="su", tolerance=1e-4)\n'
TRUE_F2 = 1 - 5 * math.exp(-2)
DOUBTFUL = "assert F(2) < cdf(erl(3, 1), 2)"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("loglik((3), [F(2), 1])", 2 * math.log(3) - 3 * (TRUE_F2 + 1)),
        ("loglik((3), [(F(2))])", math.log(3) - 3 * TRUE_F2),
        ("loglik((3), [F(2), 1], censored=[true, false])", math.log(3) - 3 * (TRUE_F2 + 1)),
        ("loglik((3), [1, 2], weights=[F(2), 0])", TRUE_F2 * (math.log(3) - 3)),
        ("loglik(erl(2, 1), [F(2), 0], weights=[2, 0])", 2 * (math.log(TRUE_F2) - TRUE_F2)),
        ("loglik(mix(0.25: stop, 0.75: (1)), [0, F(2)])", math.log(3 / 16) - TRUE_F2),
    ],
)
def test_loglik_carries_the_error_of_its_data(query, expected):
    line = result(ROUGH + query)
    assert abs(line["value"] - expected) <= line["error"]["absolute"] < 1e-4


def test_loglik_of_a_bound_is_a_bound():
    (score,) = results(ROUGH + "loglik(erl(2, 1), [F(1e-9)])")
    assert score.text() == "below -17"


def test_a_time_that_may_be_zero_may_count_by_the_mass_there():
    line = result(ROUGH + "loglik(mix(0.25: stop, 0.75: (1)), [F(1e-9)])")
    for possible in math.log(0.25), math.log(0.75):
        assert abs(line["value"] - possible) <= line["error"]["absolute"]


@pytest.mark.parametrize(
    "query",
    [
        "fit([F(2), 1, 2], order=1)",
        "fit([1, 2], order=1, weights=[F(2), 1])",
        "fit_moments(F(2), 1)",
    ],
)
def test_a_fit_says_that_it_ignores_an_error(query):
    (fitted,) = results(ROUGH + query)
    assert any('ignores the error of its input, which is by "su"' in x for x in fitted.notes)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("fit([1, F(1e-9), 2], order=1)", "item 2 of this list is below 2.2e-8"),
        ("fit_moments(F(1e-9), 1)", "this number is below 2.2e-8"),
        ("loglik((1), [1, 2], censored=[F(1e-9), 0])", "item 1 of this list is below"),
    ],
)
def test_a_mere_bound_is_refused_as_a_datum(query, message):
    with pytest.raises(ccc.InputError, match=message):
        results(ROUGH + query)


@pytest.mark.parametrize("assertion", [DOUBTFUL, "assert not (F(2) > cdf(erl(3, 1), 2))"])
def test_a_last_assert_prints_its_caveat(command, assertion):
    status, output, errors = command("eval", ROUGH + assertion)
    assert (status, output) == (0, "")
    assert errors.startswith("note: <eval>:2:1: the assertion holds, but")
    assert errors.endswith("may be wrong\n")


def test_an_assert_beyond_doubt_prints_nothing(command):
    assert command("eval", ROUGH + "assert F(2) < 0.4") == (0, "", "")


def test_the_caveat_of_an_assert_is_a_warning_and_no_note_of_the_next_result():
    with pytest.warns(ccc.CCCWarning, match="<input>:2:1: .* may be wrong"):
        (following,) = results(f"{ROUGH}{DOUBTFUL}\n7")
    assert following.notes == []


def test_an_imported_assert_names_its_own_file(tmp_path, command):
    (tmp_path / "checks.ccc").write_text(ROUGH + DOUBTFUL)
    (tmp_path / "main.ccc").write_text('import "checks.ccc"')
    assert "checks.ccc:2:1: the assertion holds" in command("run", tmp_path / "main.ccc")[2]


def test_in_a_sweep_the_caveat_of_an_assert_has_its_own_row(tmp_path):
    (tmp_path / "m.ccc").write_text(f"{ROUGH}{DOUBTFUL}\nparam k = 1; k")
    with ThreadPoolExecutor(1) as thread:
        doubt, following = ccc.sweep(tmp_path / "m.ccc", {"k": 7}, executor=thread)
    assert (doubt["line"], doubt["source"], doubt["value"]) == (2, DOUBTFUL, None)
    assert "may be wrong" in doubt["note"]
    assert (following["value"], following["note"]) == (7, None)


def test_a_json_row_without_a_certain_digit_states_its_bound(tmp_path, command):
    model = tmp_path / "m.ccc"
    model.write_text(ROUGH + "param k = 1; F([1e-9, 2]); log(F(1e-9)); cdf((1), [F(1e-9)])")
    output = command("sweep", model, "--set", "k=1", "--json", "--jobs", 1)[1]
    tiny, known, logarithm, at_tiny = map(json.loads, output.splitlines())
    assert (tiny["value"], tiny["error"]) == (0, None)
    assert tiny["note"].endswith("; the value is below 2.2e-8")
    assert known["note"] == 'by "su", with an error of at most 1.4e-06'
    assert logarithm["note"].endswith("; the value is below -17")
    assert "; the item is below 2.2e-8" in at_tiny["note"]
