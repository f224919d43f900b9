"""The railway study of Pulungan (2009), Tables 7.7 and 7.9."""

import json
import math

import pytest

import ccc
from tests.support import ROOT, close, value

RAILWAY = ROOT / "examples" / "railway.ccc"


@pytest.mark.parametrize(
    ("phases", "states", "reduced", "on_time", "tolerance"),
    [
        (
            5,
            [45, 125, 50, 100, 250, 125],
            [29, 53, 34, 48, 74, 53],
            [
                0.917170749640,
                0.909956978801,
                0.944166083051,
                0.946096056889,
                0.926796450963,
                0.920641005272,
            ],
            1e-12,
        ),
        (
            20,
            [480, 1700, 500, 1300, 9700, 1700],
            [119, 218, 139, 198, 314, 218],
            [0.97260921, 0.97888762, 0.99010732, 0.99239673, 0.98340104, 0.98628849],
            6e-6,
        ),
        (
            50,
            [2700, 10250, 2750, 7750, 135250, 10250],
            [299, 548, 349, 498, 794, 548],
            [
                0.994861086446,
                0.997217367490,
                0.999261645863,
                0.999616638659,
                0.998124388104,
                0.998642559871,
            ],
            1e-12,
        ),
    ],
)
def test_arrivals(phases, states, reduced, on_time, tolerance):
    results = ccc.Interpreter(parameters={"phases": phases}).run_file(RAILWAY)
    assert [result.value for result in results] == [
        states,
        reduced,
        pytest.approx(on_time, abs=tolerance),
    ]


def test_the_irrational_initial_vector_of_an_arrival_gives_its_distribution():
    interpreter = ccc.Interpreter()
    interpreter.run_file(RAILWAY)
    form = interpreter["Arrivals"][4].canonical()
    assert ccc.bidiagonal(form["initial"], form["rates"]).cdf(3) == close(0.926796450963, 11)


def test_mass_at_zero_in_every_measure():
    late, p = ccc.excess(ccc.exp(2), 1), math.exp(-2)
    assert [late.sf(0), late.pdf(0), late.hazard(0), late.mean()] == close([p, 2 * p, 2, p / 2])
    assert late.var() == close(p / 2 - p * p / 4)
    assert list(late.quantile([0.5, 1 - p / 2])) == close([0, math.log(2) / 2])
    assert value("excess(excess((1).(2), 1), 2) ~ excess((1).(2), 3)")


def test_an_irrational_result_has_its_digits_and_no_exact_field(command):
    output = command("eval", "--json", "--digits", 25, "canonical(excess((1), 1))")[1]
    assert "exact" not in json.loads(output)
    assert "[0.3678794411714423215955238]" in output
